import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fxlab
from fxlab.filters.parts.shaping import smooth_division
from fxlab.filters.parts.smoothing import smooth
from fxlab.filters.rna import coefficients
from tests.support import DT, difference, planes


@given(st.lists(st.tuples(st.integers(1, 70), st.integers(1, 30)), min_size=1, max_size=3))
def test_smoothing_equals_two_mirrored_triangles(axes):
    shape, radii = zip(*axes)
    expected = values = np.random.default_rng(0).standard_normal(shape).astype(np.float32)
    for axis, radius in 2 * list(enumerate(radii)):
        mirrored = np.pad(np.eye(shape[axis]), [(radius - 1, radius - 1), (0, 0)], "symmetric")
        matrix = sum(
            (radius - abs(j + 1 - radius)) / radius**2 * mirrored[j : j + shape[axis]]
            for j in range(2 * radius - 1)
        )
        expected = np.moveaxis(np.tensordot(matrix, expected, (1, axis)), 0, axis)
    np.testing.assert_allclose(smooth(values, radii), expected, atol=1e-5)


def test_smooth_division_finds_a_gain_across_zeros():
    index = np.arange(400)
    gain = 2 + np.cos(np.pi * index / 399)
    carrier = np.sin(index / 2)
    assert difference(smooth_division(1e9 * gain * carrier, carrier, 8), 1e9 * gain) < 2e-3


def test_a_very_large_radius_gives_the_stationary_filter():
    data = planes(30, 64) + 0.3 * np.random.default_rng(0).standard_normal((30, 64))
    slices = np.fft.rfft(data).T
    for y in slices:
        padded = np.pad(y, 2)
        neighbours = np.transpose([padded[k : k + 30] for k in (0, 1, 3, 4)])
        y[:] = neighbours @ np.linalg.lstsq(neighbours, y)[0]
    options = {"frequency_radius": 1, "iterations": 300, "window": None, "nfft": 64}
    errors = [
        difference(fxlab.rna(data, DT, radius=r, **options), np.fft.irfft(slices.T))
        for r in (10, 10**6)
    ]
    assert errors[1] < 0.01 and errors[0] > 0.1


@pytest.mark.parametrize("shift", [1, -1])
def test_coefficients_follow_the_closed_form(shift):
    data = fxlab.synthetic.event(0.1 + 0.002 * np.arange(80), 125, DT)
    options = {"half_length": 1, "radius": 3, "frequency_radius": 1, "iterations": 60, "nfft": 125}
    hertz, values, filtered = coefficients(data, DT, shift, **options)
    assert values[40, 10] == pytest.approx(
        np.exp(-2j * np.pi * hertz[10] * 0.002 * shift) / 2, abs=0.01
    )
    np.testing.assert_allclose(filtered, fxlab.rna(data, DT, window=None, **options), atol=1e-6)


def test_line_by_line_does_not_mix_lines():
    cube = np.zeros((3, 20, 32))
    cube[1] = planes(20, 32)
    result = fxlab.rna(cube, DT, half_length=(0, 2), iterations=5)
    assert not result[[0, 2]].any() and fxlab.snr(cube[1], result[1]) > 10


def test_tx_prediction_is_exact_on_an_event_of_whole_sample_dip():
    clean = fxlab.synthetic.event(0.1 + DT * np.arange(20), 80, DT)
    assert fxlab.snr(clean, fxlab.tx_prediction(clean, shape=(2, 4), window=None)) > 60
