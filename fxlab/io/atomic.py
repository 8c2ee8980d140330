"""Write a file all at once or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from fxlab.base.types import PathName

_unfinished: set[Path] = set()  # the temporary files that exist now


@contextmanager
def new_file(path: PathName, overwrite: bool) -> Iterator[BinaryIO]:
    """Yield a temporary file, which takes the name `path` only if the block succeeds."""
    path = Path(path).expanduser()
    _check_name(path, overwrite)
    temporary = path.with_name(f".{uuid.uuid4().hex}.part")
    _unfinished.add(temporary)
    try:
        with _create(temporary, path) as file:
            yield file
            to_disk(file)
        _check_name(path, overwrite)  # again, since the writing may have taken hours
        temporary.replace(path)
    finally:
        _remove(temporary)


def to_disk(file: BinaryIO) -> None:
    """Empty a file's buffers, so that a full disk is met now."""
    file.flush()
    os.fsync(file.fileno())


def discard_unfinished() -> None:
    """Remove every temporary file: the last act of a process that is about to end abruptly."""
    for temporary in list(_unfinished):
        _remove(temporary)


def _check_name(path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists; choose another name, or pass overwrite=True.")
    if path.exists() and not path.is_file():
        raise FileExistsError(f"{path} is a folder or a device; name the file to write.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist; make it first.")


def _create(temporary: Path, path: Path) -> BinaryIO:
    try:
        return temporary.open("xb")
    except OSError as error:  # its own message would name the temporary file
        raise type(error)(f"Cannot write {path}: {error.strerror}.") from None


def _remove(temporary: Path) -> None:
    with suppress(OSError):  # it has its real name by now, or was never made
        temporary.unlink()
    _unfinished.discard(temporary)
