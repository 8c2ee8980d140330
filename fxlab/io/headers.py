"""The 240-byte trace headers of SEG-Y and SU, kept as bytes and decoded by name."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np
import segyio
from numpy.typing import ArrayLike
from segyio.su import words

Key: TypeAlias = str | int  # a field's name, or its first byte counted from 1
SIZE = 240  # bytes in a header
USUAL_LINES = ("iline", "xline")  # the headers of a cube's line numbers, unless others are named


def _widths() -> dict[int, int]:
    """List each field's first byte, and its number of bytes."""
    starts = sorted(int(field) for field in segyio.TraceField.enums())
    ends = [*starts[1:], SIZE + 1]
    return {start: end - start for start, end in zip(starts, ends)}


def _short_names() -> dict[str, int]:
    """List each field's Seismic Unix name, and its first byte, in the order of the bytes."""
    names = {}
    for name, start in vars(words).items():
        if isinstance(start, int) and start in WIDTHS:
            names[name] = start
    return dict(sorted(names.items(), key=lambda item: item[1]))


WIDTHS = _widths()
NAMES = _short_names()
_KEYS = segyio.tracefield.keys | NAMES | {"inline": 189, "crossline": 193}
_UNSIGNED = (NAMES["ns"], NAMES["dt"])


class Headers(Mapping[str, np.ndarray]):
    """One integer for each trace, by field.

    A key is a Seismic Unix name ("fldr"), a segyio name ("FieldRecord") or the first byte (9).

    >>> Headers.blank(3, offset=[0, 25, 50])["offset"]
    array([ 0, 25, 50])
    """

    def __init__(self, raw: np.ndarray, order: str = ">") -> None:
        self.raw = raw  # (trace, 240) bytes
        self.order = order  # ">" is big-endian, and "<" little-endian

    @classmethod
    def blank(cls, traces: int, **fields: ArrayLike) -> "Headers":
        """Make headers that hold the trace number and the given fields."""
        empty = cls(np.zeros((traces, SIZE), np.uint8))
        return empty.replace(tracl=np.arange(1, traces + 1), **fields)

    def _field(self, key: Key) -> np.ndarray:
        """Return a view of one field, through which it can be set."""
        start = int(key) if str(key).isdecimal() else _KEYS.get(str(key))
        if start not in WIDTHS:
            raise KeyError(f"{key!r} is no trace header; those in use are {self.in_use()}.")
        width = WIDTHS[start]
        kind = "u" if start in _UNSIGNED else "i"
        its_bytes = self.raw[:, start - 1 : start - 1 + width]
        return its_bytes.view(f"{self.order}{kind}{width}")[:, 0]

    def __getitem__(self, key: Key) -> np.ndarray:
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

    def select(self, traces: slice | np.ndarray) -> "Headers":
        """Return the headers of some of the traces."""
        return Headers(np.ascontiguousarray(self.raw[traces]), self.order)

    def replace(self, **fields: ArrayLike) -> "Headers":
        """Return a copy with some fields set. A value that its field cannot hold is refused."""
        copy = Headers(self.raw.copy(), self.order)
        for name, values in fields.items():
            field, numbers = copy._field(name), np.asarray(values)
            limits = np.iinfo(field.dtype)
            too_large = (numbers < limits.min) | (numbers > limits.max)
            if too_large.any():
                raise ValueError(
                    f"its header {name!r} cannot hold {numbers[too_large].flat[0]}; give numbers "
                    f"from {limits.min} to {limits.max}."
                )
            field[:] = numbers
        return copy

    def big_endian(self) -> "Headers":
        """Return the same values in SEG-Y's standard byte order."""
        if self.order == ">":
            return self
        turned: list[int] = []  # the bytes of each field in turn, backwards
        for start, width in WIDTHS.items():
            turned += reversed(range(start - 1, start - 1 + width))
        return Headers(np.ascontiguousarray(self.raw[:, turned]))
