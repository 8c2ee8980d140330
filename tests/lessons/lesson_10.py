"""What lesson 10 says of its results. Its rules are tried at every place where the hammer stood."""

import warnings
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy import ndimage, signal, stats

import fxlab
from fxlab import snr, synthetic
from fxlab.io.headers import Headers
from fxlab.metrics import rms
from tests.lessons.harness import arrays, rule, says
from tests.lessons.measures import best, energy, kept
from tests.support import band_noise, blow_gain, trace_rms

LATERAL = ["f-x decon", "SSA", "RNA", "Robust projection"]


def _generated(like, seed, shared=True):
    """Make five blows with a known truth, at the offsets of the shot `like`."""
    clean = synthetic.hammer_shot(like.offsets, 1499, 0.001, start=-0.5, velocity=200, seed=seed)
    blows = []
    for number in range(5):
        noise = band_noise(clean.shape, 0.001, (3, 40), 5 * seed + number)
        if shared:
            noise = ndimage.gaussian_filter1d(noise, 2, axis=0)
        blows.append(replace(like, data=clean + 2 * noise / rms(noise)))
    return clean, blows


@says("Panel (c) was made with no filter, from four other blows, and it shows the same", field=True)
def _(three_views):
    raw, filtered, stack = (data[:12, 500:1000].ravel() for data in three_views.values())
    assert np.corrcoef(filtered, stack)[0, 1] > np.corrcoef(raw, stack)[0, 1] + 0.2


@says("the nearest trace's peak is {} times the farthest's", field=True)
def _(near):
    return abs(near.data[0]).max() / abs(near.data[-1]).max()


@says("The **air wave** (a) is the sound of the hammer: a faint, quick rattle", field=True)
@says("The **surface wave** (a) is the loudest and the slowest", field=True)
def _(positions, stacked, on_blows, dt):
    offsets = positions["-20 m"][0].offsets
    rattle = fxlab.bandpass(stacked, dt, low=150)
    for data, (speed, start, _) in zip([rattle, stacked], on_blows.values()):
        peaks = -0.5 + dt * abs(signal.hilbert(data)).argmax(axis=1)
        assert abs(np.median(peaks - start - offsets / speed)) < 0.015


@says("The **refraction** (b) goes down, runs along faster ground, and overtakes it", field=True)
def _(refraction, first_arrivals, on_refraction):
    shot = refraction[8]
    lines = [start + abs(shot.offsets[:12]) / speed for speed, start, _ in on_refraction.values()]
    assert abs(first_arrivals(shot, shot.data)[:12] - np.min(lines, axis=0)).max() < 0.005


@rule("Has most of its power below 20 Hz (a). The blow stands above it from", field=True)
def _(positions, noises, power_spectrum, after):
    for name, blows in positions.items():
        hertz, noise = power_spectrum(noises[name])
        blown = power_spectrum(np.array([after(blow, blow.data) for blow in blows]))[1]
        assert noise[hertz < 20].sum() > 0.6 * noise.sum()
        assert (blown > 2 * noise)[(hertz > 20) & (hertz < 55)].all()


@rule("Is close to Gaussian (b), with no wild trace", field=True)
def _(noises):
    for noise in noises.values():
        levels = noise.std(axis=2, keepdims=True)
        assert abs(stats.kurtosis(noise / levels, axis=None)) < 0.4
        assert (levels / np.median(levels, axis=1, keepdims=True)).max() < 2.5


@says("by up to {} times. It changes within a record too", field=True)
def _(noises):
    between = max(np.max(n.std(axis=(1, 2))) / np.min(n.std(axis=(1, 2))) for n in noises.values())
    halves = [rms(one[:, :240]) / rms(one[:, 240:]) for noise in noises.values() for one in noise]
    assert max(max(halves), 1 / min(halves)) > 1.3
    return between


@rule("next-door traces have a correlation of over {}", field=True)
def _(noises, correlation):
    return np.floor(10 * min(correlation(noise, 1) for noise in noises.values())) / 10


@rule(
    "A stack of $n$ blows leaves about $1/\\sqrt{n}$ of their average noise, if each blow's",
    field=True,
)
def _(noises, left_by_stacking):
    for noise, count in product(noises.values(), (2, 3, 5)):
        assert abs(left_by_stacking(noise, count) * count**0.5 - 1) < 0.1
    assert left_by_stacking([noise[0]] * 5, 4) > 0.99


@says("halving the noise takes four blows, which is a gain of {} dB")
def _(noises, left_by_stacking):
    return -20 * np.log10(np.mean([left_by_stacking(noise, 4) for noise in noises.values()]))


@says("adding the second makes the stack *noisier*", field=True)
def _(stacking):
    assert stacking(2, "66 m")[1] > 1.1 * stacking(1, "66 m")[1]


@rule("Repeated blows can stand in for the truth: score one against the stack of the others")
def _(positions, mean_gain, low_cut, my_wiener, after):
    methods = [partial(low_cut, hertz=hertz) for hertz in (5, 45)]
    methods.append(lambda shot: my_wiener(shot.data, shot.dt, (0, 0.5)))
    for seed, (like, *_) in enumerate(positions.values()):
        clean, blows = _generated(like, seed)
        truth = after(like, clean)
        levels = truth.std(axis=1, keepdims=True)
        true = [snr(truth / levels, after(like, run(blows[0])) / levels) for run in methods]
        blind = [mean_gain(blows, run) for run in methods]
        assert list(np.argsort(true)) == list(np.argsort(blind))
        assert np.isclose(blind[0], blow_gain(blows, methods[0]), atol=0.01)


@says("well below the blow, a perfect filter would gain $10 \\log_{10} 5$, or {} dB")
def _(near, mean_gain):
    random, clean = np.random.default_rng(0), 30 * _generated(near, 0)[0]
    blows = [replace(near, data=clean + random.standard_normal(clean.shape)) for _ in range(5)]
    return mean_gain(blows, lambda _: clean)


@rule("On these blows a plain low cut beats `denoise` and the four f-x filters", field=True)
def _(positions, entrants, gain_of, gains):
    for place, position in enumerate(positions):
        worst = min(gain_of("Low cut", hertz, position) for hertz in (8, 12))
        assert all(worst > gains[name][place] for name in [*LATERAL, "denoise"])
        for name in LATERAL[:2]:  # even with the setting chosen at that very place
            assert worst > max(gain_of(name, value, position) for value in entrants[name][1])


@rule("merely *turning the record down* scores well, since that shrinks the noise too")
def _(near, turned_down):
    random, clean = np.random.default_rng(0), _generated(near, 0)[0]
    found = []
    for level in (0.1, 2):
        noises = level * trace_rms(clean) * random.standard_normal((5, *clean.shape))
        found.append(turned_down([replace(near, data=clean + noise) for noise in noises]))
    assert found[0] < 0.2 and found[1] > 3


@says("At 66 m the control gains {} dB, so there even the cut and the f-k filter", field=True)
def _(gains):
    control = gains["Control: turned down"][2]
    assert max(gains["Low cut"][2], gains["One-way f-k"][2]) < control + 0.5
    return control


@says("and the control, at every place", field=True)
def _(gains, learned):
    assert (np.subtract(learned["Our Wiener gain"], gains["Control: turned down"]) > 0.5).all()


@says("Set well inside the band it does harm", field=True)
def _(positions, share_right, low_cut, right):
    harsh = [share_right(blows, partial(low_cut, hertz=24)) for blows in positions.values()]
    assert (np.subtract(right["Unfiltered"], harsh) > 3).all()


@says("told the wave's direction, does about as well as the cut", field=True)
def _(gains):
    assert abs(np.subtract(gains["One-way f-k"], gains["Low cut"])).max() < 1


@says("the four f-x filters gain almost nothing, and at −5 m they do harm", field=True)
def _(gains):
    assert all(gains[name][0] < 0 and max(gains[name]) < 0.5 for name in LATERAL)


@rule("have left it in the record, because the neighbours share it")
@rule("neighbours share it. The f-x filters keep such noise")
def _(positions, entrants):
    for seed, (like, *_) in enumerate(positions.values()):
        for name in LATERAL[:3]:
            shares = []
            for shared in (True, False):
                clean, (blow, *_) = _generated(like, seed, shared)
                result = entrants[name][0](blow, entrants[name][1][1])
                shares.append(kept((blow.data - clean)[:, :400], result[:, :400]))
            assert shares[0] > 75 and shares[1] < shares[0] - 20


@says("It is {} Hz at −5 m, and {} Hz at 66 m", field=True)
def _(gain_of):
    def best_cut(position):
        return best(lambda hertz: gain_of("Low cut", hertz, position), [4, 8, 12, 16, 20, 28])[0]

    return best_cut("-5 m"), best_cut("66 m")


@rule("Our few lines beat the low cut that we chose, and the control, at every place", field=True)
def _(gains, learned):
    assert (np.diff([gains["Low cut"], *learned.values()], axis=0) > 0.3).all()


@says("Its mean gain is {} dB", field=True)
def _(learned):
    return np.mean(learned["denoise, with quiet"])


@rule("A Wiener gain can then measure the noise, and needs no cut to be chosen")
def _(my_wiener):
    for seed, (dt, band) in enumerate([(0.001, (2, 15)), (0.0005, (60, 200)), (0.002, (48, 53))]):
        clean = synthetic.hammer_shot(7 + 3.0 * np.arange(13), round(1.3 / dt) - 1, dt, start=-0.4)
        data = clean + 3 * band_noise(clean.shape, dt, band, seed)
        assert snr(clean, my_wiener(data, dt, (0, 0.4))) > snr(clean, data) + 5


@rule("at every place 2 is better than 1", field=True)
def _(allowing, positions):
    assert all(allowing(2, position)[1] > allowing(1, position)[1] for position in positions)


@says("With a margin of 40 the surface wave shows in the removed panel, first on the", field=True)
def _(positions, with_margin, reference, after):
    blows = positions["-20 m"]
    truth, lost = reference(blows, 4), after(blows[4], blows[4].data - with_margin(40, blows[4]))
    assert kept(truth[-6:], lost[-6:]) > max(30, 2 * kept(truth[:6], lost[:6]))


@rule("Within 25 m of the hammer the filters move no pick by more than {} ms", field=True)
def _(refraction, cleaned, first_arrivals):
    moves = []
    for (number, shot), share in product(refraction.items(), (0.02, 0.04)):
        raw, *filtered = (first_arrivals(shot, data, share) for data in cleaned[number].values())
        moves.append(1000 * abs(filtered - raw)[:, abs(shot.offsets) < 25].max())
    return max(1, np.ceil(max(moves)))


@says("noise set the picker off too early, and filtering has cured the worst of that", field=True)
@says("the pick jumps to a later one, by tens of milliseconds", field=True)
def _(arrivals):
    raw, *filtered = (times for _, times, _ in arrivals[5].values())
    assert raw[-5:].min() < 10 and np.min(filtered, axis=0)[-5:].min() > 65
    raw, *filtered = (times for _, times, _ in arrivals[8].values())
    assert all(times[0] > raw[0] + 15 for times in filtered)


@rule("Ours leaves much of it on channel 21, because it averages $P / N$ with the loud", field=True)
def _(cleaned, refraction, my_wiener):
    raw, ours, theirs = (data[21:] for data in cleaned[8].values())
    assert max(energy(ours), energy(theirs)) < 0.5 * energy(raw)
    alone = my_wiener(raw, refraction[8].dt, (0.6, 1))
    assert energy(ours[0]) > 0.4 * energy(raw[0]) > 10 * energy(alone[0])


@says("At the right speed they all agree, and the average has a modulus near 1")
def _(near, dispersion, picked, hertz, speeds):
    data = synthetic.event(0.1 + near.offsets / 236, 500, near.dt, frequency=25)
    assert (picked(near, data) == 236).all() and dispersion(near, data, hertz, speeds).max() > 0.999


@says("The low cut gained up to {} dB, and has hardly changed the picks", field=True)
def _(gains, right):
    assert abs(np.subtract(right["Low cut"], right["Unfiltered"])).max() < 4
    return max(gains["Low cut"])


@rule("because the image treats each frequency alone and keeps only its phase")
def _(positions, picked, after):
    for blow, *_ in positions.values():
        data = np.pad(after(blow, blow.data), [(0, 0), (0, 500)])  # so that each hertz is a bin
        scaled = np.fft.irfft(np.fft.rfft(data) * np.linspace(0, 1, 501) ** 3)
        assert np.array_equal(picked(blow, data), picked(blow, scaled))


@rule("A better Q need not give a better answer. Test the filter on what you came", field=True)
@says("Our Wiener filter gained most at 66 m, and just there it does not help", field=True)
def _(learned, right):
    ours, theirs = (np.subtract(right[name], right["Unfiltered"]) for name in learned)
    assert np.argmax(learned["Our Wiener gain"]) == 2 and ours[2] < 0
    assert abs(np.mean(right["Mute"]) - np.mean(right["Our Wiener gain"])) < 3
    assert ((theirs > 0) & (theirs < 8)).all()


@says("It makes the noise stronger, by about 3 to 4 dB")
def _(noises):
    noise = np.concatenate(list(noises.values()))
    assert 2.7 < 20 * np.log10(rms(noise[..., 240:] - noise[..., :240]) / rms(noise)) < 4


@says("The plain stack scores {} dB")
def _(five_blows):
    clean, blows = five_blows(1)
    return snr(clean, blows.mean(axis=0))


@says("It takes the same steps for the first place where the hammer stood")
def _(report, survey):
    lone = fxlab.field("refraction", substitute=True)
    unplaced = replace(survey, headers=Headers.blank(360, fldr=survey.headers["fldr"]))
    with warnings.catch_warnings(action="ignore"):
        reports = [report(record) for record in (lone, unplaced)]
    assert [len(figures) for figures in reports] == [2, 2]
    for figures in reports:
        recorded, filtered, removed = arrays(figures[0])
        assert "nothing to score" in figures[0].title
        assert np.allclose(recorded, filtered + removed, atol=1e-4)
        figures[-1].figure()


STACK = """
def my_stack(blows):
    powers = np.mean(blows[..., :200] ** 2, axis=(1, 2))
    return {}
"""
ATTEMPTS = [
    [
        "best_gain = 8.5",
        "best_gain = 10 * np.log10(6)",
        "best_gain = 20 * np.log10(7)",
        "best_gain = 10 * np.log10(8)",
    ],
    [
        "aliased_above = 0.5 / (2.5 / 210)",
        "aliased_above = 210 / 2.5",
        "aliased_above = 2.5 / (2 * 210)",
        "aliased_above = 0.5 / dt",
    ],
    [
        "def noise_rms(a, b): return np.sqrt(np.mean(np.var([a, b], axis=0, ddof=1)))",
        "def noise_rms(a, b): return rms(a - b)",
        "def noise_rms(a, b): return rms(a - b) / 2",
        "def noise_rms(a, b): return rms(a + b) / 2**0.5",
        "def noise_rms(a, b): return rms(noises['66 m'])",
    ],
    [
        STACK.format("fxlab.denoise(np.average(blows, 0, powers**-1.5), dt, quiet=(0, 0.2))"),
        STACK.format("np.average(blows, 0, 1 / powers)"),
        STACK.format("my_wiener(np.average(blows, 0, powers), dt, (0, 0.2))"),
        STACK.format("five_blows(0)[0]"),
    ],
]
