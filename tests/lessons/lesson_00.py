"""What lesson 0 says of its results."""

import numpy as np

from fxlab import bandpass, snr
from fxlab.metrics import fk_spectrum, retained, rms
from tests.lessons.harness import arrays, says
from tests.lessons.measures import best, energy


@says("99 % of its **energy** (its sum of squares) lies between {} and {} Hz")
def _(spectrum, hertz):
    return np.interp([0.005, 0.995], np.cumsum(spectrum**2) / energy(spectrum), hertz)


@says("At 0 dB the error has as much energy as the signal, and every 10 dB more divides it by ten")
def _(gather):
    assert np.allclose([snr(gather, 2 * gather), snr(gather, (1 + 0.1**0.5) * gather)], [0, 10])


@says("the moveout on the last trace is {} ms for a depth of 400 m, and {} ms for 1200 m")
def _(one_reflector, time):
    def moveout(depth, velocity):
        first, last = arrays(one_reflector(depth, velocity))[0][[0, -1]] ** 2
        return 1000 * (last @ time / last.sum() - first @ time / first.sum())

    assert moveout(400, 3000) < moveout(400, 2000)
    return moveout(400, 2000), moveout(1200, 2000)


@says("the events arrive earliest on the right, and the top left is silent", field=True)
def _(gained_shot):
    data = gained_shot.noisy
    first = (abs(data) > rms(data)).argmax(axis=1)
    assert first[-10:].max() < first[:10].min() and rms(data[:40, :200]) < 0.05 * rms(data)


@says("The best is the true velocity, {} m/s, which makes the events flat")
def _(stacking, correct_moveout, gather):
    def droop(velocity):
        return np.diff(correct_moveout(gather, velocity)[[0, -1]].argmax(axis=1))[0]

    assert droop(1700) < droop(2000) == 0 < droop(2300)
    return best(lambda v: stacking(v, -5)[1], range(1600, 2401, 50))[0]


@says("40$ = {} dB. From an input of −5 dB the stack reaches {} dB, a little more than that")
def _(stacking, correct_moveout, random):
    reached = stacking(2000, -5)[1]
    assert 0 < reached + 5 - 16.02 < 2
    assert rms(correct_moveout(random, 2000)[:, :300]) < 0.9 * rms(random)
    return 10 * np.log10(40), reached


@says("From an input of 10 dB it reaches only {} dB: NMO stretches the wavelet on the far traces")
def _(stacking, correct_moveout, gather, trace):
    corrected, reached = correct_moveout(gather, 2000), stacking(2000, 10)[1]
    assert energy(corrected[-1]) > 1.05 * energy(trace)
    assert snr(trace, corrected.mean(axis=0)) < 26 and reached < 24
    return reached


@says("near trace 230, at about 2.5 s, they step at a **fault**", field=True)
def _(line):
    part = line.noisy[:, 110:140]  # 2.44 to 2.56 s
    part = part / np.linalg.norm(part, axis=1, keepdims=True)
    change = np.linalg.norm(part[4:] - part[:-4], axis=1)
    assert abs(102 + change.argmax() - 230) < 15


@says("That is at $f = 1 / (2\\eta)$, which is {} Hz for 20 ms per trace")
def _(three_views, dt):
    def ridge(dip):
        wavenumbers, hertz, modulus = fk_spectrum(arrays(three_views(dip))[0], dt)
        band = (hertz > 5) & (hertz < 45)
        return hertz[band], wavenumbers[modulus.argmax(axis=0)][band]

    assert not ridge(0)[1].any()
    hertz, wavenumbers = ridge(20)
    return hertz[np.diff(wavenumbers).argmin() + 1]


@says("In f-k the reflections form a narrow fan near $k = 0$. Random noise (d) covers the whole")
def _(gather, random, erratic, coherent, dt):
    wavenumbers, hertz, _ = fk_spectrum(gather, dt)

    def share(data, where):
        modulus = fk_spectrum(data, dt)[2]
        return energy(modulus[where]) / energy(modulus)

    fan = abs(wavenumbers) < 0.16
    assert share(gather, fan) > 0.95 and share(coherent, fan) < 0.1
    assert abs(share(random, fan) - fan.mean()) < 0.05 > abs(share(erratic, fan) - fan.mean())
    assert share(coherent, np.s_[:, hertz < 16]) > 0.95


@says("18 and 19 are erratic noise, and so are the finer ones on traces 32, 40 and 44", field=True)
def _(at_sea):
    low = np.linalg.norm(bandpass(at_sea.noisy, at_sea.dt, high=18), axis=1)
    assert (low[[18, 19, 32, 40, 44]] > 2 * np.median(low)).all()


@says("the source is at trace 22, and the steep cone below it is ground roll", field=True)
def _(on_land):
    early, late = (np.linalg.norm(on_land.noisy[:, a:b], axis=1) for a, b in [(60, 85), (800, 999)])
    assert abs(early.argmax() - 22) <= 3
    assert min(late[5:13].max(), late[33:42].max()) > 3 * np.median(late[50:])


@says("From an input of 0 dB the best cut-off is {} Hz. It gives {} dB, and retains {} %")
def _(cutting, gather):
    cutoff, score = best(lambda hertz: cutting(hertz, 0)[1], range(5, 81, 5))
    assert score < 6
    return cutoff, score, 100 * retained(gather, arrays(cutting(cutoff, 0)[0])[0])


@says("At −5 dB the best cut-off falls to {} Hz")
def _(cutting):
    return best(lambda hertz: cutting(hertz, -5)[1], range(5, 81, 5))[0]


@says("Both score {} dB")
def _(gather, with_noise, without_it):
    assert np.isclose(snr(gather, with_noise), snr(gather, without_it))
    return snr(gather, with_noise)


@says("Even `retained` for the whole section is still {} %")
def _(gather, without_it):
    return 100 * retained(gather, without_it)


@says("it tells the truth: {} % in (a), and {} % in (b)")
def _(weak_event, with_noise, without_it):
    return [100 * retained(weak_event, estimate) for estimate in (with_noise, without_it)]


@says(
    "With 10 % of the amplitude lost, the layers make up only {} % of this panel's energy; with "
    "30 % lost, they make up {} %"
)
def _(hiding):
    panels = {share: arrays(hiding(share)) for share in (10, 30)}
    return [
        s**2 / 100 * energy(signal) / energy(removed) for s, (signal, removed) in panels.items()
    ]


@says("so together they have a half, and Q is {} dB")
def _(gather, random):
    return snr(gather, (gather + random) / 2)


@says(
    "scores {} dB however noisy the input was. Both other tests expose them: `retained` is {} % "
    "and {} %"
)
def _(gather, random):
    return snr(gather, 0 * gather), 100 * retained(gather, gather / 2), retained(gather, 0 * random)
