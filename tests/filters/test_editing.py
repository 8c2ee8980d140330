"""The simple cures, against closed forms."""

import numpy as np
import pytest

import fxlab
from fxlab import synthetic
from tests.support import DT, difference, planes

TIME = DT * np.arange(250)  # one second, so that coefficients are 1 Hz apart
RAMP = np.outer(10 + np.arange(30) / 10, np.sin(40 * TIME))  # linear along the line
CURES = {
    "notch": lambda data: fxlab.notch(data, DT),
    "edit": fxlab.trace_edit,
    "median": lambda data: fxlab.tf_median(data, DT),
}


def tones(*frequencies):
    return sum(np.cos(2 * np.pi * frequency * TIME + frequency) for frequency in frequencies)


@pytest.mark.parametrize(
    ("options", "left"),
    [
        ({}, (48, 52)),
        ({"width": 0}, (48, 49, 51, 52)),
        ({"frequency": 51.3, "width": 0}, (48, 49, 50, 52)),
    ],
)
def test_a_notch_takes_its_own_frequencies_and_no_others(options, left):
    result = fxlab.notch([tones(48, 49, 50, 51, 52)], DT, **options)
    np.testing.assert_allclose(result[0], tones(*left), atol=1e-12)


def test_an_edit_interpolates_across_loud_and_dead_traces():
    data = RAMP.copy()
    data[[0, 7, 8, 20]] += 100 * tones(13)
    data[21] = 0
    expected = RAMP.copy()
    expected[0] = RAMP[1]  # an end trace has one neighbour
    expected[21] = 0
    np.testing.assert_allclose(fxlab.trace_edit(data), expected, atol=1e-12)


def test_an_edit_flags_at_its_threshold_in_a_cube():
    cube = np.ones((6, 7, 10))
    cube[2, 3] = 2.1
    cube[4, 1] = 1.9
    assert fxlab.trace_edit(cube)[[2, 4], [3, 1], 0].tolist() == [1, 1.9]


def test_the_median_turns_a_loud_trace_down_to_its_neighbours():
    flat = np.tile(np.random.default_rng(0).standard_normal(250), (30, 1))
    data = flat.copy()
    data[4] *= -3.1
    data[20] *= 2.9
    expected = data.copy()
    expected[4] = -flat[4]  # the phase stays
    np.testing.assert_allclose(fxlab.tf_median(data, DT), expected, atol=1e-10)


def test_the_median_spares_the_other_frequencies_of_a_bad_trace():
    clean = np.tile(tones(60), (30, 1))
    data = clean.copy()
    data[9] += 20 * np.hanning(250) * tones(6)
    assert difference(fxlab.tf_median(data, DT)[9], clean[9]) < 0.05


@pytest.mark.parametrize("shape", [(24, 48), (7, 8, 33), (2, 9)])
@pytest.mark.parametrize("cure", CURES.values(), ids=CURES)
def test_a_cure_ignores_scale_and_direction_and_leaves_its_input(cure, shape):
    data = planes(*shape) + synthetic.erratic_noise(shape, share=0.1, rms=5)
    before = data.copy()
    result = cure(data)
    np.testing.assert_array_equal(data, before)
    assert difference(cure(1e-9 * data), 1e-9 * result) < 1e-10
    assert difference(cure(data[..., ::-1, :])[..., ::-1, :], result) < 1e-10
    assert cure(data.astype("f4")).dtype == "f4" and cure(data.astype(int)).dtype == float
    assert not cure(np.zeros(shape)).any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fxlab.notch(RAMP, DT, frequency=200), "Nyquist"),
        (lambda: fxlab.notch(RAMP, DT, width=-1), "width"),
        (lambda: fxlab.trace_edit(RAMP, threshold=0.5), "threshold"),
        (lambda: fxlab.trace_edit(RAMP, traces=0), "traces"),
        (lambda: fxlab.trace_edit(RAMP * np.nan), "NaN"),
        (lambda: fxlab.tf_median(RAMP, 4), "milliseconds"),
        (lambda: fxlab.tf_median(RAMP, DT, length=0.008), "length"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("band", [{"low": 5, "high": 60}, {"low": 5}, {"high": 60}])
def test_a_band_pass_treats_a_constant_alike_at_every_sample(band):
    data = planes(20, 100)
    offsets = np.linspace(-1000, 1000, 20)[:, None]
    change = fxlab.bandpass(data + offsets, DT, **band) - fxlab.bandpass(data, DT, **band)
    passed = 0 if "low" in band else offsets
    assert abs(change - passed).max() < 1e-9
