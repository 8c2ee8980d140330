"""What lesson 6 says of its results."""

import numpy as np
from scipy import signal

from fxlab import bandpass, fx_decon, lowpass_noise_model, snr
from fxlab.filters import helix
from fxlab.metrics import amplitude_spectrum, rms, whiteness
from fxlab.papers import guitton
from tests.lessons.harness import arrays, says
from tests.lessons.measures import cell, energy, kept

RAGGED = "Ragged, like the record"


@says("eleven reflections, under two slow wave trains with ten times their energy")
def _(gather, scene):
    assert np.allclose(gather(3, velocity=900).noisy, guitton.gather(3, velocity=900).noisy)
    assert abs(snr(scene.clean, scene.noisy) + 10) < 0.01


@says("The filters of the earlier lessons are no use")
def _(scene, dt):
    assert snr(scene.clean, fx_decon(scene.noisy, dt)) < -9


@says("it retains {} %, and reaches {} dB")
def _(scene, cures):
    return kept(scene.clean, cures["High-pass"]), snr(scene.clean, cures["High-pass"])


@says("It reaches {} dB. Its errors are at the ends of the wave trains")
def _(scene, cures):
    error = cures["f-k fan"] - scene.clean
    assert energy(error[np.r_[:10, 50:60]]) > 0.7 * energy(error)
    return snr(scene.clean, cures["f-k fan"])


@says("and the best fan gets {} dB")
def _(rivals):
    return cell(rivals, "f-k fan", "At 1300 m/s")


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


@says("stopping early does the same job")
def _(scene, invert, radon, draw, scores):
    damped = [draw(invert(radon, scene.noisy, damping=e)[0]) for e in (2, 4, 8)]
    assert abs(max(snr(scene.clean, d) for d in damped) - max(scores["plain"][1])) < 1


@says("two coefficients reproduce them. Only the first corner differs")
def _(covariance, small_pef):
    gap = abs(np.linalg.inv(covariance) - small_pef.T @ small_pef).ravel()
    assert gap[0] > 0.15 and gap[1:].max() < 0.03


@says("The rms error falls from {} to {}")
def _(errors):
    return [rms(values) for values in errors.values()]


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


@says("Q rises from {} to {} dB. Note that $A$ is applied to the residual")
def _(scene, plain, filtering):
    return snr(scene.clean, plain), snr(scene.clean, filtering)


@says("the signal keeps its amplitude to within {} % even between 8 and 12 Hz")
def _(scene, filtering, dt):
    return abs(100 - kept(scene.clean, filtering, band=(8, 12), dt=dt))


@says("It reaches {} dB, about the same as filtering")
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


@says("the paper's methods do win. The plain inversion peaks at {} dB, at iteration {}")
def _(scores):
    plain, *others = (values for _, values in scores.values())
    assert min(values[30] for values in others) > max(plain) + 3 and plain[-1] < max(plain) - 3
    return max(plain), np.argmax(plain)


@says("The paper's idea earns {} dB, and our mask {} dB more")
def _(scene, credit, library):
    assert np.allclose(library.signal, credit["And prewhitening"], atol=1e-4)
    plain, published, ours, _ = (snr(scene.clean, result) for result in credit.values())
    return published - plain, ours - published


@says("One round does nearly all the work. The loop ends at {} dB, better than with the low-pass")
def _(scene, estimate, library, separate):
    last = snr(scene.clean, estimate)
    assert abs(snr(scene.clean, separate(scene, rounds=1).signal) - last) < 1.5
    assert last > snr(scene.clean, library.signal)
    return last


@says("On both smooth noises the published method beats every simple cure")
def _(rivals):
    table = np.array([row[1:] for row in rivals.rows], float)
    assert (table[3, :2] > table[:3, :2].max(axis=0) + 2).all()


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


@says("A least-squares 2-D PEF often is not")
def _(growth, pef):
    wild, tamed = (values for _, values in growth.values())
    assert wild.max() > 1e6 and tamed.max() < 2 and helix.unstable_zeros(pef, 750)


@says("neighbouring traces have a correlation of only {}", field=True)
def _(diagnosis, land):
    lag, alike, _ = _alike(diagnosis, land)
    assert lag[alike.argmax()] > 50
    return alike.max()


@says("The ground roll's strongest part moves some 50 samples from one trace", field=True)
def _(shot, roll_of):
    peaks = abs(signal.hilbert(roll_of(shot)[25:38])).argmax(axis=1)
    assert abs(np.polyfit(range(13), peaks, 1)[0] - 50) < 10


@says("the same band, the same aliasing and the same raggedness", field=True)
def _(diagnosis, land, twin, roll_of, dt):
    def describe(case):
        hertz, amplitude = amplitude_spectrum(roll_of(case.noisy), dt)
        centre = np.average(hertz, weights=amplitude**2)
        spectrum = abs(np.fft.fft(np.fft.rfft(roll_of(case.noisy)[23:])[:, 23], 128, axis=0))
        return centre, _alike(diagnosis, case)[1].max(), spectrum.argmax() / 128

    twins = np.median([describe(twin(seed)) for seed in range(4)], axis=0)
    assert (abs(twins - describe(land)) < [0.5, 0.1, 0.1]).all()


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


@says("The bank of filters wins, with {} dB. But the control does as well")
def _(on_twins, ragged):
    assert all(run["A bank of filters"] > max([*run.values()][:5]) + 3 for run in ragged)
    bank = cell(on_twins, "A bank of filters", RAGGED)
    assert abs(bank - cell(on_twins, "Loudness alone", RAGGED)) < 0.7
    return bank


@says("averages {} for the fan, {} for the high-pass and {} for the bank", field=True)
def _(likeness, cone):
    return [values[cone > 0.5].mean() for values in likeness.values()]


@says("Less: it falls to {} dB, while the plain inversion reaches {} dB")
def _(gather, separate, dt):
    weak = gather(snr=10)
    runs = {"noise_model": lowpass_noise_model(weak.noisy, dt)}, {"method": "plain"}
    return [snr(weak.clean, separate(weak, **options).signal) for options in runs]


@says("from which the reflections have been taken, and reach {} dB")
def _(gather, separate):
    weak = gather(snr=10)
    return snr(weak.clean, separate(weak).signal)


@says("Here the PEF does earn its place: try the loudness alone")
def _(rough, loudness, weights, invert, draw, radon, dt):
    weigh = weights(1 - loudness(bandpass(rough.noisy, dt, high=13)))
    assert snr(rough.clean, draw(invert(weigh @ radon, weigh @ rough.noisy.ravel(), 10)[0])) < 10


@says("holds the whiteness at {}, so")
def _(flatness):
    return flatness


@says("the residual does turn white ({}), as step 6 expects, but Q is {} dB")
def _(scene, separate):
    found = separate(scene, prewhitening=0, rounds=4)
    return whiteness(found.residual[1:, 12:-12]), snr(scene.clean, found.signal)


@says("which is only a further dose of the paper's white noise")
def _(scene, credit, filter_with, dt):
    learned = helix.estimate_pef(lowpass_noise_model(scene.noisy, dt, white=0.1 * 2**0.5))
    dosed = filter_with(learned, scene.noisy, masked=True)
    assert abs(snr(scene.clean, dosed) - snr(scene.clean, credit["And prewhitening"])) < 0.2


@says("no method reaches {} dB. The PEF in time alone leads only because")
def _(rivals):
    column = [float(row[3]) for row in rivals.rows]
    assert np.argmax(column) == 6 and max(column) < 10
    return 10


@says("the published method gets {} dB, and the PEF in time {} dB")
def _(rough, separate, invert, draw, radon, dt):
    low, published, in_time = lowpass_noise_model(rough.noisy, dt), [], []
    weigh = helix.convolution(helix.estimate_pef(low), low.shape)
    invert(weigh @ radon, weigh @ rough.noisy.ravel(), callback=lambda m: published.append(draw(m)))
    separate(rough, noise_model=low, shape=(1, 30), callback=in_time.append)
    return [max(snr(rough.clean, step) for step in steps) for steps in (published, in_time)]


@says("covers both the twin's best lag and the speed of its strongest part")
def _(diagnosis, twin, roll_of):
    case = twin(1, raggedness=0)
    lag, alike, _ = _alike(diagnosis, case)
    peaks = abs(signal.hilbert(roll_of(case.noisy)[25:36])).argmax(axis=1)
    assert 33 <= lag[alike.argmax()] <= np.polyfit(range(11), peaks, 1)[0] <= 57


@says("a PEF in time alone gets {} dB")
def _(twin, mend, whitener, roll_of, cone):
    def score(case):
        result = mend(case.noisy, whitener(roll_of(case.noisy), (1, 30)))
        return snr(case.clean[cone > 0.5], result[cone > 0.5])

    return np.mean([score(twin(seed)) for seed in (1, 2, 3)])


@says("leaves {} % of the recorded energy, the high-pass {} % and the bank {} %", field=True)
def _(panels, cone):
    recorded, *left = (energy(np.fft.rfft(cone * r)[:, 20:33]) for r in panels.values())
    return 100 * np.array(left) / recorded


@says("the fan retains {} % of it, the high-pass {} % and the bank {} %", field=True)
def _(planted, changes, where):
    return [kept(planted, change, band=(5, 8), **where) for change in changes.values()]


@says("the twin to {} dB, and the record to only {} dB, where a gap scores 0 dB", field=True)
def _(bridged, bridges, twin):
    on_twin, on_record = snr(*bridged(twin(1)).values()), snr(*bridges.values())
    assert 0 < on_record < on_twin - 5
    return on_twin, on_record


@says("scraps of ground roll remain. After the bank (h), hyperbolas run right across", field=True)
def _(land_results, dt):
    _, cut, bank = (bandpass(r, dt, high=8)[12:34, 500:950] for r in land_results.values())
    alike = [np.corrcoef(part[1:].ravel(), part[:-1].ravel())[0, 1] for part in (cut, bank)]
    assert alike[0] < 0.4 and alike[1] > 0.85


@says("at $g = 0.03$, Q is {} dB after our 30 iterations, and {} dB after 150")
def _(by_scale, scene, invert, side_by_side, radon, grow, draw):
    assert by_scale[3] > max(by_scale) - 1 > by_scale[-1]
    later = invert(side_by_side(radon, 0.03 * grow), scene.noisy, 150)[0]
    return by_scale[0], snr(scene.clean, draw(later))


@says("Against the plain inversion stopped at its best, the idea earns {} dB")
def _(scene, filtering, scores):
    return snr(scene.clean, filtering) - max(scores["plain"][1])


def _alike(diagnosis, case):
    return diagnosis(case).panels[3].series["_"]
