"""What several test files share."""

import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import fxlab
from fxlab.io import catalog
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
    except catalog.RecordUnavailable:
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


def needs_shot(name):
    """Read one of the public SEG-2 shots, which lie beside the field records."""
    record = "blows" if name.startswith("wghs") else "refraction"
    try:
        paths = {path.stem: path for path in catalog.files(record)}
    except catalog.RecordUnavailable:
        pytest.skip(f"the field shot {name} is absent")
    return fxlab.read(paths[name])


def trace_rms(data):
    return np.sqrt(np.mean(np.square(data, dtype=float), axis=-1, keepdims=True))


def balanced_snr(clean, estimate):
    """Q with every trace counting equally, or the far traces of a raw shot would count for none."""
    return fxlab.snr(clean / trace_rms(clean), estimate / trace_rms(clean))


def arrivals_kept(data, dt, result):
    """Q against the input where that is 20 times its quiet level; the worst trace in ten."""
    level = np.sqrt(abs(ndimage.uniform_filter1d(np.square(data, dtype=float), round(0.02 / dt))))
    loud = level > 20 * np.quantile(level, 0.1, axis=1, keepdims=True)
    scores = [fxlab.snr(d[m], r[m]) for d, r, m in zip(data, result, loud) if m.any()]
    return np.quantile(scores, 0.1)


def band_noise(shape, dt, band, seed=0):
    """Noise of unit rms, cut from a longer draw so that it lies off the FFT's grid."""
    noise = fxlab.synthetic.random_noise(np.ones(shape), dt, band=band, periodic=False, seed=seed)
    return noise / noise.std()


def blow_gain(blows, method):
    """The mean gain in Q of one blow, filtered, against the stack of the others."""
    first = round(-blows[0].t0 / blows[0].dt)
    window = np.s_[..., first : first + round(0.5 / blows[0].dt)]
    raw, gains = np.array([blow.data for blow in blows], float)[window], []
    for number, blow in enumerate(blows):
        stack = np.delete(raw, number, axis=0).mean(axis=0)
        stack *= np.sum(raw[number] * stack) / np.sum(stack**2)  # blows differ in strength
        gains.append(balanced_snr(stack, method(blow)[window]) - balanced_snr(stack, raw[number]))
    return np.mean(gains)
