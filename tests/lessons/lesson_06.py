"""What lesson 6 says of its results."""

from dataclasses import dataclass, replace
from functools import cache
from unittest import mock

import numpy as np
from scipy import ndimage, signal

from fxlab import bandpass, fk_fan, fx_decon, lowpass_noise_model, separate_coherent, snr, synthetic
from fxlab.filters.coherent import least_squares
from fxlab.filters.parts import helix
from fxlab.filters.parts.radon import hyperbola_superposition
from fxlab.metrics import amplitude_spectrum, rms, whiteness
from fxlab.papers import guitton
from tests.lessons.harness import arrays, rule, says
from tests.lessons.measures import cell, energy, kept

RAGGED = "Ragged, like the record"
VELOCITIES = 1 / np.linspace(1 / 3000, 1 / 1500, 20)


@dataclass
class Small:
    """A gather that is smaller than the page's, and unlike it."""

    clean: np.ndarray
    noise: np.ndarray
    dt: float
    offsets: np.ndarray

    @property
    def noisy(self):
        return self.clean + self.noise

    def low(self, **options):
        return lowpass_noise_model(self.noisy, self.dt, **options)

    def separate(self, **options):
        return separate_coherent(self.noisy, self.dt, self.offsets, VELOCITIES, **options)

    def score(self, **options):
        return snr(self.clean, self.separate(**options).signal)

    def steps(self, **options):
        """Return Q after each iteration."""
        found = []
        self.separate(callback=lambda step: found.append(snr(self.clean, step)), **options)
        return found

    def published(self):
        """Return Q of eq. 9, with no mask and no prewhitening."""
        radon = hyperbola_superposition(self.offsets, VELOCITIES, self.clean.shape[1], self.dt)
        weigh = helix.convolution(helix.estimate_pef(self.low()), self.clean.shape)
        model = least_squares(weigh @ radon, weigh @ self.noisy.ravel(), 30)[0]
        return snr(self.clean.ravel(), radon @ model)

    def high_pass(self):
        cuts = (bandpass(self.noisy, self.dt, low=low) for low in range(6, 24, 2))
        return max(snr(self.clean, cut) for cut in cuts)


def _smalls(level=-12, wavelet=21, **wave):
    """Yield three gathers, each with its own size, sampling, reflections and ground roll."""
    kinds = [(0.004, 27, 870, 9.3), (0.003, 33, 1130, 10.6), (0.005, 30, 990, 8.4)]
    for seed, (dt, spacing, velocity, frequency) in enumerate(kinds, 1):
        random = np.random.default_rng(seed)
        offsets, samples = 40 + spacing * np.arange(35.0 + seed), round(1.9 / dt) - seed
        apexes = np.linspace(0.35, 1.6, 6) + random.uniform(-0.06, 0.06, 6)
        events = zip(apexes, 1650 + 500 * apexes, random.uniform(0.5, 1, 6))
        clean = synthetic.hyperbolic_events(offsets, samples, dt, events, frequency=wavelet)
        options = {"velocity": velocity, "frequency": frequency, "starts": (0.1, 0.47)} | wave
        slow = synthetic.slow_noise(offsets, samples, dt, seed=random, **options)
        white = synthetic.random_noise(clean, snr=26, seed=random)
        yield Small(clean, synthetic.scale_to_snr(slow, clean, level) + white, dt, offsets)


@says("The method (b) was told neither the speed of the noise nor its frequency")
def _(buried, uncovered):
    assert abs(snr(buried.clean, buried.noisy) + 20) < 0.01 and snr(buried.clean, uncovered) > 15


@says("the same reflections, under two slow wave trains with ten times their energy")
def _(gather, scene):
    assert np.allclose(gather(3, velocity=900).noisy, guitton.gather(3, velocity=900).noisy)
    assert abs(snr(scene.clean, scene.noisy) + 10) < 0.01


@rule("f-x decon is no use here (c), because this noise is as predictable as the signal")
def _():
    for case in _smalls():
        # The same traces, each moved by a random time, cannot be predicted from their neighbours.
        shifts = np.random.default_rng(0).integers(0, 300, len(case.noise))
        jumbled = np.array([np.roll(trace, n) for trace, n in zip(case.noise, shifts)])
        lined_up, apart = (
            snr(case.clean, fx_decon(case.clean + noise, case.dt)) + 12
            for noise in (case.noise, jumbled)
        )
        assert lined_up < 1.5 and apart > 4


@says("The adjoint (c) finds them again, but smeared")
def _(points, spread, stack, any_model, any_data):
    assert np.isclose(np.sum(any_data * spread(any_model)), np.sum(stack(any_data) * any_model))
    back = stack(spread(points))
    assert back[:, :300].max(axis=1).argmax() == 30 and energy(back[[8, 30]]) < 0.5 * energy(back)


@says("and {} % of it does. But the inversion has drawn false hyperbolas")
def _(scene, data, plain, from_clean):
    assert snr(scene.clean, from_clean) > 23
    return kept(data - scene.clean, data - plain)


@says("and Q is only {} dB")
def _(scene, plain):
    return snr(scene.clean, plain)


@rule("Most of what it cannot draw stays in the residual")
def _():
    for case in _smalls():
        assert kept(case.noise, case.separate(method="plain").noise) > 85


@rule("stopping early does much the same job")
def _():
    for case in _smalls():
        damped = max(case.score(method="plain", damping=e) for e in (2, 4, 8))
        assert abs(damped - max(case.steps(method="plain"))) < 1


@says("two coefficients reproduce them. Only the first corner differs")
def _(covariance, small_pef):
    gap = abs(np.linalg.inv(covariance) - small_pef.T @ small_pef).ravel()
    assert gap[0] > 0.15 and gap[1:].max() < 0.03


@says("The rms error falls from {} to {}")
def _(errors):
    return [rms(values) for values in errors.values()]


@rule("The weighted one does better because the neighbours show what the noise was doing there")
def _():
    spike = np.eye(7)[:, [2]]
    for seed, memory in enumerate((0.95, 0.6, -0.8, 0)):  # with 0 the neighbours show nothing
        fresh = np.random.default_rng(seed).standard_normal((3000, 80))
        noise = signal.lfilter([1], [1, -memory], fresh)[:, -7:].T
        pef = (np.eye(7) - memory * np.eye(7, k=-1))[1:]
        ratio = rms(np.linalg.lstsq(pef @ spike, pef @ noise)[0]) / rms(noise[2])
        assert ratio < 0.75 if memory else ratio > 0.99


@says("The large coefficients are on the target's own trace")
def _(stencil, pef):
    assert np.allclose(stencil, pef.stencil, atol=1e-6)
    assert energy(stencil[0, 13:]) > 5 * energy(stencil[1])


def _dip(pattern):
    """Find how far a pattern's peak moves in a trace, in samples."""
    return np.polyfit(range(8), abs(signal.hilbert(pattern[5:13])).argmax(axis=1), 1)[0]


@says("With one trace the spike rings at {} Hz, but stays on its own trace")
def _(pef_at_work, dt):
    pattern = arrays(pef_at_work(25, 1))[2]
    assert energy(pattern[2]) > 0.99 * energy(pattern)
    hertz, amplitude = amplitude_spectrum(pattern, dt)
    return hertz[amplitude.argmax()]


@says("the pattern moves {} samples a trace, as the noise does")
def _(pef_at_work):
    assert abs(_dip(arrays(pef_at_work(25, 2))[2]) - 7.5) < 0.7
    return 7.5


@says("It still whitens fairly well")
def _(pef_at_work):
    waves, white, pattern = arrays(pef_at_work(5, 2))
    assert whiteness(white) > 0.5 > 10 * whiteness(waves) and abs(_dip(pattern) - 7.5) > 1


@says("even magnified, what is left is mostly grain")
def _(pef_at_work):
    waves, white, _ = arrays(pef_at_work(25, 2))
    assert whiteness(white) > 0.8 and energy(white / 5) < 0.02 * energy(waves)


@rule("Without that, $A$ would boost the empty high frequencies enormously")
def _():
    for case in _smalls():
        tilts = []
        for white in (0, 0.1):
            stencil = helix.estimate_pef(case.low(white=white), (1, 30)).stencil[0]
            gain = abs(signal.freqz(stencil, worN=[10, 70], fs=1 / case.dt)[1])
            tilts.append(gain[1] / gain[0])
        assert tilts[0] > 30 * tilts[1]


@says("The noise model (c) has the wave trains, and only a ghost of the reflections")
def _(scene, noise_model):
    assert kept(scene.noisy - scene.clean, noise_model) > 90 and kept(scene.clean, noise_model) < 25


@rule("must lose signal here, because the two overlap")
def _():
    for together, apart in zip(_smalls(), _smalls(wavelet=40, frequency=5)):
        assert together.high_pass() < 10 and apart.high_pass() > 17


@says("The model (a) has a bright spot for each reflection, in a corridor that grows faster")
def _(model, dt):
    envelope = abs(signal.hilbert(model.reshape(40, 750)))
    peaks = signal.find_peaks(envelope.max(axis=0), prominence=0.08 * envelope.max(), distance=25)
    assert len(peaks[0]) == 11
    assert np.corrcoef(peaks[0], envelope[:, peaks[0]].argmax(axis=0))[0, 1] < -0.9


@says("Q rises from {} to {} dB (b)")
def _(scene, plain, filtering):
    return snr(scene.clean, plain), snr(scene.clean, filtering)


@says("the signal keeps its amplitude to within {} % even between 8 and 12 Hz")
def _(scene, filtering, dt):
    return abs(100 - kept(scene.clean, filtering, band=(8, 12), dt=dt))


@says("Here it reaches {} dB, about the same as filtering")
def _(scene, subtraction, filtering):
    assert abs(snr(scene.clean, subtraction) - snr(scene.clean, filtering)) < 1.5
    return snr(scene.clean, subtraction)


@says("The paper's filtering is well ahead of its subtraction", false=True)
def _(scene, subtraction, filtering):
    assert snr(scene.clean, filtering) > snr(scene.clean, subtraction) + 3


@says("the peak at 10 Hz has fallen more than tenfold")
def _(residuals, dt):
    before, *after = (amplitude_spectrum(r, dt)[1][24:37].max() for r in residuals.values())
    assert before > 10 * max(after)


@rule("it does better when weighted by a PEF of the noise, with the edges masked")
def _():
    slow = _smalls(velocity=520, frequency=5.3)
    for case in (*_smalls(), *slow):
        masked = case.steps(method="filtering", noise_model=case.low())
        assert max(masked) > max(case.steps(method="plain")) + 1


@rule("The plain inversion peaks early, and then gets worse as it turns to the noise")
def _():
    for case in (*_smalls(), *_smalls(level=-20, velocity=700)):
        plain = case.steps(method="plain")
        assert np.argmax(plain) < 15 and plain[-1] < max(plain) - 1
        assert case.published() > plain[-1] + 2


@says("The other two pass it, and stay ahead")
def _(scores):
    plain, *others = (np.array(values) for _, values in scores.values())
    assert all((values[15:] > plain.max()).all() for values in others)


@rule("On a helix a 2-D PEF can be applied and, with care, undone")
def _():
    for case in _smalls():
        shape, values = case.clean.shape, case.noisy.ravel()
        pef = helix.stabilise(helix.estimate_pef(case.low()), shape[1])
        undo = helix.division(pef, shape, stable=False) @ helix.convolution(pef, shape)
        assert np.allclose(undo @ values, values)
        drawn = case.separate(method="subtraction", noise_model=case.low())
        assert snr(case.noise, drawn.noise) > 20


@says("This is our best result yet")
@says("On this gather one round does nearly all the work")
def _(scene, estimate, library, subtraction, filtering, separate, flatness):
    last = snr(scene.clean, estimate)
    assert np.allclose(library.signal, estimate, atol=1e-3) and flatness < 0.8
    assert abs(snr(scene.clean, separate(scene, rounds=1).signal) - last) < 1.5
    assert last > max(snr(scene.clean, subtraction), snr(scene.clean, filtering))


@says("raises the whiteness from {} to {}, and lowers Q from {} to {} dB")
def _(with_model, near):
    runs = [with_model(white, 15) for white in (0.1, 0.003)]
    flat, scores = [whiteness(r.residual) for r in runs], [snr(near.clean, r.signal) for r in runs]
    assert flat[1] > flat[0] and scores[1] < scores[0] - 5
    return *flat, *scores


@says("With a cut-off of 39 Hz, Q is {} dB")
def _(changing_model):
    assert changing_model(0.1, 39)[1] < changing_model(0.1, 15)[1] - 3
    return changing_model(0.1, 39)[1]


@rule("A falling cost and a whiter residual do not prove a better signal")
def _():
    for case in _smalls():
        usual, whiter = (
            case.separate(noise_model=case.low(white=white), prewhitening=0)
            for white in (0.1, 0.003)
        )
        assert whiteness(whiter.residual) > whiteness(usual.residual)
        assert snr(case.clean, whiter.signal) < snr(case.clean, usual.signal) - 3
        history, steps = case.separate(method="plain").history, case.steps(method="plain")
        assert (np.diff(history) < 0).all() and steps[-1] < max(steps) - 1


@rule("because the noise model now holds the reflections, and the PEF learns to hide them too")
def _():
    for case in _smalls():
        alone = lowpass_noise_model(case.noise, case.dt, cutoff=39)
        with_signal, without = (
            case.score(noise_model=low, prewhitening=0, iterations=20)
            for low in (case.low(cutoff=39), alone)
        )
        assert without > with_signal + 3


@says("The high-pass (a) retains only {} % of the signal")
def _(scene, cures):
    return kept(scene.clean, cures["High-pass"])


@says("The fan (b) leaves scraps at the ends of the wave trains. The median (c) is almost perfect")
def _(scene, cures):
    error = cures["f-k fan"] - scene.clean
    assert energy(error[np.r_[:10, 50:60]]) > 0.7 * energy(error)
    assert snr(scene.clean, cures["Moveout and median"]) > 24  # the white noise allows 26


@rule("that is not aliased, the six steps beat the high-pass, the fan and the plain inversion")
def _(rivals):
    for column in ("1000 m/s", "1300 m/s"):
        six = cell(rivals, "The six steps", column)
        assert all(six > cell(rivals, rivals.rows[n][0], column) + 3 for n in (0, 1, 3))
    for case in _smalls():
        spacing = case.offsets[1] - case.offsets[0]
        fan = max(
            snr(case.clean, fk_fan(case.noisy, case.dt, spacing, keep=ratio * speed, reject=speed))
            for speed in range(900, 1800, 100)
            for ratio in (1.1, 1.3)
        )
        assert case.score() > max(fan, case.high_pass(), *case.steps(method="plain")) + 3


@rule("If such noise has one known speed, and one strength on every trace, the median beats")
@rule("if that is a tenth too high, it falls far behind the six steps")
@rule("On smooth noise of one known speed, balance the traces, and try linear moveout")
def _(gather, moveout_median, filter_with, separate):
    for told, misled, published, six in _medians(gather, moveout_median, filter_with, separate):
        assert told > published + 2 and misled < six - 6


@says("Here it leads all three smooth columns")
def _(rivals):
    table = np.array([row[1:4] for row in rivals.rows], float)
    assert {rivals.rows[row][0] for row in table.argmax(axis=0)} == {"Moveout and median"}


@cache
def _medians(gather, moveout_median, filter_with, separate):
    """List Q of the median with the true speed and a wrong one, of Fig. 4, and of the six steps."""
    found = []
    for seed, (speed, hertz) in enumerate([(730, 11.3), (1070, 8.6), (1240, 9.7)], 1):
        case = gather(seed, velocity=speed, frequency=hertz)
        medians = [  # at its best width, as in the lesson's table
            max(snr(case.clean, moveout_median(case.noisy, told, n)) for n in (3, 5, 11, 21, 41))
            for told in (speed, 1.1 * speed)
        ]
        pef = helix.estimate_pef(lowpass_noise_model(case.noisy, case.dt))
        published = filter_with(helix.convolution(pef, case.noisy.shape), case.noisy)
        found.append([*medians, snr(case.clean, published), snr(case.clean, separate(case).signal)])
    return found


@rule("Noise that fades with offset must be balanced first")
def _(gather, moveout_median, offsets, dt):
    for seed, power in enumerate((0.7, 1), 1):
        clean = gather(seed).clean
        fading = synthetic.slow_noise(offsets, 750, dt, seed=seed) / offsets[:, None] ** power
        data = clean + synthetic.scale_to_snr(fading, clean, -10)
        level = bandpass(data, dt, high=15).std(axis=1, keepdims=True)
        balanced = snr(clean, level * moveout_median(data / level, 1000))
        assert balanced > max(18, snr(clean, moveout_median(data, 1000)) + 6)


@says("with a mask on the gather's edges that matters greatly under noise this strong")
def _(gather, separate):
    worth = []
    for case in gather(1, snr=-20), gather(1, snr=0):
        with mock.patch.object(helix.Pef, "mask", lambda _, shape: np.ones(shape)):
            unmasked = separate(case).signal
        worth.append(snr(case.clean, separate(case).signal) - snr(case.clean, unmasked))
    assert worth[0] > 8 and worth[1] < 2


@rule("jitter them by 4 ms from trace to trace, and the fan wins")
def _(gather, separate, simple_cures, dt):
    case = gather(3)
    delays = np.random.default_rng(3).normal(0, 0.004, (len(case.clean), 1))
    turns = np.exp(-2j * np.pi * np.fft.rfftfreq(750, dt) * delays)
    clean = np.fft.irfft(np.fft.rfft(case.clean) * turns)
    case = replace(case, clean=clean, noisy=case.noisy - case.clean + clean)
    assert snr(clean, simple_cures(case, 1000)["f-k fan"]) > snr(clean, separate(case).signal) + 1


@rule("and lies below the signal's band, the high-pass can win")
def _(gather, separate, dt):
    case = gather(2, frequency=5, snr=-40)
    cut = max(snr(case.clean, bandpass(case.noisy, dt, low=low)) for low in (12, 14, 16, 18))
    assert cut > snr(case.clean, separate(case).signal)


@rule("and on noise as ragged as ours it is worse than the high-pass")
@rule("Ragged noise is hard for the median and for a single PEF")
def _(gather, moveout_median, dt):
    for seed, (speed, raggedness) in enumerate([(830, 0.5), (1160, 2)], 1):
        case = gather(seed, velocity=speed, raggedness=raggedness)
        median = max(snr(case.clean, moveout_median(case.noisy, speed, n)) for n in (3, 5, 21))
        assert median < snr(case.clean, bandpass(case.noisy, dt, low=16)) - 2
    for smooth, ragged in zip(_smalls(), _smalls(raggedness=1)):
        best = max(ragged.steps(noise_model=ragged.low()))
        assert best < smooth.score(noise_model=smooth.low()) - 5


@says("There no method in the table reaches {} dB")
@says("On ragged noise nothing in part 6's table reached {} dB")
def _(rivals):
    assert max(float(row[-1]) for row in rivals.rows) < 10
    return 10


@says("scraps of ground roll remain. After the bank (h), hyperbolas run right across", field=True)
def _(land_results, dt):
    _, cut, bank = (bandpass(r, dt, high=8)[12:34, 500:950] for r in land_results.values())
    alike = [np.corrcoef(part[1:].ravel(), part[:-1].ravel())[0, 1] for part in (cut, bank)]
    assert alike[0] < 0.4 and alike[1] > 0.85


@says("and is too ragged for a median to remove", field=True)
def _(shot, roll_of):
    flank = np.pad(roll_of(shot)[23:], [(0, 0), (0, 3000)])
    for lag in range(20, 130, 3):
        level = np.array([np.roll(trace, -lag * n) for n, trace in enumerate(flank)])
        assert energy(level - ndimage.median_filter(level, (7, 1))) > 0.4 * energy(level)


@says("The bridge (b) scores only {} dB, where leaving a gap scores 0 dB", field=True)
def _(bridges):
    return snr(*bridges.values())


def _seas():
    """Yield (sea bed, multiples, their prediction, dt, a function that draws a deep primary)."""
    for seed, (dt, bed, late, gain) in enumerate(
        [(0.004, 0.37, -0.006, 0.4), (0.003, 0.45, 0.005, 2.3), (0.004, 0.41, 0.011, 1.5)]
    ):

        def event(apex, size, frequency=22, dt=dt, seed=seed):
            offsets, samples = 60 + 70.0 * np.arange(7 + seed), round(1.7 / dt) - seed
            recipe = [(apex, 1500, size)]
            return synthetic.hyperbolic_events(offsets, samples, dt, recipe, frequency=frequency)

        top = event(bed, 1)
        top += synthetic.random_noise(top, snr=26, seed=seed)
        multiples = event(2 * bed, -0.6) + event(3 * bed, 0.4)
        predicted = gain * (event(2 * bed + late, -0.6, 20) + event(3 * bed + late, 0.4, 20))
        yield top, multiples, predicted, dt, lambda gap, e=event, b=bed: e(2 * b + gap, 0.4)


@says("makes them worse (b). With a matching filter they vanish, and the primary between them")
def _(sea, subtracted):
    recorded, as_it_is, adaptive = (snr(sea.clean, result) for result in subtracted.values())
    assert as_it_is < recorded - 2 and adaptive > 22


@says("The long filter (a) retains {} % of the deep primary")
def _(sea, harmed):
    return kept(sea.clean[:, 200:], harmed["Adaptive, 81 samples"][:, 200:])


@says("even the short filter reaches it, and retains {} % (c)")
def _(offsets, dt, harmed):
    deep = synthetic.hyperbolic_events(offsets[:30], 400, dt, [(0.81, 1550, 0.4)])
    return kept(deep, harmed["Its result, 11 samples"])


@says("also plants a false event at or below the second multiple")
def _(sea, harmed):
    long, _, short = (energy(result[:, 290:]) for result in harmed.values())
    assert min(long, short) > 0.1 * energy(sea.clean[:, 200:]) > 1e3 * energy(sea.clean[:, 290:])


@rule("because it can shift the prediction far enough to reach it")
@rule("Adaptive subtraction mends a prediction of the noise, but can also damage a primary that")
def _(adaptive_subtraction):
    for top, multiples, predicted, dt, primary in _seas():
        # The gap from the first multiple, and the filter's span, in s. At -0.25 it is out of reach.
        for gap, span, reached in [(0.17, 0.04, 0), (0.1, 0.24, 1), (-0.25, 0.24, 0), (0, 0.04, 1)]:
            deep = primary(gap)
            result = adaptive_subtraction(top + deep + multiples, predicted, int(span / dt) | 1)
            if reached:
                assert kept(deep, result - top) < 60
            else:
                assert kept(deep, result - top) > 95 and abs(kept(multiples, result - deep)) < 3


@says("Less: it falls to {} dB, while the plain inversion reaches {} dB")
def _(gather, separate, dt):
    weak = gather(snr=10)
    runs = {"noise_model": lowpass_noise_model(weak.noisy, dt)}, {"method": "plain"}
    return [snr(weak.clean, separate(weak, **options).signal) for options in runs]


@says("from which the reflections have been taken, and reach {} dB")
def _(gather, separate):
    weak = gather(snr=10)
    return snr(weak.clean, separate(weak).signal)


@rule("It fails because the low frequencies are now mostly signal")
def _():
    for case in _smalls(level=10):
        alone = lowpass_noise_model(case.noise, case.dt)
        assert case.score(noise_model=alone) > case.score(noise_model=case.low()) + 5


@rule("Here the PEF does earn its place")
def _(new_gather, bank, loudness, weights, filter_with, dt):
    errors = 0
    for seed in (1, 2, 3):
        clean, noisy = new_gather(seed)
        low = bandpass(noisy, dt, high=13)
        result, control = (
            filter_with(weigh, noisy, 10) for weigh in (bank(low), weights(1 - loudness(low)))
        )
        assert snr(clean, result) > 13 > 10 > snr(clean, control)  # the hint passes with a margin
        errors += np.sum((result - clean) ** 2, axis=1)
    assert errors.argmax() in (0, 1, 2, 57, 58, 59)


@says("the weighting earns {} dB, and the mask {} dB more. That comes from the first trace")
def _(scene, credit):
    plain, published, ends, masked, _ = (snr(scene.clean, result) for result in credit.values())
    assert abs(ends - published) < 0.3
    return published - plain, masked - published


@says("Against the plain inversion stopped at its best, the weighting earns {} dB")
def _(scene, filtering, scores):
    return snr(scene.clean, filtering) - max(scores["plain"][1])


@says("and there SEP-108's own mask earns {} to {} dB over five draws")
def _(gather, filter_with, weights, top_and_bottom, dt):
    gains = []
    for seed in range(5):
        case = gather(seed, velocity=600)
        pef = helix.estimate_pef(lowpass_noise_model(case.noisy, dt))
        weigh = helix.convolution(pef, case.noisy.shape)
        masked = filter_with(weights(top_and_bottom) @ weigh, case.noisy)
        gains.append(snr(case.clean, masked) - snr(case.clean, filter_with(weigh, case.noisy)))
    return min(gains), max(gains)


@says("it is strongest at the left edge")
def _(weighted_residual):
    assert np.sum(weighted_residual**2, axis=1).argmax() == 0


@says("The prewhitening is only a further dose of the paper's white noise")
def _(scene, credit, separate, dt):
    low = lowpass_noise_model(scene.noisy, dt, white=0.1 * 2**0.5)
    dosed = separate(scene, noise_model=low, prewhitening=0).signal
    assert abs(snr(scene.clean, dosed) - snr(scene.clean, credit["And prewhitened"])) < 0.2


@says("residual does turn white ({}), as step 6 expects, but Q is {} dB")
def _(scene, separate):
    found = separate(scene, prewhitening=0, rounds=4)
    return whiteness(found.residual[1:, 12:-12]), snr(scene.clean, found.signal)


@says("Fig. 4's filtering gets {} dB, and the PEF in time {} dB")
def _(gather, rivals, separate, invert, draw, radon, dt):
    assert max(rivals.rows, key=lambda row: float(row[-1]))[0].endswith("in time only")
    rough = gather(raggedness=1)
    low, published, in_time = lowpass_noise_model(rough.noisy, dt), [], []
    weigh = helix.convolution(helix.estimate_pef(low), low.shape)
    invert(weigh @ radon, weigh @ rough.noisy.ravel(), callback=lambda m: published.append(draw(m)))
    separate(rough, noise_model=low, shape=(1, 30), callback=in_time.append)
    return [max(snr(rough.clean, step) for step in steps) for steps in (published, in_time)]


@says("it bears the paper out: the plain inversion peaks at {} dB, at iteration {}")
def _(scores):
    plain, *others = (values for _, values in scores.values())
    assert min(values[30] for values in others) > max(plain) + 3 and plain[-1] < max(plain) - 3
    return max(plain), np.argmax(plain)


@says("A least-squares 2-D PEF often is not")
def _(growth, pef):
    wild, tamed = (values for _, values in growth.values())
    assert wild.max() > 1e6 and tamed.max() < 2 and helix.unstable_zeros(pef, 750)


@says("at $g = 0.03$, Q is {} dB after our 30 iterations, and {} dB after 150")
def _(by_scale, scene, invert, side_by_side, radon, grow, draw):
    assert by_scale[3] > max(by_scale) - 1 > by_scale[-1]
    later = invert(side_by_side(radon, 0.03 * grow), scene.noisy, 150)[0]
    return by_scale[0], snr(scene.clean, draw(later))


@says("neighbouring traces have a correlation of only {}", field=True)
def _(roll_of, land):
    lag, alike = _alike(roll_of, land)
    assert lag[alike.argmax()] > 50
    return alike.max()


@says("The ground roll's strongest part moves some 50 samples from one trace", field=True)
def _(shot, roll_of):
    peaks = abs(signal.hilbert(roll_of(shot)[25:38])).argmax(axis=1)
    assert abs(np.polyfit(range(13), peaks, 1)[0] - 50) < 10


@says("the same band, the same aliasing and the same raggedness", field=True)
def _(land, twin, roll_of, dt):
    def describe(case):
        hertz, amplitude = amplitude_spectrum(roll_of(case.noisy), dt)
        centre = np.average(hertz, weights=amplitude**2)
        spectrum = abs(np.fft.fft(np.fft.rfft(roll_of(case.noisy)[23:])[:, 23], 128, axis=0))
        return centre, _alike(roll_of, case)[1].max(), spectrum.argmax() / 128

    twins = np.median([describe(twin(seed)) for seed in range(4)], axis=0)
    assert (abs(twins - describe(land)) < [0.5, 0.1, 0.1]).all()


@says("covers both the twin's best lag and the speed of its strongest part")
def _(twin, roll_of):
    case = twin(1, raggedness=0)
    lag, alike = _alike(roll_of, case)
    peaks = abs(signal.hilbert(roll_of(case.noisy)[25:36])).argmax(axis=1)
    assert 33 <= lag[alike.argmax()] <= np.polyfit(range(11), peaks, 1)[0] <= 57


@says("On the ragged twins the fan gets {} dB, and the better high-pass {} dB")
def _(on_twins):
    fan, in_cone, where_loud = (float(row[2].split()[0]) for row in on_twins.rows[:3])
    return fan, max(in_cone, where_loud)


@says("One PEF is about level with that high-pass, and linear moveout adds nothing")
def _(on_twins):
    for column in ("Smooth", RAGGED):
        one = cell(on_twins, "One PEF", column)
        assert abs(one - cell(on_twins, "High-pass where it is loud", column)) < 1.5
        assert cell(on_twins, "Flanks, after moveout", column) < one + 0.7


@says("a PEF in time alone gets {} dB")
def _(twin, mend, whitener, roll_of, cone):
    def score(case):
        result = mend(case.noisy, whitener(roll_of(case.noisy), (1, 30)))
        return snr(case.clean[cone > 0.5], result[cone > 0.5])

    return np.mean([score(twin(seed)) for seed in (1, 2, 3)])


@says("The bank of filters wins, with {} dB. But the control does as well")
def _(on_twins, ragged):
    assert all(run["A bank of filters"] > max([*run.values()][:5]) + 3 for run in ragged)
    bank = cell(on_twins, "A bank of filters", RAGGED)
    assert abs(bank - cell(on_twins, "Loudness alone", RAGGED)) < 0.7
    return bank


@rule(
    "So on these twins the gain comes from knowing *where* the noise is, and not from its pattern"
)
def _(twin, twin_scores):
    for seed, raggedness in [(4, 0.7), (5, 2.5)]:
        found = twin_scores(twin(seed, raggedness))
        assert abs(found["A bank of filters"] - found["Loudness alone"]) < 1
        assert found["Loudness alone"] > found["One PEF"] + 3


@says("restores it to {} dB, far more than the record", field=True)
def _(bridged, bridges, twin):
    on_twin = snr(*bridged(twin(1).noisy).values())
    assert 0 < snr(*bridges.values()) < on_twin - 5
    return on_twin


@says("averages {} for the fan, {} for the high-pass and {} for the bank", field=True)
def _(likeness, cone):
    return [values[cone > 0.5].mean() for values in likeness.values()]


@says("leaves {} % of the recorded energy, the high-pass {} % and the bank {} %", field=True)
def _(panels, cone):
    recorded, *left = (energy(np.fft.rfft(cone * r)[:, 20:33]) for r in panels.values())
    return 100 * np.array(left) / recorded


@says("the fan retains {} % of it, the high-pass {} % and the bank {} %", field=True)
def _(planted, changes, where):
    return [kept(planted, change, band=(5, 8), **where) for change in changes.values()]


def _alike(roll_of, case):
    """Return lags, and the correlation of neighbouring traces on the right flank at each."""
    flank = roll_of(case.noisy)[23:]
    alike = sum(signal.correlate(b, a) for a, b in zip(flank, flank[1:])) / energy(flank)
    return np.arange(-1000, 1001), alike


COSTS = """
residuals = np.array([[1, 2, 3, 4], [1, -2, 3, -4]])
two_costs = [np.sum(np.convolve(r, {}, "{}") ** 2) for r in residuals]
"""
COVARIANCE = """
def covariance_of(pef, count):
    matrix = signal.lfilter({}, [1], np.eye(count), axis=0)
    return {}
"""
ATTEMPTS = [
    [
        COSTS.format([1, -0.8], "valid"),
        COSTS.format([1, -0.8], "full"),
        COSTS.format([-0.8, 1], "valid"),
        COSTS.format([1, 0.8], "valid"),
        "two_costs = [30, 30]",
    ],
    [
        "def cumsum_adjoint(values): return values.sum() - np.cumsum(values) + values",
        "def cumsum_adjoint(values): return np.diff(values, prepend=0)",
        "def cumsum_adjoint(values): return np.cumsum(values[::-1])",
        "def cumsum_adjoint(values): return np.cumsum(values)[::-1]",
        "def cumsum_adjoint(values): return np.array([8, 5, 6, 2])",
    ],
    [
        COVARIANCE.format("pef", "np.linalg.inv(matrix) @ np.linalg.inv(matrix).T"),
        COVARIANCE.format("pef", "matrix.T @ matrix"),
        COVARIANCE.format("pef", "np.linalg.inv(matrix @ matrix.T)"),
        COVARIANCE.format("pef[::-1]", "np.linalg.inv(matrix.T @ matrix)"),
        "def covariance_of(pef, count): return covariance[:count, :count]",
    ],
    [
        """
def my_filter(noisy):  # the noise model is what a high-pass removes
    first = fxlab.bandpass(noisy, dt, low=16)
    return filter_with(bank(noisy - first), noisy, iterations=12)
""",
        "def my_filter(noisy): return filter_with(whitener(noisy, (1, 30)), noisy, 10)",
        """
def my_filter(noisy):  # high and low swapped
    return filter_with(bank(fxlab.bandpass(noisy, dt, low=13)), noisy, 10)
""",
        "def my_filter(noisy): return moveout_median(noisy, 1000)",
        "def my_filter(noisy): return new_gather(0)[0]",
    ],
]
