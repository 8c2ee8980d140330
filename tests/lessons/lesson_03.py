"""What lesson 3 says of its results."""

import math

import numpy as np
from scipy import ndimage

from fxlab import eigenimage, rpca, snr, ssa, synthetic, trace_edit
from fxlab.filters.rpca import decompose
from fxlab.metrics import rms
from fxlab.papers import cheng
from tests.lessons.harness import arrays, says
from tests.lessons.measures import best, energy, kept

MUS = [1, 3, 6, 12, 25, 50]


def _verdict(verdicts, label):
    return float(dict(verdicts.rows)[label])


@says("The scorecard repeats the cells of Figs. 1 to 3")
def _(clean, noises, as_published, with_hum, cube_of, survey, deblended):
    theirs = cheng.synthetic_cube(3)
    assert np.allclose(clean + sum(noises(3)), theirs.noisy, rtol=0, atol=1e-12)
    assert snr(cheng.as_published(theirs), as_published(theirs.noisy)) > 80
    assert np.allclose(with_hum(cube_of("cube"), 3).noisy, cheng.field_cube(3).noisy)
    scored, result = cheng.deblending_example()
    assert np.array_equal(survey.noisy, scored.noisy) and snr(result, deblended) > 80


@says("the slice cuts it in a point: {} points of the 900, always the same ones")
def _(hum):
    assert np.array_equal(hum[..., 60] != 0, hum[..., 200] != 0)
    return np.count_nonzero(hum[..., 60])


@says("The cut kept the outlier, and threw most of the plane wave away")
def _(small, spoiled, truncate):
    result, elsewhere = truncate(spoiled, 1), small == spoiled
    assert result[1, 3] > 25 and kept(small, result, mask=elsewhere) < 50


@says("SSA gains {} dB here. Unlike f-x decon it does not shrink what it keeps")
def _(one_line, line, line_result, same):
    assert np.allclose(line_result, same, atol=1e-5)
    truth = one_line.clean
    return snr(truth, line_result) - snr(truth, line)


@says("it retains all of the signal, to within {} %")
def _(one_line, line_result):
    return np.ceil(abs(100 - kept(one_line.clean, line_result)))


@says("Add one trace of hum, with a peak of 3, and its Q falls to {} dB")
def _(one_line, line, dt):
    data = line.copy()
    data[12] += 3 * np.sin(2 * np.pi * 20 * dt * np.arange(251))
    return snr(one_line.clean, ssa(data, dt, rank=3, window=None, nfft=251))


@says("Eigenimage filtering (b) keeps the hum")
def _(hum, eigen):
    assert kept(hum, eigen) > 80


@says("it reaches {} dB, more than the paper's method gets on this cube")
def _(clean, edited, allowance):
    assert snr(clean, edited) > max(allowance(mu, False)[1] for mu in MUS)
    return snr(clean, edited)


@says("There are about $10^{{}}$ ways")
def _():
    return math.log10(math.comb(900, 41))


@says("three singular values stand above a floor of noise. The threshold removes the floor")
def _(shrunk):
    before, after = shrunk["before"][1], shrunk["after"][1]
    assert np.allclose(after[:3], before[:3] - 25) and after[3] < 1e-9 < after[2]


@says("The plane wave is back, even under the outlier, and $S$ has one entry, {}")
def _(small, small_low, small_sparse):
    assert abs(small_low - small).max() < 0.1 and np.count_nonzero(small_sparse) == 1
    return small_sparse[1, 3]


@says("so $S$ is empty. At 0.03 everything is cheaper in $S$, and $L$ is empty")
def _(one_slice):
    assert not arrays(one_slice(1, 12))[2].any() and not arrays(one_slice(0.03, 12))[1].any()


@says("are left from $\\mu$ = {} upwards, and there they add up to {} % of the true three")
def _(one_slice):
    spectra = {mu: one_slice(0.18, mu).panels[3].series for mu in [1, 3, 12, 25, 50]}
    mu = min(mu for mu, found in spectra.items() if np.sum(found["L"][1] > 0.01) == 3)
    return mu, 100 * spectra[mu]["L"][1].sum() / spectra[mu]["truth"][1].sum()


@says("So has a faint copy of the planes: the result retains {} % of the signal")
def _(clean, hum, mine, library):
    assert np.allclose(mine, library, atol=1e-3) and kept(hum, mine) < 2
    return kept(clean, mine)


@says("As printed, the algorithm does not denoise")
def _(verdicts, noises, frequency_slices, sigma):
    levels = [rms(abs(frequency_slices(noises(seed)[0])[2:40])) for seed in range(5)]
    assert round(np.mean(levels), 1) == sigma
    assert _verdict(verdicts, "All four") < -5 and _verdict(verdicts, "None") > 11
    assert all(float(score) < 1 for _, score in verdicts.rows[2:5])


@says("**The step is harmless here**: Q changes by less than a tenth of a decibel")
def _(verdicts):
    assert _verdict(verdicts, "None") == _verdict(verdicts, "Only the step")


@says("Each of the first four is ruinous alone", false=True)
def _(verdicts):
    assert all(float(score) < _verdict(verdicts, "None") - 3 for _, score in verdicts.rows[1:5])


@says("amounts to solving eq. 4 with $\\mu^2$ in place of $\\mu$")
def _(algorithm_1, split, slices):
    printed = algorithm_1(slices[20], 3, ["step"], 2000)[0]
    assert np.allclose(printed, split(slices[20], 9, 30**-0.5, 600)[0], atol=1e-2)


@says(
    "at $\\mu$ = 12 it lowers the five slices' Q from {} to {} dB, and below "
    "$\\mu$ = 0.5 the iteration blows up"
)
def _(slice_score):
    assert slice_score(0.45, ["step"], 100) < -100
    return slice_score(12, steps=300), slice_score(12, ["step"], 300)


@says("everything goes into $S$, and $L$ ends at zero")
def _(slices, printed_mu):
    low = decompose(slices[6:40:7], printed_mu, 1 / 30, False, 2000, 1e-6).low_rank
    assert abs(low).max() < 1e-3


@says(
    "after 100 of them Q is still {} dB, which is why we took 1000. `fxlab` takes the exact turns"
)
def _(slice_score, printed_mu, verdicts, slices, clean_slices):
    low, truth = (
        decompose(slices[6:40:7], printed_mu, None, False, 1000, 1e-5)[0],
        clean_slices[6:40:7],
    )
    converged = 10 * np.log10(energy(truth) / energy(truth - low))
    assert abs(converged - _verdict(verdicts, "None")) < 0.3
    return slice_score(printed_mu, steps=100)


@says("and retains {} % of the signal. Its error (f) looks slight beside the hum")
def _(clean, hum, gaussian, robust):
    assert kept(hum, robust) < 2 and kept(gaussian, robust) > 25
    return kept(clean, robust)


@says(
    "The best is $\\mu$ = {}, with {} dB. Below it Gaussian noise stays in $L$; "
    "above it the planes are shrunk, to {} %"
)
def _(allowance, by_mu, clean, gaussian):
    assert kept(gaussian, by_mu(1, False)) > 1.5 * kept(gaussian, by_mu(12, False))
    return *best(lambda mu: allowance(mu, False)[1], MUS), kept(clean, by_mu(50, False))


@says("here {}, which is about half the largest singular value that the noise alone would have")
def _(sigma, gaussian, frequency_slices):
    tops = np.linalg.svdvals(frequency_slices(gaussian)[2:40])[:, 0]
    assert abs(tops.mean() / (2 * sigma * 30**0.5) - 1) < 0.15
    return sigma * 30**0.5


@says("$\\mu$ = 12 gives {} dB and retains {} %: about level with the trace edit")
def _(by_mu, clean, edited):
    result = by_mu(12, True)
    assert abs(snr(clean, result) - snr(clean, edited)) < 0.5
    return snr(clean, result), kept(clean, result)


@says(
    "which gives {} dB. With their own defaults, the edit followed by eigenimage filtering "
    "gives {} dB"
)
def _(scene, dt):
    results = rpca(scene.noisy, dt), eigenimage(trace_edit(scene.noisy), dt)
    return [snr(scene.clean, result) for result in results]


@says("RPCA changes the record nearly as much, to a Q of {} dB", field=True)
def _(field, field_result, dt):
    untouched = snr(field.clean, rpca(field.clean, dt))
    assert untouched - snr(field.clean, field_result) < 1.5
    assert kept(field.noisy - field.clean, field_result - field.clean) < 2
    return untouched


@says("All three beat RPCA's {} dB, with {}, {} and {} dB", field=True)
def _(field, field_result, cures):
    scores = [snr(field.clean, result) for result in (field_result, *cures.values())]
    assert scores[0] == min(scores)
    return scores


@says("The stripes stay: {} % of them is retained", field=True)
def _(wide, wide_result):
    def stripes(cube):
        along = cube.mean(axis=0)
        return along - ndimage.uniform_filter1d(along, 7, axis=0)

    return kept(stripes(wide.noisy), stripes(wide_result))


@says(
    "is {} % of the energy: a fine grain, and also the slanting edges at the top left", field=True
)
def _(wide, wide_removed):
    strength = ndimage.uniform_filter(wide_removed[..., 20] ** 2, 7)
    assert strength[185:245, 5:80].max() > 5 * np.median(strength)
    return 100 * energy(wide_removed) / energy(wide.noisy)


@says("signal went with them: {} % is retained")
def _(survey, deblended):
    return kept(survey.clean, deblended)


@says("Over the whole record {} % of the traces are hit by another shot")
def _(survey):
    return 100 * np.mean(abs(survey.noisy - survey.clean).max(axis=-1) > 0.05)


@says("In a window of half a second, only {} % are")
def _(survey):
    hits = abs(survey.noisy - survey.clean)[..., :500].reshape(-1, 125).max(axis=-1) > 0.05
    return 100 * hits.mean()


@says("With equal settings, windows raise Q from {} to {} dB")
def _(survey, remedies):
    return [snr(survey.clean, remedies[name]) for name in ("Whole record", "Windows of 0.5 s")]


@says("with `factor=0.3` they reach {} dB. Yet the plain median reaches {} dB")
def _(survey, remedies, deblend):
    results = deblend(survey.noisy, 128, 0.3), remedies["Median of 3 by 3"]
    return [snr(survey.clean, result) for result in results]


@says("From 17 to 100 m it falls from {} to {} dB, and RPCA only from {} to {} dB")
def _(spreading):
    near, far = spreading(17, 30)[1], spreading(100, 30)[1]
    assert near["Median"] > near["RPCA"] and far["Median"] < far["RPCA"]
    return near["Median"], far["Median"], near["RPCA"], far["RPCA"]


@says("At 100 m RPCA stays above 10 dB up to a saving of {} %")
def _(spreading):
    return max(saving for saving in range(10, 91, 20) if spreading(100, saving)[1]["RPCA"] > 10)


@says("The first two waves share their column, so they add up to one piece")
def _(traces, frequency_slices, dt):
    dips = [(1, 2), (1, -3), (4, 0), (-2, 5)]
    planes = [(0.5, (y / 1000, x / 1000), 1) for y, x in dips]
    matrix = frequency_slices(synthetic.linear_events((traces, traces), 251, dt, planes))[20]
    assert np.linalg.matrix_rank(matrix, 1e-5) == 3
    matrix[7] = np.random.default_rng(0).standard_normal(30)
    assert np.linalg.matrix_rank(matrix, 1e-5) == 4


@says("So $\\lambda$ must lie between $1/n$ and 1")
def _(split):
    wave, outlier = np.ones((10, 10)), np.diag([50.0] + [0] * 9)
    for matrix, sparsity, low_takes_it in [
        (wave, 0.09, False),
        (wave, 0.12, True),
        (outlier, 0.8, False),
        (outlier, 1.2, True),
    ]:
        low = split(matrix, 1, sparsity, 300)[0]
        assert (energy(low) > energy(matrix) / 2) == low_takes_it


@says("misfit is about {} after one step, and about {} after a thousand")
def _(slices, algorithm_1, printed_mu):
    data = slices[6:40:7]
    return [energy(data - sum(algorithm_1(data, printed_mu, steps=n))) / 5 for n in (1, 1000)]


@says("above that stops at once, with a Q of {} dB")
def _(slice_score, printed_mu):
    return slice_score(printed_mu, steps=1)


@says("so a notch and a trace edit are blind to it", field=True)
def _(patch, shuffled):
    assert snr(patch.clean, trace_edit(shuffled)) < snr(patch.clean, shuffled) + 0.2


@says("RPCA (d) reaches {} dB with nothing to set. The median (c) reaches {} dB", field=True)
def _(patch, mended, patch_by_median):
    thresholds = [1, 1.5, 2, 2.5, 3, 4]
    assert best(lambda t: snr(patch.clean, patch_by_median(patch.noisy, t)), thresholds)[0] == 2
    return [snr(patch.clean, mended[name]) for name in ("RPCA", "Median")]


@says("`fxlab.rpca` with its defaults beats the median here")
def _(survey, remedies, dt):
    part = np.s_[..., 192:320]  # one window, to keep the test quick
    truth, median = survey.clean[part], remedies["Median of 3 by 3"][part]
    assert snr(truth, rpca(survey.noisy[part], dt)) > snr(truth, median)


@says("so RPCA removes it less well than as many scattered traces")
def _(clean, dt):
    random = np.random.default_rng(0)
    noise, in_line, scattered = random.standard_normal((30, 251)), clean.copy(), clean.copy()
    in_line[7] += noise
    scattered[random.permutation(30), np.arange(30)] += noise
    assert snr(clean, rpca(in_line, dt)) < snr(clean, rpca(scattered, dt)) - 3
