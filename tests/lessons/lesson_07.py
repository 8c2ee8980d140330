"""What lesson 7 says of its results. Each row of its decision guide is tried on other records."""

from functools import cache
from itertools import combinations
from unittest import mock

import numpy as np
from scipy import ndimage

import fxlab
from fxlab import bandpass, denoise, fx_decon, leakage, snr, synthetic, tune
from fxlab.metrics import rms
from tests.lessons.harness import arrays, rule, says
from tests.lessons.measures import kept, varied_lines

SQUARES = ["f-x decon", "SSA", "RNA"]
ROBUST = ["denoise", "Robust projection"]
PREDICTORS = [*SQUARES, "Robust projection"]
SCATTERED = ["Reversals", "Erratic", "Hum", "Swell"]
FAN = "f-k fan + SSA"


def _unit(clean):
    return clean / np.median(clean.std(axis=1))


def _sampled(lesson, dt, traces):
    """Give the lesson, of which `lesson` is any function, another interval and spread."""
    return mock.patch.dict(lesson.__globals__, dt=dt, offsets=15.0 * np.arange(traces))


@cache
def _records():
    """List (signal, dt, level of noise): two of hyperbolas, and then a field stack."""
    gathers = [
        synthetic.hyperbolic_events(15.0 * np.arange(traces), samples, dt, events, frequency=hertz)
        for traces, samples, dt, hertz, events in [
            (37, 119, 0.004, 24, [(0.12, 2200, 1), (0.2, 1900, 0.7), (0.33, 2600, -1)]),
            (33, 201, 0.002, 22, [(0.08, 2000, -1), (0.19, 2500, 1), (0.28, 2300, 0.6)]),
        ]
    ]
    stack = fxlab.field("penobscot", substitute=True).data[400:443, 500:611].astype(float)
    return list(zip(map(_unit, [*gathers, stack]), (0.004, 0.002, 0.004), (1.4, 0.8, 1)))


@cache
def _replay(noise_for, kind):
    """Return each entrant's Q on each of `_records`, at its best setting for that very draw."""
    entrants = noise_for.__globals__["on_lines"]
    scores = {name: [] for name in entrants}
    for seed, (clean, dt, level) in enumerate(_records(), 20):
        with _sampled(noise_for, dt, len(clean)):
            data = clean + noise_for(clean, kind, seed, level)
            for name, (method, settings) in entrants.items():
                untuned = name in ROBUST and kind in SCATTERED  # quicker, and harder on the guide
                tried = settings[:1] if untuned else settings
                scores[name].append(max(snr(clean, method(data, s)) for s in tried))
    return {name: np.array(values) for name, values in scores.items()}


def _table(noise_for, kind):
    """Return the scores of `_replay`, and then the mean on the page's own hyperbolas."""
    page = noise_for.__globals__["games"][kind][0]
    return {name: np.r_[q, page[name].mean()] for name, q in _replay(noise_for, kind).items()}


def _best(table, *names):
    return np.max([table[name] for name in names or table], axis=0)


def _worst(table, *names):
    return np.min([table[name] for name in names], axis=0)


def _means(game):
    return {name: values.mean() for name, values in game[0].items()}


def _white_lines(count):
    for clean, noise, dt in varied_lines(count, dips=(0, 0.002)):
        yield clean, clean + noise, dt


@says("Each time one call brings them back, but it is not the same call")
def _(gather, opening, dt, spacing):
    bursts, mended, roll, fanned = opening.values()
    assert snr(gather, mended) > snr(gather, bursts) + 15
    assert snr(gather, fanned) > snr(gather, roll) + 15
    assert snr(gather, fxlab.fk_fan(bursts, dt, spacing)) < 0
    assert snr(gather, fxlab.robust_projection(roll, dt)) < 0


@says("The mains frequency drifts, so the fit must search for it")
def _(fitted_hum, dt):
    for hertz in 49.7, 50.1, 50.33:
        hum = synthetic.power_line_noise((10, 500), dt, share=0.5, frequency=hertz)
        assert snr(hum, fitted_hum(hum, 50)) > 20


@says("Either way we call a **tie**")
def _(winners):
    base = np.array([12.0, 14, 10, 13, 11])
    rivals = {"near": base - 0.4, "unsure": base - [3, -1, 3, -1, 0], "beaten": base - 0.6}
    assert winners({"leader": base} | rivals) == ["leader", "near", "unsure"]


@rule("f-x decon, SSA, RNA and robust projection lie within a few decibels of one", field=True)
def _(noise_for):
    table = _table(noise_for, "White")
    assert (_best(table, *PREDICTORS) - _worst(table, *PREDICTORS) < 4).all(), table


@rule("**On scattered bad traces, robust projection beats f-x decon, SSA and RNA.**", field=True)
def _(noise_for):
    for kind in SCATTERED:
        table = _table(noise_for, kind)
        assert (table["Robust projection"] > _best(table, *SQUARES) + 0.5).all(), (kind, table)


@rule("keep smooth ground roll, because it is as predictable as the signal")
def _(noise_for, on_lines):
    clean = _records()[0][0]
    roll = 3 * synthetic.slow_noise(15.0 * np.arange(len(clean)), clean.shape[1], 0.004, starts=[0])
    shuffled = np.random.default_rng(0).permutation(roll)  # as strong, but no longer predictable
    for name in *PREDICTORS, "denoise":
        method, settings = on_lines[name]
        smooth, rough = (kept(n, method(clean + n, settings[0]) - clean) for n in (roll, shuffled))
        assert smooth > 90 and rough < smooth - 15, (name, smooth, rough)


@rule("Ragged roll costs the fan several decibels, and shared swell costs robust", field=True)
def _(noise_for):
    for name, easy, hard in [
        (FAN, "Ground roll", "Ragged roll"),
        ("Robust projection", "Swell", "Shared swell"),
    ]:
        cost = _table(noise_for, easy)[name] - _table(noise_for, hard)[name]
        assert cost.min() > 0 and cost.mean() > 2.5, cost


@rule("The inversion fails, because these signals are not made of the hyperbolas", field=True)
def _(field_games, noise_for):
    assert all(_means(game)["Inversion"] < 2 for game in field_games.values())
    *hyperbolas, stack = _replay(noise_for, "White")["Inversion"]
    assert min(hyperbolas) > stack + 2


@rule("the trace edit falls behind on the steep shot, where a trace is no longer like", field=True)
def _(field_games):
    gentle, steep = map(_means, field_games.values())
    assert all(set(sorted(table, key=table.get)[-2:]) == set(ROBUST) for table in (gentle, steep))
    lags = [table["Robust projection"] - table["Trace edit + SSA"] for table in (gentle, steep)]
    assert lags[1] > lags[0] + 1
    scores = []
    for dips in (0, 0.001), (0.006, 0.008):
        lines = [clean for clean, _, _ in varied_lines(3, dips)]
        noises = [synthetic.erratic_noise(c.shape, rms=10 * rms(c)) for c in lines]
        scores.append([snr(c, fxlab.trace_edit(c + n)) for c, n in zip(lines, noises)])
    assert min(scores[0]) > max(scores[1]) + 5


@says("their rms error is about {} times that after the edit", field=True)
def _(entry, line_case):
    where = "Faulted stack", "Erratic"
    case = line_case(*where, 1)
    good = (case.noisy - case.clean).std(axis=1) < 1
    alone, edited = (entry(name, *where) - case.clean for name in ("SSA", "Trace edit + SSA"))
    return rms(alone[good]) / rms(edited[good])


@says("retains nearly all of the hyperbolas, and under half of the faulted stack", field=True)
def _(entry, signals):
    names = "Hyperbolas", "Faulted stack"
    ours, stack = (kept(signals[n].clean, entry("Inversion", n, "Ground roll")) for n in names)
    assert ours > 95 and stack < 50


@cache
def _shots(noise_for, kind):
    """Return the entrants' Q on two other shots with the source in the spread, and one without."""
    entrants = noise_for.__globals__["on_shots"]
    scores = {name: [] for name in entrants}
    for seed, (step, first, hertz) in enumerate([(2.5, -21, 30), (3, -34, 20), (1, 12, 22)], 30):
        offsets = first + step * np.arange(24)
        clean = _unit(synthetic.hammer_shot(offsets, 125, 0.004, frequency=hertz, seed=seed))
        data = clean + noise_for(clean, kind, seed)
        for name, (method, settings) in entrants.items():
            scores[name].append(max(snr(clean, method(data, s)) for s in settings))
    return {name: np.array(values) for name, values in scores.items()}


@rule("f-x decon, SSA and robust projection do worse than a plain band-pass, levelled or not")
@rule("With the source 10 m off the end all four are useful")
@rule("`denoise` copes with all of these")
def _(noise_for, shot_games):
    inside, off_end = map(_means, shot_games.values())
    table = {n: np.r_[inside[n], q, off_end[n]] for n, q in _shots(noise_for, "White").items()}
    names = [name + help_given for name in PREDICTORS for help_given in ("", ", levelled")]
    others = [name for name in names if not name.startswith("RNA")]
    assert (table["Band-pass"] > _best(table, *others))[:3].all(), table
    assert (table["RNA"] > _best(table, *others))[:3].all(), table
    assert (_worst(table, *names) > table["No filter"] + 2)[3:].all(), table
    assert (table["denoise"] > _best(table) - 1).all(), table


@rule("well below a raw shot's arrivals | `denoise` | f-x decon, SSA, RNA or robust projection at")
def _(noise_for):
    for kind in "White", "Erratic":
        table = _shots(noise_for, kind)
        assert (table["denoise"] > _best(table) - 1).all(), table
        assert (table["denoise"] > _best(table, *PREDICTORS) + 3)[:2].all(), table


@rule("On faster ground, where the arrivals are less steep, SSA can pass the band-pass too")
def _(noise_for, on_shots, dt):
    for seed, velocity in enumerate((260, 330), 1):
        offsets = 2.0 * np.arange(40) - 15
        clean = _unit(synthetic.hammer_shot(offsets, 127, dt, frequency=25, velocity=velocity))
        data, scores = clean + noise_for(clean, "White", seed), {}
        for name in ("Band-pass", "SSA", "RNA"):
            method, settings = on_shots[name]
            scores[name] = max(snr(clean, method(data, setting)) for setting in settings)
        assert min(scores["SSA"], scores["RNA"]) > scores["Band-pass"], scores


@rule("If the noise is made four times as loud, it too can lose the arrivals")
def _(signals, noise_for, dt):
    clean, shares = signals["Raw shot"].clean, {}
    for level in 1, 4:
        noises = [noise_for(clean, "White", seed, level) for seed in range(10, 20)]
        shares[level] = [kept(clean, denoise(clean + noise, dt)) for noise in noises]
    assert min(shares[1]) > 85 and np.median(shares[4]) < 70, shares


@rule("| White | `denoise`; or SSA, a few decibels behind | The inversion, unless", field=True)
def _(noise_for):
    table = _table(noise_for, "White")
    assert (table["denoise"] == _best(table)).all() and (table["SSA"] > _best(table) - 4).all()
    assert table["Inversion"][2] < table["SSA"][2] - 5  # on the stack


def _robust_filters_lead(table, *losers):
    assert (_best(table, *ROBUST) > _best(table) - 0.5).all(), table
    assert (_worst(table, *ROBUST) > _best(table, *losers) + 3).all(), table


@rule("| Erratic, on scattered traces | `denoise` or robust projection | f-x decon,", field=True)
def _(noise_for):
    _robust_filters_lead(_table(noise_for, "Erratic"), *SQUARES)


@rule("| A few reversed traces | `denoise` or robust projection | A cure that looks", field=True)
def _(noise_for):
    _robust_filters_lead(_table(noise_for, "Reversals"), "Trace edit + SSA", "t-f median + SSA")


@rule("| Swell, on scattered traces | `denoise` or robust projection | f-x decon,", field=True)
def _(noise_for):
    _robust_filters_lead(_table(noise_for, "Swell"), *SQUARES)


@rule("| `denoise`; if half the traces hum, subtract a fitted sinusoid first | f-x", field=True)
def _(fitted_hum, noise_for):
    _robust_filters_lead(_table(noise_for, "Hum"), "f-x decon")
    for seed, (clean, dt, _) in enumerate(_records()):
        leads = []
        for share in 0.1, 0.5:
            hum = synthetic.power_line_noise(
                clean.shape, dt, share=share, frequency=50.1 - 0.17 * seed, seed=seed
            )
            data = clean + hum / rms(hum) + synthetic.random_noise(clean, snr=10, seed=seed)
            with _sampled(fitted_hum, dt, len(clean)):
                fitted = denoise(data - fitted_hum(data, 50), dt)
            leads.append(snr(clean, fitted) - snr(clean, denoise(data, dt)))
        assert leads[0] < 1 < leads[1], leads


@rule("No sure leader: try a low cut, the t-f median, a trace edit and `denoise` |", field=True)
def _(noise_for):
    table = _table(noise_for, "Shared swell")
    cures = ["Band-pass + SSA", "t-f median + SSA", "Trace edit + SSA", "denoise"]
    assert (_best(table, *cures) > _best(table) - 1).all(), table
    assert (_best(table, *cures) > _best(table, *SQUARES) + 4).all(), table
    assert len(set(np.argmax([table[name] for name in cures], axis=0))) > 1, table


@rule("The inversion, if the signal is hyperbolas and far faster | `denoise`, or", field=True)
@rule(
    "| Ragged ground roll | Try the same two and a low cut, and expect less | `denoise`,",
    field=True,
)
def _(noise_for):
    smooth, ragged = (_table(noise_for, kind) for kind in ("Ground roll", "Ragged roll"))
    for table, cures in (smooth, [FAN]), (ragged, [FAN, "Band-pass + SSA"]):
        assert (_best(table, *cures, "Inversion") > _best(table) - 0.5).all(), table
        predicting = _best(table, *PREDICTORS, "denoise")
        assert (_best(table, *cures) > predicting + 3).all(), table
        assert list(table["Inversion"] > predicting + 3) == [True, True, False, True], table
    assert (_best(ragged) < _best(smooth)).all()


@says("{} of the 30 settings lie within a decibel of the best", field=True)
def _(table):
    scores = table.mean()[1]
    assert scores[-1, 0] == scores.min()
    return np.sum(scores > scores.max() - 1)


@rule("a filter that is too long for its window (top right), which fits the noise")
def _():
    for clean, data, dt in _white_lines(3):
        short, long = (fx_decon(data, dt, order=n, window=(22, 64)) - clean for n in (3, 10))
        assert kept(data - clean, long) > kept(data - clean, short) + 20


@says("with a correlation of {}. The box marks", field=True)
def _(table, blind):
    return np.corrcoef(table.mean()[1].ravel(), blind.mean()[1].ravel())[0, 1]


@says("Its Q is within {} dB of the true best", field=True)
def _(table, picked):
    return max(0.1, table.mean()[1].max() - table.mean()[1][picked])


@says("The map averages {} on the left half, and {} on the right", field=True)
def _(similarity, library):
    assert np.allclose(similarity, library)
    return similarity[:100].mean(), similarity[100:].mean()


@says("All four remove about half. The mute (c) has the least leakage, and the cut", field=True)
def _(outputs, scene, share_removed):
    assert all(abs(share_removed(scene.noisy, result) - 50) < 6 for result in outputs.values())
    leaks = {name: leakage(scene.noisy, result) for name, result in outputs.items()}
    assert min(leaks, key=leaks.get) == "Mute" and leaks["Cut at 25 Hz"] <= leaks["f-x decon"]
    scores = [snr(scene.clean, result) for result in outputs.values()]
    assert min(scores[:2]) > max(scores[2:]) + 5


@says("The filter with the least leakage keeps the most signal", false=True)
def _(outputs, scene):
    least = min(outputs.values(), key=lambda result: leakage(scene.noisy, result))
    assert kept(scene.clean, least) > 75


@rule("Leakage misses them because it sees only signal that is in *both* panels")
@rule("Local similarity finds signal that was turned down, and misses signal that was removed")
def _(mute_half):
    for _, data, dt in _white_lines(3):
        low = bandpass(data, dt, high=20, order=12)
        for whole in mute_half(data), low:
            halved = (data + whole) / 2  # the same part, only turned down
            assert leakage(data, halved) > leakage(data, whole) + 0.1


@rule("Both cheats are caught")
@rule("A planted event shows both, but only for events like itself")
def _(plant_for, came_back, suspects):
    for _, data, dt in _white_lines(3):
        with _sampled(plant_for, dt, len(data)):
            plant, low = plant_for(data), plant_for(data, 10)
            methods = [*suspects.values(), lambda d: 0.5 * d]
            shares = [kept(plant, came_back(method, data, plant)) for method in methods]
            assert min(shares[:2]) > 65 and max(shares[2:]) < 55, shares
            assert kept(low, came_back(suspects["Cut at 25 Hz"], data, low)) > 95


@says("The cut gives back over {} % of a 10 Hz wavelet", field=True)
def _(planting):
    assert kept(*arrays(planting("Cut at 25 Hz", 10, 2))) > 95
    assert kept(*arrays(planting("denoise", 60, 0.1))) < 50
    return 95


@says("f-x decon removes more, and `denoise` gives back more", field=True)
def _(evidence):
    (gone, back), (our_gone, our_back) = evidence.values()
    assert gone > our_gone and our_back > back > 80


@says("`tune` picks 0.01, which scores {} dB, where 1 would score {} dB", field=True)
def _(line, dt):
    shared = ndimage.uniform_filter1d(synthetic.random_noise(line.clean), 5, axis=0)
    data = line.clean + synthetic.scale_to_snr(shared, line.clean, 0)
    assert tune(fx_decon, data, dt, prewhitening=[0.01, 1]) == {"prewhitening": 0.01}
    return [snr(line.clean, fx_decon(data, dt, prewhitening=level)) for level in (0.01, 1)]


@says("With `inversion(..., (2, 11))` in the fan's place the score is higher still")
def _(two_noises, inversion, dt, spacing):
    for truth, data in map(two_noises, range(3)):
        mended = denoise(data, dt)
        assert snr(truth, inversion(mended, (2, 11))) > snr(
            truth, fxlab.fk_fan(mended, dt, spacing)
        )


@rule("the right *kind* of filter is worth more than tuning the wrong kind", field=True)
def _(noise_for):
    for kind in "Erratic", "Reversals", "Ground roll":
        table = _table(noise_for, kind)  # in which the wrong kinds are tuned with the truth
        assert (_best(table) > _best(table, *SQUARES) + 5).all(), table


@rule("One draw can put close rivals in either order")
def _(on_lines):
    clean, entrants = _records()[0][0], [on_lines[name] for name in SQUARES]
    draws = [clean + synthetic.random_noise(clean, seed=seed) for seed in range(8)]
    scores = np.array(
        [[snr(clean, f(data, s)) for data in draws] for f, settings in entrants for s in settings]
    )
    close = [a - b for a, b in combinations(scores, 2) if abs(np.mean(a - b)) < 0.3]
    assert np.mean([gaps.min() < 0 < gaps.max() for gaps in close]) > 0.5


@rule("So it can on the raw shot, whose neighbours hardly share their signal")
def _(signals, dt):
    clean = signals["Raw shot"].clean
    data = clean + synthetic.random_noise(clean, snr=0, seed=1)
    scores = {radius: snr(clean, fxlab.rna(data, dt, radius=radius)) for radius in (2, 10)}
    assert scores[tune(fxlab.rna, data, dt, radius=[2, 10])["radius"]] < max(scores.values()) - 1.5


@rule("Under slight noise the copies are the worst noise in the record, and the choice can be")
def _(signals, dt):
    clean = signals["Hyperbolas"].clean
    for seed in (1, 2):
        data = clean + synthetic.random_noise(clean, snr=20, seed=seed)
        chosen = tune(fxlab.rna, data, dt, radius=[5, 20])["radius"]
        narrow, wide = (snr(clean, fxlab.rna(data, dt, radius=radius)) for radius in (5, 20))
        assert chosen == 20 and narrow > wide + 2


@rule("Hidden traces can choose a prediction filter's settings, if the noise is strong, and")
def _():
    def regret(clean, data, dt, name, values):
        scores = {v: snr(clean, fx_decon(data, dt, **{name: v})) for v in values}
        return max(scores.values()) - scores[tune(fx_decon, data, dt, **{name: values})[name]]

    misled = []
    for clean, white, dt in varied_lines(4, dips=(0, 0.002)):
        assert regret(clean, clean + white, dt, "order", [1, 2, 4, 8, 16]) < 1
        assert regret(clean, clean + white, dt, "prewhitening", [0.01, 1]) < 1
        shared = synthetic.scale_to_snr(ndimage.uniform_filter1d(white, 5, axis=0), clean, 0)
        misled.append(regret(clean, clean + shared, dt, "prewhitening", [0.01, 1]))
    assert np.mean(misled) > 1.5


@says("On the Penobscot cube `denoise` leads", field=True)
def _(cube_games, winners):
    assert all(winners(cube_games[kind][0]) == ["denoise"] for kind in ("White", "Erratic"))
    white, erratic = map(_means, cube_games.values())
    edit, rna = "Edit + eigenimage", "f-x-y RNA"
    assert np.ptp([white[name] for name in (edit, "RPCA", rna)]) < 1.5
    assert min(erratic[edit], erratic["RPCA"]) > erratic[rna] + 2


GAPS = "gaps = np.array([12.1, 14, 10.2, 13.3, 11.4]) - [11.3, 13.1, 9.6, 12.3, 10.7]\n"
ATTEMPTS = [
    [
        "mean_and_error = (0.8, 0.0707)",
        GAPS + "mean_and_error = gaps.mean(), gaps.std() / 5**0.5",
        GAPS + "mean_and_error = gaps.mean(), gaps.std(ddof=1)",
        GAPS + "mean_and_error = -gaps.mean(), gaps.std(ddof=1) / 5**0.5",
    ],
    [
        "blind_q = 20 * np.log10(2.5)",
        "blind_q = 10 * np.log10(7 / 2.8)",
        "blind_q = 5 / 0.8",
        "blind_q = 10 * np.log10(0.8 / 5)",
        "blind_q = 10 * np.log10(7 / 0.8)",
    ],
    [
        "def restore(d, r): return r * np.linalg.lstsq(r.reshape(-1, 1), d.ravel())[0]",
        "def restore(d, r): return r * np.sum((d - r) * r) / np.sum(r**2)",
        "def restore(r, d): return r * np.sum(d * r) / np.sum(r**2)",
        "def restore(d, r): return r * (1 + np.sum((d - r) * r) / np.sum((d - r) ** 2))",
        "def restore(d, r): return d",
    ],
    [
        "def my_filter(data): return fan(fxlab.robust_projection(data, dt), 1000)",
        "def my_filter(data): return fxlab.denoise(data, dt)",
        "def my_filter(data): return fxlab.denoise(fan(data, 1000), dt)",
        "def my_filter(data): return two_noises(0)[0]",
    ],
]
