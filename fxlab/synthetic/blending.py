"""Simultaneous-source acquisition: a gather, its blending, and the adjoint of blending."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fxlab.base import checks
from fxlab.base.types import Cube, Traces
from fxlab.synthetic.events import event
from fxlab.synthetic.noise import Seed

RECEIVER_DEPTH = 1600  # m
VELOCITY = 2500  # m/s
# For each arrival: the length in m of its path from a source above the well, and its strength.
ARRIVALS = ((RECEIVER_DEPTH, 1.0), (2400, 0.5), (3200, -0.4), (4200, 0.4))


def vsp_gather(
    sources: int = 205, samples: int = 501, dt: float = 0.004, *, spacing: float = 16.67
) -> Cube:
    """Model what one receiver, 1600 m down a well, records from a square grid of sources.

    The direct wave and three reflections travel at 2500 m/s and decay as 1/distance.

    Parameters
    ----------
    sources : int
        Along each side of the grid.
    samples, dt : int, float
        Length of a trace, and its sample interval in s.
    spacing : float
        Between sources, m.

    Returns
    -------
    float32 array, (sources, sources, samples)
    """
    sources = checks.count("sources", sources)
    position = (np.arange(sources) - (sources - 1) / 2) * spacing  # from the well, along y or x
    # Many sources share an offset, so model one trace for each distinct offset.
    offsets, trace_of_source = np.unique(np.hypot.outer(position, position), return_inverse=True)
    traces = np.zeros((offsets.size, samples), np.float32)
    for vertical_path, strength in ARRIVALS:
        path = np.hypot(offsets, vertical_path)
        traces += event(path / VELOCITY, samples, dt, amplitude=strength * RECEIVER_DEPTH / path)
    return traces[trace_of_source.reshape(sources, sources)]


def firing_samples(shape: tuple[int, ...], saving: float = 0.3, *, seed: Seed = 0) -> np.ndarray:
    """Draw the sample at which each source of a ``(..., time)`` gather fires, in raster order.

    Gaps are uniform between 0 and ``2 (1 - saving)`` records, so the survey takes a fraction
    `saving` less time on average. Returns integers shaped ``shape[:-1]``.
    """
    if checks.number("saving", saving, least=0) >= 1:
        raise ValueError(f"saving={saving} is not a fraction below 1; for 30 %, give 0.3.")
    *sources, samples = shape
    longest_gap = 2 * (1 - saving) * samples
    gaps = np.random.default_rng(seed).uniform(0, longest_gap, sources)
    clock = np.cumsum(gaps.round().astype(int)).reshape(sources)
    return clock - clock.min()


def blend(gather: Traces, firing: np.ndarray) -> np.ndarray:
    """Add each trace of ``(..., time)`` into one continuous recording, from its firing sample."""
    if firing.shape != gather.shape[:-1] or firing.min() < 0:
        raise ValueError(
            f"firing has shape {firing.shape} and starts at {firing.min()}; give one sample "
            f"number, 0 or more, for each of the {gather.shape[:-1]} sources."
        )
    samples = gather.shape[-1]
    recording = np.zeros(firing.max() + samples, gather.dtype)
    for start, trace in zip(firing.flat, gather.reshape(-1, samples)):
        recording[start : start + samples] += trace
    return recording


def pseudo_deblend(recording: np.ndarray, firing: np.ndarray, samples: int) -> Traces:
    """Cut `samples` from the recording at each firing: the adjoint of `blend`, not its inverse."""
    return sliding_window_view(recording, samples)[firing]
