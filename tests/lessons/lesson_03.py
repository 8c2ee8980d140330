"""What lesson 3 says of its results."""

import math

import numpy as np
from scipy import ndimage

from fxlab import eigenimage, notch, rpca, snr, ssa, synthetic, trace_edit
from fxlab.filters.rpca import decompose
from fxlab.metrics import rms
from fxlab.papers import cheng
from tests.lessons.harness import arrays, rule, says
from tests.lessons.measures import best, energy, kept

MUS = [1, 3, 6, 12, 25, 50]


def _verdict(verdicts, label):
    return float(dict(verdicts.rows)[label])


@says("The scorecard repeats the cells of Figs. 1 to 3")
def _(clean, noises, as_published, with_hum, cube_of, survey, deblended):
    theirs = cheng.synthetic_cube(3)
    assert np.allclose(clean + sum(noises(3)), theirs.noisy, rtol=0, atol=1e-12)
    assert snr(cheng.as_published(theirs), as_published(theirs.noisy)) > 80
    assert np.allclose(with_hum(cube_of("cube"), 3).noisy, cheng.field_cube(3, cheng.MAINS).noisy)
    scored, result = cheng.deblending_example()
    assert np.array_equal(survey.noisy, scored.noisy) and snr(result, deblended) > 80


@says("The cut kept the outlier, and threw most of the plane wave away")
def _(small, spoiled, truncate):
    result, elsewhere = truncate(spoiled, 1), small == spoiled
    assert result[1, 3] > 25 and kept(small, result, mask=elsewhere) < 50


@says("SSA gains {} dB here.")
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


@says("Eigenimage filtering (c) keeps the hum")
def _(hum, eigen):
    assert kept(hum, eigen) > 80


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


@says("As printed, Algorithm 1 does not denoise")
def _(verdicts, noises, frequency_slices, sigma):
    levels = [rms(abs(frequency_slices(noises(seed)[0])[2:40])) for seed in range(5)]
    assert round(np.mean(levels), 1) == sigma
    assert _verdict(verdicts, "All four") < -5 and _verdict(verdicts, "None") > 11
    assert all(float(score) < 1 for _, score in verdicts.rows[2:5])
    assert abs(_verdict(verdicts, "Only S's threshold") - _verdict(verdicts, "None")) < 1


@says("Each of the first four is ruinous alone", false=True)
def _(verdicts):
    assert all(float(score) < _verdict(verdicts, "None") - 3 for _, score in verdicts.rows[1:5])


@says("everything goes into $S$, and $L$ ends at zero")
def _(slices, printed_mu):
    low = decompose(slices[6:40:7], printed_mu, 1 / 30, False, 2000, 1e-6).low_rank
    assert abs(low).max() < 1e-3


@says("after 100 of them Q is still {} dB")
def _(slice_score, printed_mu, verdicts, slices, clean_slices):
    low, truth = (
        decompose(slices[6:40:7], printed_mu, None, False, 1000, 1e-5)[0],
        clean_slices[6:40:7],
    )
    converged = 10 * np.log10(energy(truth) / energy(truth - low))
    assert abs(converged - _verdict(verdicts, "None")) < 0.3
    return slice_score(printed_mu, steps=100)


@says("here {}, which is about half the largest singular value that the noise alone would have")
def _(sigma, gaussian, frequency_slices):
    tops = np.linalg.svdvals(frequency_slices(gaussian)[2:40])[:, 0]
    assert abs(tops.mean() / (2 * sigma * 30**0.5) - 1) < 0.15
    return sigma * 30**0.5


@says("RPCA changes the record nearly as much", field=True)
def _(field, field_result, dt):
    untouched = snr(field.clean, rpca(field.clean, dt))
    assert untouched - snr(field.clean, field_result) < 1.5
    assert kept(field.noisy - field.clean, field_result - field.clean) < 2


@says("The stripes stay", field=True)
def _(wide, wide_result):
    def stripes(cube):
        along = cube.mean(axis=0)
        return along - ndimage.uniform_filter1d(along, 7, axis=0)

    assert kept(stripes(wide.noisy), stripes(wide_result)) > 97


@says("is a fine grain, and also the slanting edges at the top left", field=True)
def _(wide, wide_removed):
    strength = ndimage.uniform_filter(wide_removed[..., 20] ** 2, 7)
    assert strength[185:245, 5:80].max() > 5 * np.median(strength)


@says("over the whole record {} % of the traces are hit by another shot")
def _(survey):
    return 100 * np.mean(abs(survey.noisy - survey.clean).max(axis=-1) > 0.05)


@says("In a window of half a second, only {} % are")
def _(survey):
    hits = abs(survey.noisy - survey.clean)[..., :500].reshape(-1, 125).max(axis=-1) > 0.05
    return 100 * hits.mean()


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


@says("misfit is about {} after ten steps, and about {} after a thousand")
def _(slices, algorithm_1, printed_mu):
    data = slices[6:40:7]
    return [energy(data - sum(algorithm_1(data, printed_mu, steps=n))) / 5 for n in (10, 1000)]


@says("so a trace edit is blind to it", field=True)
def _(patch, shuffled):
    assert snr(patch.clean, trace_edit(shuffled)) < snr(patch.clean, shuffled) + 0.2


@says("so RPCA removes it less well than as many scattered traces")
def _(clean, dt):
    random = np.random.default_rng(0)
    noise, in_line, scattered = random.standard_normal((30, 251)), clean.copy(), clean.copy()
    in_line[7] += noise
    scattered[random.permutation(30), np.arange(30)] += noise
    assert snr(clean, rpca(in_line, dt)) < snr(clean, rpca(scattered, dt)) - 3


@says("The filter (b) was told neither the dips nor which traces are bad")
def _(clean, ruined, rescued):
    assert snr(clean, ruined) < -15 and snr(clean, rescued) > 8


@says("the numbers 4 and 2 alone say how large the pieces are")
def _(by_hand, truncate, shrink_singular_values):
    assert np.allclose(np.linalg.svdvals(by_hand), [4, 2]) and np.allclose(truncate(by_hand, 1), 2)
    assert np.allclose(np.linalg.svdvals(shrink_singular_values(by_hand, 3)), [1, 0])


@says("Taking $s$ = 5, 3 and 0 costs {}, {} and {}")
def _(soft):
    assert soft(5.0, 2) == 3
    return [(5 - s) ** 2 / 2 + 2 * s for s in (5, 3, 0)]


def _cubes(count=3, steepest=0.004, planes=3):
    """Yield (clean, Gaussian noise, dt), in other sizes and with other planes than the page's."""
    for seed in range(1, count + 1):
        random, dt = np.random.default_rng(seed), (0.004, 0.003)[seed % 2]
        grid = np.arange(22 + seed) - 11.0, np.arange(27 - seed) - 12.0
        dips = random.uniform(-steepest, steepest, (planes, 2))
        events = [(random.uniform(0.2, 0.3), tuple(dip), 1) for dip in dips]
        clean = synthetic.linear_events(grid, round(0.5 / dt) - seed, dt, events)
        yield clean, synthetic.random_noise(clean, snr=10, seed=random), dt


def _loud(shape, dt, seed, share=0.05):
    options = {"rms": 3, "band": (3, 50), "periodic": False, "seed": seed}
    return synthetic.erratic_noise(shape, dt, share=share, **options)


@rule("With a few loud traces RPCA beats that filter by far")
def _():
    for seed, (clean, noise, dt) in enumerate(_cubes()):
        hum = synthetic.power_line_noise(clean.shape, dt, peak=3, frequency=(5, 35), seed=seed)
        for bad in (hum, _loud(clean.shape, dt, seed)):
            data = clean + noise + bad
            rival = max(snr(clean, eigenimage(data, dt, rank=rank)) for rank in (None, 1, 3))
            assert snr(clean, rpca(data, dt, refit=False)) > rival + 5


@says("Some Gaussian noise remains in (f)")
def _(hum, gaussian, robust):
    assert kept(hum, robust) < 2 and kept(gaussian, robust) > 25


@says("The best is $\\mu$ = {}. Below it Gaussian noise stays in $L$; above it the planes are")
def _(allowance, by_mu, clean, gaussian):
    assert kept(gaussian, by_mu(1, False)) > 1.5 * kept(gaussian, by_mu(12, False))
    assert kept(clean, by_mu(50, False)) < 70
    return best(lambda mu: allowance(mu, False)[1], MUS)[0]


@says("With the refit, $\\mu$ = 12 retains {} % of the signal")
def _(by_mu, clean):
    return kept(clean, by_mu(12, True))


@rule("Those of the other shots fall anywhere, because the gaps between firings are random")
def _():
    gather = synthetic.vsp_gather(8)
    regular = 350 * np.arange(64).reshape(8, 8)
    for seed in range(3):
        firings = synthetic.firing_samples(gather.shape, 0.3, seed=seed), regular
        likeness = []
        for firing in firings:
            noise = synthetic.pseudo_deblend(synthetic.blend(gather, firing), firing, 501) - gather
            likeness.append(np.corrcoef(noise[:, 1:].ravel(), noise[:, :-1].ravel())[0, 1])
        assert likeness[0] < 0.2 and likeness[1] > 0.8


@says("(d) shows that some signal went with them")
def _(survey, deblended):
    assert 80 < kept(survey.clean, deblended) < 90


@rule("windows (b) beat the whole record (a). They also need less shrinking")
@rule("The noise must be sparse. Short windows help with that")
def _(blended_survey, deblend, small_survey, remedies):
    assert np.all(np.diff([snr(small_survey.clean, cube) for cube in remedies.values()]) > 1)
    for seed, (saving, spacing) in enumerate([(0.2, 25), (0.3, 60), (0.4, 40)], 1):
        case = blended_survey(17 + seed, saving, spacing, seed)
        whole, short = (
            [snr(case.clean, deblend(case.noisy, samples, factor)) for factor in (1.2, 0.3)]
            for samples in (512, 128)
        )
        assert short[1] > short[0] > whole[0] and short[1] > max(whole) + 1


@rule("because hum that does not fit a trace a whole number of times spreads", field=True)
@rule("The fit and the edit both beat RPCA here", field=True)
def _(field, dt):
    clean, notched = field.clean, []
    for seed, hertz in enumerate((50, 50.1, 49.8, 59.7)):  # the first does fit: no cause
        hum = synthetic.power_line_noise(clean.shape, dt, frequency=hertz, seed=seed)
        data = clean + synthetic.scale_to_snr(hum, clean, -4.7)
        notches = [notch(data, dt, frequency=hertz, width=width) for width in (0, 2, 4, 8)]
        notched.append(max(snr(clean, result) for result in notches))
        angle = 2 * np.pi * hertz * dt * np.arange(clean.shape[-1])
        waves = np.array([np.cos(angle), np.sin(angle)])
        rivals = data - data @ np.linalg.pinv(waves) @ waves, trace_edit(data)
        assert min(snr(clean, result) for result in rivals) > snr(clean, rpca(data, dt))
    assert notched[0] > max(notched[1:]) + 5


@rule("On such gentle layers the median is as good as RPCA, and often a little better", field=True)
def _(wide, patch, mended, patch_by_median, dt):
    assert abs(snr(patch.clean, mended["Median"]) - snr(patch.clean, mended["RPCA"])) < 0.5
    for seed, (y, x) in enumerate([(0, 0), (50, 50), (160, 90)]):
        clean, random = wide.clean[y : y + 49, x : x + 51], np.random.default_rng(seed)
        moved, data = random.random(clean.shape[:2]) < 0.1, clean.copy()
        data[moved] = random.permutation(data[moved])
        assert 0 < snr(clean, patch_by_median(data, 2)) - snr(clean, rpca(data, dt)) < 5


@rule("With the true velocity, NMO and a median beat RPCA on widely spaced shots")
@rule("An edit or a median is much cheaper, and often better, if the events are gentle or can be")
def _(blended_survey, deblend, along_moveout):
    for seed, spacing in enumerate((75, 90, 100), 1):
        case = blended_survey(20 + seed, spacing=spacing, seed=seed)
        robust = max(snr(case.clean, deblend(case.noisy, n, n / 430)) for n in (32, 64, 128))
        assert snr(case.clean, along_moveout(case.noisy, spacing, 2500)) > robust


@rule("and RPCA catches up if its windows are four times shorter")
def _(blended_survey, deblend, along_moveout):
    for seed in (1, 2):
        case = blended_survey(24, seed=seed)
        robust = snr(case.clean, deblend(case.noisy, 32, 0.075))
        assert robust > snr(case.clean, along_moveout(case.noisy, 16.67, 2500))
        assert robust > snr(case.clean, ndimage.median_filter(case.noisy, (3, 3, 1))) - 1.5


@says("With 1900 m/s, RPCA leads at the widest spacing")
def _(spreading):
    near, far = spreading(17, 1900)[1], spreading(100, 1900)[1]
    assert max(far, key=far.get) == "RPCA" and near["Median"] > far["Median"] + 20


@rule("$k$ plane waves make a matrix of rank at most $k$")
def _():
    for planes in (1, 2, 5):
        for clean, _, _ in _cubes(2, steepest=0.003, planes=planes):
            values = np.linalg.svdvals(np.fft.rfft(clean)[..., 11])
            assert values[planes] < 1e-4 * values[0]


@rule("They shrink the signal, and a refit undoes most of that")
def _():
    for seed, (clean, noise, dt) in enumerate(_cubes()):
        data = clean + 2 * noise + _loud(clean.shape, dt, seed)
        shrunk, refitted = (100 - kept(clean, rpca(data, dt, refit=r)) for r in (False, True))
        assert shrunk > 3 and refitted < shrunk / 2


@rule("RPCA needs neither loud noise nor a velocity")
@rule("stripes that cover the whole map stay")
def _():
    for seed, (clean, noise, dt) in enumerate(_cubes(steepest=0.008)):
        random = np.random.default_rng(seed)
        data = (clean + noise) * np.where(random.random((*clean.shape[:2], 1)) < 0.1, -1, 1)
        assert snr(clean, rpca(data, dt)) > snr(clean, data) + 8
        stripes = 0.2 * random.standard_normal(clean.shape[1:]) + 0 * clean
        assert kept(stripes, rpca(clean + noise + stripes, dt) - clean) > 90


@says("**Equations 5 to 7 are right.**")
def _(algorithm_1, split, slices):
    for mu, steps in ((0.6, 2500), (12, 3000)):
        theirs = algorithm_1(slices[20], mu, steps=steps)[0]
        ours = decompose(slices[[20]], mu, None, False, 2000, 1e-7).low_rank[0]
        assert energy(theirs - ours) < 1e-4 * energy(ours)


@says("gives {} dB, and a trace edit followed by eigenimage filtering {} dB")
def _(scene, dt):
    results = rpca(scene.noisy, dt), eigenimage(trace_edit(scene.noisy), dt)
    return [snr(scene.clean, result) for result in results]


@says("with `factor=0.3` reach {} dB, and a plain median {} dB")
def _(survey, deblend):
    results = deblend(survey.noisy, 128, 0.3), ndimage.median_filter(survey.noisy, (3, 3, 1))
    return [snr(survey.clean, result) for result in results]


COST = """
def cost(data, low, sparse, mu, sparsity):
    misfit = np.linalg.norm(data - low - sparse, "fro") ** 2 / (2 * {mu})
    return misfit + {sparsity} * np.abs(sparse).sum() + {nuclear}
"""
NUCLEAR = "np.linalg.norm(low, 'nuc')"
ATTEMPTS = [
    [
        "shrunk_values = soft(np.array([6 + 8j, -3, 1 - 1j]), 2)",
        "shrunk_values = [4 + 6j, -1, 0]",
        "shrunk_values = [8, 1, 0]",
        "shrunk_values = [6 + 8j, -3, 0]",
    ],
    ["ranks = np.array([3, 3 + 1])", "ranks = [4, 5]", "ranks = [4, 3]", "ranks = [3, 30]"],
    [
        COST.format(mu="mu", sparsity="sparsity", nuclear=NUCLEAR),
        COST.format(mu="mu", sparsity="sparsity", nuclear="abs(np.linalg.eigvals(low)).sum()"),
        COST.format(mu="mu", sparsity="sparsity", nuclear="np.linalg.norm(low)"),
        COST.format(mu="sparsity", sparsity="mu", nuclear=NUCLEAR),
        COST.format(mu="mu", sparsity="1 / mu", nuclear=NUCLEAR),
    ],
    [
        """
def complete(matrix, known, rank):  # alternating least squares
    right = np.random.default_rng(0).normal(size=(rank, matrix.shape[1]))
    for _ in range(100):
        left = np.array([np.linalg.lstsq(right.T[k], m[k])[0] for m, k in zip(matrix, known)])
        right = np.array([np.linalg.lstsq(left[k], m[k])[0] for m, k in zip(matrix.T, known.T)]).T
    return left @ right
""",
        "def complete(matrix, known, rank): return truncate(matrix, rank)",
        "def complete(matrix, known, rank): return np.diag([2.0, 2, 2, 3, 6])",
        """
def complete(matrix, known, rank):
    guess = matrix
    for _ in range(300):
        guess = np.where(known, matrix, truncate(guess, rank + 1))
    return guess
""",
        "def complete(m, known, rank): return np.where(known, m, truncate(m, rank))",
        "def complete(m, known, rank): return np.where(known, truncate(m, rank), m)",
        "def complete(m, known, rank): return np.where(known, m, np.diag(m.max(axis=1)))",
    ],
    [
        """
def my_filter(data, firing):
    estimate = deblend(data, 128, factor=0.5)
    for _ in range(3):
        noise = synthetic.pseudo_deblend(synthetic.blend(estimate, firing), firing, 501) - estimate
        estimate = deblend(data - noise, 64, factor=0.2)
    return estimate
""",
        "def my_filter(data, firing): return deblend(data, 128, factor=0.3)",
        "def my_filter(d, t): return synthetic.pseudo_deblend(synthetic.blend(d, t.T), t, 501)",
        "def my_filter(data, firing): return new_survey(0)[0]",
    ],
]
