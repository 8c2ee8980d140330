"""Put explorers into a saved notebook as pictures. This is a Jupyter server extension.

A live explorer is two outputs: an empty one, whose metadata follow the last frame and its settings,
and the widget. Saved as they are, the widget would reopen as "model not found". So would the
button under a still section, which is left out.
"""

import html
from itertools import pairwise
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jupyter_server.serverapp import ServerApp

# `fxlab.view.explorer` has this too. Importing it would load matplotlib into Jupyter's server.
WIDGET = "application/vnd.jupyter.widget-view+json"
CAPTION = "<small>A saved picture{}. To explore it, choose <b>Run ▸ Run All Cells</b>.</small>"

Json = dict[str, Any]  # a notebook, or a part of one, as it is in the file


def freeze(notebook: Json) -> None:
    """Turn each explorer into a caption and its last frame, in place. Other widgets stay."""
    for cell in notebook.get("cells", []):
        outputs = cell.get("outputs", [])
        outputs[:] = [output for output in outputs if not _facts(output).get("button")]
        for caption, widget in pairwise(outputs):
            _keep_last_frame(caption, widget)
        for output in outputs:
            bundle = output.get("data", {})
            text = "".join(bundle.get("text/plain", ""))  # it may be a string or a list of lines
            if text.startswith("<explorer "):
                bundle.pop(WIDGET, None)


def _facts(output: Json) -> Json:
    return output.get("metadata", {}).get("fxlab", {})


def _keep_last_frame(caption: Json, widget: Json) -> None:
    """If these two outputs are an explorer, move its last frame from the one to the other."""
    facts = _facts(caption)
    frame = facts.pop("frame", None)
    if not frame or not frame["jpeg"] or "data" not in widget:
        return
    settings = ""
    if facts["settings"]:
        settings = f", at <code>{html.escape(facts['settings'])}</code>"
    caption["data"]["text/html"] = CAPTION.format(settings)
    widget["data"]["image/jpeg"] = frame["jpeg"]
    widget["metadata"]["image/jpeg"] = {"width": int(frame["width"])}


def _before_save(model: Json, **_: object) -> None:
    if model.get("type") == "notebook" and model.get("content"):
        freeze(model["content"])


# Despite their underscores, these two are the names that Jupyter looks for in an extension.


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: "ServerApp") -> None:
    server.contents_manager.register_pre_save_hook(_before_save)
