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
from PIL import Image, ImageChops
from scipy import ndimage

from fxlab.io.catalog import SUBSTITUTE, anchor_folders
from fxlab.workbook import lessons, saving

LARGEST = 3_900_000  # bytes in a saved lesson


def kernel_manager() -> AsyncKernelManager:
    """Manage a kernel of this very Python, whatever others are installed."""
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    # Kernels that start together can take one another's ports, and die. Sockets with names cannot.
    socket = os.path.join(tempfile.gettempdir(), f"fxlab-{uuid.uuid4().hex[:12]}")
    if os.name == "posix" and len(os.fsencode(socket)) < 100:  # the longest name that they take
        manager.transport, manager.ip = "ipc", socket
    return manager


def execute(notebook: nbformat.NotebookNode, *, export: bool = False) -> nbformat.NotebookNode:
    """Run every cell in this Python, in a scratch folder. `export` adds figures for print."""
    anchor_folders()
    environment = os.environ | {"FXLAB_QUIET": "1", "FXLAB_EXPORT": str(int(export))}
    client = NotebookClient(
        notebook, kernel_manager(), timeout=600, store_widget_state=False, record_timing=False
    )
    client.extra_arguments = ["--log-level=CRITICAL"]  # or Ctrl-C prints the kernel's traceback
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        client.execute(cwd=scratch, env=environment, cleanup_kc=True)
    saving.freeze(notebook)
    return notebook


def displays(*holders: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    """List the rich outputs of notebooks or cells."""
    cells = [cell for holder in holders for cell in holder.get("cells", [holder])]
    return [output for cell in cells for output in cell.get("outputs", []) if "data" in output]


def picture(output: nbformat.NotebookNode) -> Image.Image | None:
    """Decode the picture of an output, if it has one."""
    for kind in ("image/png", "image/jpeg"):
        if kind in output.get("data", {}):
            return Image.open(io.BytesIO(base64.b64decode(output.data[kind]))).convert("RGB")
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
    pictures = [(out.data, image) for out in displays(notebook) if (image := picture(out))]
    for quality in range(85, 55, -5):
        for data, image in pictures:
            data.pop("image/png", None), data.pop("image/jpeg", None)
            data.update(_smallest(image, quality))
        notebook.metadata.fxlab = lessons.fingerprints(notebook)
        if len(nbformat.writes(notebook).encode()) < LARGEST:
            return lessons.save(notebook, path, overwrite=True)
    raise ValueError(f"{path.name} is unchanged: its figures exceed {LARGEST:,} bytes; drop some.")


def with_palette(picture: Image.Image) -> Image.Image | None:
    """Reduce a picture to 256 colours, or return None if that would show."""
    palette = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    # A palette may alter the edges of lines and letters. If it alters areas, it posterises.
    altered = np.asarray(ImageChops.difference(picture, palette.convert("RGB"))).max(axis=2) > 2
    if ndimage.binary_erosion(altered, np.ones((3, 3))).mean() < 2e-4:
        return palette
    return None


def _smallest(picture: Image.Image, quality: int) -> dict[str, str]:
    """Encode as a palette PNG where that is small and true to the colours, or else as JPEG."""
    png, jpeg = io.BytesIO(), io.BytesIO()
    picture.save(jpeg, "jpeg", quality=quality, subsampling=0, optimize=True, progressive=True)
    if palette := with_palette(picture):
        palette.save(png, "png", optimize=True)
        if png.tell() < 1.5 * jpeg.tell():
            return {"image/png": base64.b64encode(png.getvalue()).decode()}
    return {"image/jpeg": base64.b64encode(jpeg.getvalue()).decode()}
