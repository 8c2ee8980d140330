"""The files that the command writes: what is refused beforehand, and what goes into them."""

import shutil
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TypeAlias

import numpy as np

from fxlab.base.types import Options, Section
from fxlab.io import atomic, writing
from fxlab.io.headers import SIZE, Key
from fxlab.io.record import Record
from fxlab.survey.streaming import with_result

PICTURES = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
Draw: TypeAlias = Callable[[Record, Section, str], bytes]  # from a gather, its result and a title


class Outputs:
    """The result's file, and perhaps a file of what was `removed` and a `picture`."""

    def __init__(
        self, target: Path, removed: Path | None, picture: Path | None, overwrite: bool
    ) -> None:
        self.seismic = [target] if removed is None else [target, removed]
        self.containers = [writing.container_for(path) for path in self.seismic]
        if picture is not None and picture.suffix.lower() not in PICTURES:
            raise ValueError(f"--plot {picture} names no kind of picture; end it in .png or .pdf.")
        self.paths = self.seismic if picture is None else [*self.seismic, picture]
        self.overwrite = overwrite
        self.losses: dict[str, None] = {}  # what the formats cannot keep, each said once

    def check_names(self, sources: list[Path]) -> None:
        """Refuse to write over an input, over another output, or unasked over any file."""
        for number, path in enumerate(self.paths):
            for other in [*sources, *self.paths[:number]]:
                linked = path.exists() and other.exists() and path.samefile(other)
                if linked or path.resolve() == other.resolve():
                    raise ValueError(f"{path} and {other} are one file; give each its own name.")
            if path.is_dir():
                raise ValueError(f"{path} is a folder; name the file to write.")
            if path.exists() and not self.overwrite:
                raise ValueError(f"{path} exists; choose another name, or add --overwrite.")

    def check_block(self, block: Record) -> None:
        """Refuse traces that one of the formats cannot hold."""
        for path, container in zip(self.seismic, self.containers):
            try:
                self.losses |= dict.fromkeys(writing.check(block, container))
            except ValueError as error:
                raise ValueError(f"Cannot write {path}: {error}") from None

    def check_room(self, traces: int, samples: int) -> None:
        """Refuse files that their disk has no room for."""
        files_on_disk = Counter(path.parent.stat().st_dev for path in self.seismic)
        for path in self.seismic:
            needed = files_on_disk[path.parent.stat().st_dev] * traces * (SIZE + 4 * samples)
            free = shutil.disk_usage(path.parent).free
            if needed > free:
                raise OSError(
                    f"Cannot write {path}: {needed / 1e9:,.2f} GB are needed, and its disk has "
                    f"{free / 1e9:,.2f} GB free."
                )

    def open(self, stack: ExitStack, note: str, lines: tuple[Key, Key]) -> None:
        """Start the files, which take their names only if `stack` closes without an error."""
        self.files = [stack.enter_context(atomic.new_file(p, self.overwrite)) for p in self.paths]
        notes = [f"Filtered by {note}", f"Noise removed by {note}"]
        self.writers = []
        for file, container, words in zip(self.files, self.containers, notes):
            self.writers.append(writing.Writer(file, container, words, lines))

    def put(self, traces: np.ndarray, gather: Record, result: Section, options: Options) -> None:
        """Write the result of some traces, and what was removed from them."""
        record = with_result(gather, result, options)
        self.writers[0].put(record, traces)
        if len(self.writers) > 1:
            with np.errstate(invalid="ignore"):
                removed = np.nan_to_num(gather.data - result)  # an auxiliary trace may hold NaN
            self.writers[1].put(with_result(record, removed, {}), traces)

    def put_picture(self, content: bytes) -> None:
        """Write the picture's file."""
        self.files[-1].write(content)

    def flush(self) -> None:
        """Meet a full disk now, before any of the files has taken its name."""
        for file in self.files:
            atomic.to_disk(file)
