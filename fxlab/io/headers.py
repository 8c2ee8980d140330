"""The 240-byte trace headers of SEG-Y and SU, kept as bytes and decoded by name."""

from collections.abc import Iterator, Mapping

import numpy as np
import segyio
from numpy.typing import ArrayLike
from segyio.su import words

Key = str | int
_STARTS = sorted(int(field) for field in segyio.TraceField.enums())
WIDTHS = {start: end - start for start, end in zip(_STARTS, [*_STARTS[1:], 241])}
_SHORT = {name: at for name, at in vars(words).items() if isinstance(at, int) and at in WIDTHS}
NAMES = dict(sorted(_SHORT.items(), key=lambda item: item[1]))
_KEYS = segyio.tracefield.keys | NAMES | {"inline": 189, "crossline": 193}


class Headers(Mapping[str, np.ndarray]):
    """One integer for each trace, by field.

    A key is a Seismic Unix name ("fldr"), a segyio name ("FieldRecord") or the first byte (9).

    >>> Headers.blank(3, offset=[0, 25, 50])["offset"]
    array([ 0, 25, 50])
    """

    def __init__(self, raw: np.ndarray, order: str = ">") -> None:
        self.raw, self.order = raw, order  # (trace, 240) bytes, and ">" or "<"

    @classmethod
    def blank(cls, traces: int, **fields: ArrayLike) -> "Headers":
        """Make headers that hold the trace number and the given fields."""
        empty = cls(np.zeros((traces, 240), np.uint8))
        return empty.replace(tracl=np.arange(1, traces + 1), **fields)

    def _field(self, key: str | int) -> np.ndarray:
        start = int(key) if str(key).isdecimal() else _KEYS.get(str(key))
        if start not in WIDTHS:
            raise KeyError(f"{key!r} is no trace header; those in use are {self.in_use()}.")
        kind = "u" if start in (NAMES["ns"], NAMES["dt"]) else "i"
        field = self.raw[:, start - 1 : start - 1 + WIDTHS[start]]
        return field.view(f"{self.order}{kind}{WIDTHS[start]}")[:, 0]

    def __getitem__(self, key: str | int) -> np.ndarray:
        return self._field(key).astype(np.int64)

    def column(self, key: Key) -> np.ndarray:
        """Return a field that a user has named: an unknown one is a ValueError."""
        try:
            return self[key]
        except KeyError as error:
            raise ValueError(error.args[0]) from None

    def __iter__(self) -> Iterator[str]:
        return iter(NAMES)

    def __len__(self) -> int:
        return len(NAMES)

    def __repr__(self) -> str:
        return f"<headers of {len(self.raw)} traces: {', '.join(self.in_use())}>"

    def in_use(self) -> list[str]:
        """Name the fields that are not zero everywhere."""
        return [name for name in self if self._field(name).any()]

    def replace(self, **fields: ArrayLike) -> "Headers":
        """Return a copy with some fields set."""
        copy = Headers(self.raw.copy(), self.order)
        for name, values in fields.items():
            copy._field(name)[:] = values
        return copy

    def big_endian(self) -> "Headers":
        """Return the same values in SEG-Y's standard byte order."""
        if self.order == ">":
            return self
        turned = [start - 2 + width - i for start, width in WIDTHS.items() for i in range(width)]
        return Headers(np.ascontiguousarray(self.raw[:, turned]))
