import numpy as np
import pytest

from fxlab import metrics, synthetic
from tests.support import DT


def occupied_bins(noise):
    """Return the first and last bins that are not empty. In 250 samples they are 1 Hz apart."""
    _, amplitude = metrics.amplitude_spectrum(noise, DT)
    bins = np.flatnonzero(amplitude > 1e-9)
    return bins[0], bins[-1]


def test_the_ricker_spectrum_peaks_at_its_frequency():
    hertz, amplitude = metrics.amplitude_spectrum(synthetic.event([0.5], 250, DT, frequency=31), DT)
    assert hertz[amplitude.argmax()] == pytest.approx(31)


def test_events_arrive_between_samples_where_they_should():
    y = np.array([0, 130.0])
    x = np.array([0, 70, 310.0])
    time = DT * np.arange(250)
    plane = synthetic.linear_events((y, x), 250, DT, [(0.3, (1e-4, -2e-4), 1)])
    bowl = synthetic.hyperbolic_events((y, x), 250, DT, [(0.3, 1500, 1)])
    expected = 0.3 + np.add.outer(1e-4 * y, -2e-4 * x), np.hypot(0.3, np.hypot.outer(y, x) / 1500)
    for data, arrivals in zip((plane, bowl), expected):
        np.testing.assert_allclose(data**2 @ time / (data**2).sum(axis=-1), arrivals, atol=1e-6)


def test_random_noise_has_its_level_band_and_seed():
    clean = synthetic.event(np.full(20, 0.5), 250, DT)
    noise = synthetic.random_noise(clean, DT, snr=-3, band=(10, 40), seed=5)
    assert metrics.snr(clean, clean + noise) == pytest.approx(-3)
    assert occupied_bins(noise) == (10, 40)
    assert np.array_equal(noise, synthetic.random_noise(clean, DT, snr=-3, band=(10, 40), seed=5))
    assert abs(synthetic.random_noise(clean, peak_ratio=4)).max() == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("generator", "band"),
    [
        (synthetic.erratic_noise, (0, 125)),
        (synthetic.swell_noise, (2, 10)),
        (synthetic.power_line_noise, (50, 50)),
    ],
)
def test_erratic_noises_hit_their_share_and_band(generator, band):
    noise = generator((5, 8, 250), DT, share=0.25)
    assert noise.any(axis=-1).sum() == 10
    assert occupied_bins(noise) == band


def test_slow_noise_is_coherent_unless_ragged():
    def mismatch(raggedness):  # 20 m at 1000 m/s is five samples
        noise = synthetic.slow_noise(20.0 * np.arange(20), 400, DT, raggedness=raggedness)
        return np.linalg.norm(noise[1:, 5:] - noise[:-1, :-5]) / np.linalg.norm(noise)

    assert mismatch(0) < 1e-12 and mismatch(1) > 0.5


def test_pseudo_deblending_is_the_adjoint_of_blending():
    random = np.random.default_rng(0)
    gather = random.standard_normal((30, 30, 50))
    firing = synthetic.firing_samples(gather.shape, 0.3)
    blended = synthetic.blend(gather, firing)
    recording = random.standard_normal(blended.size)
    assert blended @ recording == pytest.approx(
        np.vdot(gather, synthetic.pseudo_deblend(recording, firing, 50))
    )
    assert blended.size / gather.size == pytest.approx(0.7, abs=0.03)


def test_the_vsp_direct_wave_arrives_on_time():
    assert synthetic.vsp_gather(3, spacing=1200)[1].argmax(axis=-1).tolist() == [200, 160, 200]
