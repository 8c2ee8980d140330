"""What lesson 2 says of its results."""

import numpy as np
from scipy import ndimage

from fxlab import (
    Scene,
    bandpass,
    fx_decon,
    fx_projection,
    robust_projection,
    snr,
    synthetic,
    tf_median,
    trace_edit,
)
from fxlab.filters.robust import LADDER
from fxlab.metrics import rms
from fxlab.papers import chen_sacchi
from tests.lessons.harness import rule, says
from tests.lessons.measures import cell, energy, kept, varied_lines

TRADEOFFS = [0.003, 0.01, 0.03, 0.1, 1, 10]
HIGH = {"band": (39, 50), "dt": 0.002}


@says("The first three rows repeat the cells of Fig. 3 for twenty seeds")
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


@says("f-x decon retains only {} % of the signal, and smears the hum over good traces")
def _(clean, first_tries, humming, plain_decon, gaussian):
    result, calm = first_tries["With it"], plain_decon(clean + gaussian)
    assert rms(result[~humming, 370:]) > 3 * rms(calm[~humming, 370:])  # after the last event
    return kept(clean, result)


@says("it is the mean, {}, where the truth is 1. Why? The true noise, one 12, has an energy of {}")
def _(project_six, six):
    projected = project_six(0.001)
    assert project_six(30)[3] > 11
    assert all(abs(project_six(mu) - 1).max() > 1.9 for mu in np.logspace(-4, 4, 17))
    assert np.ptp(projected) < 0.02 and abs(energy(six - projected) - 120) < 0.5
    return projected.mean(), energy(six - 1)


@says("After six, every value is within {} of the truth")
def _(six, six_noise):
    return np.ceil(100 * abs(six - six_noise - 1).max()) / 100


@says("The hum has gone, and the events run through the humming traces")
def _(clean, mine, library, hum, humming):
    assert np.allclose(mine, library, atol=1e-5)
    assert abs(kept(hum, mine)) < 1 and kept(clean, mine, mask=humming) > 90


@says("The least-squares projection (f) leaves most of the hum where it was")
def _(hum, results):
    assert kept(hum, results["Least squares"]) > 60


@says("the lines stop short, at {} Hz")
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


@says("whose Fourier coefficients here have an rms of {}")
def _(gaussian):
    return rms(abs(np.fft.rfft(gaussian, 512)[:, 2:62]))


@says("has spread each bad trace over its neighbours", field=True)
def _(stack, on_stack, added, level):
    bad, error = added.std(axis=1) > level, on_stack["Least squares"] - stack.clean
    beside = (np.roll(bad, 1) | np.roll(bad, -1)) & ~bad
    assert rms(error[beside]) > 2 * rms(added[beside])


@says("Six candidates, from ${}\\sigma$ down to ${}\\sigma$")
def _():
    assert [rung.start for rung in LADDER] == ["zero"] * 4 + ["clipped", "clipped-decon"]
    assert [(r.order, r.iterations) for r in LADDER] == [(4, (4, 2))] * 5 + [(3, (10, 5))]
    return LADDER[0].ratio, LADDER[-1].ratio


def _peaks(at_sea, result, traces):
    hertz = np.fft.rfftfreq(result.shape[1], at_sea.dt)
    return hertz[abs(np.fft.rfft(at_sea.noisy - result))[traces].argmax(axis=1)]


@says("The recorded streaks are swell, of 2 to 10 Hz", field=True, false=True)
def _(at_sea, calm):
    assert _peaks(at_sea, calm, [18, 19, 32, 40, 44]).max() <= 10


@says("a few huge outliers and many mild ones, and the mild ones are still partly used")
def _(one_slice, hum, humming):
    sizes = abs(np.fft.rfft(hum[humming], 500)[:, 20])
    assert np.sum(sizes > 60) < 8 < np.sum((sizes > 9) & (sizes < 60))
    assert 0.2 < np.median(one_slice(8, 20).panels[1].series["humming"][1]) < 0.6


@says("The paper's two starts, which we try below, retain {} % and {} %")
def _(scene, published, dt):
    results = (
        robust_projection(scene.noisy, dt, **published, start=s) for s in ("projection", "decon")
    )
    return [kept(scene.clean, result, **HIGH) for result in results]


@says("It has removed the hum, and rebuilt the events underneath it")
def _(clean, rescued, hum, humming):
    assert abs(kept(hum, rescued)) < 1 and kept(clean, rescued, mask=humming) > 90


@says("The little that is left is mostly signal, and gives a better PEF. By the fifth")
def _(alternated, clean_slices):
    truth, first = clean_slices[20], alternated(1, 20)
    assert energy(first) < 0.1 * energy(truth) > 3 * energy(truth - alternated(5, 20))
    assert abs(np.vdot(first, truth)) ** 2 > 0.5 * energy(first) * energy(truth)


@says("The robust filter's (g) is only a faint ripple. f-x decon's (h) holds the events")
def _(clean, results):
    assert kept(clean, results["Robust"]) > 97 and kept(clean, results["f-x decon"]) < 40


def _spoiled(kind, dips=(0.0003, 0.002), count=4, share=0.15):
    """Yield (clean, data, dt): other lines than the page's, with light noise and bad traces."""
    for seed, (clean, noise, dt) in enumerate(varied_lines(count, dips, traces=100)):
        data, random = clean + 0.5 * noise, np.random.default_rng(seed)
        bad = {"share": share, "seed": random}
        if kind == "hum":
            data += synthetic.power_line_noise(clean.shape, dt, peak=5, frequency=(5, 55), **bad)
        elif kind == "reversals":
            data[random.random(len(data)) < share] *= -1
        else:
            band = {"bursts": (1, 60), "swell": (2, 10)}[kind]
            data += synthetic.erratic_noise(data.shape, dt, rms=2, band=band, periodic=False, **bad)
        yield clean, data, dt


def _robust(data, dt, **changes):
    """Use the paper's settings, whose units grow as the sampling gets finer."""
    settings = {"order": 3, "sigma": 0.012 / dt, "tradeoff": 0.0002 / dt} | changes
    return robust_projection(data, dt, **settings, band=(1, 60), window=None)


def _scores(kind, dips=(0.0003, 0.002), **options):
    """Score the robust filter, the edit and the median, as ``(method, line)``."""
    found = []
    for clean, data, dt in _spoiled(kind, dips, **options):
        cures = trace_edit(data, traces=31), tf_median(data, dt)
        after = [fx_decon(cure, dt, order=10, band=(1, 60), window=None) for cure in cures]
        found.append([snr(clean, result) for result in (_robust(data, dt), *after)])
    return np.transpose(found)


@rule("With loud bad traces, the robust filter beats both least-squares methods by far")
def _():
    shared = {"band": (1, 60), "window": None}
    for kind in ("hum", "bursts", "swell"):
        for clean, data, dt in _spoiled(kind, count=3):
            rivals = [fx_decon(data, dt, order=10, prewhitening=p, **shared) for p in (0.01, 0.2)]
            rivals += [
                fx_projection(data, dt, order=3, prewhitening=p, **shared) for p in (0.01, 3)
            ]
            assert snr(clean, _robust(data, dt)) > max(snr(clean, r) for r in rivals) + 4


@says("A small one loses signal. On other draws of the noise that starts sooner")
def _(clean, robust, noises, published, dt):
    def share(seed, tradeoff):
        settings = published | {"tradeoff": tradeoff}
        return kept(clean, robust_projection(clean + sum(noises(seed)), dt, **settings))

    assert kept(clean, robust(6, 0.01)) < 80
    assert min(share(seed, 0.03) for seed in range(1, 5)) < share(0, 0.03) - 10


@says("Lowering $\\sigma$ a hundredfold hardly changes the best score. Raising it to 60 spoils it")
def _(parameters):
    low, middle, high = (max(parameters(t, s)[1] for t in TRADEOFFS) for s in (0.06, 6, 60))
    assert abs(low - middle) < 0.5 and high < middle - 4


@says("what it removed (7a) shows no layers. The layers that f-x decon took show in", field=True)
def _(stack, on_stack, added):
    assert kept(added, on_stack["Robust"]) < 2
    assert (
        kept(stack.clean, on_stack["Robust"]) > 97 > 75 > kept(stack.clean, on_stack["f-x decon"])
    )


@says("It runs on unbroken in (8a) alone", field=True)
def _(stack, on_stack, added, level):
    bad = added.std(axis=1) > level
    robust, *others = (snr(stack.clean[bad], result[bad]) for result in on_stack.values())
    assert robust > 10 > 4 > max(others)


@says("Near trace 100 several bad traces lie close together", field=True)
def _(shot, on_shot, swell):
    error = shot.clean - on_shot["Robust"]
    assert swell[95:106].any(axis=1).sum() >= 4 and energy(error[95:106]) > 0.5 * energy(error)


@says("The robust filter also takes a little of the steep signal", field=True)
def _(shot, on_shot):
    assert 80 < kept(shot.clean, on_shot["Robust"], band=(30, 60), dt=shot.dt) < 95


@says("On hum the first three are close")
def _(contest):
    assert np.ptp([cell(contest, "Hum", name) for name in contest.header[1:4]]) < 2


@rule("On bursts the edit beats the paper's settings, though settings chosen from the data")
@rule("For loud traces, try an edit first")
def _():
    robust, edit, _ = _scores("bursts")
    automatic = [
        snr(clean, robust_projection(data, dt, band=(1, 60), window=None))
        for clean, data, dt in _spoiled("bursts")
    ]
    assert (edit > robust).all() and np.mean(automatic) > edit.mean() - 0.5


@rule("On reversals the robust filter beats both cures, because they look only for loudness")
@rule("It need not be loud")
def _():
    robust, edit, median = _scores("reversals")
    assert (robust > np.maximum(edit, median) + 3).all()
    for clean, data, _ in _spoiled("reversals", count=2):  # make them loud, and the edit sees them
        turned = np.sum(clean * data, axis=1, keepdims=True) < 0
        assert np.array_equal(trace_edit(data), data)
        assert snr(clean, trace_edit(np.where(turned, 5 * data, data))) > snr(clean, data) + 3


@says("you could turn those traces back, which is better still")
def _(clean, noisy_data, plain_decon, published, dt):
    data = noisy_data("Reversals")
    likeness = np.sum(data * ndimage.median_filter(data, (9, 1)), axis=1)
    across = plain_decon(ndimage.median_filter(data, (5, 1)))
    assert snr(clean, across) > snr(clean, plain_decon(trace_edit(data))) + 3
    turned = plain_decon(np.sign(likeness)[:, None] * data)
    assert snr(clean, turned) > snr(clean, robust_projection(data, dt, **published))


@says("The edit gives way at once, when somewhere along the line half")
def _(breakdown):
    curves = [breakdown(share, "Hum")[1] for share in range(0, 76, 15)]
    edit, robust = (np.diff([q[name] for q in curves]) for name in ("Edit + decon", "Robust"))
    assert edit.min() < -10 < -5 < robust.min()


@rule("holds out too, because few traces are bad *at any one frequency*")
def _():
    _, edit, median = _scores("hum", count=2, share=0.7)
    assert (median > edit + 8).all() and median.min() > 3
    assert _scores("bursts", count=2, share=0.7)[2].max() < 0  # take the cause away


@rule("struggles, because these events are too steep to interpolate straight across")
def _():
    gentle, steep = _scores("bursts"), _scores("bursts", (0.008, 0.012))
    assert (steep[1] < gentle[1] - 3).all()


@rule("On swell the median beats the paper's settings. Choosing from the data helps", field=True)
def _(viking, rivals, swell_rivals, burst_rivals):
    part = Scene.of(viking.clean[40:, 151:], viking.dt)
    level, found = rms(part.clean), [(viking, swell_rivals), (viking, burst_rivals)]
    for band, times in (((2, 10), 10), ((10, 60), 3)):
        options = {"share": 0.2, "rms": times * level, "band": band, "periodic": False, "seed": 3}
        case = part.plus(synthetic.erratic_noise(part.clean.shape, part.dt, **options))
        found.append((case, rivals(case)))
    scores = [{name: snr(case.clean, r) for name, r in tries.items()} for case, tries in found]
    assert all(swell["Median"] > swell["Robust"] for swell in scores[::2])
    assert all(q["Flattened"] > max(q["Edit"], q["Robust"] - 1.5) for q in scores)
    assert all(bursts["Low cut"] < 0 for bursts in scores[1::2])
    assert all(q["Automatic"] > q["Robust"] for q in scores)


@says("and leaves some at the ends of the traces", field=True)
def _(shot, swell_rivals):
    error = shot.clean - swell_rivals["Low cut"]
    assert rms(np.hstack([error[:, :25], error[:, -25:]])) > 3 * rms(error[:, 100:-100])


@says("both tools find the same streaks. The median (d) touches little else", field=True)
def _(at_sea, calm, by_median):
    removed = [at_sea.noisy - result for result in (by_median, calm)]
    median, robust = (energy(part[[18, 19, 32, 40, 44]]) / energy(part) for part in removed)
    assert median > 0.85 > 0.7 > robust > 0.5


@rule("The neighbours, by far")
@rule("The method needs noise that the neighbours cannot predict")
def _():
    for clean, noise, dt in varied_lines(3, (0.0003, 0.002), traces=100):
        hum = 5 * np.sin(2 * np.pi * 30.3 * dt * np.arange(clean.shape[1]))
        together, apart = clean + 0.5 * noise, clean + 0.5 * noise
        together[40:50] += hum
        apart[[5, 14, 27, 33, 46, 58, 64, 71, 85, 92]] += hum
        assert snr(clean, _robust(together, dt)) < snr(clean, _robust(apart, dt)) - 10


@rule("The prediction error is the noise convolved with the PEF")
def _():
    random = np.random.default_rng(1)
    for count in (1, 2, 5):
        zeros = np.exp(2j * np.pi * random.random(count))
        signal, noise = (zeros ** np.arange(31)[:, None]).sum(axis=1), random.normal(size=31)
        data_error, noise_error = (
            np.convolve(values, np.poly(zeros), "valid") for values in (signal + noise, noise)
        )
        assert np.allclose(data_error, noise_error) and not np.allclose(data_error, noise[count:])


@rule("A squared penalty spreads an outlier or leaves it. One that grows like the modulus removes")
def _(filter_matrix, reweight):
    random = np.random.default_rng(2)
    for size in (9, 20, 41):
        z = np.exp(2j * np.pi * random.random())
        signal, matrix = z ** np.arange(size), filter_matrix(np.array([1, -z]), size)
        values, normal = signal + 40j * (np.arange(size) == size // 3), matrix.conj().T @ matrix
        for mu in np.logspace(-3, 3, 7):
            noise = np.linalg.solve(normal + mu * np.eye(size), normal @ values)
            assert abs(values - noise - signal).max() > 0.9
        noise = np.zeros(size)
        for _ in range(20):
            noise = reweight(values, normal, noise, 0.1, 0.01)
        assert abs(values - noise - signal).max() < 0.05


@rule("leaves noise, and $\\sigma$ should not be far above the Gaussian noise. Both scale")
def _():
    for clean, data, dt in _spoiled("hum", count=3):
        sigma, tradeoff, result = 0.012 / dt, 0.0002 / dt, _robust(data, dt)
        assert snr(clean, _robust(data, dt, tradeoff=100 * tradeoff)) < snr(clean, result) - 2
        assert snr(clean, _robust(data, dt, sigma=30 * sigma)) < snr(clean, result) - 2
        scaled = _robust(50 * data, dt, sigma=50 * sigma, tradeoff=50 * tradeoff)
        assert snr(result, scaled / 50) > 60


@says("the error and the clean signal have a correlation of {}")
def _(error, above_37, dt):
    return np.corrcoef(bandpass(error, dt, low=37, order=20).ravel(), above_37.ravel())[0, 1]


@says("two starts give {} and {} dB, short of the zero start's {} dB")
def _(starts):
    return [cell(starts, row[0], "λ = 0.1") for row in starts.rows[:3]]


@says("and goes if the loop goes on. The clipped start is good at both")
def _(starts):
    early, patient, clipped = (cell(starts, row[0], "λ = 0.003") for row in starts.rows[2:5])
    assert early < 4 and min(patient, clipped) > 12


@says("On larger numbers our filter removes everything, but that is the early stop once more")
def _(starts):
    early, patient = (cell(starts, row[0], "λ = 0.1") for row in starts.rows[5:])
    assert abs(early) < 0.5 and patient > 9


@says("the robust score of Fig. 3 falls from {} to {} dB, over five draws")
def _(clean, noises, published, dt):
    def score(seed, top):
        return snr(clean, robust_projection(clean + sum(noises(seed, top=top)), dt, **published))

    return [np.mean([score(seed, top) for seed in range(5)]) for top in (200, 60)]


@says("on one of the five draws bad traces crowd together and mask one another")
def _(clean, noises):
    for traces, masked in ((21, 1), (31, 0)):
        edits = [trace_edit(clean + sum(noises(seed)), traces=traces) for seed in range(5)]
        assert sum(edit.std(axis=1).max() > 1 for edit in edits) == masked


@says("f-x decon score {} dB, against the robust filter's {} dB", field=True)
def _(stack, on_stack):
    rival = fx_decon(trace_edit(stack.noisy), stack.dt)
    return snr(stack.clean, rival), snr(stack.clean, on_stack["Robust"])


@says("below 10 Hz, the robust filter retains {} %", field=True)
def _(shot, on_shot):
    return kept(shot.clean, on_shot["Robust"], band=(0, 10), dt=shot.dt)


@says("they peak below 10 Hz. Those of traces 32, 40 and 44 peak at {} to {} Hz", field=True)
def _(at_sea, calm):
    assert _peaks(at_sea, calm, [18, 19]).max() < 10
    peaks = _peaks(at_sea, calm, [32, 40, 44])
    return peaks.min(), peaks.max()


COST = """
def my_cost(values, noise, pef, sigma, tradeoff):
    x = values - noise
    errors = np.r_[np.convolve(x, pef, "valid"), np.convolve(x[::-1], pef.conj(), "valid")]
    penalty = np.sum(np.hypot({sigma}, abs(noise)) - {sigma})
    return {half} * np.vdot(errors, errors).real + {tradeoff} * penalty
"""
ATTEMPTS = [
    [
        "pulls = np.sin(np.arctan2([4, 40], 3))",
        "pulls = [abs(e / np.sqrt(9 + e**2)) for e in (4j, 40j)]",
        "pulls = [3 / 5, 3 / np.hypot(3, 40)]",
        "pulls = [1 / 5, 1 / np.hypot(3, 40)]",
    ],
    [
        "new_pair = [0.59, 0.0098]",
        "new_pair = [0.5859375, 0.0093]",
        "new_pair = [6 * 50 / 512, 0.1 * (50 / 512) ** 2]",
        "new_pair = [6 * 50 / 512, 0.1]",
        "new_pair = [0.1 * 50 / 512, 6 * 50 / 512]",
        "new_pair = [6, 0.1]",
    ],
    [
        COST.format(sigma="sigma", tradeoff="tradeoff", half=0.5),
        COST.format(sigma="sigma", tradeoff="tradeoff", half=1),
        COST.format(sigma="tradeoff", tradeoff="sigma", half=0.5),
        COST.format(sigma="sigma", tradeoff="1 / sigma", half=0.5),
        "def my_cost(*_): return cost[0]",
    ],
    [
        "def cauchy_weights(e, sigma): return 1 / (sigma * (1 + (e * e.conj()).real / sigma**2))",
        "def cauchy_weights(e, sigma): return 2 / (sigma**2 + abs(e) ** 2)",
        "def cauchy_weights(e, sigma): return sigma / (2 * sigma + abs(e) ** 2)",
        "def cauchy_weights(e, sigma): return abs(e) / (sigma**2 + abs(e) ** 2)",
        "def cauchy_weights(e, sigma): return 1 / np.sqrt(sigma**2 + abs(e) ** 2)",
    ],
    [
        """
def my_filter(data):
    low = fxlab.bandpass(data, 0.004, high=18)
    return data - low + fxlab.trace_edit(low, threshold=1.2)
""",
        "def my_filter(data): return fxlab.robust_projection(data, 0.004, band=(0, 15))",
        "def my_filter(data): return fxlab.bandpass(data, 0.004, low=11)",
        "def my_filter(data): return fxlab.trace_edit(data.T).T",
        "def my_filter(data): return rough_ground(0)[0]",
    ],
]
