"""Locations and line numbers in trace headers, which hold only whole numbers."""

import numpy as np

from fxlab.io.headers import Headers

LARGEST = 2**31 - 1  # that a header of four bytes holds
STEPS = (10_000, 1000, 100, 10)  # parts of a metre in which to count, the finest first
METRES = {  # in each unit of length
    **dict.fromkeys(["", "none", "m", "meter", "meters", "metre", "metres"], 1.0),
    **dict.fromkeys(["km", "kilometer", "kilometre"], 1000.0),
    **dict.fromkeys(["cm", "centimeter", "centimeters"], 0.01),
    **dict.fromkeys(["ft", "foot", "feet"], 0.3048),
    "kft": 304.8,
    "inches": 0.0254,
}

# SEG-Y's line numbers lie where SU has floats of its own. These bytes are free in both formats.
SEGY_LINES = (189, 193)
SU_LINES = (233, 237)
LARGEST_LINE = 2**23  # any float but zero, read as an integer, is larger than this


def as_headers(sources: np.ndarray, receivers: np.ndarray) -> dict[str, np.ndarray]:
    """Turn ``(trace, 3)`` arrays of x, y and height in m into headers, offsets among them."""
    farthest = max(abs(sources).max(), abs(receivers).max())
    fitting = [step for step in STEPS if farthest < LARGEST / step]
    if not fitting:
        raise ValueError(f"it has a location {farthest:g} m away, which is not on the Earth.")
    step = fitting[0]
    source_x, source_y, source_height = np.rint(step * sources).T
    receiver_x, receiver_y, receiver_height = np.rint(step * receivers).T
    offsets = _signed_distance(receiver_x - source_x, receiver_y - source_y) / step
    scalar = np.full(len(sources), -step)  # a negative scalar divides
    return {
        "sx": source_x,
        "sy": source_y,
        "selev": source_height,
        "gx": receiver_x,
        "gy": receiver_y,
        "gelev": receiver_height,
        "scalco": scalar,
        "scalel": scalar,
        "offset": np.rint(offsets),
    }


def along_a_line(offsets: np.ndarray) -> dict[str, np.ndarray]:
    """Make the headers of receivers that lie at `offsets` m along x, from a source at 0."""
    receivers = np.zeros((len(offsets), 3))
    receivers[:, 0] = offsets
    return as_headers(np.zeros_like(receivers), receivers)


def offsets(headers: Headers) -> np.ndarray:
    """Return the header "offset", with its fraction where the coordinates hold that."""
    whole, scalar = headers["offset"], headers["scalco"]
    along_x = headers["gx"] - headers["sx"]
    along_y = headers["gy"] - headers["sy"]
    exact = _signed_distance(along_x, along_y) / np.maximum(-scalar, 1)
    exact = np.where(whole * exact < 0, -exact, exact)  # the header has the last word on the side
    has_fractions = scalar < -1
    agrees = abs(exact - whole) <= 0.5
    return np.where(has_fractions & agrees, exact, whole)


def _signed_distance(along_x: np.ndarray, along_y: np.ndarray) -> np.ndarray:
    """Give a horizontal distance the sign of its larger part."""
    larger = np.where(abs(along_x) >= abs(along_y), along_x, along_y)
    return np.sign(larger) * np.hypot(along_x, along_y)


def grid_index(numbers: np.ndarray) -> np.ndarray:
    """Count line numbers from 0, in the largest step that they share.

    >>> grid_index(np.array([110, 100, 130]))
    array([1, 0, 3])
    """
    from_first = numbers - numbers.min()
    step = np.gcd.reduce(from_first) or 1
    return from_first // step


def line_numbers_in_su(headers: Headers) -> tuple[np.ndarray, np.ndarray]:
    """Find the line numbers that fxlab has put into an SU file; zeros if there are none.

    Files of format versions 1 and 2 have them in SEG-Y's bytes.
    """
    for inline, crossline in (SEGY_LINES, SU_LINES):
        numbers = np.stack([headers[inline], headers[crossline]])
        if numbers.any() and abs(numbers).max() < LARGEST_LINE:
            return numbers[0], numbers[1]
    zeros = np.zeros(len(headers.raw), np.int64)
    return zeros, zeros
