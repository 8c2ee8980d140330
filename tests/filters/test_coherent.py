import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.sparse.linalg import aslinearoperator, lsqr

import fxlab
from fxlab.filters.coherent import least_squares
from fxlab.filters.parts import helix
from fxlab.filters.parts.radon import hyperbola_superposition
from fxlab.papers import guitton
from tests.support import DT, assert_adjoint, difference, pylops_radon


def random_pef(seed, shape):
    pef = helix.Pef(np.random.default_rng(seed).standard_normal(shape))
    pef.stencil[0, : pef.centre + 1] = [0] * pef.centre + [1]
    return pef


@pytest.mark.parametrize("t0", [0, 0.1])
def test_radon_with_irregular_signed_offsets(t0):
    offsets = np.array([-900, 35, -10, 400, 20_000])
    radon = hyperbola_superposition(offsets, [1500, 2500], 300, DT, t0)
    assert_adjoint(radon)
    model = np.zeros((2, 300))
    model[1, 100] = 1
    gather = (radon @ model.ravel()).reshape(5, 300)
    arrivals = gather[:4] @ (t0 + DT * np.arange(300))
    np.testing.assert_allclose(arrivals, np.hypot(t0 + 0.4, offsets[:4] / 2500), rtol=1e-8)
    assert not gather[4].any()


def test_radon_equals_pylops():
    offsets = 50 + 30.0 * np.arange(40)
    velocities = np.linspace(1400, 3500, 36)
    theirs = pylops_radon(offsets, velocities, 400)
    ours = hyperbola_superposition(offsets, velocities, 400, DT)
    random = np.random.default_rng(0)
    gather, model = (random.standard_normal(size) for size in ours.shape)
    assert difference(ours @ model, theirs @ model) < 1e-6
    assert difference(ours.T @ gather, theirs.H @ gather) < 1e-6


@pytest.mark.parametrize("shape", [(1, 6), (2, 5), (3, 4)])
def test_helix_operators(shape):
    pef = helix.stabilise(random_pef(0, shape), 30)
    data = np.random.default_rng(1).standard_normal((8, 30))
    convolve = helix.convolution(pef, data.shape)
    divide = helix.division(pef, data.shape)
    assert_adjoint(convolve)
    assert_adjoint(divide)
    output = convolve @ data.ravel()
    np.testing.assert_allclose(divide @ output, data.ravel(), atol=1e-8)
    inside = output.reshape(data.shape)[pef.mask(data.shape)]
    np.testing.assert_allclose(
        inside, signal.convolve2d(data, pef.stencil, "valid").ravel(), atol=1e-12
    )


@pytest.mark.parametrize("stencil", [[[1, -1.2, 0.6]], [[0, 1, -0.4], [0.1, -0.3, 0.15]]])
def test_estimation_recovers_the_filter_that_made_the_data(stencil):
    pef = helix.Pef(np.array(stencil))
    white = np.random.default_rng(0).standard_normal(40_000)
    data = (helix.division(pef, (100, 400)) @ white).reshape(100, 400)
    np.testing.assert_allclose(
        helix.estimate_pef(data, pef.stencil.shape).stencil, stencil, atol=0.02
    )


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(2, 9))
def test_zero_count_equals_the_roots(seed, traces, samples):
    pef = random_pef(seed, (traces, samples))
    lags = pef.lags(12)
    polynomial = np.zeros(40)
    polynomial[lags[lags >= 0]] = pef.stencil[lags >= 0]
    assert helix.unstable_zeros(pef, 12) == np.sum(abs(np.roots(polynomial[::-1])) < 1)


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(3, 25), st.booleans())
def test_division_dies_away_on_a_long_gather(seed, traces, samples, estimated):
    pef = random_pef(seed, (traces, samples))
    if estimated:
        noise = fxlab.synthetic.slow_noise(
            guitton.OFFSETS[:20], 100, DT, starts=[0], velocity=2000, seed=seed
        )
        pef = helix.estimate_pef(noise, (traces, samples), 1e-4)
    spike = np.zeros(300_000)
    spike[0] = 1
    response = abs(helix.division(helix.stabilise(pef, 100), (3000, 100)) @ spike)
    assert response[-10_000:].max() < 1e-6 * response.max() < 1e3


def test_least_squares_equals_scipy():
    matrix, target = np.split(np.random.default_rng(0).standard_normal((30, 21)), [20], axis=1)
    model, residual, history = least_squares(aslinearoperator(matrix), target[:, 0], 6, 0.7)
    np.testing.assert_allclose(model, lsqr(matrix, target[:, 0], 0.7, iter_lim=6)[0], atol=1e-10)
    np.testing.assert_allclose(residual, matrix @ model - target[:, 0], atol=1e-10)
    assert history[0] == 1 and (np.diff(history) < 0).all()


def test_converged_subtraction_equals_damped_filtering():
    data = guitton.gather().noisy[:8, :120]
    offsets = guitton.OFFSETS[:8]
    velocities = [1500, 2500]
    model = fxlab.lowpass_noise_model(data, DT, white=0.5)
    found = fxlab.separate_coherent(
        data,
        DT,
        offsets,
        velocities,
        method="subtraction",
        noise_model=model,
        shape=(2, 9),
        iterations=1500,
    )
    pef = helix.stabilise(helix.estimate_pef(model, (2, 9), 0.01), 120)
    radon = hyperbola_superposition(offsets, velocities, 120, DT)
    whiten = helix.convolution(pef, data.shape)
    norms = [np.linalg.norm(op.T @ data.ravel()) for op in (radon, helix.division(pef, data.shape))]
    damped = lsqr(whiten @ radon, whiten @ data.ravel(), 3 * norms[0] / norms[1], 1e-13, 1e-13)[0]
    assert difference(found.model.ravel(), damped) < 1e-6
    np.testing.assert_allclose(found.signal + found.noise, data, atol=1e-6)


@pytest.mark.parametrize(
    ("method", "modelled", "goal"),
    [("filtering", True, 21), ("subtraction", True, 17.5), ("filtering", False, 23)],
)
def test_quality_over_five_seeds(method, modelled, goal):
    scores = []
    for scene in map(guitton.gather, range(5)):
        model = fxlab.lowpass_noise_model(scene.noisy, DT) if modelled else None
        scores.append(
            fxlab.snr(scene.clean, guitton.separate(scene, method, noise_model=model).signal)
        )
    assert np.mean(scores) >= goal


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"offsets": [1, 2]}, "one offset a trace"),
        ({"velocities": [0, 1500]}, "positive"),
        ({"velocities": [np.nan]}, "NaN"),
        ({"method": "magic"}, "plain, filtering"),
        ({"shape": (25, 2)}, "25 traces"),
    ],
)
def test_bad_settings_are_named(options, message):
    arguments = {"offsets": np.arange(8), "velocities": [1500]} | options
    with pytest.raises(ValueError, match=message):
        fxlab.separate_coherent(np.ones((8, 50)), DT, **arguments)


def test_bandpass_halves_the_amplitude_at_each_corner():
    tones = np.cos(2 * np.pi * np.outer([2, 10, 25, 60, 120], DT * np.arange(2000)))
    gains = fxlab.bandpass(tones, DT, low=10, high=60)[:, 500:1500].std(axis=1) * 2**0.5
    np.testing.assert_allclose(gains, [0, 0.5, 1, 0.5, 0], atol=0.01)


def test_fan_keeps_fast_events_and_removes_slow_ones():
    fast, slow = (fxlab.synthetic.event(0.2 + 5 * np.arange(200) / v, 500, DT) for v in (4000, 800))
    assert fxlab.snr(fast, fxlab.fk_fan(fast + slow, DT, 5)) > 15
