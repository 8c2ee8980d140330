"""Put explorers into a saved notebook as pictures. This is a Jupyter server extension.

A live explorer is two outputs: an empty one, whose metadata follow the last frame and its settings,
and the widget. Saved as they are, the widget would reopen as "model not found".
"""

import html
from typing import Any

WIDGET = "application/vnd.jupyter.widget-view+json"
CAPTION = '<small style="color:#777">A saved picture{}. Run the cell to explore it.</small>'


def freeze(notebook: dict[str, Any]) -> None:
    """Turn each explorer into a caption and its last frame, in place."""
    cells = [cell.get("outputs", []) for cell in notebook.get("cells", [])]
    for outputs in cells:
        for caption, widget in zip(outputs, outputs[1:]):
            facts = caption.get("metadata", {}).get("fxlab", {})
            if (frame := facts.pop("frame", None)) and frame["jpeg"] and "data" in widget:
                settings = f", at <code>{html.escape(facts['settings'])}</code>"
                caption["data"]["text/html"] = CAPTION.format(settings * bool(facts["settings"]))
                widget["data"]["image/jpeg"] = frame["jpeg"]
                widget["metadata"]["image/jpeg"] = {"width": int(frame["width"])}
    bundles = [output["data"] for outputs in cells for output in outputs if "data" in output]
    if any("<explorer " in str(bundle.get("text/plain")) for bundle in bundles):  # else not ours
        for bundle in bundles:
            bundle.pop(WIDGET, None)


def _before_save(model: dict[str, Any], **_: Any) -> None:
    if model.get("type") == "notebook" and model.get("content"):
        freeze(model["content"])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(_before_save)
