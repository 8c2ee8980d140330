"""`denoise` on records as they come from the field: ungained, finely sampled, and with swell."""

import numpy as np
import pytest
from scipy import ndimage, signal

import fxlab
from fxlab import denoise, snr, synthetic
from fxlab.filters.parts import cells, safeguard, scale, steady
from fxlab.metrics import retained
from fxlab.tuning import apply
from tests.support import (
    DT,
    arrivals_kept,
    balanced_snr,
    band_noise,
    blow_gain,
    difference,
    needs_shot,
    trace_rms,
)

SPREADS = {  # offsets in m, samples, and dt in s
    "off the end": (3 + 2 * np.arange(24), 2000, 0.0005),
    "aliased": (2 + 5 * np.arange(24), 1200, 0.001),
    "source inside": (3 * np.arange(24) - 25.5, 4000, 0.00025),
    "at a geophone": (2 * np.arange(48) - 40, 1000, 0.001),
    "twelve channels": (5 + 3 * np.arange(12), 4096, 0.000125),
    "cut short": (1 + 2 * np.arange(24), 1000, 0.00025),
}


def shot(spread="source inside", level=0.05, seed=0, **options):
    offsets, samples, dt = SPREADS[spread]
    clean = synthetic.hammer_shot(offsets, samples, dt, seed=seed, **options)
    return clean, clean + level * band_noise(clean.shape, dt, (3, 200), seed), dt


def section(traces=80, samples=256):
    clean = synthetic.layers(0.04 * np.sin(np.arange(traces) / 15), samples, DT)
    return clean, clean + 0.7 * band_noise(clean.shape, DT, (8, 50))


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize(("level", "least"), [(0.05, 1), (0.4, 0.5), (1.5, 4)])
@pytest.mark.parametrize(("seed", "frequency"), [(1, 25), (2, 55)])
def test_a_raw_shot_comes_out_better(spread, level, least, seed, frequency):
    clean, data, dt = shot(spread, level, seed, frequency=frequency)
    result = denoise(data, dt)
    assert balanced_snr(clean, result) > balanced_snr(clean, data) + least
    assert (trace_rms(result) <= 1.000001 * trace_rms(data)).all()


@pytest.mark.parametrize(("spacing", "source"), [(3, -3), (5, 51), (10, -4), (15, 20)])
@pytest.mark.parametrize("buried", [False, True])
def test_the_loudest_trace_is_kept_on_a_coarse_or_noisy_spread(spacing, source, buried):
    offsets = spacing * np.arange(120 // spacing) - source
    clean = synthetic.hammer_shot(offsets, 1200, 0.001, seed=spacing)
    level = trace_rms(clean).max() / (12 if buried else 300)
    data = clean + level * band_noise(clean.shape, 0.001, None)
    loudest = trace_rms(clean).argmax()
    assert snr(clean[loudest], denoise(data, 0.001)[loudest]) > snr(clean[loudest], data[loudest])


@pytest.mark.parametrize("name", ["refraction_5", "refraction_8"])
@pytest.mark.parametrize("channels", [np.s_[::2], np.s_[::3], np.s_[::4], np.s_[12:]])
def test_a_recorded_shot_is_kept_with_few_channels(name, channels):
    data = needs_shot(name).data[channels, :2000]
    assert snr(data, denoise(data, 0.00025)) > 20


def test_a_channel_that_holds_only_a_constant_does_not_grow():
    data = section(40, 128)[1]
    data[7] = 0.001
    assert trace_rms(denoise(data, DT))[7] <= 0.0010001


def test_a_recorders_constant_offsets_go_and_do_no_harm():
    clean, data, dt = shot()
    offsets = 20 * np.random.default_rng(0).standard_normal((24, 1))
    assert balanced_snr(clean, denoise(data + offsets, dt)) > 25


@pytest.mark.parametrize(("width", "least"), [(3, 20), (8, 10)])
def test_swell_that_waxes_and_wanes_is_not_an_arrival(width, least):
    events = [(start, 0.002, 1) for start in (0.5, 1, 1.6, 2.3)]
    clean = synthetic.linear_events(np.arange(64), 750, DT, events, frequency=30)
    data = clean + 0.05 * np.random.default_rng(0).standard_normal(clean.shape)
    phases = 2 * np.pi * 3 * DT * np.arange(750) + 0.2 * np.arange(width)[:, None]
    data[20 : 20 + width] += 5 * np.hanning(750) * np.sin(phases)
    result = denoise(data, DT)
    assert snr(clean, result) > least and not safeguard.harmed(data, result, DT)


def test_channels_with_no_arrival_neither_grow_nor_harm_their_neighbours():
    clean, data, dt = shot()
    data[-3:] = 0.02 * np.cos(2 * np.pi * 60.3 * dt * np.arange(4000) + np.arange(3)[:, None])
    result = denoise(data, dt)
    assert min(map(snr, clean[:-3], result[:-3])) > 22
    assert (trace_rms(result[-3:]) <= trace_rms(data[-3:])).all()


def test_nothing_is_smeared_ahead_of_the_first_breaks():
    clean, data, dt = shot(level=0.01, start=-0.05)
    early = np.s_[:, : round(0.05 / dt)]
    assert (trace_rms(denoise(data, dt)[early]) < 1.5 * trace_rms(data[early])).all()


def test_a_raw_shot_still_loses_its_bad_traces_and_bursts():
    clean, data, dt = shot()
    bad = [3, 17]
    noise = np.zeros_like(data)
    noise[bad] = 10 * trace_rms(clean[bad]) * band_noise((2, 4000), dt, (5, 150), 5)
    for trace, time in {6: 0.7, 12: 0.5, 22: 0.8}.items():
        noise[trace] = 3 * abs(clean[trace]).max() * synthetic.event(time, 4000, dt, frequency=50)
    result = denoise(data + noise, dt)
    for trace in [*bad, 6, 12, 22]:
        assert abs(retained(noise[trace], (result - clean)[trace])) < 0.05, trace
    good = ~noise.any(axis=1)
    assert min(map(snr, clean[good], result[good])) > 22


def test_weak_reflections_far_above_the_surface_waves_band_are_kept():
    clean, data, dt = shot("off the end", 0)
    events = [(apex, 1500, 0.2) for apex in (0.65, 0.72, 0.85)]
    echoes = synthetic.hyperbolic_events(SPREADS["off the end"][0], 2000, dt, events, frequency=250)
    data = data + echoes + 0.04 * np.random.default_rng(0).standard_normal(data.shape)
    assert scale.stretch(data, dt) == 8  # whose Nyquist frequency is 125 Hz
    for method in (denoise, fxlab.ssa):
        assert retained(echoes, method(data, dt) - clean) > 0.75


def test_each_line_of_a_cube_of_shots_keeps_its_arrivals():
    clean, data = np.stack([shot("aliased", seed=seed)[:2] for seed in range(4)], axis=1)
    assert balanced_snr(clean, denoise(data, 0.001)) > balanced_snr(clean, data)


@pytest.mark.parametrize("name", ["refraction_5", "refraction_8", "wghs_6"])
@pytest.mark.parametrize(("seconds", "least"), [(None, 24), (0.25, 15), (0.128, 24)])
def test_recorded_arrivals_are_kept_however_early_the_record_ends(name, seconds, least):
    record = needs_shot(name)
    first = round(-record.t0 / record.dt)
    data = record.data
    if seconds:
        data = data[:, first : first + round(seconds / record.dt)]
    assert arrivals_kept(data, record.dt, denoise(data, record.dt)) > least


@pytest.mark.parametrize("kind", ["gained", "under water", "dense bursts"])
def test_noise_that_comes_and_goes_is_not_taken_for_arrivals(kind):
    clean = section(80, 400)[0]
    random = np.random.default_rng(0)
    noise = random.standard_normal(clean.shape)
    time = np.arange(400) / 400
    if kind == "gained":
        noise *= 2 * time**2
    elif kind == "under water":
        clean, noise = (part * np.where(time < 0.35, 0.01, 1) for part in (clean, noise))
    else:
        noise = 0.2 * noise + 8 * synthetic.event(random.uniform(0, 1.6, (80, 2)), 400, DT).sum(1)
    assert snr(clean, denoise(clean + noise, DT)) > snr(clean, clean + noise) + 10


@pytest.mark.parametrize(("width", "least"), [(4, 11), (8, 11), (12, 9)])
@pytest.mark.parametrize("seed", [1, 2])
def test_swell_that_neighbours_share_is_removed(width, least, seed):
    clean = section(120, 300)[0]
    swell = ndimage.gaussian_filter1d(band_noise(clean.shape, DT, (1, 10), seed), 2, axis=0)
    swell *= 6 / swell.std() * ((np.arange(120) + 9 * seed) % 40 < width)[:, None]
    data = clean + swell + 0.2 * band_noise(clean.shape, DT, (8, 50))
    assert snr(clean, denoise(data, DT)) > least


def test_a_run_of_traces_with_a_higher_gain_is_not_swell():
    data = section()[1]
    data[30:40] *= 5
    assert np.array_equal(steady.without_swell(data, DT), data)


def test_the_steady_noise_is_measured_under_an_arrival():
    data = np.random.default_rng(0).standard_normal((200, 256))
    data[:, 100:130] *= 100
    power = cells.smoothed(cells.power(cells.split(data, 32)))
    live = data != 0
    whole = steady.whole_frames(live, 32)
    breaking = np.zeros(200, bool)
    noise = steady.noise_power(power, whole, breaking)
    assert np.median(noise[..., 2:-2]) == pytest.approx(16, rel=0.2)  # the taper's squares


@pytest.mark.parametrize("length", [4, 12, 128])
def test_cells_put_back_exactly_what_they_took(length):
    data = np.random.default_rng(0).standard_normal((3, 2, 101))
    assert difference(cells.merge(cells.split(data, length), 101), data) < 1e-12


@pytest.mark.parametrize("factor", [2, 3, 32])
def test_denoise_gives_the_same_samples_however_finely_they_were_taken(factor):
    clean, data = section(40)
    truth, fine, expected = (
        signal.resample_poly(a, factor, 1, axis=1) for a in (clean, data, denoise(data, DT))
    )
    result = denoise(fine, DT / factor)
    assert snr(expected, result) > 25
    assert snr(truth, result) == pytest.approx(snr(truth, expected), abs=0.2)


@pytest.mark.parametrize(
    "name",
    [
        "fx_decon",
        "fx_projection",
        "robust_projection",
        "ssa",
        "rna",
        "tx_prediction",
        "eigenimage",
        "rpca",
    ],
)
def test_the_other_filters_follow_the_record(name):
    cube = name in ("eigenimage", "rpca")
    clean = synthetic.layers(np.zeros((8, 8)), 128, DT) if cube else section(40, 128)[0]
    method = getattr(fxlab, name)
    scores = []
    for factor in (1, 16):  # white noise of one power per hertz
        truth = signal.resample_poly(clean, factor, 1, axis=-1)
        noise = 0.5 * factor**0.5 * np.random.default_rng(0).standard_normal(truth.shape)
        scores.append(snr(truth, apply(method, truth + noise, DT / factor)))
    assert scores[1] > scores[0] - 0.8


@pytest.mark.parametrize(
    ("name", "options", "window"),
    [
        ("fx_decon", {"nfft": 128}, (50, 64)),
        ("robust_projection", {"sigma": 1.0, "tradeoff": 0.1}, (50, 128)),
    ],
)
def test_settings_in_the_units_of_a_window_keep_that_window(name, options, window):
    _, data, dt = shot("cut short")
    method = getattr(fxlab, name)
    assert np.array_equal(method(data, dt, **options), method(data, dt, window=window, **options))


@pytest.mark.parametrize(("frequency", "interval"), [(8, 0.004), (35, 0.004), (140, 0.001)])
@pytest.mark.parametrize("dt", [0.000125, 0.0003, 0.001])
def test_the_scale_is_the_wavelets_whatever_the_noise(frequency, interval, dt):
    samples = round(1 / dt)
    data = synthetic.event(np.linspace(0.2, 0.6, 24), samples, dt, frequency=frequency)
    hum = np.cos(2 * np.pi * 300 * dt * np.arange(samples))
    swell = band_noise(data.shape, dt, (1, 8))
    white = band_noise(data.shape, dt, None)
    noisy = data + data.std() * (hum + 2 * swell + white)
    assert dt * scale.stretch(noisy, dt) == pytest.approx(interval)


def test_a_record_that_repeats_itself_keeps_its_scale():
    _, data, dt = shot()
    assert scale.stretch(np.tile(data, 10), dt) == scale.stretch(data, dt) == 16


def with_traffic(seed, level=1.5):
    """A blow, and waves that cross the spread from well before it."""
    offsets = 5 + 2 * np.arange(24)
    random = np.random.default_rng(seed)
    clean = synthetic.hammer_shot(offsets, 1500, 0.001, start=-0.5, seed=seed)
    noise = 0.2 * random.standard_normal(clean.shape)
    for slope in random.uniform(-5, 5, 4):  # ms per metre
        wave = band_noise((1, 2200), 0.001, (5, 25), random)[0]
        noise += [wave[350 + round(slope * offset) :][:1500] / 2 for offset in offsets]
    return clean, clean + level * noise


@pytest.mark.parametrize("seed", range(3))
def test_a_quiet_span_teaches_noise_that_no_lateral_filter_sees(seed):
    clean, data = with_traffic(seed)
    plain = balanced_snr(clean, denoise(data, 0.001))
    assert plain < balanced_snr(clean, data) + 2
    assert balanced_snr(clean, denoise(data, 0.001, quiet=(0, 0.5))) > plain + 8
    assert balanced_snr(clean, denoise(data, 0.001, quiet=(0.38, 0.5))) > plain + 4


def test_a_quiet_span_costs_nothing_where_the_noise_is_random():
    clean = np.pad(section(60, 200)[0], [(0, 0), (100, 0)])
    data = clean + 0.5 * np.random.default_rng(0).standard_normal(clean.shape)
    data[20] = 0
    result = denoise(data, DT, quiet=(0, 0.4))
    assert snr(clean, result) > snr(clean, denoise(data, DT)) - 0.1 and not result[20].any()


@pytest.mark.parametrize(("first", "least"), [(6, 2.0), (16, 3.2), (36, 6.0)])
def test_a_recorded_blow_comes_closer_to_the_stack_of_four_others(first, least):
    blows = [needs_shot(f"wghs_{first + number}") for number in range(5)]
    assert blow_gain(blows, lambda blow: denoise(blow.data, blow.dt, quiet=(0, 0.5))) > least


@pytest.mark.parametrize(
    ("quiet", "message"),
    [
        ((-0.5, 0), "outside the record.*from the first sample"),
        ((1.2, 1.6), "outside the record"),
        ((0.4, 0.1), "reversed"),
        ((0, 0.02), "too short.*0.096 s"),
        ((0, 0.8), "holds signal"),
        ((0, 1.5), "holds signal"),
        (0.5, "not a pair"),
        ((0, np.nan), "not a finite number"),
    ],
)
def test_a_span_that_cannot_teach_the_noise_is_refused(quiet, message):
    with pytest.raises(ValueError, match=message):
        denoise(with_traffic(0, 0.3)[1], 0.001, quiet=quiet)


def test_a_muted_span_and_a_correlation_gather_are_refused():
    data = with_traffic(0, 0.3)[1][:, 500:1000]
    with pytest.raises(ValueError, match="all zeros"):
        denoise(np.hstack([0 * data, data]), 0.001, quiet=(0, 0.5))
    for strength in (1, 0.3):  # of the negative lags
        with pytest.raises(ValueError, match="holds signal"):
            denoise(np.hstack([strength * data[:, ::-1], data]), 0.001, quiet=(0, 0.5))
