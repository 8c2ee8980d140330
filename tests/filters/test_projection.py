"""The banded solvers against dense transcriptions of Chen & Sacchi's equations."""

import numpy as np
import pytest
from scipy.linalg import convolution_matrix

import fxlab
from fxlab.filters.parts.alternation import alternate
from fxlab.filters.parts.prediction import project
from fxlab.filters.parts.starts import STARTS
from fxlab.papers import chen_sacchi
from tests.support import DT, complex_noise, difference, planes


def data_matrix(x, order):  # eq. 11
    forward = convolution_matrix(x, order + 1, "valid")
    return np.vstack([forward, forward[:, ::-1].conj()])


def filter_matrix(pef, size):  # eq. 13
    return np.vstack([convolution_matrix(f, size, "valid") for f in (pef, pef[::-1].conj())])


def spiky_slices(traces=40):
    slices = np.exp(0.4j * np.arange(traces)) + 0.2 * complex_noise(6, traces)
    slices[:, 3::11] += 8 * complex_noise(6, 1, seed=1)
    return slices


@pytest.mark.parametrize(("order", "traces"), [(1, 40), (3, 40), (4, 8), (6, 13)])
def test_least_squares_projection_equals_dense(order, traces):
    slices = spiky_slices(traces)
    for y, result in zip(slices, project(slices, order, 0.3)):
        pef = np.linalg.svd(data_matrix(y, order)).Vh[-1].conj()  # of the least singular value
        f = filter_matrix(pef, traces)
        normal = f.conj().T @ f
        noise = np.linalg.solve(normal + 0.3 * np.eye(traces), normal @ y)
        assert difference(result, y - noise) < 1e-9


@pytest.mark.parametrize("order", [1, 3, 5])
def test_alternation_equals_dense_equations_19_to_24(order):
    slices = spiky_slices()
    sigma = 0.5
    tradeoff = 0.1
    found = alternate(slices, slices, order, sigma, tradeoff, iterations=(4, 3), tolerances=(0, 0))
    for y, signal, costs in zip(slices, found.signal, found.cost):
        e = np.zeros_like(y)
        for _ in range(4):
            x = data_matrix(y - e, order)
            prediction = np.linalg.lstsq(x[:, 1:], x[:, 0])[0]
            f = filter_matrix(np.concatenate([[1], -prediction]), y.size)
            for _ in range(3):
                w = np.diag((sigma**2 + abs(e) ** 2) ** -0.5)
                e = np.linalg.solve(f.conj().T @ f + tradeoff * w, f.conj().T @ f @ y)
        misfit = np.linalg.norm(f @ (y - e)) ** 2 / 2
        penalty = (np.hypot(sigma, abs(e)) - sigma).sum()
        cost = misfit + tradeoff * penalty
        assert difference(signal, y - e) < 1e-8
        assert costs[-1] == pytest.approx(cost, rel=1e-8)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("norm", ["hybrid", "cauchy"])
def test_the_cost_never_rises(start, norm):
    slices = spiky_slices()
    cost = alternate(
        slices, STARTS[start](slices, 2), 2, 0.3, 0.05, norm=norm, tolerances=(0, 1e-3)
    ).cost
    assert np.nanmax(np.diff(cost)) < 1e-9
    assert (np.nanmin(cost, axis=1) < cost[:, 0]).all()


def test_both_tolerances_stop_early():
    slices = spiky_slices()
    loose = alternate(slices, slices, 2, 0.3, 0.05, tolerances=(0.5, 1e9))
    single = alternate(slices, slices, 2, 0.3, 0.05, iterations=(20, 1), tolerances=(0.5, 0))
    assert np.isnan(loose.cost[:, 5:]).all()
    np.testing.assert_array_equal(loose.signal, single.signal)


def test_automatic_settings_beat_the_papers_on_its_synthetic():
    scenes = map(chen_sacchi.calibrated, range(8))
    scores = [
        fxlab.snr(s.clean, fxlab.robust_projection(s.noisy, s.dt, window=None, band=(1, 60)))
        for s in scenes
    ]
    assert np.mean(scores) >= 14.5


@pytest.mark.parametrize("method", [fxlab.robust_projection, fxlab.robust_ssa])
def test_bad_traces_are_rebuilt_when_there_is_no_other_noise(method):
    clean = planes(48, 128)
    data = clean + fxlab.synthetic.erratic_noise(clean.shape, rms=2)
    assert fxlab.snr(clean, method(data, DT)) > 15


def test_ssa_keeps_as_many_events_as_its_rank():
    clean = planes(30, 128)
    whole = {"window": None, "nfft": 128}
    assert fxlab.snr(clean, fxlab.ssa(clean, DT, rank=2, **whole)) > 80
    assert fxlab.snr(clean, fxlab.ssa(clean, DT, rank=1, **whole)) < 10
