import numpy as np
import pytest

import fxlab
from fxlab import synthetic
from fxlab.filters.rpca import decompose
from fxlab.papers import cheng
from tests.support import complex_noise, difference


def corrupted(rows, columns):
    low = complex_noise(rows, 2) @ complex_noise(2, columns, seed=1)
    spiked = np.random.default_rng(3).random(low.shape) < 0.05
    spikes = 20 * complex_noise(rows, columns, seed=2) * spiked
    return low, spikes, low + spikes + 0.1 * complex_noise(rows, columns, seed=4)


@pytest.mark.parametrize("shape", [(12, 12), (30, 14), (60, 70)])  # the last follows a subspace
def test_optimality_conditions_of_equation_4(shape):
    data = corrupted(*shape)[2]
    mu = 2.5
    sparsity = max(shape) ** -0.5
    low, sparse = (part[0] for part in decompose(data[None], mu, sparsity, False, 2000, 1e-10))
    # (D - L - S) / μ must be a subgradient of both λ |S|₁ and |L|_*.
    slope = (data - low - sparse) / mu
    live = abs(sparse) > 1e-9
    left, values, right = np.linalg.svd(low, full_matrices=False)
    rank = np.count_nonzero(values > 1e-6)
    assert rank >= 2 and live.any()
    assert abs(slope).max() <= sparsity * (1 + 1e-9)
    np.testing.assert_allclose(slope[live], sparsity * sparse[live] / abs(sparse[live]), atol=1e-6)
    np.testing.assert_allclose(slope @ right[:rank].conj().T, left[:, :rank], atol=1e-6)
    assert np.linalg.norm(slope, 2) <= 1 + 1e-6


def test_equals_the_corrected_gradient_iteration():
    data = corrupted(14, 14)[2]
    mu = 2.0
    sparsity = 14**-0.5
    low = sparse = np.zeros_like(data)
    for _ in range(2000):
        step = (low + sparse - data) / 2
        left, values, right = np.linalg.svd(low - step)
        low = (left * np.maximum(values - mu / 2, 0)) @ right
        sparse = sparse - step
        sparse = np.exp(1j * np.angle(sparse)) * np.maximum(abs(sparse) - sparsity * mu / 2, 0)
    found = decompose(data[None], mu, sparsity, refit=False)
    assert difference(found.low_rank[0], low) < 5e-3
    assert difference(found.sparse[0], sparse) < 5e-3


def test_the_refit_recovers_both_parts_unshrunk():
    low, spikes, data = corrupted(40, 40)
    refit = decompose(data[None])
    shrunk = decompose(data[None], refit=False)
    assert difference(refit.low_rank[0], low) < min(0.02, difference(shrunk.low_rank[0], low))
    assert difference(refit.sparse[0], spikes) < 0.01


def test_defaults_on_the_papers_cube():
    scenes = map(cheng.synthetic_cube, range(3))
    assert np.mean([fxlab.snr(s.clean, fxlab.rpca(s.noisy, s.dt)) for s in scenes]) >= 14.5


@pytest.mark.slow
def test_time_windows_deblend_the_full_gather():
    scene = cheng.deblending_example()[0]
    assert fxlab.snr(scene.clean, cheng.deblend(scene, windows=True)) >= 18


def three_planes(shape, seed):
    random = np.random.default_rng(seed)
    events = [(0.001 * shape[2] * n, tuple(random.uniform(-1e-3, 1e-3, 2)), 1) for n in (1, 2, 3)]
    positions = np.arange(shape[0]), np.arange(shape[1])
    return synthetic.linear_events(positions, shape[2], 0.004, events)


@pytest.mark.parametrize("shape", [(24, 24, 300), (11, 30, 150), (37, 20, 127)])
@pytest.mark.parametrize("level", [-6, 0, 10])
def test_the_default_is_near_the_eigenimage_filter_on_white_noise(shape, level):
    clean = three_planes(shape, seed=shape[0])
    data = clean + synthetic.random_noise(clean, snr=level)
    ours, rival = (fxlab.snr(clean, run(data, 0.004)) for run in (fxlab.rpca, fxlab.eigenimage))
    assert ours > rival - 1


@pytest.mark.parametrize("share", [0.05, 0.2])
def test_the_default_does_as_well_with_bad_traces_as_a_filter_that_never_met_them(share):
    clean = three_planes((24, 24, 200), seed=5)
    data = clean + synthetic.random_noise(clean, snr=5)
    bad = synthetic.erratic_noise(clean.shape, share=share, rms=2)
    unspoiled = fxlab.snr(clean, fxlab.eigenimage(data, 0.004))
    assert fxlab.snr(clean, fxlab.rpca(data + bad, 0.004)) > unspoiled - 2.5
