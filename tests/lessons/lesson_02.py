"""What lesson 2 says of its results."""

import numpy as np
from scipy import ndimage

from fxlab import fx_decon, robust_projection, snr, synthetic, trace_edit
from fxlab.filters.robust import LADDER
from fxlab.metrics import fk_spectrum, rms
from fxlab.papers import chen_sacchi
from tests.lessons.harness import says
from tests.lessons.measures import best, cell, energy, kept

TRADEOFFS = [0.003, 0.01, 0.03, 0.1, 1, 10]
HIGH = {"band": (39, 50), "dt": 0.002}


@says("The scorecard repeats the cells above for twenty seeds")
def _(clean, noises, three_methods, scene):
    assert np.array_equal(scene.noisy, chen_sacchi.calibrated(0).noisy)
    theirs = chen_sacchi.calibrated(7)
    assert np.array_equal(clean + sum(noises(7)), theirs.noisy)
    ours, scored = three_methods(theirs.noisy), chen_sacchi.filter_synthetic(theirs)
    assert all(np.array_equal(ours[name], scored[name]) for name in scored)


@says("the robust filter now scores {} dB, and leads f-x decon by {} dB")
def _(plain_scores, plain_reading):
    theirs = chen_sacchi.plain_reading(3)
    scored = [snr(theirs.clean, r) for r in chen_sacchi.filter_synthetic(theirs).values()]
    assert np.allclose(plain_reading(3), scored) and np.all(np.diff(plain_scores) < 0)
    return plain_scores[0], plain_scores[0] - plain_scores[1]


@says("f-x decon alone (b) retains only {} % of the signal, and smears the hum over good traces")
def _(clean, first_tries, humming, plain_decon, gaussian):
    result, calm = first_tries["f-x decon"], plain_decon(clean + gaussian)
    assert rms(result[~humming, 370:]) > 3 * rms(calm[~humming, 370:])  # after the last event
    return kept(clean, result)


@says("and reaches {} dB. Remember that figure: it is more than the paper's method will get here")
def _(clean, first_tries, results):
    reached = snr(clean, first_tries["Trace edit, then decon"])
    assert reached > snr(clean, results["Robust"])
    return reached


@says("The edit flags nothing, and f-x decon (b) retains {} % of the signal")
def _(clean, reversed_data, tries):
    assert np.array_equal(trace_edit(reversed_data), reversed_data)
    return kept(clean, tries["Trace edit, then decon"])


@says("The method that we are about to build (c) retains {} %")
def _(clean, tries):
    return kept(clean, tries["The method of this lesson"])


@says("it is the mean, {}, where the truth is 1. Why? The true noise, one 12, has an energy of {}")
def _(projected, six):
    assert np.ptp(projected) < 0.02 and abs(energy(six - projected) - 120) < 0.5
    return projected.mean(), energy(six - 1)


@says("After six, every value is within {} of the truth")
def _(six, six_noise):
    return np.ceil(100 * abs(six - six_noise - 1).max()) / 100


@says("The hum has gone, and the events run through the humming traces")
def _(clean, mine, library, hum, humming):
    assert np.allclose(mine, library, atol=1e-5)
    assert abs(kept(hum, mine)) < 1 and kept(clean, mine, mask=humming) > 90


@says("The first alternation scores {} dB, and the fifth {} dB")
def _(robust_slice, slices, clean_slices):
    truth = clean_slices[20]
    first, fifth = (robust_slice(slices[20], 3, 6, 0.1, rounds) for rounds in (1, 5))
    assert energy(first) < 0.1 * energy(truth)
    assert abs(np.vdot(first, truth)) ** 2 > 0.5 * energy(first) * energy(truth)
    return [10 * np.log10(energy(truth) / energy(truth - found)) for found in (first, fifth)]


@says("Only {} of the humming traces end with a weight below a quarter of the largest possible")
def _(one_slice):
    return np.sum(one_slice(12, 20).panels[1].series["humming"][1] < 0.25)


@says("The robust filter (d) retains {} % of the signal, and f-x decon (e) {} %")
def _(clean, results):
    return kept(clean, results["Robust"]), kept(clean, results["f-x decon"])


@says("The least-squares projection (f) leaves most of the hum where it was")
def _(hum, results):
    assert kept(hum, results["Least squares"]) > 60


@says("parallel to the true ones: {} % of its energy lies on their three lines in f-k")
def _(clean, results, recipe, dt):
    wavenumbers, hertz, modulus = fk_spectrum(clean - results["Robust"], dt)
    lines = [
        abs(wavenumbers[:, None] - hertz * change / 119) < 1.5 / 120 for _, change, _ in recipe
    ]
    on_lines = np.any(lines, axis=0)
    assert on_lines.mean() < 0.08
    return 100 * energy(modulus[on_lines]) / energy(modulus)


@says("they stop short, at {} Hz")
def _(clean, results, dt):
    hertz = np.fft.rfftfreq(clean.shape[1], dt)[16:45]
    return next(f for f in hertz if kept(clean, results["Robust"], band=(f, f), dt=dt) < 50)


@says("The three rays of (a) come back cleanly", false=True)
def _(clean, results):
    assert kept(clean, results["Robust"], **HIGH) > 50


@says("retains {} % of the signal. Q hardly notices, because that band holds {} % of the energy")
def _(clean, results, dt):
    spectrum, hertz = np.fft.rfft(clean), np.fft.rfftfreq(clean.shape[1], dt)
    share = energy(spectrum[:, (hertz > 38) & (hertz <= 50)]) / energy(spectrum)
    return kept(clean, results["Robust"], **HIGH), 100 * share


@says("ours is {} %. Where the signal is weak")
def _():
    return 100 * robust_projection.__kwdefaults__["tolerances"][0]


@says("At 42 Hz the second alternation lowers it by {} %, so the loop stops, before the fall")
def _(cost):
    first = 1 - cost[1] / cost[0]
    assert first < 1e-3 and 1 - cost[-1] / cost[0] > 0.01
    return 100 * first


@says("the filter retains {} % of that band (a). Yet its Q *drops*, from {} to {} dB")
def _(clean, results, patient, dt):
    early = results["Robust"]
    high = [energy(np.fft.rfft(clean - result)[:, 31:]) for result in (early, patient)]
    assert snr(clean, patient) < snr(clean, early) and high[1] > high[0]
    return kept(clean, patient, **HIGH), snr(clean, early), snr(clean, patient)


@says("The paper's conclusion stands in every row")
def _(contest):
    for row in contest.rows:
        robust, decon, squares = (float(text.split()[0]) for text in row[1:4])
        assert robust > max(decon, squares) + 3


@says("It falls from {} dB on hum to {} dB when the Gaussian noise is in band, and to {} dB on")
def _(contest, kinds):
    return [cell(contest, kind, "Robust") for kind in kinds[:3]]


@says("one of them does better: the median on hum, and the edit on bursts")
def _(contest, kinds):
    for kind, cure in zip(kinds, ["Median + decon", "Median + decon", "Edit + decon"]):
        assert cell(contest, kind, cure) > cell(contest, kind, "Robust") + 2


@says("crowd together, and mask one another: there it scores {} dB on hum")
def _(clean, noises, plain_decon):
    edits = [trace_edit(clean + sum(noises(seed))) for seed in range(5)]
    (masked,) = [edit for edit in edits if edit.std(axis=1).max() > 1]
    return snr(clean, plain_decon(masked))


@says("only a median over the whole line would hold out until about half are bad")
def _(clean, noises):
    wide = [trace_edit(clean + sum(noises(0, share)), traces=239) for share in (0.45, 0.55)]
    assert wide[0].std(axis=1).max() < 1 < wide[1].std(axis=1).max()


@says("Only on reversals does the robust filter lead, by {} dB")
def _(contest):
    scores = [cell(contest, "Reversals", name) for name in contest.header[1:]]
    return scores[0] - max(scores[1:])


@says("The edit gives way at once, from {} dB with 30 % bad to {} dB with 45 %")
def _(breakdown, noises):
    bad = noises(0, 0.45)[1].any(axis=1)
    assert np.convolve(bad, np.ones(21), "valid").max() > 10
    return [breakdown(share, "Hum")[1]["Edit + decon"] for share in (30, 45)]


@says("The robust filter declines gradually, and still has {} dB there")
def _(breakdown):
    scores = [breakdown(share, "Hum")[1]["Robust"] for share in range(0, 76, 15)]
    assert np.diff(scores).min() > -5
    return scores[3]


@says("lasts longest, with {} dB at 75 %, because few traces are bad *at any one frequency*")
def _(breakdown):
    scores = breakdown(75, "Hum")[1]
    assert max(scores, key=scores.get) == "Median + decon"
    return scores["Median + decon"]


@says("Bursts are bad at all frequencies, and there it has {} dB")
def _(breakdown):
    return breakdown(75, "Bursts")[1]["Median + decon"]


@says(
    "only {} % of the signal is retained. One step back, at {}, this draw scores best, with {} dB"
)
def _(clean, robust, parameters):
    return kept(clean, robust(6, 0.01)), *best(lambda t: parameters(t, 6)[1], TRADEOFFS)


@says("changes that best score by {} dB. Raising it to 60 leaves at best {} dB")
def _(parameters):
    low, middle, high = (max(parameters(t, s)[1] for t in TRADEOFFS) for s in (0.06, 6, 60))
    return abs(low - middle), high


@says("whose Fourier coefficients here have an rms of {}")
def _(gaussian):
    return rms(abs(np.fft.rfft(gaussian, 512)[:, 2:62]))


@says("its two starts give {} and {} dB")
def _(starts):
    return [float(row[1]) for row in starts.rows[:2]]


@says("{} dB becomes {} dB if the loop goes on. The clipped start is good at both")
def _(starts):
    assert min(map(float, starts.rows[4][1:])) > 13
    return [float(row[2]) for row in starts.rows[2:4]]


@says("On larger numbers it removes everything")
def _(scene, published, dt):
    result = robust_projection(1000 * scene.noisy, dt, **published)
    assert rms(result) < 0.01 * rms(1000 * scene.clean)


@says("cleared the streaks, and retains {} % of the signal. f-x decon retains {} %", field=True)
def _(stack, on_stack, added):
    assert kept(added, on_stack["Robust"]) < 2
    return [kept(stack.clean, on_stack[name]) for name in ("Robust", "f-x decon")]


@says("has spread each bad trace over its neighbours", field=True)
def _(stack, on_stack, added, level):
    bad, error = added.std(axis=1) > level, on_stack["Least squares"] - stack.clean
    beside = (np.roll(bad, 1) | np.roll(bad, -1)) & ~bad
    assert rms(error[beside]) > 2 * rms(added[beside])


@says("On those traces alone, Q is {} dB", field=True)
def _(stack, on_stack, added, level):
    bad = added.std(axis=1) > level
    return snr(stack.clean[bad], on_stack["Robust"][bad])


@says("score {} dB on this section, against the robust filter's {} dB", field=True)
def _(stack, on_stack):
    rival = fx_decon(trace_edit(stack.noisy), stack.dt)
    return snr(stack.clean, rival), snr(stack.clean, on_stack["Robust"])


@says("part of their swell survives: {} % of the error is on traces 95 to 105", field=True)
def _(shot, on_shot, swell):
    error = shot.clean - on_shot["Robust"]
    assert swell[95:106].any(axis=1).sum() >= 4
    return 100 * energy(error[95:106]) / energy(error)


@says("between 30 and 60 Hz it retains {} %", field=True)
def _(shot, on_shot):
    return kept(shot.clean, on_shot["Robust"], band=(30, 60), dt=shot.dt)


@says("the low cut (a) wins, with {} dB against the robust filter's {} dB", field=True)
def _(shot, swell_rivals):
    scores = {name: snr(shot.clean, result) for name, result in swell_rivals.items()}
    assert scores["Low cut"] > scores["Median"] > scores["Robust"]
    return scores["Low cut"], scores["Robust"]


@says(
    "only {} % of this record's energy, but of those frequencies the robust filter retains {} %",
    field=True,
)
def _(shot, swell_rivals):
    lost = energy(shot.clean - swell_rivals["Low cut"]) / energy(shot.clean)
    return 100 * lost, kept(shot.clean, swell_rivals["Robust"], band=(0, 10), dt=shot.dt)


@says("because these events are too steep to interpolate straight across", field=True)
def _(viking, alaska):
    def interpolated(data):
        return snr(data[1:-1], (data[2:] + data[:-2]) / 2)

    assert interpolated(viking.clean) < 5 and interpolated(alaska.clean) > 12


@says("Here the robust filter leads, with {} dB against the median's {} dB", field=True)
def _(viking, burst_rivals):
    scores = {name: snr(viking.clean, result) for name, result in burst_rivals.items()}
    assert scores["Robust"] > scores["Median"] > scores["Edit"] > 0 > scores["Low cut"]
    return scores["Robust"], scores["Median"]


@says("Six candidates, from ${}\\sigma$ down to ${}\\sigma$")
def _():
    assert [rung.start for rung in LADDER] == ["zero"] * 4 + ["clipped", "clipped-decon"]
    assert [(r.order, r.iterations) for r in LADDER] == [(4, (4, 2))] * 5 + [(3, (10, 5))]
    return LADDER[0].ratio, LADDER[-1].ratio


@says(
    "by {} dB on the synthetic, {} dB on Alaska, {} dB on this hard draw of swell and {} dB on the",
    field=True,
)
def _(automatic, results, on_stack, on_shot, burst_rivals):
    by_hand = [found["Robust"] for found in (results, on_stack, on_shot, burst_rivals)]
    pairs = zip(automatic.values(), by_hand)
    leads = [snr(case.clean, ours) - snr(case.clean, theirs) for (case, ours), theirs in pairs]
    assert min(leads) > 0
    return leads


@says("within {} dB of the low cut, and retains {} % of the signal below 10 Hz", field=True)
def _(automatic, swell_rivals):
    shot, result = automatic["Swell"]
    behind = snr(shot.clean, swell_rivals["Low cut"]) - snr(shot.clean, result)
    return behind, kept(shot.clean, result, band=(0, 10), dt=shot.dt)


def _peaks(at_sea, result, traces):
    hertz = np.fft.rfftfreq(result.shape[1], at_sea.dt)
    return hertz[abs(np.fft.rfft(at_sea.noisy - result))[traces].argmax(axis=1)]


@says("they peak below 10 Hz. Those of traces 32, 40 and 44 peak at {} to {} Hz", field=True)
def _(at_sea, calm):
    assert _peaks(at_sea, calm, [18, 19]).max() < 10
    peaks = _peaks(at_sea, calm, [32, 40, 44])
    return peaks.min(), peaks.max()


@says("The recorded streaks are swell, of 2 to 10 Hz", field=True, false=True)
def _(at_sea, calm):
    assert _peaks(at_sea, calm, [18, 19, 32, 40, 44]).max() <= 10


@says(
    "{} % of what it removes is on those five traces. For the robust filter (c) that share is {} %",
    field=True,
)
def _(at_sea, calm, by_median):
    removed = [at_sea.noisy - result for result in (by_median, calm)]
    return [100 * energy(part[[18, 19, 32, 40, 44]]) / energy(part) for part in removed]


@says("the result scores {} dB; on every twelfth trace from trace 5, it scores {} dB")
def _(clean, gaussian, published, dt):
    def score(traces):
        data = clean + gaussian
        data[traces] += 5 * np.sin(2 * np.pi * 30 * dt * np.arange(401))
        return snr(clean, robust_projection(data, dt, **published))

    assert score(np.s_[50:60]) < score(np.s_[5::12]) - 5
    return score(np.s_[50:60]), score(np.s_[5::12])


@says("compare each trace with its neighbours and turn it back, which is better still")
def _(clean, reversed_data, tries, plain_decon):
    likeness = np.sum(reversed_data * ndimage.median_filter(reversed_data, (9, 1)), axis=1)
    turned = plain_decon(np.sign(likeness)[:, None] * reversed_data)
    assert snr(clean, turned) > snr(clean, tries["The method of this lesson"])


@says("a few huge outliers and many mild ones, and the mild ones are still partly used")
def _(one_slice, hum, humming):
    sizes = abs(np.fft.rfft(hum[humming], 500)[:, 20])
    assert np.sum(sizes > 60) < 8 < np.sum((sizes > 9) & (sizes < 60))
    assert 0.2 < np.median(one_slice(12, 20).panels[1].series["humming"][1]) < 0.6


@says("with 31 neighbours, not 21, cures that, and the edit then averages {} dB")
def _(clean, noises, plain_decon):
    edits = [trace_edit(clean + sum(noises(seed)), traces=31) for seed in range(5)]
    return np.mean([snr(clean, plain_decon(edit)) for edit in edits])


@says("over five seeds the paper's 0.1 beats 0.03 by {} dB")
def _(clean, noises, published, dt):
    def score(seed, tradeoff):
        settings = published | {"tradeoff": tradeoff}
        return snr(clean, robust_projection(clean + sum(noises(seed)), dt, **settings))

    return np.mean([score(seed, 0.1) - score(seed, 0.03) for seed in range(5)])


@says("on the next five, the robust filter scores from {} to {} dB", field=True)
def _(viking, marine):
    clean, dt, peak = viking.clean, viking.dt, abs(viking.clean).max()
    swell = {"share": 0.2, "rms": 10 * rms(clean), "band": (2, 10)}
    settings = marine | {"sigma": 0.001 * peak, "tradeoff": 0.1 * peak}
    draws = [synthetic.erratic_noise(clean.shape, dt, **swell, seed=seed) for seed in range(1, 6)]
    scores = [snr(clean, robust_projection(clean + draw, dt, **settings)) for draw in draws]
    return min(scores), max(scores)


@says("The paper's two starts, which we try below, retain {} % and {} %")
def _(scene, published, dt):
    results = (
        robust_projection(scene.noisy, dt, **published, start=s) for s in ("projection", "decon")
    )
    return [kept(scene.clean, result, **HIGH) for result in results]
