"""Run a lesson without a browser, and put its outputs in the form that is committed."""

import base64
import io
import os
import tempfile
import uuid
from pathlib import Path

import nbformat
import numpy as np
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image, ImageChops
from scipy import ndimage

from fxlab.io.catalog import SUBSTITUTE, anchor_folders
from fxlab.workbook import lessons, saving

LARGEST = 3_900_000  # bytes in a saved lesson
QUALITIES = (85, 80, 75, 70, 65, 60)  # of JPEG, tried in turn until a lesson fits
PICTURE_TYPES = ("image/png", "image/jpeg")
LONGEST_SOCKET = 100  # bytes: a named socket's path must be shorter
CELL_TIMEOUT = 600  # s


def kernel_manager() -> AsyncKernelManager:
    """Manage a kernel of this very Python, whatever others are installed."""
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    # Kernels that start together can take one another's ports, and die. Sockets with names cannot.
    socket = os.path.join(tempfile.gettempdir(), f"fxlab-{uuid.uuid4().hex[:12]}")
    if os.name == "posix" and len(os.fsencode(socket)) < LONGEST_SOCKET:
        manager.transport = "ipc"
        manager.ip = socket
    return manager


def execute(notebook: NotebookNode, *, export: bool = False) -> NotebookNode:
    """Run every cell in this Python, in a scratch folder. `export` adds figures for print."""
    anchor_folders()
    environment = os.environ | {"FXLAB_QUIET": "1", "FXLAB_EXPORT": "1" if export else "0"}
    client = NotebookClient(
        notebook,
        kernel_manager(),
        timeout=CELL_TIMEOUT,
        store_widget_state=False,
        record_timing=False,
    )
    client.extra_arguments = ["--log-level=CRITICAL"]  # or Ctrl-C prints the kernel's traceback
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        client.execute(cwd=scratch, env=environment, cleanup_kc=True)
    saving.freeze(notebook)
    return notebook


def displays(*holders: NotebookNode) -> list[NotebookNode]:
    """List the rich outputs of notebooks or cells."""
    found = []
    for holder in holders:
        cells = holder.get("cells", [holder])
        for cell in cells:
            found += [output for output in cell.get("outputs", []) if "data" in output]
    return found


def picture(output: NotebookNode) -> Image.Image | None:
    """Decode the picture of an output, if it has one."""
    for kind in PICTURE_TYPES:
        if kind in output.get("data", {}):
            content = base64.b64decode(output.data[kind])
            return Image.open(io.BytesIO(content)).convert("RGB")
    return None


def refresh(path: Path) -> None:
    """Run a lesson, stamp it and save it in place, with its pictures shrunk to fit `LARGEST`."""
    notebook = execute(nbformat.read(path, 4))
    if any(SUBSTITUTE in str(output.metadata) for output in displays(notebook)):
        raise ValueError(
            f"{path.name} is unchanged: it needs the field records. Run `fxlab fetch`."
        )
    if any("Not solved" not in str(cell.outputs) for cell in lessons.tagged(notebook, "check")):
        raise ValueError(f"{path.name} is unchanged: an exercise holds an answer. Take it out.")
    notebook.metadata.language_info.pop("version", None)

    originals = [(output, picture(output)) for output in displays(notebook)]
    for quality in QUALITIES:
        for output, original in originals:
            if original is not None:
                _replace_picture(output, original, quality)
        notebook.metadata.fxlab = lessons.fingerprints(notebook)
        if len(nbformat.writes(notebook).encode()) < LARGEST:
            lessons.save(notebook, path, overwrite=True)
            return
    raise ValueError(f"{path.name} is unchanged: its figures exceed {LARGEST:,} bytes; drop some.")


def with_palette(picture: Image.Image) -> Image.Image | None:
    """Reduce a picture to 256 colours, or return None if that would show."""
    palette = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    difference = np.asarray(ImageChops.difference(picture, palette.convert("RGB")))
    altered = difference.max(axis=2) > 2  # of 255, in any of red, green and blue
    # A palette may alter the edges of lines and letters. If it alters areas, it posterises.
    in_an_altered_area = ndimage.binary_erosion(altered, np.ones((3, 3)))
    if in_an_altered_area.mean() < 2e-4:
        return palette
    return None


def _replace_picture(output: NotebookNode, picture: Image.Image, quality: int) -> None:
    for kind in PICTURE_TYPES:
        output.data.pop(kind, None)
    output.data.update(_smallest(picture, quality))


def _smallest(picture: Image.Image, quality: int) -> dict[str, str]:
    """Encode as a palette PNG where that is small and true to the colours, or else as JPEG."""
    jpeg = io.BytesIO()
    picture.save(jpeg, "jpeg", quality=quality, subsampling=0, optimize=True, progressive=True)
    palette = with_palette(picture)
    if palette is not None:
        png = io.BytesIO()
        palette.save(png, "png", optimize=True)
        if len(png.getvalue()) < 1.5 * len(jpeg.getvalue()):
            return {"image/png": base64.b64encode(png.getvalue()).decode()}
    return {"image/jpeg": base64.b64encode(jpeg.getvalue()).decode()}
