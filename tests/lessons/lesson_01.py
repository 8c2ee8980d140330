"""What lesson 1 says of its results."""

import numpy as np
from scipy import ndimage

from fxlab import bandpass, fx_decon, snr, synthetic
from fxlab.metrics import fk_spectrum, rms
from tests.lessons.harness import arrays, says
from tests.lessons.measures import best, energy, kept


@says("It retains {} %, {} % and {} % of the events that dip by 8, −6 and 1 ms per trace")
def _(events, mixed):
    return [kept(event, mixed) for event in events]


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


@says("Noise pulls all three inside the circle, and one of them far from any event")
def _(noisy_pef, true_zeros):
    zeros = np.roots(noisy_pef)
    distances = abs(zeros[:, None] - true_zeros).min(axis=1)
    assert abs(zeros).max() < 1 and sum(distances > 0.5) == 1


@says("Q has risen from 0 to {} dB, against {} dB for the high cut and {} dB for the mix")
def _(clean, mine, library, cut, mixed, noisy, dt):
    assert np.allclose(mine, library)
    assert best(lambda f: snr(clean, bandpass(noisy, dt, high=f)), range(20, 60, 5))[0] == 35
    return [snr(clean, result) for result in (mine, cut, mixed)]


@says("decon reaches {} dB. Its lead comes from the dips")
def _(clean, mine, dt):
    return snr(clean, bandpass(mine, dt, high=35))


@says("were they half as steep, it would be level with the mix, at {} against {} dB")
def _(recipe, traces, my_decon, dt):
    gentle = synthetic.linear_events(traces / 2, 250, dt, recipe)
    data = gentle + synthetic.random_noise(gentle, snr=0)
    mix = ndimage.uniform_filter1d(bandpass(data, dt, high=35), 5, axis=0, mode="nearest")
    scores = snr(gentle, bandpass(my_decon(data, 8), dt, high=35)), snr(gentle, mix)
    assert np.ptp(scores) < 0.5
    return scores


@says("All three events have lost amplitude: {} %, {} % and {} %")
def _(events, mine):
    return [100 - kept(event, mine) for event in events]


@says("Only the lowest event loses amplitude", false=True)
def _(events, mine):
    assert min(kept(event, mine) for event in events[:2]) > 97


@says("Over twenty draws of the noise, each loses between {} % and {} % on average")
def _(events, clean, dt):
    draws = [clean + synthetic.random_noise(clean, snr=0, seed=seed) for seed in range(20)]
    mean = np.mean([fx_decon(d, dt, order=8, window=None, nfft=250) for d in draws], axis=0)
    losses = [100 - kept(event, mean) for event in events]
    assert np.ptp(losses) < 3
    return min(losses), max(losses)


@says("The dots follow the formula")
def _(shares):
    for dots, formula in (("order 2", "the formula"), ("order 8", "_formula")):
        assert abs(shares[dots][1] - shares[formula][1])[:50].mean() < 0.02
    assert shares["_formula"][1].sum() > shares["the formula"][1].sum()


@says("From an input of 0 dB the best order is {}, well above the three events")
def _(by_order):
    order = best(lambda order: by_order(order, 0)[1], [1, 2, 3, 4, 6, 8, 10, 14, 20, 28])[0]
    assert order >= 6
    return order


@says(
    "signal: {} % at order 3, and {} % at order 28. But it also learns each trace's own noise "
    "by heart: {} % and {} %"
)
def _(by_order, clean, noisy):
    results = [arrays(by_order(order, 0)[0])[0] for order in (3, 28)]
    return [kept(part, result) for part in (clean, noisy - clean) for result in results]


@says("It retains {} % of the signal, and all three events show in its removed panel (e)")
def _(curved, whole):
    crests = [curved.clean[40:80, a:b] for a, b in [(25, 60), (85, 120), (150, 180)]]
    lost = [(curved.noisy - whole)[40:80, a:b] for a, b in [(25, 60), (85, 120), (150, 180)]]
    assert min(map(kept, crests, lost)) > 20
    return kept(curved.clean, whole)


@says("Windows of 30 traces by 50 samples (c) retain {} %")
def _(curved, windowed, same):
    assert np.allclose(windowed, same)
    return kept(curved.clean, windowed)


@says(
    "the widest window, {} traces, which gives {} dB. With a sag of 0.6 s the best is {} traces, "
    "and gives only {} dB"
)
def _(breaking):
    widths = [10, 20, 30, 40, 60, 120]
    found = [best(lambda w, sag=sag: breaking(w, sag, 0)[1], widths) for sag in (0, 0.6)]
    assert found[0][0] == 120 > found[1][0]
    return found


@says("lowers Q from {} to {} dB. Its noise is copied onto the four traces on each side")
def _(breaking, burst):
    (_, before), (figure, after) = breaking(40, 0, 0), breaking(40, 0, 10)
    copied = abs(np.fft.rfft(arrays(figure)[1])[:, 70:]).mean(axis=1)  # above the wavelet's band
    assert copied[np.r_[66:70, 71:75]].min() > 2 * copied[np.r_[60:65, 76:81]].max()
    return before, after


@says("on the traces 5 to 10 places away, the signal retained falls from {} % to {} %")
def _(breaking, arches):
    near = np.isin(abs(np.arange(120) - 70), range(5, 11))
    return [kept(arches(0).clean, arrays(breaking(40, 0, b)[0])[1], mask=near) for b in (0, 10)]


@says("The filter gains {} dB, where the best high cut gains {} dB", field=True)
def _(line, line_result):
    cuts = [snr(line.clean, bandpass(line.noisy, line.dt, high=f)) for f in range(20, 70, 2)]
    return snr(line.clean, line_result), max(cuts)


@says("it holds {} % of the signal's amplitude, and from 40 to 60 Hz it holds {} %", field=True)
def _(line, line_result):
    removed = line.noisy - line_result
    return kept(line.clean, removed), kept(line.clean, removed, band=(40, 60), dt=line.dt)


@says("what it removed (d) looks like noise", field=True, false=True)
def _(line, line_result):
    assert abs(kept(line.clean, line.noisy - line_result)) < 2  # noise alone gives under 1


@says("The best order is {} at 0 dB, and {} at 20 dB", field=True)
def _(on_field):
    orders = [1, 2, 3, 4, 6, 10]
    return [best(lambda p, q=level: on_field(p, q, 0.01)[1], orders)[0] for level in (0, 20)]


@says("from 0.01 to 3 lowers the signal retained from {} % to {} %", field=True)
def _(on_field, part):
    return [kept(part.clean, arrays(on_field(4, 0, beta)[0])[1]) for beta in (0.01, 3)]


@says("The filter removes {} % of the energy", field=True)
def _(shallow, shallow_result):
    return 100 * energy(shallow.noisy - shallow_result) / energy(shallow.noisy)


@says("(their correlation is {}, against {} in the result)", field=True)
def _(shallow, shallow_result):
    parts = shallow.noisy - shallow_result, shallow_result
    return [np.corrcoef(part[1:].ravel(), part[:-1].ravel())[0, 1] for part in parts]


@says("spread evenly over the wavenumbers, without the ridge near $k = 0$", field=True)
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
