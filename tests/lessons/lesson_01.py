"""What lesson 1 says of its results."""

import numpy as np

from fxlab import Scene, fx_decon, snr, synthetic
from fxlab.metrics import fk_spectrum, rms
from tests.lessons.harness import arrays, rule, says
from tests.lessons.measures import best, energy, kept, varied_lines


@says("the slice must run $1, -i, -1, i, 1, -i$")
def _(slice_at_25_hz, dipping):
    assert np.allclose(slice_at_25_hz(dipping), [1, -1j, -1, 1j, 1, -1j])


@says("Doubling either one doubles the cycles in (b) and the angle of $z$")
def _(one_event):
    def z(dip, frequency):
        return complex(*one_event(dip, frequency).panels[2].series["_z"][:2])

    assert np.allclose([z(4, 20), z(2, 40)], z(2, 20) ** 2) and np.isclose(abs(z(2, 20)), 1)
    assert np.allclose([z(10, 50), z(-10, 50)], -1)


@says("It has found $(1 - i,\\ i)$ from the six numbers alone")
def _(fit, data_matrix, six_values):
    matrix, targets = data_matrix(six_values, 2)
    assert matrix.shape == (4, 2) and np.allclose(matrix @ [1 - 1j, 1j], targets)
    assert np.allclose(fit(six_values, 2, 0), [1 - 1j, 1j])


@says("On clean data nothing is left (a), and the zeros sit on the unit circle exactly")
def _(left_over, clean_pef, true_zeros):
    assert abs(left_over).max() < 1e-6 and np.allclose(clean_pef, np.poly(true_zeros))


@says("Only the lowest event loses amplitude", false=True)
def _(events, mine):
    assert min(kept(event, mine) for event in events[:2]) > 97


@says("The dots follow the formula")
def _(shares):
    for dots, formula in (("order 2", "the formula"), ("order 8", "_formula")):
        assert abs(shares[dots][1] - shares[formula][1])[:50].mean() < 0.02
    assert shares["_formula"][1].sum() > shares["the formula"][1].sum()


@says("It retains {} % of the signal, and all three events show in its removed panel (e)")
def _(curved, whole):
    crests = [curved.clean[40:80, a:b] for a, b in [(25, 60), (85, 120), (150, 180)]]
    lost = [(curved.noisy - whole)[40:80, a:b] for a, b in [(25, 60), (85, 120), (150, 180)]]
    assert min(map(kept, crests, lost)) > 20
    return kept(curved.clean, whole)


@says("Windows (c) retain {} %")
def _(curved, windowed, same):
    assert np.allclose(windowed, same)
    return kept(curved.clean, windowed)


@says("on the traces 5 to 10 places away, the signal retained falls from {} % to {} %")
def _(breaking, arches):
    near = np.isin(abs(np.arange(120) - 70), range(5, 11))
    return [kept(arches(0).clean, arrays(breaking(40, 0, b)[0])[1], mask=near) for b in (0, 10)]


@says("it holds {} % of the signal's amplitude, and from 40 to 60 Hz it holds {} %", field=True)
def _(line, line_result):
    removed = line.noisy - line_result
    return kept(line.clean, removed), kept(line.clean, removed, band=(40, 60), dt=line.dt)


@says("what it removed (d) looks like noise", field=True, false=True)
def _(line, line_result):
    assert abs(kept(line.clean, line.noisy - line_result)) < 2  # noise alone gives under 1


@says("from 0.01 to 3 lowers the signal retained from {} % to {} %", field=True)
def _(on_field, part):
    return [kept(part.clean, arrays(on_field(4, 0, beta)[0])[1]) for beta in (0.01, 3)]


@says("What went (c) holds {} % of the energy", field=True)
def _(shallow, shallow_result):
    return 100 * energy(shallow.noisy - shallow_result) / energy(shallow.noisy)


@says("is spread evenly over the wavenumbers, without the ridge near $k = 0$", field=True)
def _(shallow, shallow_result):
    def ridge(data):
        wavenumbers, _, modulus = fk_spectrum(data, shallow.dt)
        return rms(modulus[abs(wavenumbers) < 0.02]) / rms(modulus[abs(wavenumbers) > 0.1])

    assert 0.7 < ridge(shallow.noisy - shallow_result) < 1.3 and ridge(shallow.noisy) > 4


@says("with the default settings, f-x decon retains {} % of it")
def _(traces, dt):
    roll = synthetic.slow_noise(25.0 * traces, 1000, dt, velocity=400)
    assert 10 * 25 / 400 > 0.5  # it is aliased at its 10 Hz
    share = kept(roll, fx_decon(roll, dt))
    assert share > 80
    return share


@says("signal that jitters from trace to trace would go the same way")
def _(dt):
    jitter = np.random.default_rng(0).normal(0, 0.003, 100)
    signal = synthetic.event(0.3 + jitter, 150, dt, frequency=30)
    removed = signal - fx_decon(signal, dt)
    assert energy(removed) > 0.1 * energy(signal)
    assert abs(np.corrcoef(removed[1:].ravel(), removed[:-1].ravel())[0, 1]) < 0.2


@says("A second, weak event rises to the right in (b)")
def _(strong_event, weak_event, dt):
    for seed in range(5):
        noise = 0.4 * np.random.default_rng(seed).standard_normal(weak_event.shape)
        data = strong_event + weak_event + noise
        result = fx_decon(data, dt, order=20, band=(5, 40), window=(200, 64))
        assert weak_event.max() < rms(noise)
        assert kept(weak_event, result) / 100 * weak_event.max() > 1.5 * rms(result[:80, 100:160])


@rule("same diagonal, because the products of noise on different traces average to zero")
def _(data_matrix):
    for seed in range(3):
        noise = np.random.default_rng(seed).standard_normal(5000)
        shared = np.convolve(noise, np.ones(3) / 3**0.5)  # take the cause away
        own, other = (np.cov(data_matrix(values, 3)[0].T) for values in (noise, shared))
        assert abs(own - np.eye(3)).max() < 0.07 and other[0, 1] > 0.5


@rule("Noise tends to pull them inside the circle, and away from the events")
def _(fit):
    radii = []
    for clean, noise, _ in varied_lines(10):
        radii.append(abs(np.roots(np.r_[1, -fit(np.fft.rfft(clean + noise)[:, 25], 3, 0)])))
    assert np.mean(np.less(radii, 1)) > 0.9 and np.mean(radii) < 0.9


@says("Q has risen from 0 to {} dB, and all three events have survived")
def _(clean, events, mine, library):
    assert np.allclose(mine, library) and min(kept(event, mine) for event in events) > 85
    return snr(clean, mine)


@says("Each event has lost about a tenth of its amplitude. That is not chance")
def _(events, clean, dt):
    draws = [clean + synthetic.random_noise(clean, snr=0, seed=seed) for seed in range(20)]
    mean = np.mean([fx_decon(d, dt, order=8, window=None, nfft=250) for d in draws], axis=0)
    assert all(87 < kept(event, mean) < 93 for event in events)


@says("At 0 dB the best order is {}, well above the number of events")
def _(by_order):
    return best(lambda order: by_order(order, 0)[1], [1, 2, 3, 4, 6, 8, 10, 14, 20, 28])[0]


@says("at order 28 it retains {} % of it")
def _(by_order, clean, noisy):
    return kept(noisy - clean, arrays(by_order(28, 0)[0])[0])


@says("With a sag of 0.6 s the best is {} traces, and the old Q is out of reach")
def _(breaking):
    widths = [10, 20, 30, 40, 60, 120]
    straight, bent = (best(lambda w, sag=sag: breaking(w, sag, 0)[1], widths) for sag in (0, 0.6))
    assert straight[0] == 120 and bent[1] < straight[1] - 3
    return bent[0]


@says("Its noise is copied onto the four traces on each side")
def _(breaking):
    result = arrays(breaking(40, 0, 10)[0])[1]
    copied = abs(np.fft.rfft(result)[:, 70:]).mean(axis=1)  # above the wavelet's band
    assert copied[np.r_[66:70, 71:75]].min() > 2 * copied[np.r_[60:65, 76:81]].max()


@says("a short filter is best: a window here holds few dips", field=True)
def _(on_field):
    for level in (-10, 0, 20):
        assert best(lambda p, q=level: on_field(p, q, 0.01)[1], [1, 2, 3, 4, 6, 10])[0] <= 4


def _contests(contest, dips):
    lines = [line for line in varied_lines(8, dips) if line[2] == 0.004]  # the page's dt
    return np.array([contest(Scene.of(clean, dt).plus(noise)) for clean, noise, dt in lines]).T


@rule("On steep events f-x decon beats the mix, because a mix averages *across* a dipping event")
@rule("It earns its place on steep events. On flat ones, try a mix first")
def _(contest):
    _, mix, decon = _contests(contest, (0.006, 0.009))
    _, flat_mix, flat_decon = _contests(contest, (0, 0.001))  # take the cause away
    assert (decon - mix).min() > 3 and (flat_decon - flat_mix).max() < 2


@rule("on Penobscot's gentle layers the mix is as good", field=True)
def _(contest, record):
    for seed, where in enumerate([np.s_[:150, :199], np.s_[250:, 100:301], np.s_[100:250, 200:]]):
        part = record.cut(where)
        _, mix, decon = contest(part.plus(synthetic.random_noise(part.clean, snr=0, seed=seed)))
        assert mix > decon - 0.5


@rule("and a filter of order $p$ predicts them exactly. The normal equations find it")
def _(predict):
    for count in (1, 2, 4):
        for clean, _, _ in varied_lines(3, (0.001, 0.003), count):
            values = np.fft.rfft(clean)[:, 22]
            assert np.allclose(predict(values, count, 0), values[count:], atol=1e-4)


@rule("and most where the signal is weakest. A longer filter loses less, but overfits")
def _():
    for clean, noise, dt in varied_lines(8):
        short, long, longest = (
            fx_decon(clean + noise, dt, order=order, window=None) for order in (3, 8, 26)
        )
        assert kept(clean, short) < kept(clean, long) < 98
        assert kept(clean, long, band=(42, 55), dt=dt) < kept(clean, long, band=(15, 25), dt=dt)
        assert snr(clean, longest) < snr(clean, long) and kept(noise, longest) > 40


@rule("Windows make curved events straight enough. Strong curvature and loud outliers still break")
def _():
    for seed, dt in enumerate((0.004, 0.002, 0.003)):
        random, x = np.random.default_rng(seed), np.linspace(-1, 1, 119 - seed)

        def score(sag, width, bad=0, random=random, x=x, dt=dt):
            shapes = [(0.15, 1.0), (0.4, 0.7), (0.6, 0.5)]
            clean = sum(synthetic.event(t + a * sag * x**2, round(1.3 / dt), dt) for t, a in shapes)
            data = clean + synthetic.random_noise(clean, snr=0, seed=random)
            data[33] += bad * random.standard_normal(data.shape[1])
            return snr(clean, fx_decon(data, dt, window=(width, round(0.25 / dt))))

        assert score(0.35, 30) > score(0.35, None) + 1
        assert max(score(0.7, width) for width in (20, 30, 60)) < score(0, 60) - 2
        assert score(0, 40, bad=10) < score(0, 40) - 2


@says("A still steeper one loses more, as it soon leaves each short time window")
def _(traces, dt):
    roll = synthetic.slow_noise(25.0 * traces, 2000, dt, velocity=200)
    windowed, whole = (kept(roll, fx_decon(roll, dt, window=size)) for size in ("auto", None))
    assert windowed < 80 and whole > 95


EXTEND = """
def extend(values, order, count):
    coefficients = fit(values, order, {prewhitening})
    for _ in range(count):
        values = np.append(values, coefficients @ {recent})
    return values[-{last}:]
"""
ATTEMPTS = [
    [
        "next_two = (3 + 4j) * np.exp(-2j * np.pi * 50 * 0.005 * np.array([1, 2]))",
        "next_two = [(3 + 4j) * 1j, -(3 + 4j)]",
        "next_two = [-3 - 4j, 4 - 3j]",
        "next_two = [-1j, -1]",
    ],
    [
        "left, right = np.transpose([mystery[1:-1], mystery[:-2]]), mystery[2:]\n"
        "zeros = np.roots([1, *-np.linalg.lstsq(left, right)[0]])\n"
        "dips = sorted(-np.log(zeros).imag / (40 * np.pi))",
        "dips = np.sort(np.angle(np.roots(np.r_[1, -fit(mystery, 2, 0)])) / (40 * np.pi))",
        "dips = np.sort(-np.angle(np.roots(np.r_[1, -fit(mystery, 2, 0.01)])) / (40 * np.pi))",
        "dips = [0.0031, -0.0023]",
        "dips = [-0.006, 0.008]",
    ],
    [
        """
def extend(values, order, count):
    zeros = np.roots(np.r_[1, -fit(values, order, 0)])
    waves = zeros ** np.arange(len(values) + count)[:, None]
    return waves[len(values) :] @ np.linalg.lstsq(waves[: len(values)], values)[0]
""",
        EXTEND.format(prewhitening=0, recent="values[-order:]", last="count"),
        EXTEND.format(prewhitening=0, recent="values[::-1][:order]", last="order"),
        EXTEND.format(prewhitening=0.01, recent="values[::-1][:order]", last="count"),
        "def extend(values, order, count): return wave[-count:]",
    ],
    [
        "def my_filter(data): return fxlab.ssa(data, dt, band=(0, 50), window=(60, 128))",
        "def my_filter(data): return my_decon(data, 8)",
        "def my_filter(data): return fxlab.fx_decon(data, dt)",
        "def my_filter(data): return fxlab.fx_decon(data.T, dt).T",
        "def my_filter(data): return clean + 1e-6",
        "def my_filter(data): return new_section(0)[0]",
    ],
]
