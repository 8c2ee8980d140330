"""Turn a matplotlib figure into a file, or into the output of a notebook's cell."""

import base64
import io
import os

from matplotlib.figure import Figure

from fxlab.base import runtime
from fxlab.base.types import PathName
from fxlab.io.atomic import new_file
from fxlab.view.panels import DPI

PRINT_DPI = 200

Output = tuple[dict[str, str], dict[str, dict[str, str]]]  # content by MIME type, and metadata


def encoded(figure: Figure, kind: str, dpi: int = PRINT_DPI) -> bytes:
    """Return a figure as a file of a kind, such as "png" or "pdf"."""
    buffer = io.BytesIO()
    if dpi == DPI:  # a PNG for the screen, where light compression is quicker
        figure.savefig(buffer, format=kind, dpi=dpi, pil_kwargs={"compress_level": 2})
    else:
        figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def save(figure: Figure, path: PathName, overwrite: bool) -> None:
    """Write a figure in the format of the file's suffix."""
    _, suffix = os.path.splitext(path)
    kind = suffix.removeprefix(".") or "png"
    with new_file(path, overwrite) as file:
        file.write(encoded(figure, kind))


def as_base64(content: bytes) -> str:
    """Write bytes as text, which is how a notebook holds a picture."""
    return base64.b64encode(content).decode()


def as_output(figure: Figure, text: str, title: str, source: str = "") -> Output:
    """Return what a notebook shows of a figure, and what `fxlab reproduce` needs of it."""
    facts = {"source": source}
    if runtime.switched_on("FXLAB_EXPORT") and title.startswith("Fig."):
        for kind in ("png", "pdf"):
            facts[kind] = as_base64(encoded(figure, kind))
    bundle = {"text/plain": text, "image/png": as_base64(encoded(figure, "png", DPI))}
    return bundle, {"fxlab": facts}


def publish(figure: Figure, title: str) -> None:
    """Title and show a matplotlib figure that redraws a published one, for `fxlab reproduce`."""
    from IPython.display import display
    from matplotlib import pyplot

    figure.suptitle(title, size=11)
    pyplot.close(figure)  # or the notebook would show it again at the end of the cell
    bundle, metadata = as_output(figure, "<figure>", title)
    display(bundle, metadata=metadata, raw=True)
