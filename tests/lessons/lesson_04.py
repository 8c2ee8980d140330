"""What lesson 4 says of its results."""

import numpy as np
from scipy import ndimage

from fxlab import bandpass, fx_decon, local_similarity, rna, snr, synthetic, tx_prediction
from fxlab.metrics import rms
from fxlab.papers import liu
from tests.lessons.harness import arrays, rule, says
from tests.lessons.measures import best, energy, kept, varied_lines

WIDTHS = [10, 20, 30, 60, 120]


@says("The scorecard repeats the cells of Figs. 1 and 4. Our RNA agrees with the authors' program")
def _(sine, shot, sine_results, shot_results, unsmoothed):
    runs = sine_results | {"RNA, frequency radius 1": unsmoothed}
    for scored, scene, results in [(liu.SINE, sine, runs), (liu.SHOT, shot, shot_results)]:
        assert snr(scored.scene().noisy, scene.noisy) > 200
        assert all(snr(scored.result(name), result) > 80 for name, result in results.items())


@says("to {} dB, and neither agrees with the paper")
def _():
    claims = [claim for claim in liu.CLAIMS if "RNA" in claim.item]
    return max(abs(claim.measure()[0] - claim.program) for claim in claims)


@says("A small $\\varepsilon$ still fits the noise. A large one makes all four traces share one")
def _(tikhonov, small_matrix, small_fit, targets, both):
    loose, stiff = (tikhonov(small_matrix, targets, both, e) for e in (0.1, 100))
    assert np.allclose([small_matrix @ small_fit, small_matrix @ loose], targets, atol=0.02)
    assert np.ptp(stiff.reshape(2, 4), axis=1).max() < 0.01


@says("Tikhonov's answer follows the truth closely. But we found $\\varepsilon$ = {} by trial")
def _(tikhonov, matrix, measured, differences, gain, by_tikhonov):
    def score(epsilon):
        return -rms(tikhonov(matrix, measured, differences(300), epsilon) - gain)

    assert rms(by_tikhonov - gain) < 0.05
    return best(score, [1, 2, 4, 8, 16, 32])[0]


@says("the best radius is {}. A smaller one follows the noise")
def _(dividing):
    assert np.ptp(dividing(600)[0].panels[0].series["shaping"][1]) < 0.05
    return best(lambda r: -dividing(r)[1], [2, 3, 5, 10, 15, 25, 50, 100, 600])[0]


@says("conjugate gradients lands on the bottom with its second")
def _(paths):
    slow, quick = paths.values()
    assert np.allclose(slow[1], quick[1]) and np.allclose(quick[2], [4, 1])
    assert abs(slow[4] - [4, 1]).max() > 0.1


@says(
    "To come within a hundredth of its answer, shaping takes {} steps of conjugate gradients, "
    "and {} of steepest descent. Tikhonov's equations take {} even"
)
def _(race):
    steps = [np.flatnonzero(np.less(error, 0.01))[0] for _, error in race.values()][::-1]
    assert 2 * steps[0] < min(steps[1:])
    return steps


@says("The phase (a) tracks the dip, even from the noisy data")
def _(dips):
    assert rms((dips["from clean data"][1] - dips["eq. 12"][1])[5:]) < 0.1
    assert rms(dips["from noisy data"][1] - dips["eq. 12"][1]) < 1.5


@says("and from clean data it is. Under noise it shrinks, and most in the middle")
def _(moduli):
    clean, noisy = moduli["from clean data"][1], moduli["from noisy data"][1]
    assert abs(clean[5:] - 1).max() < 0.05
    assert noisy[170:330].mean() + 0.2 < noisy[np.r_[:80, 420:500]].mean() < 0.9


@says("the largest weights lie where the event crosses it, three or four samples later")
def _(patch, tx_mine, tx_library):
    assert np.allclose(tx_mine, tx_library, atol=1e-5)
    assert set(patch[1].argsort()[-2:] - 7) == {3, 4}


@says("RNA has our lowest score, for it keeps {} % of the noise, against {} %")
def _(sine, sine_results, unsmoothed):
    scores = [snr(sine.clean, result) for result in (unsmoothed, *sine_results.values())]
    assert np.argmin(scores) == 0 and np.argmax(scores) == 3
    return [kept(sine.noisy - sine.clean, r) for r in (unsmoothed, sine_results["RNA"])]


@says("on the flanks between them it turns negative as the frequency rises")
def _(before, hertz):
    crests, flanks = [52, 157, 262, 367, 471], [105, 209, 314, 419]
    assert before[crests][:, 20:50].mean(axis=1).min() > 0
    assert before[flanks][:, 15:25].mean() > 0 > before[flanks][:, 42:55].mean()
    assert rms(before[:, 20:50]) > 2 * rms(before[:, 90:])


def _steepness_costs(losses):
    table = np.array([row[1:] for row in losses.rows], float)
    return (table[:, ::2] - table[:, 1::2]).mean(axis=1), table


@says("RNA retains the most in every column")
def _(losses):
    (decon, tx, ours), table = _steepness_costs(losses)
    assert (table.argmax(axis=0) == 2).all() and (table[:, :2] > table[:, 2:] + 15).all()
    assert max(abs(decon), abs(ours)) < 4 and tx > 10


@says("All three weaken the steep flanks", false=True)
def _(losses):
    assert _steepness_costs(losses)[0].min() > 5


@says("and one of 200 cannot follow the curve, and retains only {} %")
def _(settings_of_rna, part):
    def run(radius, bins=3):
        figure, score = settings_of_rna(iterations=5, radius=radius, frequency_radius=bins)
        return score, kept(part.clean, arrays(figure)[0])

    assert run(20, 1)[0] < run(20)[0] - 1 and run(20, 24)[1] < run(20)[1] - 10
    assert run(2)[0] < run(20)[0] - 3
    return run(200)[1]


@says("t-x prediction retains {} % of the signal, and RNA {} %")
def _(shot, shot_results):
    return [kept(shot.clean, shot_results[name]) for name in ("t-x", "RNA")]


@says("ours averages {} over the middle kilometre, and {} over the outer ones")
def _(shot_before):
    return shot_before[200:300, 21:41].mean(), shot_before[np.r_[:100, 401:501], 21:41].mean()


@says("counting only those, the input scores {} dB")
def _(sine):
    on_event = abs(sine.clean) >= 1e-5
    return snr(sine.clean[on_event], sine.noisy[on_event])


@says("f-x decon gains {} dB on the shot gather, and t-x prediction draws level with RNA there")
def _(shot, shot_results, shot_by_text):
    assert abs(snr(shot.clean, shot_by_text["t-x"]) - snr(shot.clean, shot_results["RNA"])) < 0.2
    return snr(shot.clean, shot_by_text["f-x"]) - snr(shot.clean, shot_results["f-x"])


@says("It is nearly clean, so we **add** white noise at {} dB")
def _(line):
    return snr(line.clean, line.noisy)


@says("yet the three panels hold {} %, {} % and {} % of the signal's amplitude", field=True)
def _(line, line_results):
    return [kept(line.clean, line.noisy - result) for result in line_results.values()]


@says("they retain {} % and {} % of it, and RNA {} %: the same order", field=True)
def _(line, line_results, dt):
    high = [
        energy(bandpass(d, dt, low=60)) for d in (*line_results.values(), line.clean, line.noisy)
    ]
    assert np.argmax(high[:3]) == 0 and high[3] < 0.05 * high[4]
    return [kept(line.clean, r, band=(10, 30), dt=dt) for r in line_results.values()]


@says("It retains {} % at a radius of 5, and {} % at 20")
def _(dt):
    return [_overfit(dt, 2, radius) for radius in (5, 20)]


@says("should nearly double the share, and at a radius of 20 it rises to {} %")
def _(dt):
    assert 1.6 < _overfit(dt, 4, 20) / _overfit(dt, 2, 20) < 2.1
    return _overfit(dt, 4, 20)


def _overfit(dt, half_length, radius):
    noise = np.random.default_rng(0).standard_normal((300, 200))
    settings = {"frequency_radius": 1, "iterations": 20, "window": None}
    return kept(noise, rna(noise, dt, half_length=half_length, radius=radius, **settings))


@says("Here it averages {}. Were a fifth of (b) moved into (c), it would average {}", field=True)
def _(likeness, simple, from_afar):
    leaking = local_similarity(0.8 * from_afar, simple - 0.8 * from_afar, radius=15)
    assert leaking.mean() > 1.5 * likeness.mean()
    return likeness.mean(), leaking.mean()


@says("still ahead of both rivals. That holds if we score only the samples on the event")
def _(sine, sine_results, unsmoothed):
    on = abs(sine.clean) >= 1e-5
    decon, tx, ours, rough = (
        snr(sine.clean[on], r[on]) for r in (*sine_results.values(), unsmoothed)
    )
    assert max(decon, tx) < rough < ours < rough + 1.5


@says("under noise with eight times their energy")
def _(folded, rescued):
    assert round(energy(folded.noisy - folded.clean) / energy(folded.clean)) == 8
    assert snr(folded.clean, rescued) > snr(folded.clean, folded.noisy) + 14


@says("It retains {} % of the signal, where the windows retain {} %")
def _(folded, entrants):
    return [kept(folded.clean, entrants[name]) for name in ("RNA", "Windows")]


@rule("With the same care, RNA beats windowed f-x decon on strongly curved events")
def _(folds, three_entrants):
    for seed, height, level in [(1, 0.07, -9), (2, 0.09, 0), (3, 0.06, 6)]:
        case = folds(seed, height, level).cut(np.s_[: 131 + seed, : 199 - seed])
        one, windows, ours = (snr(case.clean, r) for r in three_entrants(case).values())
        assert ours > windows + 0.5 > one + 1


@rule("Under strong noise it can lead on straight ones too, since it also smooths along frequency")
def _(dt):
    x = np.linspace(-1, 1, 119)
    clean = synthetic.event([0.2 + 0.1 * x, 0.4 - 0.15 * x, 0.55 + 0.05 * x], 199, dt).sum(axis=0)
    for seed in (1, 2):
        data = clean + synthetic.random_noise(clean, snr=-9, seed=seed)
        decon = max(
            snr(clean, fx_decon(data, dt, order=order, band=(0, 45), window=(None, length)))
            for order in (6, 12, 16, 24)
            for length in (32, 64, None)
        )
        shared = {"band": (0, 45), "window": (None, 32), "half_length": 12, "radius": 100}
        unsmoothed, smoothed = (
            max(
                snr(clean, rna(data, dt, frequency_radius=r, iterations=n, **shared))
                for n in (1, 2, 4)
            )
            for r in (1, 3)
        )
        assert smoothed > decon + 0.7 and unsmoothed < decon + 0.3, (decon, unsmoothed, smoothed)


@says("Those few lines bring the layers out")
def _(folded, mine, library):
    assert np.allclose(mine, library, atol=1e-5) and snr(folded.clean, mine) > 4


@rule("about level, with these short filters. RNA's lead grows with the bend, to {} dB")
def _(both_methods):
    def scores(sag, seed):
        runs = [both_methods(sag, width, seed) for width in WIDTHS]
        return np.max([[snr(c.clean, r) for r in found.values()] for c, found in runs], axis=0)

    for seed in (1, 0):
        table = np.array([scores(sag, seed) for sag in (0, 0.3, 0.6)])
        leads = np.diff(table).ravel()
        assert abs(leads[0]) < 0.4 and (np.diff(leads) > 0).all()
        assert (np.diff(table, axis=0) < 0).all()
    return leads[-1]


@rule("A curved event is predictable by a filter that changes along the line. That has more")
def _(dt):
    random = np.random.default_rng(1)
    times = 0.4 + 0.002 * random.standard_normal(31).cumsum()
    sizes = random.uniform(1, 2, 31)
    values = np.fft.rfft(synthetic.event(times, 199, dt, amplitude=sizes))[:, 17]
    turn = np.exp(-2j * np.pi * 17 / (199 * dt) * np.diff(times))
    assert np.allclose(values[1:], sizes[1:] / sizes[:-1] * turn * values[:-1])
    noise = random.standard_normal((40, 64))
    loose = rna(noise, dt, radius=1, frequency_radius=1, iterations=200, window=None)
    assert kept(noise, loose) > 99


def _steps(solver, system, right_side):
    exact = np.linalg.solve(system, right_side)
    path = solver(system.dot, right_side, 400)
    assert np.isfinite(path).all()
    return next(n for n, step in enumerate(path) if rms(step - exact) < 0.01 * rms(exact))


@rule("Shaping names the smoother, and when the smoothing is long it converges in far fewer steps")
def _(conjugate_gradients, triangle_smooth, differences):
    for seed, (radius, gap) in enumerate([(15, 0), (15, 60), (30, 0), (30, 20)]):
        random, identity, rough = np.random.default_rng(seed), np.eye(251), differences(251)
        carrier = random.standard_normal(251) * (abs(np.arange(251) - 99) >= gap / 2)
        carrier /= rms(carrier)
        pull = carrier * (carrier * np.cos(np.arange(251) / 50) + random.standard_normal(251))
        half = triangle_smooth(identity, radius)
        shaping = identity + half @ np.diag(carrier**2 - 1) @ half, half @ pull
        penalised = np.diag(carrier**2) + (0.5 * radius) ** 2 * rough.T @ rough, pull
        assert 3 * _steps(conjugate_gradients, *shaping) < _steps(conjugate_gradients, *penalised)


@says("each use of $D^H D$ passes it along by a single sample, and each smoothing by a whole")
def _(conjugate_gradients, penalised, shaping):
    slow, quick = (conjugate_gradients(k.dot, b, 10)[-1] for k, b in (penalised, shaping))
    assert np.sum(slow == 0) == 59 - 2 * 9 and quick.all()


@rule("Under strong noise the first steps fit what is strong and smooth, which is the signal")
@rule("Under strong noise, stopping early regularises too")
def _():
    for clean, noise, dt in varied_lines(3, dips=(0, 0.003)):
        data = clean + 3 * noise
        early, late = (rna(data, dt, iterations=count, band=(0, 60)) for count in (2, 30))
        assert snr(clean, early) > snr(clean, late) and kept(noise, early) < kept(noise, late)


@says("here the best is {} iterations")
def _(settings_of_rna):
    def score(steps):
        return settings_of_rna(iterations=steps, radius=20, frequency_radius=3)[1]

    return best(score, [1, 2, 3, 5, 10, 20])[0]


@rule("RNA loses signal where the signal is weak, or where its dip changes much within the radius")
def _(dt):
    x = np.arange(121)
    for seed, radius in enumerate((10, 20, 40)):
        noise = 0.3 * np.random.default_rng(seed).standard_normal((121, 127))

        def share(size, bend, noise=noise, radius=radius):
            times = 0.25 + bend * radius * np.sin(2 * x / radius)
            clean = synthetic.event(times, 127, dt, amplitude=size)
            return kept(clean, rna(clean + noise, dt, radius=radius, iterations=5, window=None))

        assert max(share(0.3, 0), share(1, 0.004)) < share(1, 0) - 8


@rule("With short windows in time a steep event costs RNA too, since it soon leaves each window")
def _(dt):
    for seed in (1, 2):
        noise = 0.15 * np.random.default_rng(seed).standard_normal((61, 255))
        costs = []
        for length in (None, 32):
            scores = []
            for dip in (0.0003, 0.0131):
                clean = synthetic.event(0.1 + dip * np.arange(61), 255, dt)
                found = rna(clean + noise, dt, iterations=5, band=(0, 50), window=(None, length))
                scores.append(snr(clean, found))
            costs.append(scores[0] - scores[1])
        assert abs(costs[0]) < 0.7 and costs[1] > 1.5


@rule("each gains over {} dB on Fig. 4. RNA still leads, but only by about half a decibel")
def _(shot, shot_results, model, tuned_methods):
    before = [snr(shot.clean, result) for result in shot_results.values()]
    for seed in (1, 2):
        results = tuned_methods(model(shot.clean, 0.1, seed).noisy)
        after = np.array([snr(shot.clean, result) for result in results.values()])
        assert 0.2 < after[2] - after[:2].max() < 0.8 and (after - before).min() > 6
    return np.floor((after - before).min())


@says("with these settings RNA scores best", field=True)
def _(line, line_results):
    assert np.argmax([snr(line.clean, result) for result in line_results.values()]) == 2


@says("the rivals come within half a decibel of RNA", field=True)
def _(line, line_results, dt):
    results = fx_decon(line.noisy, dt), tx_prediction(line.noisy), line_results["RNA"]
    *rivals, ours = (snr(line.clean, bandpass(result, dt, high=60)) for result in results)
    assert abs(np.subtract(rivals, ours)).max() < 0.5


@says("The result (b) is still full of noise", field=True)
def _(das, straight_off):
    assert energy(bandpass(straight_off, das.dt, low=300)) > 0.7 * energy(straight_off)
    assert np.corrcoef(das.noisy[1:].ravel(), das.noisy[:-1].ravel())[0, 1] > 0.6


@rule("Both let through much of a noise that neighbours share")
def _():
    for (clean, noise, dt), width in zip(varied_lines(3), (4, 6, 10)):
        shared = synthetic.scale_to_snr(ndimage.uniform_filter1d(noise, width, axis=0), clean, 0)
        for method in (rna, fx_decon):
            assert kept(shared, method(clean + shared, dt)) > 25
            assert kept(noise, method(clean + noise, dt)) < 10


@says("On gathers like the paper's, our tuned RNA reaches about {} dB")
def _(new_shot, tuned_methods):
    draws = map(new_shot, range(2))
    return np.mean([snr(clean, tuned_methods(data)["RNA"]) for clean, data, _ in draws])


FILL = """
def fill(values, known, radius):
    half = triangle_smooth(np.eye(len(values)), radius)
    system = np.eye(len(values)) + half @ np.diag({weights}) @ half
    return {outer} np.linalg.solve(system, half @ ({data}))
"""
STACK = """
def my_filter(data, arrivals):  # in whole samples
    result, traces = np.zeros_like(data), np.arange(501)[:, None]
    for times in arrivals:
        samples = np.round(times[:, None] / dt).astype(int) + np.arange(-20, 21)
        result[traces, samples] += np.{average}(data[traces, samples], axis={axis}, keepdims=True)
    return result
"""
ATTEMPTS = [
    [
        "coefficient = 3 / 2 * np.exp(-2j * np.pi * 25 * -0.010)",
        "coefficient = -1.5j",
        "coefficient = 2 / 3 * 1j",
        "coefficient = 1.5 * np.exp(1j * 25 * 0.010)",
    ],
    [
        "def constant_gain(d, w): return np.linalg.lstsq(w[:, None], d)[0][0]",
        "def constant_gain(d, w): return np.mean(d / w)",
        "def constant_gain(d, w): return np.sum(d * w) / np.sum(w * w)",
        "def constant_gain(w, d): return np.vdot(w, d) / np.vdot(w, w)",
        "def constant_gain(d, w): return np.mean(gain)",
    ],
    [
        FILL.format(weights="known - 1", outer="half @", data="known * values"),
        FILL.format(weights="known - 1", outer="", data="known * values"),
        FILL.format(weights="known", outer="half @", data="known * values"),
        FILL.format(weights="values - 1", outer="half @", data="known"),
        "def fill(values, known, radius): return np.sin(np.arange(30) / 4)",
    ],
    [
        STACK.format(average="median", axis=0),
        STACK.format(average="mean", axis=1),
        "def my_filter(data, arrivals): return fxlab.bandpass(data, dt, high=28)",
        "def my_filter(data, arrivals): return synthetic.event(arrivals, 501, dt).sum(axis=0)",
        "def my_filter(data, arrivals): return new_shot(0)[0]",
    ],
]
