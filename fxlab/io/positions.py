"""Source and receiver locations in trace headers, which hold only whole numbers."""

import numpy as np

from fxlab.io.headers import Headers

LARGEST = 2**31 - 1  # that a header of four bytes holds
STEPS = (10_000, 1000, 100, 10)  # parts of a metre in which to count, the finest first


def as_headers(sources: np.ndarray, receivers: np.ndarray) -> dict[str, np.ndarray]:
    """Turn ``(trace, 3)`` arrays of x, y and height in m into headers, offsets among them."""
    farthest = max(abs(sources).max(), abs(receivers).max())
    fitting = [step for step in STEPS if farthest < LARGEST / step]
    if not fitting:
        raise ValueError(f"it has a location {farthest:g} m away, which is not on the Earth.")
    step = fitting[0]
    source, receiver = np.rint(step * sources).T, np.rint(step * receivers).T
    offsets = _signed_distance(receiver[0] - source[0], receiver[1] - source[1]) / step
    scalar = np.full(len(sources), -step)  # a negative scalar divides
    return {
        "sx": source[0],
        "sy": source[1],
        "selev": source[2],
        "gx": receiver[0],
        "gy": receiver[1],
        "gelev": receiver[2],
        "scalco": scalar,
        "scalel": scalar,
        "offset": np.rint(offsets),
    }


def offsets(headers: Headers) -> np.ndarray:
    """Return the header "offset", with its fraction where the coordinates hold that."""
    whole, scalar = headers["offset"], headers["scalco"]
    along_x, along_y = headers["gx"] - headers["sx"], headers["gy"] - headers["sy"]
    exact = _signed_distance(along_x, along_y) / np.maximum(-scalar, 1)
    exact = np.where(whole * exact < 0, -exact, exact)  # the header has the last word on the side
    agree = (scalar < -1) & (abs(exact - whole) <= 0.5)
    return np.where(agree, exact, whole)


def _signed_distance(along_x: np.ndarray, along_y: np.ndarray) -> np.ndarray:
    """Give a horizontal distance the sign of its larger part."""
    larger = np.where(abs(along_x) >= abs(along_y), along_x, along_y)
    return np.sign(larger) * np.hypot(along_x, along_y)
