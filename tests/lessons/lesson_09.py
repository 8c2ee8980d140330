"""What lesson 9 says of its results."""

import numpy as np

from fxlab import bandpass, denoise, snr, synthetic, wiener
from fxlab.filters import softedit
from fxlab.metrics import rms
from tests.lessons.harness import arrays, says
from tests.lessons.measures import best, energy, kept, share_removed

SIDES = [4, 8, 16, 32, 64, 128]


@says("from an input of 0 dB, f-x decon retains {} %", field=True)
def _(kept):
    assert kept["this lesson"][1][1] > kept["f-x decon"][1][1]
    return kept["f-x decon"][1][1]


@says("from 40 dB, it *lowers* Q by {} dB", field=True)
def _(gained):
    assert gained["RNA"][1][-1] < -5 < gained["this lesson"][1][-1]
    return -gained["f-x decon"][1][-1]


@says("nine tenths of the signal's energy lies in {} of the {} coefficients", field=True)
def _(one_tile):
    ranked = np.sort(one_tile["The signal"].ravel())[::-1]
    return np.searchsorted(ranked.cumsum(), 0.9 * ranked.sum()) + 1, ranked.size


@says("From 20 to 60 Hz the floor is within {} % of the true noise", field=True)
def _(floors, hertz):
    ratio = (floors["our floor"] / floors["the true noise"])[(hertz > 20) & (hertz < 60)]
    assert ratio.mean() > 1
    return np.ceil(100 * abs(ratio - 1).max())


@says("with a chance of $e^{-5.5}$, or {} %")
def _(tile_powers):
    noises = np.random.default_rng(0).standard_normal((4, 256, 256))
    return 100 * np.mean([tile_powers(noise)[..., 1:-1] > 5.5 * 256 for noise in noises])


@says("The threshold alone reaches {} dB, and the Wiener step takes it to {} dB", field=True)
def _(clean, data, rough, refined):
    assert snr(refined, wiener(data, rough, window=(32, 32))) > 100
    return snr(clean, rough), snr(clean, refined)


@says("so it reaches {} dB, about what that noise by itself would score", field=True)
def _(clean, edited, bursts):
    assert abs(snr(clean, edited) - 10) < 1 and kept(bursts, edited - clean) < 1
    return snr(clean, edited)


@says("It takes the value that is {} % of the way up")
def _():
    assert softedit.SPARED == 0.2
    return 100 * softedit.RANK


@says("So go round three times")
def _(mine, spoiled, dt):
    assert snr(mine, denoise(spoiled.noisy, dt)) > 50


@says("`denoise` restores them to {} dB, and the straight line to {} dB", field=True)
def _(filling):
    return [*filling(25, "Random")[1].values()][::-1]


@says("and only {} % of it is retained")
def _(shares):
    return shares["A weak event"]


@says("comes out smoothed, with {} % retained")
def _(shares):
    return shares["Uneven ground"]


@says("It retains {} % of the signal. `fxlab.denoise` (c) retains {} %, and still removes the bad")
def _(blow, on_raw, my_denoise, dt):
    assert rms(on_raw["denoise"][17] - blow[17]) < 0.15 * rms(on_raw["Input"][17])
    for seed, spacing in enumerate((2, 3, 4)):
        other = synthetic.hammer_shot(spacing * (np.arange(24) - 8.5), 256, dt, seed=seed)
        data = other + 0.2 * np.random.default_rng(seed).standard_normal(other.shape)
        assert kept(other, my_denoise(data)) < 70 and kept(other, denoise(data, dt)) > 99
    return kept(blow, on_raw["Neighbours alone"]), kept(blow, on_raw["denoise"])


@says("and {} % of it stays")
def _(shares):
    return shares["Ground roll"]


@says("the level stripes have stayed: {} % of them is retained", field=True)
def _(common, as_it_is):
    return kept(common, np.median(as_it_is, axis=0))


@says("The stripes held {} % of the record's energy, and `denoise` removed {} %", field=True)
def _(das, unstriped, from_afar):
    stripes = 1 - energy(unstriped) / energy(das.noisy)
    return 100 * stripes, 100 * energy(unstriped - from_afar) / energy(unstriped)


@says("{} % of what lay below 200 Hz, and {} % of what lay above 400 Hz", field=True)
def _(das, unstriped, from_afar):
    return [share_removed(unstriped, from_afar, b, das.dt) for b in [(0, 200), (400, 1000)]]


@says("With tiles of 32, f-x decon gains {} dB, RNA {} dB and SSA {} dB", field=True)
def _(guided, GUIDES):
    return [np.diff([*guided(32, name, "Penobscot")[1].values()]) for name in GUIDES]


@says("retains rises from {} % to {} %. Its best side is {} on Penobscot, and {} on", field=True)
def _(guided, clean, SECTIONS):
    sides = [
        best(lambda side, name=name: guided(side, "f-x decon", name)[1]["Then Wiener"], SIDES)[0]
        for name in SECTIONS
    ]
    assert sides[0] > sides[1] > SIDES[0]
    return *(kept(clean, r) for r in arrays(guided(32, "f-x decon", "Penobscot")[0])), *sides


@says("The edit does nothing on white noise, and is worth {} dB on the Penobscot", field=True)
def _(ablation):
    costs = [scores[0] - scores[1] for scores in ablation]
    assert max(map(abs, costs[:2])) < 0.1
    return costs[2]


@says("The Wiener step is worth about {} dB, and the five shapes of tile about half", field=True)
def _(ablation):
    wiener_step, shapes = (np.mean([row[0] - row[place] for row in ablation]) for place in (2, 4))
    assert 0.25 < shapes / wiener_step < 0.6
    return wiener_step


@says("where the first estimate is good enough, and {} dB on the steep shot", field=True)
def _(ablation):
    costs = [scores[0] - scores[3] for scores in ablation]
    assert max(map(abs, costs[:3])) < 0.1
    return costs[3]


@says("With a random half missing it gets only {} dB", field=True)
def _(filling):
    return filling(50, "Random")[1]["denoise"]


@says("it still gets {} dB. But with every other trace missing, it falls to {} dB", field=True)
def _(filling):
    return [filling(missing, "Regular")[1]["denoise"] for missing in (33, 50)]


@says("unchanged, at {} dB: the guide leaves nothing behind")
def _(clean, data, my_wiener):
    return snr(clean, my_wiener(data, data, (32, 32)))


@says("The second reaches {} dB, far short of the threshold's guide", field=True)
def _(clean, data, refined, my_wiener):
    halved = snr(clean, my_wiener(data, data / 2, (32, 32)))
    assert halved < snr(clean, refined) - 5
    return halved


@says(
    "averages {}, but here that is not evidence of leakage. It is highest at the top left",
    field=True,
)
def _(likeness):
    assert likeness[:80, :60].mean() > 1.5 * likeness[:, 200:].mean()
    return likeness.mean()


@says("only two traces wide looks like an outlier, and {} % of it is retained", field=True)
def _(clean, dt):
    feature = np.zeros_like(clean)
    feature[100:102] = 5 * rms(clean) * synthetic.ricker(dt * np.arange(-128, 128), 25)
    data = clean + synthetic.random_noise(clean, snr=20)
    return kept(feature, denoise(data + feature, dt) - denoise(data, dt))


@says("with no noise added, comes back at {} dB", field=True)
def _(viking, dt):
    return snr(viking.clean, denoise(viking.clean, dt))


@says("Reach {} dB against `jittery`, statics and all")
def _(jittery, uneven, dt):
    short_cuts = [denoise(uneven, dt), *(bandpass(uneven, dt, high=high) for high in (50, 60, 70))]
    assert all(snr(jittery, cut * (abs(np.arange(200) - 100) < 12)) < 19 for cut in short_cuts)
    return 19
