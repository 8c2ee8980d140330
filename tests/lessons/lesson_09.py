"""What lesson 9 says of its results."""

from functools import cache

import numpy as np
from scipy import ndimage

import fxlab
from fxlab import denoise, fx_decon, snr, synthetic, wiener
from fxlab.metrics import rms
from tests.lessons.harness import arrays, rule, says
from tests.lessons.measures import best, energy, kept, varied_lines

SIDES = [4, 8, 16, 32, 64, 128]
ADAPTIVE = fx_decon, fxlab.ssa, fxlab.rna, fxlab.robust_projection, denoise


def _gentle(count=4):
    return varied_lines(count, dips=(0, 0.002))


def _banded(clean, dt, seed, band=(10, 70)):
    return synthetic.random_noise(clean, dt, band=band, periodic=False, seed=seed)


def _unfiltered(data, dt):
    return data


def _mixed(data, dt):
    return ndimage.uniform_filter1d(data, 9, axis=0)


def _edited(data, dt):
    return fxlab.trace_edit(data)


@cache
def _avo(method, level, bad=False):
    """Return Q, and the fitted gradient over the true one, for reversals unlike the page's.

    Each noise is used with both signs, so that few draws show a filter's bias.
    """
    found = []
    for seed, (traces, intercept, gradient) in enumerate(
        [(31, 0.5, -3), (47, -0.3, 2), (60, 0.4, -2), (39, -0.45, 2.5)]
    ):
        random, dt = np.random.default_rng(50 + seed), (0.004, 0.002)[seed == 1]
        sin2, peak = np.sin(np.radians(np.linspace(0, 36, traces))) ** 2, round(0.16 / dt)
        times = np.full(traces, peak * dt) + 0.001
        clean = synthetic.event(times, 2 * peak - 1, dt, amplitude=intercept + gradient * sin2)
        noise = level * random.standard_normal(clean.shape)
        noise += bad * synthetic.erratic_noise(clean.shape, rms=4, seed=random)
        for result in method(clean + noise, dt), method(clean - noise, dt):
            ours, true = (np.polyfit(sin2, a[:, peak], 1)[0] for a in (result, clean))
            found.append((snr(clean, result), ours / true))
    return np.transpose(found)


@says("One call, with nothing to tune, brings out the stronger ones")
def _(clean, buried, seen):
    assert snr(clean, buried.noisy) < -10 and snr(clean, seen) > 5


@says("Nine tenths of its signal's energy lies in {} of the {} coefficients", field=True)
def _(one_tile):
    ranked = np.sort(one_tile["The signal"].ravel())[::-1]
    return np.searchsorted(ranked.cumsum(), 0.9 * ranked.sum()) + 1, ranked.size


@says("From 20 to 60 Hz the floor is within about a fifth of the true noise", field=True)
def _(floors, hertz):
    ratio = (floors["our floor"] / floors["the true noise"])[(hertz > 20) & (hertz < 60)]
    assert ratio.mean() > 1
    assert abs(ratio - 1).max() < 0.22


@says(r"with a chance of $\exp(-5.5)$, or {} %")
def _(tile_powers):
    noises = np.random.default_rng(0).standard_normal((4, 256, 256))
    return 100 * np.mean([tile_powers(noise)[..., 1:-1] > 5.5 * 256 for noise in noises])


@says("The threshold alone reaches {} dB, and the Wiener step takes it to {} dB", field=True)
def _(clean, data, rough, refined):
    assert snr(refined, wiener(data, rough, window=(32, 32))) > 100
    assert kept(clean, data - refined) < 8
    return snr(clean, rough), snr(clean, refined)


@rule("The guide can come from another filter too")
def _():
    for clean, noise, dt in varied_lines(3):
        for method in fx_decon, fxlab.rna, fxlab.ssa:
            guide = method(clean + noise, dt)
            assert snr(clean, wiener(clean + noise, guide, window=32)) > snr(clean, guide)


@says("With tiles of 32, f-x decon gains {} dB, RNA {} dB and SSA {} dB", field=True)
def _(guided, GUIDES):
    return [np.diff([*guided(32, name, "Penobscot")[1].values()]) for name in GUIDES]


@says("retains rises from {} % to {} %. Its best side is {} on Penobscot, and {} on", field=True)
def _(guided, clean, SECTIONS):
    sides = [
        best(lambda side, name=name: guided(side, "f-x decon", name)[1]["Then Wiener"], SIDES)[0]
        for name in SECTIONS
    ]
    return *(kept(clean, r) for r in arrays(guided(32, "f-x decon", "Penobscot")[0])), *sides


@rule("The smallest tiles do badly on both")
def _():
    for clean, noise, dt in varied_lines(4):
        guide = fx_decon(clean + noise, dt)
        small, usual = (snr(clean, wiener(clean + noise, guide, window=n)) for n in (4, 32))
        assert small < usual - 1


@says("so it reaches {} dB, about what that noise by itself would score", field=True)
def _(clean, edited, bursts):
    assert abs(snr(clean, edited) - 10) < 1 and kept(bursts, edited - clean) < 1
    return snr(clean, edited)


@says("three times in all")
def _(mine, spoiled, dt):
    assert snr(mine, denoise(spoiled.noisy, dt)) > 40


@says("from {} dB, f-x decon *lowers* Q by {} dB", field=True)
def _(gained, kept, levels):
    assert all(curve[1][0] < 75 for curve in kept.values())
    assert gained["RNA"][1][-1] < -5 and gained["denoise"][1][-1] > 0
    return levels[-1], -gained["f-x decon"][1][-1]


@rule("The Wiener gain starts from the trace itself, and tends to 1 as the floor falls")
def _():
    for clean, noise, dt in _gentle():
        data = clean + 0.003 * noise
        guide = fx_decon(data, dt)
        assert snr(data, wiener(data, guide)) > snr(data, guide) + 6


@rule("It retains {} % of the signal. `fxlab.denoise` (c) retains {} %, and still removes the bad")
def _(blow, on_raw, my_denoise, dt):
    assert rms(on_raw["denoise"][17] - blow[17]) < 0.15 * rms(on_raw["Input"][17])
    for seed, spacing in enumerate((2, 3, 4)):
        other = synthetic.hammer_shot(spacing * (np.arange(24) - 8.5), 256, dt, seed=seed)
        data = other + 0.2 * np.random.default_rng(seed).standard_normal(other.shape)
        assert kept(other, my_denoise(data)) < 70 and kept(other, denoise(data, dt)) > 99
    return kept(blow, on_raw["Neighbours alone"]), kept(blow, on_raw["denoise"])


@rule("mostly because half of the noise's amplitude is counted as signal. A smaller factor does")
def _(my_wiener):
    for clean, noise, _ in _gentle():
        data = clean + noise
        half, quarter = (snr(clean, my_wiener(data, data / n, (32, 32))) for n in (2, 4))
        assert quarter > half + 4


@says(
    "there `denoise` too harms a record that is nearly clean: from 30 dB, it loses {} dB",
    field=True,
)
def _(viking, dt):
    data = viking.clean + synthetic.random_noise(viking.clean, snr=30, seed=1)
    return 30 - snr(viking.clean, denoise(data, dt))


@says("And beside the source, a bad channel can pass for an arrival")
def _(blow, dt):
    data, bad = blow + 0.2 * np.random.default_rng(0).standard_normal(blow.shape), 0 * blow
    bad[5] = 20 * np.random.default_rng(1).standard_normal(256)
    assert kept(bad, denoise(data + bad, dt) - blow) > 50


@rule("It is lost because it lies too near the floor")
@rule("A very clean result can have lost a weak event")
def _(shares):
    assert shares["A weak event"] < 15
    for clean, noise, dt in varied_lines(2, dips=(0, 0.003), events=1):
        noise = noise * abs(clean).max() / rms(noise)
        assert kept(clean, denoise(clean + 3 * noise, dt)) < 30
        assert kept(clean, denoise(clean + 0.1 * noise, dt)) > 90


@rule("The event (e) is weakened because it no longer gathers")
def _(shares):
    assert shares["Uneven ground"] < 85
    for seed, dt in enumerate((0.004, 0.002, 0.004)):
        random, found = np.random.default_rng(seed + 1), []
        for spread in 0.006, 0:
            clean = synthetic.event(0.2 + random.normal(0, spread, 59), round(0.4 / dt), dt)
            found.append(kept(clean, denoise(clean + random.normal(0, 0.1, clean.shape), dt)))
        assert found[0] < 92 and found[1] > 97


@rule("gathers as well as any reflection, and stays")
def _(shares):
    assert shares["Ground roll"] > 95
    for seed, (clean, noise, dt) in enumerate(_gentle(2)):
        offsets = 8.0 * np.arange(len(clean))
        roll = synthetic.slow_noise(offsets, clean.shape[1], dt, velocity=700, seed=seed)
        assert kept(roll, denoise(clean + roll + 0.2 * noise, dt) - clean) > 90


@says("Its curve is pulled towards zero at both ends, and the more so the heavier the noise")
def _(filtered_gathers, dimming, reversing):
    means = [filtered_gathers("denoise", level, False).mean(axis=0) for level in (0.02, 0.25, 0.5)]
    for end in np.s_[:8], np.s_[-8:]:
        assert (np.diff([kept(reversing[end], mean[end, 60]) for mean in means]) < -5).all()
    assert all(kept(reversing, m[:, 60]) < kept(dimming, m[:, 25]) - 10 for m in means[1:])


@rule("**A higher Q is not a truer gradient.** With no filter the fit scatters, but is right on")
def _():
    plain, mixed, ours = (_avo(method, 0.25) for method in (_unfiltered, _mixed, denoise))
    assert abs(plain[1].mean() - 1) < 0.01 and abs(mixed[1] - plain[1]).max() < 0.12
    assert ours[0].mean() > plain[0].mean() + 10 and ours[1].mean() < 0.9


@rule("**The last five filters flatten the weak event**, because they shrink what is near the")
@rule("or flattened its AVO gradient")
def _(fits, AVO_FILTERS):
    for name in list(AVO_FILTERS)[-5:]:
        ours, plain = fits(name, False)[1], fits("No filter", False)[1]
        assert ours.mean() > -2.2 and ours.std() < plain.std()
    for method in ADAPTIVE:
        assert _avo(method, 0.25)[1].mean() < 0.9 and _avo(method, 0.005)[1].mean() > 0.95


@rule("**Bad traces ruin the plain fit**, and f-x decon, SSA and RNA do not rescue it. Here a")
def _():
    edited, *others = (
        rms(_avo(method, 0.25, True)[1] - 1) for method in (_edited, _unfiltered, *ADAPTIVE[:3])
    )
    assert edited < 0.3 and min(others) > 2 * edited


@says("the level stripes have stayed", field=True)
def _(common, as_it_is, from_afar, unstriped):
    assert kept(common, np.median(as_it_is, axis=0)) > 95
    assert energy(from_afar) < 0.3 * energy(unstriped)


@rule("has removed nothing, because noise of a limited band can be predicted from the samples")
def _(self_supervised, blind_spot, by_spot, clean):
    assert abs(snr(clean, by_spot)) < 0.2
    for seed, (other, white, dt) in enumerate(_gentle()):
        banded = _banded(other, dt, seed, (5, 50 + 10 * seed))
        assert snr(other, self_supervised(other + banded, blind_spot)[0]) < 0.5
        assert snr(other, self_supervised(other + white, blind_spot)[0]) > 7


@rule("on these gentle dips does about as well as f-x decon (c)")
def _(self_supervised, blind_trace, clean, dt):
    for seed, other in enumerate([clean, clean[:99, 50:], clean[120:, :151]]):
        data = other + _banded(other, dt, seed)
        ours = snr(other, self_supervised(data, blind_trace)[0])
        assert abs(ours - snr(other, fx_decon(data, dt))) < 1.5


@rule("a linear one is an f-x prediction filter. It keeps noise that neighbours share")
@rule("noise that neighbouring traces share is learnt as signal")
def _(self_supervised, blind_trace, predicted, by_trace):
    assert np.allclose(np.fft.irfft(predicted), by_trace)
    for clean, white, _ in _gentle():
        shared = synthetic.scale_to_snr(ndimage.uniform_filter1d(white, 5, axis=0), clean, 0)
        alone, together = (
            kept(noise, self_supervised(clean + noise, blind_trace)[0] - clean)
            for noise in (white, shared)
        )
        assert alone < 10 and together > 70


@rule("loses least where a transform gathers the signal into few coefficients. Local f-k does")
def _(tile_powers):
    for clean, _, _ in varied_lines(4):
        shuffled = np.random.default_rng(0).permutation(clean)  # the same energy, but not smooth
        powers = tile_powers(clean), tile_powers(shuffled)
        errors = [np.sum(s * s.mean() / (s + s.mean())) / s.sum() for s in powers]
        assert errors[0] < 0.5 * errors[1]


@rule("The median over wavenumber measures noise that neighbours do not share, if the signal")
def _(floor, tile_powers):
    def ratio(clean, noise):
        return floor(tile_powers(clean + noise)).mean() / tile_powers(noise).mean()

    for seed, (clean, white, dt) in enumerate(varied_lines(4)):
        assert (
            0.8 < ratio(clean, white) < 1.25 and 0.8 < ratio(clean, _banded(clean, dt, seed)) < 1.3
        )
        assert ratio(clean, ndimage.uniform_filter1d(white, 5, axis=0)) < 0.6
        assert ratio(np.random.default_rng(0).permutation(clean), white) > 1.5


@rule("Edit loud bursts out before the Wiener step, or they cost you signal as well")
def _(threshold, my_wiener, first_estimate):
    for seed, (clean, noise, dt) in enumerate(varied_lines(4)):
        bursts = synthetic.erratic_noise(
            clean.shape,
            dt,
            share=0.15,
            rms=10 * rms(clean),
            band=(1, 40),
            periodic=False,
            seed=seed,
        )
        data = clean + bursts + 0.3 * noise
        edited = fxlab.soft_edit(data, first_estimate(data, dt))
        raw, mended = (my_wiener(d, threshold(d, (32, 32)), (32, 32)) for d in (data, edited))
        assert kept(clean, raw) < kept(clean, mended) - 10


@says("unchanged, at {} dB: the guide leaves nothing behind")
def _(clean, data, my_wiener):
    return snr(clean, my_wiener(data, data, (32, 32)))


@says("The second reaches {} dB, mostly because half of the noise's amplitude is", field=True)
def _(clean, data, refined, my_wiener):
    halved = snr(clean, my_wiener(data, data / 2, (32, 32)))
    smaller = max(snr(clean, my_wiener(data, data / n, (32, 32))) for n in (3, 4, 6, 10))
    assert (halved + snr(clean, refined)) / 2 < smaller < snr(clean, refined) - 1
    return halved


@says("The edit does nothing on white noise, and is worth over {} dB on the Pen", field=True)
def _(ablation):
    assert abs(ablation[0][1]) < 0.1
    return min(10, -ablation[1][1])


@says("worth about {} dB, and the five shapes of tile less. The extra rounds add", field=True)
def _(ablation):
    _, _, wiener_step, rounds, shapes, _ = -np.transpose(ablation)
    assert 0 < shapes.mean() < wiener_step.mean()
    assert abs(rounds[:2]).max() < 0.15 < rounds[2] < 1
    return wiener_step.mean()


@says("`denoise` restores them to {} dB, and the straight line to {} dB", field=True)
def _(filling):
    return [*filling(25, "Random")[1].values()][::-1]


@says("With a random half missing it gets only {} dB", field=True)
def _(filling):
    return filling(50, "Random")[1]["denoise"]


@says("it still gets {} dB. But with every other trace missing, it falls to {} dB", field=True)
def _(filling):
    return [filling(missing, "Regular")[1]["denoise"] for missing in (33, 50)]


@says("In the first two projects the simple rival is far ahead")
def _(baselines):
    for _, _, start, _, rival in baselines.rows[:2]:
        assert float(rival.split()[0]) > float(start.split()[0]) + 4


ORACLE = """
def oracle(section, truth, noise_rms, size):
    def shrink(spectra, true):
        return spectra / (1 + {noise} / abs(true) ** {power})
    return in_tiles(shrink, [{arrays}], size)
"""
NOISE = "noise_rms**2 * size[0] * size[1] / 4"
STATICS = """
def my_filter(section):  # the hint, with its parabola
    delays = []
    for row in section:
        c = np.correlate(row, section.mean(axis=0), "full")
        k = c.argmax()
        delays.append(k - 199 + (c[k - 1] - c[k + 1]) / (2 * (c[k - 1] - 2 * c[k] + c[k + 1])))
    level = np.array([ndimage.shift(row, {out}) for row, d in zip(section, delays)])
    return np.array([ndimage.shift(r, {back}) for r, d in zip(fxlab.denoise(level, dt), delays)])
"""
ATTEMPTS = [
    [
        "wiener_q = 8.0",
        "wiener_q = 10 * np.log10(21.5 / (0.9 + 0.6 + 0.2))",
        "wiener_q = 10 * np.log10(21.5 / 6)",
        "wiener_q = 10 * np.log10(3.4 / 21.5)",
        "wiener_q = np.mean(10 * np.log10([10, 2.5, 1.25]))",
    ],
    [
        "def floor_from(p, share): return np.percentile(p, 100 * share) / np.log(1 / (1 - share))",
        "def floor_from(p, share): return np.quantile(p, share) / np.log(2)",
        "def floor_from(p, share): return np.quantile(p, share) / -np.log(share)",
        "def floor_from(p, share): return np.quantile(p, 1 - share) / -np.log(share)",
        "def floor_from(p, share): return p[p < 1].mean()",
    ],
    [
        ORACLE.format(noise=NOISE, power=2, arrays="section, truth"),
        ORACLE.format(noise="noise_rms**2", power=2, arrays="section, truth"),
        ORACLE.format(noise=NOISE, power=1, arrays="section, truth"),
        ORACLE.format(noise=NOISE, power=2, arrays="truth, section"),
        "def oracle(section, truth, noise_rms, size): return truth",
    ],
    [
        STATICS.format(out="-d", back="d"),
        STATICS.format(out="-d", back="0"),
        STATICS.format(out="d", back="-d"),
        "def my_filter(section): return fxlab.bandpass(section, dt, high=45)",
        "def my_filter(section): return uneven_ground(0)[0]",
    ],
]
