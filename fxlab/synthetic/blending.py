"""Simultaneous-source acquisition: a gather, its blending, and the adjoint of blending."""

import numpy as np

from fxlab.base import checks
from fxlab.synthetic.events import event
from fxlab.synthetic.noise import Seed


def vsp_gather(
    sources: int = 205, samples: int = 501, dt: float = 0.004, *, spacing: float = 16.67
) -> np.ndarray:
    """Model what one receiver, 1600 m down a well, records from a square grid of sources.

    The direct wave and three reflections travel at 2500 m/s and decay as 1/distance.
    `spacing` is in m and `dt` in s. Returns float32, ``(sources, sources, samples)``.
    """
    position = (np.arange(checks.count("sources", sources)) - (sources - 1) / 2) * spacing
    offsets, trace = np.unique(np.hypot.outer(position, position), return_inverse=True)
    traces = np.zeros((offsets.size, samples), np.float32)  # one for each distinct offset
    for depth, strength in ((1600, 1.0), (2400, 0.5), (3200, -0.4), (4200, 0.4)):
        path = np.hypot(offsets, depth)
        traces += event(path / 2500, samples, dt, amplitude=strength * 1600 / path)
    return traces[trace.reshape(sources, sources)]


def firing_samples(shape: tuple[int, ...], saving: float = 0.3, *, seed: Seed = 0) -> np.ndarray:
    """Draw the sample at which each source of a ``(..., time)`` gather fires, in raster order.

    Gaps are uniform between 0 and ``2 (1 - saving)`` records, so the survey takes a fraction
    `saving` less time on average. Returns integers shaped ``shape[:-1]``.
    """
    if checks.number("saving", saving, least=0) >= 1:
        raise ValueError(f"saving={saving} is not a fraction below 1; for 30 %, give 0.3.")
    gaps = np.random.default_rng(seed).uniform(0, 2 * (1 - saving) * shape[-1], shape[:-1])
    clock = np.cumsum(gaps.round().astype(int)).reshape(shape[:-1])
    return clock - clock.min()


def blend(gather: np.ndarray, firing: np.ndarray) -> np.ndarray:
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


def pseudo_deblend(recording: np.ndarray, firing: np.ndarray, samples: int) -> np.ndarray:
    """Cut `samples` from the recording at each firing: the adjoint of `blend`, not its inverse."""
    return np.lib.stride_tricks.sliding_window_view(recording, samples)[firing]
