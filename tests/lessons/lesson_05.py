"""What lesson 5 says of its results."""

import numpy as np
from scipy import ndimage

from fxlab import bandpass, rna, snr
from fxlab.metrics import rms
from fxlab.papers import liu_chen
from tests.lessons.harness import says
from tests.lessons.measures import energy, kept


def _correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


@says("The scorecard repeats the cells of Figs. 2 to 5. We are within {} dB of the authors'")
def _(surface, shot, surface_results, shot_results):
    for scored, scene, results in [
        (liu_chen.SURFACE, surface, surface_results),
        (liu_chen.SHOT, shot, shot_results),
    ]:
        assert snr(scored.scene().noisy, scene.noisy) > 200
        assert snr(scored.result("f-x"), results["f-x"]) > 50
        assert snr(scored.result("RNA"), results["f-x-y"]) > 50
    return max(abs(claim.measure()[0] - claim.program) for claim in liu_chen.CLAIMS)


@says("the program's first two are {} and {}, against the printed")
def _():
    return [10 ** (claim.program / 10) for claim in liu_chen.CLAIMS[:2]]


@says("retains only {} % of the signal on the steep outer half of the dome")
def _(small, first_tries):
    radius = np.hypot(*np.mgrid[-1:1:28j, -1:1:28j])
    outer, inner = (
        kept(small.clean, first_tries["Mix"], mask=mask)
        for mask in (radius > np.median(radius), radius < 0.3)
    )
    assert outer < inner - 15
    return outer


@says("Each neighbour is turned into phase with the centre, and gives an eighth of the answer")
def _(one_filter):
    assert np.allclose(8 * one_filter, [-1j] * 3 + [1, 1] + [1j] * 3)


@says("With $S = N$, four neighbours give {} dB and 24 give {} dB")
def _():
    noise = np.random.default_rng(0).standard_normal((24, 200_000))
    means = [p / (p + 1) * (1 + noise[:p].mean(axis=0)) for p in (4, 24)]
    return [snr(np.ones_like(mean), mean) for mean in means]


@says("f-x-y gains {} dB on f-x")
def _(small, pair, mine, same, dt):
    assert np.allclose(mine, rna(small.noisy, dt, **same), atol=1e-4)
    return snr(small.clean, pair["f-x-y"]) - snr(small.clean, pair["f-x"])


@says("Its correlation with that formula is {}")
def _(shown, traveltime):
    delay = traveltime[1:, :-1] - traveltime[:-1, 1:]
    return _correlation(shown[1:, :-1, 9], -np.sin(2 * np.pi * 9 / (108 * 0.004) * delay))


@says("On the noisy cube {} % are, after f-x {} %, and after f-x-y {} %")
def _(right):
    return list(right.values())


@says("retains {} % of the signal, and that loss makes up only {} % of the error's energy")
def _(surface, in_3d):
    share = kept(surface.clean, in_3d)
    return share, 100 * energy((1 - share / 100) * surface.clean) / energy(in_3d - surface.clean)


@says("leaves less noise than f-x (c). Yet its Q is only {} dB")
def _(shot, shot_results):
    assert snr(shot.clean, shot_results["f-x"]) < -3
    return snr(shot.clean, shot_results["f-x-y"])


@says("f-x scores {} dB on the surface, close to the f-x-y of Fig. 4, and {} dB on the shot")
def _(on_rings, on_domes, surface, shot, in_3d, shot_results):
    fair, mix = "f-x, with the 2-D paper's radii", "Mix, tuned"
    rings, domes = snr(surface.clean, in_3d), snr(shot.clean, shot_results["f-x-y"])
    assert abs(on_rings[fair] - rings) < 0.7 and on_domes[fair] > domes + 1
    assert on_rings[mix] > rings and on_domes[mix] > domes
    return on_rings[fair], on_domes[fair]


@says("f-x-y leads f-x by {} dB on the surface and {} dB on the shot")
def _(on_rings, on_domes):
    return [scores["f-x-y, tuned"] - scores["f-x, tuned"] for scores in (on_rings, on_domes)]


@says("changes sign where the layers change from dipping one way along y", field=True)
def _(wide, along_y, in_fxy):
    pull = -np.gradient(wide.noisy, axis=0) * np.gradient(wide.noisy, axis=2)
    dip = ndimage.gaussian_filter(pull.sum(axis=2), 5)
    coefficient = along_y.imag[..., round(25 / in_fxy[2].step)]
    assert np.mean(np.sign(dip) == -np.sign(coefficient)) > 0.75


@says("f-x takes {} % of the energy, and f-x-y {} %", field=True)
def _(wide, wide_results):
    return [100 * energy(wide.noisy - r) / energy(wide.noisy) for r in wide_results.values()]


@says("f-x keeps {} % of the footprint's amplitude, and f-x-y {} %", field=True)
def _(lines):
    recorded, by_line, in_3d = (rms(values[k > 0.15]) for k, values in lines.values())
    assert in_3d > 1.5 * by_line
    return 100 * by_line / recorded, 100 * in_3d / recorded


@says("we **add** white noise at {} dB")
def _(test):
    return snr(test.clean, test.noisy)


@says("The large fault survives, in its place and with its height", field=True)
def _(test, test_results):
    recorded, filtered = (
        cube[[217, 226], 50, 12:28].argmax(axis=1) for cube in (test.clean, test_results["f-x-y"])
    )
    assert np.ptp(recorded) > 5 and abs(filtered - recorded).max() <= 1


@says("the lead falls from {} dB with 40 lines to {} dB", field=True)
def _(narrowing):
    many, few = (np.diff([*narrowing(count)[1].values()])[0] for count in (40, 5))
    assert many > few > 0
    return many, few


@says("the two outer ones retain {} % and the two middle ones {} %", field=True)
def _(narrowing):
    shares = narrowing(10)[0].panels[0].series["f-x-y"][1]
    return shares[[0, -1]].mean(), shares[4:6].mean()


def _late_line(dome, on_small, dt, half_length):
    """Fit the filtered line by the late event and the true one; return both shares."""
    case = dome(0.05, 10)
    data, true = case.noisy.copy(), case.clean[14]
    data[14] = np.roll(data[14], 3, axis=-1)
    result = rna(data, dt, half_length=half_length, **on_small)[14]
    events = np.transpose([np.roll(true, 3, axis=-1).ravel(), true.ravel()])
    return 100 * np.linalg.lstsq(events, result.ravel())[0]


@says("f-x keeps it late: it retains {} % of the late event")
def _(dome, on_small, dt):
    return _late_line(dome, on_small, dt, (0, 2))[0]


@says("It retains only {} % of the late event, and puts back {} % of the true one")
def _(dome, on_small, dt):
    return _late_line(dome, on_small, dt, 2)


@says("f-x (d) follows the dips, and reaches {} dB")
def _(small, first_tries):
    return snr(small.clean, first_tries["f-x"])


@says("f-x-y leaves {} % of the record's, and f-x {} %", field=True)
def _(wide, wide_results):
    recorded, by_line, in_3d = (
        energy(np.diff(cube, 2, axis=0)) for cube in (wide.noisy, *wide_results.values())
    )
    assert in_3d < by_line
    return 100 * in_3d / recorded, 100 * by_line / recorded


@says("It averages {} for f-x, and {} for f-x-y. So f-x-y removes less, but", field=True)
def _(likeness):
    by_line, in_3d = (values.mean() for values in likeness.values())
    assert in_3d > by_line
    return by_line, in_3d


def _lead(two_ways, level, height, counts=(1, 2, 4, 8, 16)):
    scores = [[*two_ways(count, level, height)[1].values()] for count in counts]
    return np.diff(np.max(scores, axis=0))[0]


@says("the lead is {} dB from an input of −10 dB, and {} dB from an input of 10 dB")
def _(two_ways):
    leads = [_lead(two_ways, level, 0.05) for level in (-10, 10)]
    assert np.ptp(leads) < 1
    return leads


@says("with four that second lead would seem to be only {} dB")
def _(two_ways):
    return _lead(two_ways, 10, 0.05, [4])


@says("At −5 dB it is {} dB for a level event, and {} dB for a height of 0.1 s")
def _(two_ways):
    level, steep = (_lead(two_ways, -5, height) for height in (0, 0.1))
    assert level > steep
    return level, steep


@says("after tuned f-x, or the mix, over {} % of the picks are right")
def _(surface, pick, mix, traveltime, dt):
    tuned = {"radius": 10, "iterations": 2, "band": (0, 45), "window": (None, None, 64)}
    results = (
        rna(surface.noisy, dt, half_length=(0, 4), **tuned),
        bandpass(mix(surface.noisy, 1), dt, high=35),
    )
    return min(99, *(100 * np.mean(abs(pick(cube) - traveltime) < 0.008) for cube in results))


@says("stands out in (d), and has all but gone from (b)", field=True)
def _(wide, wide_results):
    cubes = wide.noisy, *wide_results.values()
    recorded, by_line, in_3d = (np.diff(cube[125:155, 58:75], axis=1) for cube in cubes)
    assert kept(recorded, by_line) < 25 and kept(recorded, in_3d) > 60


@says("f-x-y retains {} % of the signal around it, against {} % in the whole cube", field=True)
def _(test, test_results):
    result, fault = test_results["f-x-y"], np.s_[218:228, 45:56]
    return kept(test.clean[fault], result[fault]), kept(test.clean, result)


@says("the mix is only {} dB behind", field=True)
def _(test, test_results):
    return snr(test.clean, test_results["f-x-y"]) - snr(test.clean, test_results["Mix"])


@says("f-x-y retains about {} % of the step, whichever way the fault runs")
def _(steps):
    shares = [float(row[3]) for row in steps.rows]
    assert np.ptp(shares) < 6
    return 5 * round(np.mean(shares) / 5)


@says("f-x spares one that runs between its lines, and retains only {} %")
def _(steps):
    assert float(steps.rows[0][2]) > 90
    return float(steps.rows[1][2])


def _edges(test, test_results):
    return [kept(test.clean[[0, -1]], test_results[name][[0, -1]]) for name in ("f-x-y", "f-x")]


@says("of our test f-x-y retains {} %, where f-x retains {} %", field=True)
def _(test, test_results):
    return _edges(test, test_results)


@says("f-x-y is the better on every line", field=True, false=True)
def _(test, test_results):
    assert np.greater(*_edges(test, test_results))


@says("with `radius=(3, 10)` the outer lines retain {} %", field=True)
def _(strip, dt):
    case = strip(10)[0]
    result = rna(case.noisy, dt, radius=(3, 10), iterations=4, window=None)
    return kept(case.clean[[0, -1]], result[[0, -1]])
