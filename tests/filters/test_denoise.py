"""`denoise`, and its two steps."""

import numpy as np
import pytest

import fxlab
from fxlab import denoise, snr, soft_edit, synthetic, wiener
from fxlab.filters import combined
from fxlab.filters.parts import local
from fxlab.metrics import retained
from tests.support import DT, difference, planes

RANDOM = np.random.default_rng(0)
SHAPES = pytest.mark.parametrize("shape", [(60, 128), (20, 20, 64)], ids=["line", "cube"])


def layered(shape, seed=0):
    """Gently folded layers of unit rms, and the same under light noise."""
    clean = synthetic.layers(0.02 * np.sin(np.indices(shape[:-1]).sum(0) / 25), shape[-1], DT)
    return clean, clean + 0.3 * np.random.default_rng(seed).standard_normal(shape)


def some_traces(shape, share):
    return np.random.default_rng(1).random(shape[:-1]) < share


@pytest.mark.parametrize("shape", [(37, 50), (3, 9), (9, 11, 21), (2, 11, 21), (8, 1)])
def test_tiles_put_back_exactly_what_they_took(shape):
    data = RANDOM.standard_normal(shape)
    for size in local.TILES[len(shape)]:
        assert difference(local.in_tiles(lambda spectra: spectra, [data], size), data) < 1e-12


def test_the_floor_is_the_mean_power_of_white_noise():
    seen = []

    def look(spectra):
        power = abs(spectra[1:-1, 1:-1]) ** 2
        seen.append(local._floor(power)[..., 2:-2].mean() / power.mean())
        return spectra

    local.in_tiles(look, [RANDOM.standard_normal((640, 320))], (64, 32))
    assert seen == pytest.approx([1] * 4, abs=0.04)


def test_the_wiener_gain_has_its_closed_form():
    noise = RANDOM.standard_normal((256, 256))
    assert not wiener(noise, 0 * noise).any() and difference(wiener(noise, noise), noise) < 1e-9
    # Guided by a D, the gain is x / (x + c) with x = |D|² / N and c = 0.8 (1 - a)² / a².
    power = RANDOM.exponential(size=10**6)
    expected = np.mean(power * power / (power + 0.8))
    assert retained(noise, wiener(noise, noise / 2, window=(64, 32))) == pytest.approx(
        expected, 0.02
    )


def test_the_wiener_step_wins_back_what_prediction_weakened():
    clean = planes(60, 128)
    data = clean + synthetic.random_noise(clean, snr=0)
    first = fxlab.fx_decon(data, DT)
    second = wiener(data, first)
    assert snr(clean, second) > snr(clean, first) + 2
    assert 1 - retained(clean, second) < 0.6 * (1 - retained(clean, first))


@SHAPES
def test_the_edit_takes_bursts_and_leaves_all_else(shape):
    clean, data = layered(shape)
    assert difference(soft_edit(data, clean), data) < 0.04
    bad = some_traces(shape, 0.1)
    spoiled = data.copy()
    spoiled[bad] += 100 * RANDOM.standard_normal(spoiled[bad].shape)
    result = soft_edit(spoiled, clean)
    assert difference(result[bad], clean[bad]) < 0.01
    assert difference(result[~bad], data[~bad]) < 0.04


def test_the_edit_spares_a_steep_event_and_not_a_spike():
    noise = 0.01 * RANDOM.standard_normal((40, 700))
    event = synthetic.event(0.1 + 0.06 * np.arange(40), 700, DT)
    spike = np.zeros((40, 700))
    spike[30, 100] = 5
    result = soft_edit(noise + event + spike)
    assert retained(event, result) > 0.95 and retained(spike, result) < 0.01


@SHAPES
def test_mixed_noise_costs_little_more_than_random_noise_alone(shape):
    clean, data = layered(shape)
    erratic = synthetic.erratic_noise(shape, share=0.1, rms=8, seed=1)
    bursts = synthetic.erratic_noise(shape, DT, share=0.1, rms=10, band=(1, 25), seed=2)
    alone = snr(clean, denoise(data, DT))
    assert alone > 20 and snr(clean, denoise(data + erratic + bursts, DT)) > alone - 2
    assert snr(clean, denoise(clean, DT)) > 40


@pytest.mark.parametrize("run", [np.s_[:4], np.s_[20:28], np.s_[-4:]])
def test_a_run_of_bad_traces_is_not_taken_for_an_event(run):
    clean, data = layered((60, 128))
    data[run] += 10 * RANDOM.standard_normal(data[run].shape)
    assert snr(clean, denoise(data, DT)) > 12


@SHAPES
def test_a_corrupt_sample_harms_nothing_else(shape):
    clean, data = layered(shape)
    whole = snr(clean, denoise(data, DT))
    data[(9,) * len(shape)] = 1e30
    assert snr(clean, denoise(data, DT)) > whole - 0.5


@SHAPES
def test_dead_traces_are_missing_data(shape):
    clean, data = layered(shape)
    dead = some_traces(shape, 0.2)
    gapped = data * ~dead[..., None]
    whole = denoise(data, DT)
    kept = denoise(gapped, DT)
    filled = denoise(gapped, DT, fill=True)
    assert not kept[dead].any() and np.array_equal(kept[~dead], filled[~dead])
    assert snr(clean[~dead], kept[~dead]) > snr(clean, whole) - 2
    assert snr(clean[dead], filled[dead]) > snr(clean, whole) - 3


def test_mutes_stay_zero_even_on_a_rebuilt_trace():
    clean, data = layered((60, 128))
    live = np.arange(128) >= 2 + np.arange(60)[:, None] // 2 * 2
    live[:, 90:100] = live[:, -1] = False
    data *= live
    data[21] = 0  # a dead trace
    data[5, 70] = 0  # a sample that only happens to be zero
    result = denoise(data, DT, fill=True)
    assert np.array_equal(result != 0, live) and snr(clean[live], result[live]) > 16


@SHAPES
def test_balance_restores_each_traces_gain(shape):
    data = layered(shape)[1]
    gains = RANDOM.lognormal(0, 1, (*shape[:-1], 1))
    even = denoise(data, DT, balance=True)
    assert difference(denoise(gains * data, DT, balance=True), gains * even) < 1e-3


@SHAPES
def test_blocks_leave_no_seams(shape, monkeypatch):
    clean, data = layered(shape)
    whole = snr(clean, denoise(data, DT))
    monkeypatch.setattr(combined, "BLOCK", {2: (48, 80), 3: (18, 18, 48)})
    result = denoise(data, DT)
    blocks = combined._blocks(shape, combined.BLOCK[len(shape)], combined.OVERLAP[len(shape)])
    assert len(blocks) >= 4 and snr(clean, result) > whole - 1.5
    assert min(map(retained, clean, result)) > 0.95


@pytest.mark.parametrize("shape", [(5, 100), (12, 40), (40, 5), (3, 30, 60), (1, 30, 60)])
def test_short_and_narrow_panels_gain(shape):
    clean = planes(*shape)
    assert snr(clean, denoise(clean + synthetic.random_noise(clean, snr=0), DT)) > 6


@pytest.mark.parametrize("step", [wiener, soft_edit])
@pytest.mark.parametrize("scale", [1e-25, -1e25])
def test_the_steps_ignore_scale_in_float32(step, scale):
    clean, data = layered((30, 64))
    result = step(np.float32(scale * data), scale * clean)
    assert result.dtype == "f4" and difference(np.float64(result) / scale, step(data, clean)) < 1e-4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: denoise(d, 4), "milliseconds"),
        (lambda d: denoise(d, DT, fill="no"), "fill='no'"),
        (lambda d: wiener(d, d.T), "estimate has"),
        (lambda d: wiener(d, d, window=(0, 8)), "window"),
        (lambda d: soft_edit(d, d * np.nan), "estimate has .* NaN"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(planes(20, 30))
