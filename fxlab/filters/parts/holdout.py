"""Cross-validation on withheld traces: judge a filter's settings without the clean data.

Hide some traces, filter, and compare the output on them with what was recorded there. Noise
on a hidden trace cannot be predicted from its neighbours, so it adds the same to every score.
"""

import numpy as np

from fxlab.base.types import Traces

STRIDE = 9  # hide every ninth trace: wider than the usual filters reach
SAMPLES = 2**18  # enough of a long record to choose settings on
STAGGER = 3  # traces by which the pattern moves, from line to line and from fold to fold
STAND_IN = 4  # a hidden trace gets a copy of the one so many places on
LOUDNESS = 30  # or noise of so many times the rms
FEW_TRACES = 200  # fewer are hidden in three folds

Trial = tuple[Traces, np.ndarray]  # a block of traces, and a mark on those to hide


def hidden_traces(data: Traces, fold: int = 0) -> np.ndarray:
    """Mark the live traces of ``(..., time)`` to hide. Each `fold` hides other traces."""
    # On a cube, shift the pattern from line to line, so that no column is hidden: x + 3 y.
    indices = np.indices(data.shape[:-1])[::-1]  # x, and in a cube then y
    place = sum(STAGGER**axis * index for axis, index in enumerate(indices))
    first = min(STRIDE, data.shape[-2]) // 2 + STAGGER * fold
    in_pattern = place % STRIDE == first % STRIDE
    live = data.any(axis=-1)
    return np.logical_and(in_pattern, live)


def withhold(data: Traces, hidden: np.ndarray, *, robust: bool = False) -> Traces:
    """Return a copy of `data` in which the `hidden` traces hold nothing of their own.

    They get a copy of the trace four places on, which any filter can bear. With `robust` they
    get noise of 30 times the rms, which tests how a robust filter restores what it throws out.
    """
    spoiled = data.copy()
    if robust:
        noise = np.random.default_rng(0).standard_normal(spoiled[hidden].shape)
        largest_sample = data.flat[abs(data).argmax()]
        noise *= np.sign(largest_sample)  # so that polarity changes nothing
        rms = np.sqrt(np.mean(np.square(data, dtype=float)))
        spoiled[hidden] = LOUDNESS * rms * noise
    else:
        distance = min(STAND_IN, data.shape[-2] // 2)
        spoiled[hidden] = np.roll(data, -distance, axis=-2)[hidden]
    return spoiled


def trials(data: Traces, width: int | None = None) -> list[Trial]:
    """List the (block of traces, hidden traces) pairs to test on.

    Few traces are hidden in three folds, to steady the vote. If the filter sees only `width`
    traces at a time, a long record is sampled in a few blocks, to bound the cost.
    """
    block_width = len(data) if width is None else min(len(data), 2 * width)
    block_samples = block_width * data[0].size
    count = max(2, SAMPLES // block_samples)
    if count * block_width < len(data):
        starts = np.linspace(0, len(data) - block_width, count).astype(int)
        blocks = [data[start : start + block_width] for start in starts]
        return [(block, hidden_traces(block)) for block in blocks]

    traces = data[..., 0].size
    folds = 3 if traces < FEW_TRACES else 1
    return [(data, hidden_traces(data, fold)) for fold in range(folds)]
