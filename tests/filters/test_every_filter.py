"""The rules that all filters obey, and their agreement with other people's programs."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fxlab
from fxlab.tuning import apply
from tests.support import DT, REFERENCE, difference, planes


def inversion(data, dt, **options):
    offsets = 20.0 * np.arange(len(data))
    options = {"shape": (2, 5), "iterations": 4, "rounds": 1} | options
    return fxlab.separate_coherent(data, dt, offsets, [1500, 3000, 9000], **options).signal


def subtraction(data, dt):
    return inversion(data, dt, method="subtraction")


LINE = (24, 48)
CUBE = (7, 8, 32)
ON_LINES = [
    fxlab.fx_decon,
    fxlab.fx_projection,
    fxlab.robust_projection,
    fxlab.ssa,
    fxlab.robust_ssa,
    fxlab.rna,
]
FX = [(m, LINE) for m in ON_LINES] + [(m, CUBE) for m in (fxlab.eigenimage, fxlab.rpca, fxlab.rna)]
ALL = FX + [(m, LINE) for m in (fxlab.tx_prediction, inversion, subtraction)]
ALL += [(fxlab.denoise, LINE), (fxlab.denoise, CUBE)]


def each(cases):
    names = [f"{method.__name__}-{len(shape)}d" for method, shape in cases]
    return pytest.mark.parametrize(("method", "shape"), cases, ids=names)


def noisy(shape, seed=0):
    return planes(*shape) + 0.2 * np.random.default_rng(seed).standard_normal(shape)


@pytest.mark.parametrize("path", sorted(REFERENCE.glob("[!c]*.npz")), ids=lambda path: path.stem)
def test_matches_the_reference_program(path):
    stored = np.load(path)
    call = json.loads(str(stored["call"]))
    result = getattr(fxlab, call["method"])(stored["data"], call["dt"], **call["options"])
    assert difference(result, stored["expected"]) < call["tolerance"]


@each(ALL)
@settings(max_examples=8)
@given(
    st.integers(0, 99), st.sampled_from(["i2", "u1", "f4", ">f8"]), st.floats(0, 1), st.floats(0, 1)
)
def test_ordinary_oddities_give_finite_output(method, shape, seed, dtype, dead, muted):
    data = np.asfortranarray((40 * abs(noisy(shape, seed))).astype(dtype))[::-1]
    data[np.random.default_rng(seed).random(shape[:-1]) < dead] = 0
    data[..., : int(muted * shape[-1])] = 0
    before = data.copy()
    result = apply(method, data, DT)
    assert result.shape == shape and result.dtype.kind == "f" and np.isfinite(result).all()
    assert np.linalg.norm(result) <= 2 * np.linalg.norm(data.astype(float))
    np.testing.assert_array_equal(data, before)


@each(ALL)
@pytest.mark.parametrize("scale", [1e-15, -1e15])
def test_defaults_do_not_depend_on_amplitude(method, shape, scale):
    data = noisy(shape)
    assert difference(apply(method, scale * data, DT) / scale, apply(method, data, DT)) < 1e-3


@each(FX + [(fxlab.tx_prediction, LINE)])
def test_defaults_remove_noise(method, shape):
    shape = (48, 128) if len(shape) == 2 else (14, 14, 64)
    clean = planes(*shape)
    data = clean + fxlab.synthetic.random_noise(clean, snr=0)
    assert fxlab.snr(clean, apply(method, data, DT)) > 7


@pytest.mark.parametrize("method", [fxlab.fx_decon, fxlab.fx_projection, fxlab.ssa])
def test_turning_the_section_over_turns_the_result_over(method):
    data = noisy((25, 48))
    turned = apply(method, data[::-1, ::-1], DT, window=None)[::-1, ::-1]
    assert difference(turned, apply(method, data, DT, window=None)) < 1e-6


@each(ALL)
def test_bad_samples_are_refused_and_located(method, shape):
    data = noisy(shape)
    place = (3, 5, 7)[: len(shape)]
    data[place] = np.nan
    with pytest.raises(ValueError, match=rf"NaN.*{str(place)[1:-1]}"):
        apply(method, data, DT)
    with pytest.raises(ValueError, match="1 axes"):
        apply(method, np.ones(50), DT)
    with pytest.raises(ValueError, match="complex"):
        apply(method, np.ones(shape, complex), DT)
    with pytest.raises(ValueError, match="traces"):
        apply(method, noisy(shape)[(slice(1),) * (len(shape) - 1)], DT)


@each(FX)
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dt": 4}, "milliseconds.*0.004"),
        ({"dt": -0.004}, "dt="),
        ({"band": (1, 200)}, "Nyquist"),
        ({"band": (60, 1)}, "reversed"),
        ({"outside": "drop"}, "zero, keep"),
        ({"overlap": 50}, "fraction"),
        ({"window": (1, 2, 3, 4)}, "one per axis"),
        ({"window": None, "nfft": 8}, "nfft=8"),
        ({"nfft": 10**12}, "GB of memory"),
    ],
)
def test_bad_settings_are_named(method, shape, options, message):
    with pytest.raises(ValueError, match=message):
        method(noisy(shape), **{"dt": DT} | options)


@each(ALL)
def test_a_request_too_large_for_memory_is_refused(method, shape):
    huge = np.broadcast_to(np.float32(1), (*shape[:-1], 10**11))
    with pytest.raises(ValueError, match="GB of memory"):
        apply(method, huge, DT)
