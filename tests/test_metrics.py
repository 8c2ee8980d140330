import numpy as np
import pytest

from fxlab import metrics, synthetic
from tests.support import DT, planes


def test_snr_of_integers_does_not_overflow():
    assert metrics.snr(np.int16([30000]), np.int16([-30000])) == pytest.approx(-20 * np.log10(2))
    assert metrics.snr([1.0], [1.0]) == np.inf
    with pytest.raises(ValueError, match="shape"):
        metrics.snr(np.ones((2, 3)), np.ones((3, 2)))


def test_a_dip_lies_on_its_fk_ray():
    data = synthetic.event(0.2 + 4e-4 * 10 * np.arange(100), 250, DT)
    wavenumbers, hertz, modulus = metrics.fk_spectrum(data, DT, dx=10)
    assert wavenumbers[modulus[:, 25].argmax()] == pytest.approx(4e-4 * hertz[25])


def test_whiteness_equals_the_closed_form_for_a_moving_average():
    white = np.random.default_rng(0).standard_normal((200, 1000))
    assert metrics.whiteness(white) > 0.995
    assert metrics.whiteness(white[:, 1:] + 0.5 * white[:, :-1]) == pytest.approx(
        1 / 1.25, abs=0.01
    )


def test_local_similarity_finds_where_arrays_agree():
    first, second = np.random.default_rng(0).standard_normal((2, 80, 80))
    second[:40] = -3e6 * first[:40]
    second[40:] *= 3e6
    similarity = metrics.local_similarity(first, second)
    assert similarity[:25].min() > 0.95 and similarity[55:].mean() < 0.1


def test_leakage_rises_with_the_signal_removed():
    clean = planes(60, 128)
    data = clean + synthetic.random_noise(clean, snr=5)
    none, some, much = (metrics.leakage(data, kept * clean) for kept in (1, 0.8, 0.4))
    assert none < 0.1 < some < 0.6 < much


def test_retained_is_the_gain_of_each_band_and_of_each_part():
    low, high = (np.tile(np.sin(2 * np.pi * f * DT * np.arange(250)), (4, 1)) for f in (10, 40))
    clean = low + high
    unrelated = np.roll(high, 1, axis=1) - np.roll(high, -1, axis=1)
    estimate = 0.9 * low + 0.3 * high + 7 * unrelated
    assert metrics.retained(clean, estimate) == pytest.approx(0.6)
    assert metrics.retained(clean, estimate, band=(5, 20), dt=DT) == pytest.approx(0.9)
    assert metrics.retained(clean, estimate, band=(40, 40), dt=DT) == pytest.approx(0.3)
    gains = np.array([1, 1, -0.5, -0.5])
    for mask in (gains < 0, np.repeat(gains[:, None] < 0, 250, axis=1)):
        assert metrics.retained(clean, gains[:, None] * clean, mask=mask) == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (5, 20)}, "dt"),
        ({"band": (50, 60), "dt": DT}, "no signal"),
        ({"mask": [0, 1]}, "True or False"),
        ({"mask": [False, False]}, "no signal"),
    ],
)
def test_retained_names_what_it_cannot_measure(options, message):
    with pytest.raises(ValueError, match=message):
        metrics.retained(np.ones((2, 50)), np.ones((2, 50)), **options)
