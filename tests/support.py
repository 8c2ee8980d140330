"""What several test files share."""

import os
import warnings
from pathlib import Path

import numpy as np
import pytest

import fxlab
from fxlab.io.catalog import RecordUnavailable
from fxlab.papers import chen_sacchi

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "data" / "reference"
FORMATS = Path(os.environ.get("FXLAB_FORMATS", ROOT.parent / "shared" / "formats"))
DT = 0.004
NOISES = {
    "none": lambda scene, seed: scene,
    "white": lambda scene, seed: scene.plus(fxlab.synthetic.random_noise(scene.clean, seed=seed)),
    "erratic": chen_sacchi.with_erratic,
    "swell": chen_sacchi.with_swell,
}


def difference(result, expected):
    """Relative L2 error."""
    return np.linalg.norm(result - expected) / np.linalg.norm(expected)


def needs_record(name):
    try:
        return fxlab.field(name)
    except RecordUnavailable:
        pytest.skip(f"the field record {name} is absent; see `fxlab fetch`")


def planes(*shape):
    """Two straight events on (trace, time) or (y, x, time)."""
    positions = np.arange(shape[0]) if len(shape) == 2 else tuple(map(np.arange, shape[:2]))
    length = shape[-1] * DT
    events = [(0.3 * length, 0.001, 1), (0.7 * length, -0.0007, -0.8)]
    return fxlab.synthetic.linear_events(positions, shape[-1], DT, events)


def complex_noise(*shape, seed=0):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return real + 1j * imaginary


def assert_adjoint(operator):
    random = np.random.default_rng(0)
    data, model = (random.standard_normal(size) for size in operator.shape)
    assert data @ (operator @ model) == pytest.approx((operator.T @ data) @ model, rel=1e-10)


def pylops_radon(offsets, velocities, samples):
    """PyLops's twin of `hyperbola_superposition`, for evenly spaced offsets."""
    from pylops.signalprocessing import Radon2D  # slow to import

    scaled = velocities * (DT / (offsets[1] - offsets[0])) ** 2
    times = DT * np.arange(samples)
    return Radon2D(times, offsets, scaled, "hyperbolic", centeredh=False, engine="numba")


def obspy_read(path):
    """Read with ObsPy, which warns at length of SEG-2's dialects."""
    with warnings.catch_warnings(action="ignore"):
        return pytest.importorskip("obspy").read(path and str(path))
