"""Decode the samples of SEG-Y and SU traces, and notice when the headers misdescribe them."""

from typing import NamedTuple

import numpy as np

from fxlab.base import checks

# SEG-Y's sample formats. 7 and 15 are three-byte integers.
IBM, IEEE = 1, 5
FORMATS = {IBM: "u4", 2: "i4", 3: "i2", IEEE: "f4", 6: "f8", 7: "V3", 8: "i1", 9: "i8"}
FORMATS |= {10: "u4", 11: "u2", 12: "u8", 15: "V3", 16: "u1"}
FLOATS = (IBM, IEEE, 6)
ORDERS = {"big": ">", "little": "<"}
ENOUGH = 30  # samples that are not zero, to doubt a header on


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
        return np.float64 if self.code in (2, 6, 9, 10, 12) else np.float32

    def decode(self, block: np.ndarray) -> np.ndarray:
        """Turn contiguous ``(trace, byte)`` into ``(trace, time)`` numbers."""
        if FORMATS[self.code] == "V3":
            places = 256 ** np.arange(3)[:: -1 if self.order == ">" else 1]
            values = block.reshape(len(block), -1, 3) @ places
            return values - (values >> 23 << 24) * (self.code == 7)
        values = block.view(self.order + FORMATS[self.code])
        if self.code != IBM:
            return values
        # A sign, a power of 16 biased by 64, and a 24-bit fraction that need not be normalised.
        power = 4 * (values >> 24 & 127).astype(np.int32) - 280
        size = np.ldexp((values & 0xFFFFFF).astype(float), power)
        return np.where(values >> 31, -size, size)

    def sanity(self, block: np.ndarray) -> float:
        """Give the share of the non-zero samples that are of an earthly size."""
        with np.errstate(invalid="ignore"):
            sizes = abs(self.decode(block).astype(float))
        sizes = sizes[sizes != 0]
        return float(np.mean((sizes > 1e-18) & (sizes < 1e18))) if sizes.size else 1.0


def choose(
    block: np.ndarray, stated: Coding, sample_format: str | None, byte_order: str | None
) -> tuple[Coding, list[str]]:
    """Decide the coding from ``(trace, byte)`` samples, unless told. Also return any doubts."""
    coding, doubts = stated, []
    if byte_order is not None:
        coding = coding._replace(order=ORDERS[checks.choice("byte_order", byte_order, ORDERS)])
    elif _is_swapped(block, coding):
        own, other = sorted(ORDERS, key=lambda name: ORDERS[name] != coding.order)
        coding = coding._replace(order=ORDERS[other])
        doubts.append(
            f"its headers are {own}-endian, but its samples make sense only as {other}-endian, "
            f"and are read in that byte order. To overrule this, give byte_order={own!r}."
        )
    if sample_format is not None:
        codes = {"ibm": IBM, "ieee": IEEE}
        if coding.width != 4:
            raise ValueError(f"sample_format= is for samples of 4 bytes, not of {coding.width}.")
        coding = coding._replace(code=codes[checks.choice("sample_format", sample_format, codes)])
    elif coding.code == IBM and _is_ieee(block, coding):
        coding = coding._replace(code=IEEE)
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


def _is_swapped(block: np.ndarray, coding: Coding) -> bool:
    """Swapped floats are of wild sizes. Swapped integers have their small bytes in front."""
    other = coding._replace(order="<" if coding.order == ">" else ">")
    with np.errstate(invalid="ignore"):
        ours, theirs = (way.decode(block).astype(float) for way in (coding, other))
    live = ours != 0
    if live.sum() < ENOUGH:
        return False
    if coding.code in FLOATS:
        return coding.sanity(block) < 0.9 and other.sanity(block) > 0.99
    # Integers that fill only their high bytes also shrink when swapped, but lose their signs.
    smaller = 4 * np.median(abs(theirs[live])) < np.median(abs(ours[live]))
    return bool(smaller and theirs.min() < 0 < theirs.max())


def _words(block: np.ndarray, coding: Coding) -> np.ndarray:
    words = block.view(coding.order + "u4")
    return words[words & 0xFFFFFF != 0]


def _is_ieee(block: np.ndarray, coding: Coding) -> bool:
    """An IBM fraction rarely starts with four zero bits. Those bits of IEEE data often are zero."""
    words = _words(block, coding)
    if words.size < ENOUGH or not np.ptp(words >> 24 & 127):
        return False
    as_ieee = coding._replace(code=IEEE)
    if not 0.01 < np.mean(words & 0xF00000 == 0) < 0.3 or as_ieee.sanity(block) < 0.99:
        return False
    # In IEEE data an octave starts where those bits are 8, so 8 and 9 are commoner than 6 and 7.
    above, below = (np.sum(words >> 21 & 7 == pair) for pair in (4, 3))
    if above - 1.25 * below > 4 * np.sqrt(above + below):
        return True
    return _coherence(as_ieee.decode(block)) > _coherence(coding.decode(block)) - 0.02


def _coherence(traces: np.ndarray) -> float:
    """Correlate each sample with the next. A wrong decoding distorts, and so lowers this."""
    with np.errstate(invalid="ignore"):
        values = np.nan_to_num(traces.astype(float), posinf=0, neginf=0)
    values /= np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-300)
    return float(np.sum(values[:, 1:] * values[:, :-1]) / len(values))


def _is_ibm(block: np.ndarray, coding: Coding) -> bool:
    words = np.unique(_words(block, coding))
    varied = words.size > 1000 and np.ptp(words >> 24 & 127) >= 2 and np.ptp(words >> 31)
    return bool(varied and (words & 0xF00000).all())
