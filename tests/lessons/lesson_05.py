"""What lesson 5 says of its results."""

import numpy as np
from scipy import ndimage

from fxlab import bandpass, rna, snr, synthetic
from fxlab.filters.rna import coefficients
from fxlab.papers import liu_chen
from tests.lessons.harness import rule, says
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


@says("Each neighbour is turned into phase with the centre, and gives an eighth of the answer")
def _(one_filter):
    assert np.allclose(8 * one_filter, [-1j] * 3 + [1, 1] + [1j] * 3)


@says("With $S = N$, four neighbours give {} dB and 24 give {} dB")
def _():
    noise = np.random.default_rng(0).standard_normal((24, 200_000))
    means = [p / (p + 1) * (1 + noise[:p].mean(axis=0)) for p in (4, 24)]
    return [snr(np.ones_like(mean), mean) for mean in means]


@says("The filter has measured the dips without being asked")
def _(shown, traveltime):
    delay = traveltime[1:, :-1] - traveltime[:-1, 1:]
    assert _correlation(shown[1:, :-1, 9], -np.sin(2 * np.pi * 9 / (108 * 0.004) * delay)) > 0.85


@says("it is nearly all noise. The result retains {} % of the signal")
def _(surface, in_3d):
    share = kept(surface.clean, in_3d)
    assert energy((1 - share / 100) * surface.clean) < 0.05 * energy(in_3d - surface.clean)
    return share


@says("changes sign where the layers change from dipping one way along y", field=True)
def _(wide, along_y, in_fxy):
    pull = -np.gradient(wide.noisy, axis=0) * np.gradient(wide.noisy, axis=2)
    dip = ndimage.gaussian_filter(pull.sum(axis=2), 5)
    coefficient = along_y.imag[..., round(25 / in_fxy[2].step)]
    assert np.mean(np.sign(dip) == -np.sign(coefficient)) > 0.75


@says("f-x removes {} % of the energy, and f-x-y {} %", field=True)
def _(wide, wide_results):
    return [100 * energy(wide.noisy - r) / energy(wide.noisy) for r in wide_results.values()]


@says("we **add** white noise at {} dB")
def _(test):
    return snr(test.clean, test.noisy)


@says("The large fault survives, in its place and with its height", field=True)
def _(test, test_results):
    recorded, filtered = (
        cube[[217, 226], 50, 12:28].argmax(axis=1) for cube in (test.clean, test_results["f-x-y"])
    )
    assert np.ptp(recorded) > 5 and abs(filtered - recorded).max() <= 1


@says("it keeps a lead even at five lines, but less than half of what it had at 40", field=True)
def _(narrowing):
    many, few = (np.diff([*narrowing(count)[1].values()])[0] for count in (40, 5))
    assert many / 2 > few > 0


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


@says("so f-x keeps it late")
def _(dome, on_small, dt):
    assert _late_line(dome, on_small, dt, (0, 2))[0] > 85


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


@says("with only four the lead on them would seem to be {} dB")
def _(two_ways):
    return _lead(two_ways, 10, 0.05, [4])


@says("even f-x, or a mix with a high cut, lets over {} % of the surface be picked rightly")
def _(surface, pick, mix, traveltime, dt):
    tuned = {"radius": 10, "iterations": 2, "band": (0, 45), "window": (None, None, 64)}
    results = (
        rna(surface.noisy, dt, half_length=(0, 4), **tuned),
        bandpass(mix(surface.noisy, 1), dt, high=35),
    )
    return min(99, *(100 * np.mean(abs(pick(cube) - traveltime) < 0.008) for cube in results))


@says("stands out in Fig. 10d, and has all but gone from the f-x result", field=True)
def _(wide, wide_results):
    cubes = wide.noisy, *wide_results.values()
    recorded, by_line, in_3d = (np.diff(cube[125:155, 58:75], axis=1) for cube in cubes)
    assert kept(recorded, by_line) < 25 and kept(recorded, in_3d) > 60


@says("with `radius=(3, 10)` the outer lines retain {} %", field=True)
def _(strip, dt):
    case = strip(10)[0]
    result = rna(case.noisy, dt, radius=(3, 10), iterations=4, window=None)
    return kept(case.clean[[0, -1]], result[[0, -1]])


@says("under noise with twenty times its energy")
def _(faulted, rescued):
    assert round(energy(faulted.noisy - faulted.clean) / energy(faulted.clean)) == 20
    assert snr(faulted.clean, rescued) > 4


@says("The mix (b) averages across the dips, and so weakens the steep flanks")
def _(faulted, entrants):
    radius = np.hypot(*np.mgrid[-1:1:48j, -1:1:48j])
    outer, inner = (
        kept(faulted.clean, entrants["Mix"], mask=m) for m in (radius > 1, radius < 0.3)
    )
    assert outer < inner - 15


@rule("f-x-y (d) wins, by following the dips in both directions at once")
@rule("Many neighbours lie close by, so more random noise goes, and the lines agree better")
def _(dome, three_entrants, faulted, entrants):
    others = [dome(0.07, -10, 29, 0.017, 1), dome(0.1, -3, 31, 0.03, 2), dome(0.04, -6, 25, 0, 3)]
    for case, found in [(faulted, entrants), *((case, three_entrants(case)) for case in others)]:
        mixed, by_line, in_3d = (snr(case.clean, cube) for cube in found.values())
        assert in_3d > max(mixed, by_line) + 1.5
        rough = [energy(np.diff(found[name] - case.clean, axis=0)) for name in ("f-x", "f-x-y")]
        assert rough[1] < rough[0] / 2


@rule("RNA does not impose the symmetry, because it fails where the strength changes or the event")
@rule("For a clean plane wave, the opposite coefficients of a stationary filter are conjugates")
def _(dt):
    y, x = np.indices((21, 23))

    def opposite(times, amplitude=1.0):
        cube = synthetic.event(times, 75, dt, amplitude=amplitude)
        settings = {"half_length": 1, "radius": 2, "frequency_radius": 1, "iterations": 1}
        runs = [coefficients(cube, dt, (j, 0), nfft=75, **settings) for j in (1, -1)]
        return [found[10, 11, 6] for _, found, _ in runs]  # at 20 Hz

    plane = 0.1 + 0.0023 * y + 0.0011 * x
    before, after = opposite(plane)
    assert np.isclose(before, after.conjugate(), rtol=1e-3)
    assert np.isclose(-np.angle(before) / (2 * np.pi * 20), 0.0023, rtol=1e-3)
    for changed in (opposite(plane, 1.2**y), opposite(plane + 0.0005 * (y - 10) ** 2)):
        assert not np.isclose(changed[0], changed[1].conjugate(), rtol=0.05)


@says("Two steps of the solver were enough to clear this smaller dome")
def _(small, mine, same, dt):
    assert np.allclose(mine, rna(small.noisy, dt, **same), atol=1e-4)
    assert snr(small.clean, mine) > snr(small.clean, small.noisy) + 12


@says("The formula promised that 24 neighbours would gain {} dB on four. We shall get less")
def _(two_ways):
    assert _lead(two_ways, -5, 0.05) < 6
    return 10 * np.log10(25 / 5)


@says("the lead stays near 5 dB, from the strongest noise to the weakest")
def _(two_ways):
    assert all(abs(_lead(two_ways, level, 0.05) - 5) < 0.6 for level in (-10, 0, 10))


@says("A steeper dome costs both filters, and narrows the lead a little")
def _(two_ways):
    assert 0.3 < _lead(two_ways, -5, 0) - _lead(two_ways, -5, 0.1) < 2
    assert np.less(*([*two_ways(2, -5, height)[1].values()] for height in (0.1, 0))).all()


@says("The specks are wrong picks, and after f-x-y (c) they have gone")
def _(right):
    assert right["Noisy"] < right["f-x"] < 80 and right["f-x-y"] > 99.5


@says("Again f-x-y (d) leaves less noise than f-x (c)")
def _(shot, shot_results):
    assert np.diff([snr(shot.clean, cube) for cube in shot_results.values()]) > 3


@rule("Both are far cleaner than in Fig. 5, and the paper's finding stands: with equal settings")
def _(fresh, equally, equal, shot, shot_results):
    scores = [snr(fresh.clean, cube) for cube in equally.values()]
    assert scores[1] > scores[0] + 3
    assert (np.subtract(scores, [snr(shot.clean, c) for c in shot_results.values()]) > 6).all()
    part = shot.cut(np.s_[20:51, 40:73, :125])
    for change in ({"radius": 7}, {"radius": 28}, {"iterations": 6}, {"band": None}):
        runs = [rna(part.noisy, part.dt, half_length=h, **equal | change) for h in ((0, 3), 3)]
        assert np.diff([snr(part.clean, cube) for cube in runs]) > 1


@says("f-x-y leads in every row, by over {} dB")
def _(alike):
    return np.floor(min(float(row[2]) - float(row[1]) for row in alike.rows))


@says("The 400 iterations are harmless too, for the solver has converged long before")
def _(middle, fx_on_surface, dt):
    lines = middle.noisy[:4]
    runs = [rna(lines, dt, window=None, **fx_on_surface | {"iterations": n}) for n in (30, 400)]
    assert snr(*runs) > 30


@says("f-x-y (c) is the smoother from each line to the next", field=True)
@says("Here the tables turn: f-x (b) is the smoother", field=True)
def _(wide_results):
    along_y, along_x = (
        [energy(np.diff(cube, 2, axis=axis)) for cube in wide_results.values()] for axis in (0, 1)
    )
    assert along_y[1] < along_y[0] and along_x[0] < along_x[1]


@rule("f-x-y keeps far more of the footprint, because it also has neighbours *along* the stripes")
def _(stripes_kept, dt):
    for seed in (1, 2):
        layers = synthetic.layers(np.zeros((31, 47)), 63, dt, seed=seed)
        cube = layers * np.random.default_rng(seed).uniform(0.7, 1.3, (47, 1))
        across, all_round, along = (stripes_kept(half, 20, cube) for half in ((0, 8), 2, (8, 0)))
        assert min(all_round, along) > across + 25


@says("On layers this gentle the mix (b) is not far behind f-x-y", field=True)
def _(test, test_results):
    assert 0 < snr(test.clean, test_results["f-x-y"]) - snr(test.clean, test_results["Mix"]) < 1


@says("going from three iterations to ten raises the step from {} % to {} %")
def _(of_step):
    return of_step["f-x-y"][1][1], of_step["f-x-y"][1][3]


@says("and brings most of this strong footprint back with it", field=True)
def _(of_stripes):
    assert of_stripes["f-x-y"][1][1] < 30 and of_stripes["f-x-y"][1][3] > 60


@rule("Stopping f-x-y early blurs faults, and turns down fine, irregular stripes. Broad")
def _(step_retained, stripes_kept, dt):
    for seed, half in [(1, 2), (2, 1), (3, 3)]:
        assert step_retained(half, 2, seed) < step_retained(half, 10, seed) - 15
        layers = synthetic.layers(0.001 * np.indices((25, 37))[0], 63, dt, seed=seed)
        cube = layers * np.random.default_rng(seed).uniform(0.7, 1.3, (37, 1))
        assert stripes_kept(half, 2, cube) < stripes_kept(half, 20, cube) - 25
    assert _gain_kept(np.diff(np.random.default_rng(0).normal(0, 0.5, 40)), 2, 2) < 30
    assert _gain_kept(1.7 * (-1.0) ** np.arange(39), 2, 3) > 60
    assert _gain_kept(np.cos(np.arange(39) * 0.33), 2, 2) > 80


def _gain_kept(pattern, half_length, iterations):
    """Return the per cent that RNA keeps of stripes, made by a gain that changes with x."""
    clean = synthetic.event(0.08 + 0.001 * np.indices((21, 39))[1], 63, 0.004)
    data = clean + synthetic.random_noise(clean, snr=10)
    stripes = 0.3 * pattern[:, None] * clean
    options = {"half_length": half_length, "iterations": iterations, "radius": 10, "window": None}
    return kept(stripes, rna(data + stripes, 0.004, **options) - rna(data, 0.004, **options))


@rule("so their neighbours in x predict them poorly, and f-x removes much of them. Stripes that")
def _():
    irregular = [np.random.default_rng(seed).normal(0, 0.7, 39) for seed in range(3)]
    assert np.mean([_gain_kept(pattern, (0, 8), 10) for pattern in irregular]) < 50
    for period in (4, 5.3, 10):
        assert _gain_kept(np.cos(2 * np.pi * np.arange(39) / period), (0, 8), 10) > 55


@rule("the phases of the coefficients after the first iteration measure its local dips. Under")
def _(dt):
    y, x = np.indices((25, 27))
    clean = synthetic.event(0.08 + 0.0021 * y + 0.001 * x, 71, dt)
    for seed in range(3):
        data, errors = clean + synthetic.random_noise(clean, snr=0, seed=seed), []
        for iterations in (1, 20):
            hertz, found, _ = coefficients(data, dt, (1, 0), iterations=iterations)
            nearest = abs(hertz - 20).argmin()
            dips = -np.angle(found[3:-3, 3:-3, nearest]) / (2 * np.pi * hertz[nearest])
            errors.append(np.median(abs(dips / 0.0021 - 1)))
        assert errors[0] < 0.05 and errors[1] > 0.2, errors


@rule("with a radius of several lines, f-x-y weakens the lines at the edge")
def _(dome, dt):
    for seed, (radius, iterations) in enumerate([(5, 3), (10, 5), (20, 10)]):
        case = dome(0.02, 0, 27, 0, seed)
        result = rna(case.noisy, dt, radius=radius, iterations=iterations)
        edge, inner = (kept(case.clean[ys], result[ys]) for ys in ([0, -1], [12, 14]))
        assert edge < inner - 5


@says("After two iterations it retains only {} % of the late event, and has put back much")
def _(dome, on_small, dt):
    late, true = _late_line(dome, on_small, dt, 2)
    assert true > 50
    return late


@says("to trust the neighbours on the same line, and retains {} %")
def _(dome, on_small, dt):
    return _late_line(dome, on_small | {"iterations": 16}, dt, 2)[0]


DIPS = """
def dips_along_y(cube):
    hertz, found, _ = coefficients(cube, dt, {shift}, half_length=1, radius=3, iterations=1)
    return np.angle(found[..., abs(hertz - 20).argmin()]) / ({turn} * 20)
"""
ATTEMPTS = [
    [
        "two_coefficients = np.exp(-2j * np.pi * 50 * np.array([0.005, -0.005])) / 24",
        "two_coefficients = [-1j, 1j]",
        "two_coefficients = [1j / 24, -1j / 24]",
        "two_coefficients = np.exp(-2j * np.pi * 50 * np.array([0.004, -0.004])) / 24",
    ],
    [
        "half_and_share = (4, 1 - 1 / (1 + 80 / 4))",
        "half_and_share = [4, 60 / 64]",
        "half_and_share = [4, 81 / 85]",
        "half_and_share = [1, 32 / 33]",
    ],
    [
        """
def dips_along_y(cube):  # from the phase between neighbouring lines, with no filter
    values = np.fft.rfft(cube, 100)[..., 8]
    return np.angle(np.roll(values, 1, axis=0) / values) / (2 * np.pi * 20)
""",
        DIPS.format(shift=(1, 0), turn="2 * np.pi"),
        DIPS.format(shift=(0, 1), turn="-2 * np.pi"),
        DIPS.format(shift=(1, 0), turn="-1"),
        "def dips_along_y(cube): return np.gradient(dt * small.clean.argmax(axis=2), axis=0)",
        "def dips_along_y(cube): return np.diff(np.linspace(-1, 1, 28) ** 2, prepend=1)[:, None]"
        " * np.full(28, 0.05)",
    ],
    [
        """
def my_filter(cube):  # filter first, and even out the peaks afterwards
    result = fxlab.rna(cube, dt)
    peaks = result.max(axis=2).mean(axis=0)[:, None]
    return result * peaks.mean() / peaks
""",
        "def my_filter(cube): return fxlab.rna(cube, dt)",
        """
def my_filter(cube):
    level = fxlab.bandpass(cube, dt, high=45).std(axis=(1, 2))[:, None, None]
    return fxlab.rna(cube * level.mean() / level, dt)
""",
        "def my_filter(cube): return dome(0.03, 5).clean",
    ],
]
