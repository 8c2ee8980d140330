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
