"""Decode the samples of SEG-Y and SU traces, and notice when the headers misdescribe them.

An IBM float is a sign bit, 7 bits of exponent and 24 of fraction: ±fraction × 16^(exponent - 64).
An IEEE float is a sign bit, 8 bits of exponent and 23 of fraction.
"""

from typing import NamedTuple

import numpy as np

from fxlab.base import checks

IBM, IEEE, DOUBLE = 1, 5, 6
SIGNED_24, UNSIGNED_24 = 7, 15  # integers of three bytes, which NumPy lacks
FORMATS = {  # SEG-Y's codes, and NumPy's type for each
    IBM: "u4",
    2: "i4",
    3: "i2",
    IEEE: "f4",
    DOUBLE: "f8",
    SIGNED_24: "V3",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    UNSIGNED_24: "V3",
    16: "u1",
}
CODES = {kind: code for code, kind in FORMATS.items()}
FLOATS = (IBM, IEEE, DOUBLE)
ORDERS = {"big": ">", "little": "<"}
ENOUGH = 30  # samples that are not zero, to doubt a header on
FRACTION = 0xFFFFFF  # the bits of an IBM float's fraction
FIRST_DIGIT = 0xF00000  # the first four of them


class Coding(NamedTuple):
    """How the samples are stored."""

    code: int  # a key of FORMATS
    order: str  # ">" or "<"

    @property
    def width(self) -> int:
        """Bytes in a sample."""
        return np.dtype(FORMATS[self.code]).itemsize

    @property
    def exact(self) -> type:
        """The smallest type of float that holds every value."""
        fits_float32 = self.code in (IBM, IEEE) or self.width < 4
        return np.float32 if fits_float32 else np.float64

    @property
    def endian(self) -> str:
        """The byte order, as `read` calls it."""
        return "big" if self.order == ">" else "little"

    def swapped(self) -> "Coding":
        """Return the same format in the other byte order."""
        return Coding(self.code, "<" if self.order == ">" else ">")

    def decode(self, block: np.ndarray) -> np.ndarray:
        """Turn contiguous ``(trace, byte)`` into ``(trace, time)`` numbers."""
        if self.code in (SIGNED_24, UNSIGNED_24):
            worths = [2**16, 2**8, 1] if self.order == ">" else [1, 2**8, 2**16]
            values = block.reshape(len(block), -1, 3) @ np.array(worths)
            if self.code == SIGNED_24:  # in two's complement
                values[values >= 2**23] -= 2**24
            return values
        values = block.view(self.order + FORMATS[self.code])
        if self.code != IBM:
            return values
        power_of_two = 4 * (_exponents(values).astype(np.int32) - 64) - 24
        size = np.ldexp((values & FRACTION).astype(float), power_of_two)
        negative = values >> 31
        return np.where(negative, -size, size)

    def floats(self, block: np.ndarray) -> np.ndarray:
        """Decode as float64, with no complaint of the NaN that a wrong coding gives."""
        with np.errstate(invalid="ignore"):
            return self.decode(block).astype(float)

    def sanity(self, block: np.ndarray) -> float:
        """Give the share of the non-zero samples that are of an earthly size."""
        sizes = abs(self.floats(block))
        sizes = sizes[sizes != 0]
        if sizes.size == 0:
            return 1.0
        return float(np.mean((sizes > 1e-18) & (sizes < 1e18)))


def choose(
    block: np.ndarray, stated: Coding, sample_format: str | None, byte_order: str | None
) -> tuple[Coding, list[str]]:
    """Decide the coding from ``(trace, byte)`` samples, unless told. Also return any doubts."""
    doubts = []
    coding = with_byte_order(block, stated, byte_order)
    if coding != stated and byte_order is None:
        doubts.append(
            f"its headers are {stated.endian}-endian, but its samples make sense only as "
            f"{coding.endian}-endian, and are read in that byte order. To overrule this, give "
            f"byte_order={stated.endian!r}."
        )
    if sample_format is not None:
        codes = {"ibm": IBM, "ieee": IEEE}
        if coding.width != 4:
            raise ValueError(f"sample_format= is for samples of 4 bytes, not of {coding.width}.")
        coding = Coding(codes[checks.choice("sample_format", sample_format, codes)], coding.order)
    elif coding.code == IBM and _is_ieee(block, coding):
        coding = Coding(IEEE, coding.order)
        doubts.append(
            "its header says IBM floats, but the samples have the bit patterns of IEEE floats, "
            "and are read as those. To overrule this, give sample_format='ibm'."
        )
    elif coding.code == IEEE and _is_ibm(block, coding):
        doubts.append(
            "its samples are read as IEEE floats, but have the bit patterns of IBM floats. If the "
            "traces look distorted, give sample_format='ibm'."
        )
    return coding, doubts


def with_byte_order(block: np.ndarray, stated: Coding, byte_order: str | None) -> Coding:
    """Take the given byte order. Or else the stated one, unless only the other makes sense."""
    if byte_order is not None:
        return Coding(stated.code, ORDERS[checks.choice("byte_order", byte_order, ORDERS)])
    return stated.swapped() if _is_swapped(block, stated) else stated


def _is_swapped(block: np.ndarray, coding: Coding) -> bool:
    """Swapped floats are of wild sizes. Swapped integers have their small bytes in front."""
    other = coding.swapped()
    ours, theirs = coding.floats(block), other.floats(block)
    live = ours != 0
    if live.sum() < ENOUGH:
        return False
    if coding.code in FLOATS:
        return coding.sanity(block) < 0.9 and other.sanity(block) > 0.99
    # Integers that fill only their high bytes also shrink when swapped, but lose their signs.
    shrinks = 4 * np.median(abs(theirs[live])) < np.median(abs(ours[live]))
    has_both_signs = theirs.min() < 0 < theirs.max()
    return bool(shrinks and has_both_signs)


def _words(block: np.ndarray, coding: Coding) -> np.ndarray:
    """Return the bits of the samples that are not zero, as integers."""
    words = block.view(coding.order + "u4")
    return words[(words & FRACTION) != 0]


def _exponents(words: np.ndarray) -> np.ndarray:
    return (words >> 24) & 0x7F


def _is_ieee(block: np.ndarray, coding: Coding) -> bool:
    """An IBM fraction rarely starts with four zero bits. Those bits of IEEE data often are zero."""
    words = _words(block, coding)
    if words.size < ENOUGH or np.ptp(_exponents(words)) == 0:
        return False
    digits = (words & FIRST_DIGIT) >> 20
    as_ieee = Coding(IEEE, coding.order)
    if not 0.01 < np.mean(digits == 0) < 0.3 or as_ieee.sanity(block) < 0.99:
        return False
    # In IEEE data an octave starts where those bits are 8, so 8 and 9 are commoner than 6 and 7.
    above = np.isin(digits, (8, 9)).sum()
    below = np.isin(digits, (6, 7)).sum()
    by_chance = np.sqrt(above + below)
    if above - 1.25 * below > 4 * by_chance:
        return True
    return _coherence(as_ieee.floats(block)) > _coherence(coding.floats(block)) - 0.02


def _coherence(traces: np.ndarray) -> float:
    """Correlate each sample with the next. A wrong decoding distorts, and so lowers this."""
    values = np.nan_to_num(traces, posinf=0, neginf=0)
    values /= np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-300)
    return float(np.sum(values[:, 1:] * values[:, :-1]) / len(values))


def _is_ibm(block: np.ndarray, coding: Coding) -> bool:
    """Among many varied samples, only IBM floats never have those four bits all zero."""
    words = np.unique(_words(block, coding))
    if words.size <= 1000:
        return False
    both_signs = np.ptp(words >> 31) > 0
    many_sizes = np.ptp(_exponents(words)) >= 2
    return bool(both_signs and many_sizes and (words & FIRST_DIGIT).all())
