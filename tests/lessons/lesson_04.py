"""What lesson 4 says of its results."""

import numpy as np

from fxlab import bandpass, fx_decon, local_similarity, rna, snr, tx_prediction
from fxlab.metrics import fk_spectrum, rms
from fxlab.papers import liu
from tests.lessons.harness import arrays, says
from tests.lessons.measures import best, cell, energy, kept, share_removed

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


@says("every dip from {} to {} ms per trace, and spreads the same energy thinly over a fan")
def _(straight, sine, traveltime, dt):
    line, fan = (fk_spectrum(scene.clean, dt)[2] for scene in (straight, sine))
    assert abs(energy(line) / energy(fan) - 1) < 0.01 and line.max() > 2 * fan.max()
    return 1000 * np.diff(traveltime).min(), 1000 * np.diff(traveltime).max()


@says("retains {} % of the straight event (a), and only {} % of the curved one")
def _(straight, sine, on_straight, on_curve):
    return kept(straight.clean, on_straight), kept(sine.clean, on_curve["Curved, one filter"])


@says("they raise Q from {} to {} dB, where the straight event gets {} dB")
def _(straight, sine, on_straight, on_curve):
    return *(snr(sine.clean, r) for r in on_curve.values()), snr(straight.clean, on_straight)


@says("A small $\\varepsilon$ still fits the noise. A large one makes all four traces share one")
def _(tikhonov, small_matrix, small_fit, targets, both):
    loose, stiff = (tikhonov(small_matrix, targets, both, e) for e in (0.1, 100))
    assert np.allclose([small_matrix @ small_fit, small_matrix @ loose], targets, atol=0.02)
    assert np.ptp(stiff.reshape(2, 4), axis=1).max() < 0.01


@says("Tikhonov's answer has an rms error of {}. But we found $\\varepsilon$ = {} by trial")
def _(tikhonov, matrix, measured, differences, gain, by_tikhonov):
    def score(epsilon):
        return -rms(tikhonov(matrix, measured, differences(300), epsilon) - gain)

    return rms(by_tikhonov - gain), best(score, [1, 2, 4, 8, 16, 32])[0]


@says("The best radius is {}, with an error of {}. A smaller one follows the noise")
def _(dividing):
    assert np.ptp(dividing(600)[0].panels[0].series["shaping"][1]) < 0.05
    radius, score = best(lambda r: -dividing(r)[1], [2, 3, 5, 10, 15, 25, 50, 100, 600])
    return radius, -score


@says("conjugate gradients lands on the bottom with its second")
def _(paths):
    slow, quick = paths.values()
    assert np.allclose(slow[1], quick[1]) and np.allclose(quick[2], [4, 1])
    assert abs(slow[4] - [4, 1]).max() > 0.1


@says(
    "To come within 1 % of its answer, shaping takes {} steps of conjugate gradients, and {} of "
    "steepest descent. Tikhonov's equations take {} even"
)
def _(race):
    steps = [np.flatnonzero(np.less(error, 0.01))[0] for _, error in race.values()][::-1]
    assert 2 * steps[0] < min(steps[1:])
    return steps


@says("Cut at 35 Hz, as the runs of part 1 were, it scores {} dB")
def _(sine, mine, library, on_sine, dt):
    assert np.allclose(mine, library, atol=1e-5)
    return snr(sine.clean, np.fft.irfft(np.fft.rfft(mine, 512)[:, :72], 512)[:, :501])


@says("From the noisy data its rms error is {} ms per trace")
def _(dips):
    assert rms((dips["from clean data"][1] - dips["eq. 12"][1])[5:]) < 0.1
    return rms(dips["from noisy data"][1] - dips["eq. 12"][1])


@says("and from clean data it is. Under noise it shrinks, and most in the middle")
def _(moduli):
    clean, noisy = moduli["from clean data"][1], moduli["from noisy data"][1]
    assert abs(clean[5:] - 1).max() < 0.05
    assert noisy[170:330].mean() + 0.2 < noisy[np.r_[:80, 420:500]].mean() < 0.9


@says("the largest weights lie where the event crosses it, three or four samples later")
def _(patch, tx_mine, tx_library):
    assert np.allclose(tx_mine, tx_library, atol=1e-5)
    assert set(patch[1].argsort()[-2:] - 7) == {3, 4}


@says("the more of its own noise they learn: {} % of it, against {} %")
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


@says("The best is {} iterations, with {} dB; twenty give {} dB")
def _(settings_of_rna):
    def score(steps):
        return settings_of_rna(iterations=steps, radius=20, frequency_radius=3)[1]

    return *best(score, [1, 2, 3, 5, 10, 20]), score(20)


@says("and Q is {} dB. A radius of 200 cannot follow the curve, and retains {} %")
def _(settings_of_rna, part):
    def run(radius, bins=3):
        figure, score = settings_of_rna(iterations=5, radius=radius, frequency_radius=bins)
        return score, kept(part.clean, arrays(figure)[0])

    assert run(20, 1)[0] < run(20)[0] - 1 and run(20, 24)[1] < run(20)[1] - 10
    return run(2)[0], run(200)[1]


@says("it retains {} % of the signal, and RNA {} %")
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


@says("Every method gains at least {} dB, which is more than the gaps between them")
def _(fair, sine, shot, sine_results, shot_results):
    before = np.array(
        [
            [snr(case.clean, result) for result in results.values()]
            for case, results in [(sine, sine_results), (shot, shot_results)]
        ]
    )
    after = [[cell(fair, row, method) for method in sine_results] for row in ("Sine", "Shot")]
    assert (after - before).min() > np.ptp(before, axis=1).max()
    return np.floor((after - before).min())


@says("RNA still leads, but now by {} dB on the sine event and {} dB on the shot gather")
def _(fair):
    leads = [
        cell(fair, row, "RNA") - max(cell(fair, row, "f-x"), cell(fair, row, "t-x"))
        for row in ("Sine", "Shot")
    ]
    assert min(leads) > 0
    return leads


@says(
    "With no sag, f-x decon reaches {} dB and RNA {} dB. With a sag of 0.3 s they reach {} and {} "
    "dB, and with 0.6 s, {} and {} dB"
)
def _(curvature):
    scores = np.max(
        [[[*curvature(w, sag)[1].values()] for w in WIDTHS] for sag in (0, 0.3, 0.6)], 1
    )
    leads = np.diff(scores).ravel()
    assert (
        abs(leads[0]) < 0.3 and (np.diff(leads) > 0).all() and (np.diff(scores, axis=0) < 0).all()
    )
    return scores


@says("It is nearly clean, so we **add** white noise at {} dB")
def _(line):
    return snr(line.clean, line.noisy)


@says("RNA does best, here by {} dB", field=True)
def _(line, line_results):
    decon, tx, ours = (snr(line.clean, result) for result in line_results.values())
    return ours - max(decon, tx)


@says("yet they hold {} %, {} % and {} % of the signal's amplitude", field=True)
def _(line, line_results):
    return [kept(line.clean, line.noisy - result) for result in line_results.values()]


@says("in the 20 traces around the fault they retain {} %, {} % and {} %", field=True)
def _(line, line_results):
    fault = np.s_[120:140, 80:190]
    shares = [kept(line.clean[fault], result[fault]) for result in line_results.values()]
    assert np.less(shares, [kept(line.clean, result) for result in line_results.values()]).all()
    return shares


@says("they retain {} % and {} % of it, and RNA {} %. Above 60 Hz there is almost only", field=True)
def _(line, line_results, dt):
    high = [
        energy(bandpass(d, dt, low=60)) for d in (*line_results.values(), line.clean, line.noisy)
    ]
    assert np.argmax(high[:3]) == 0 and high[3] < 0.05 * high[4]
    return [kept(line.clean, r, band=(10, 30), dt=dt) for r in line_results.values()]


@says("decon reaches {} dB and t-x prediction {} dB. The same cut takes RNA to {} dB", field=True)
def _(line, line_results, dt):
    results = fx_decon(line.noisy, dt), tx_prediction(line.noisy), line_results["RNA"]
    return [snr(line.clean, bandpass(result, dt, high=60)) for result in results]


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


@says("RNA has removed {} % of the energy, and (b) is still full of noise", field=True)
def _(das, straight_off):
    assert energy(bandpass(straight_off, das.dt, low=300)) > 0.7 * energy(straight_off)
    return 100 * energy(das.noisy - straight_off) / energy(das.noisy)


@says("Next-door channels have a correlation of {}", field=True)
def _(das):
    return np.corrcoef(das.noisy[1:].ravel(), das.noisy[:-1].ravel())[0, 1]


@says("(c) holds {} % of the energy of (a)", field=True)
def _(simple, from_afar):
    return 100 * energy(simple - from_afar) / energy(simple)


@says("RNA removes {} % of the energy. From 150 to 250 Hz it removes {} %", field=True)
def _(das, simple, from_afar):
    bands = [(50, 120), (150, 250)]
    return [share_removed(simple, from_afar, band, das.dt) for band in bands]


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


@says("or bends sharply within the radius")
def _(one_event, distance, strength, on_sine, dt):
    case, crests = one_event(0.996 - 0.25 * np.sin(6 * distance)), abs(np.cos(6 * distance)) < 0.5
    result = rna(case.noisy, dt, window=None, **on_sine)
    bent, steep = (kept(case.clean, result, mask=m & (strength > 0.8)) for m in (crests, ~crests))
    assert bent < steep - 7
