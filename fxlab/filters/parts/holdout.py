"""Cross-validation on withheld traces: judge a filter's settings without the clean data.

Hide some traces, filter, and compare the output on them with what was recorded there. Noise
on a hidden trace cannot be predicted from its neighbours, so it adds the same to every score.
"""

import numpy as np

STRIDE = 9  # hide every ninth trace: wider than the usual filters reach
SAMPLES = 2**18  # enough of a long record to choose settings on


def hidden_traces(data: np.ndarray, fold: int = 0) -> np.ndarray:
    """Mark the live traces of ``(..., time)`` to hide. Each `fold` hides other traces."""
    # On a cube, shift the pattern by three from line to line, so that no column is hidden.
    place = sum(3**axis * index for axis, index in enumerate(np.indices(data.shape[:-1])[::-1]))
    first = min(STRIDE, data.shape[-2]) // 2
    return np.logical_and(place % STRIDE == (first + 3 * fold) % STRIDE, data.any(axis=-1))


def withhold(data: np.ndarray, hidden: np.ndarray, *, robust: bool = False) -> np.ndarray:
    """Return a copy of `data` in which the `hidden` traces hold nothing of their own.

    They get a copy of the trace four places on, which any filter can bear. With `robust` they
    get noise of 30 times the rms, which tests how a robust filter restores what it throws out.
    """
    spoiled = data.copy()
    if robust:
        noise = np.random.default_rng(0).standard_normal(spoiled[hidden].shape)
        noise *= np.sign(data.flat[abs(data).argmax()])  # so that polarity changes nothing
        spoiled[hidden] = 30 * np.sqrt(np.mean(np.square(data, dtype=float))) * noise
    else:
        spoiled[hidden] = np.roll(data, -min(4, data.shape[-2] // 2), axis=-2)[hidden]
    return spoiled


def trials(data: np.ndarray, width: int | None = None) -> list[tuple[np.ndarray, np.ndarray]]:
    """List the (block of traces, hidden traces) pairs to test on.

    Few traces are hidden in three folds, to steady the vote. If the filter sees only `width`
    traces at a time, a long record is sampled in a few blocks, to bound the cost.
    """
    width = len(data) if width is None else min(len(data), 2 * width)
    blocks = max(2, SAMPLES // (width * data[0].size))
    if blocks * width < len(data):
        starts = np.linspace(0, len(data) - width, blocks).astype(int)
        parts = [data[start : start + width] for start in starts]
        return [(part, hidden_traces(part)) for part in parts]
    folds = 3 if data[..., 0].size < 200 else 1
    return [(data, hidden_traces(data, fold)) for fold in range(folds)]
