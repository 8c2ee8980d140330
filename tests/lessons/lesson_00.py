"""What lesson 0 says of its results."""

import numpy as np
from scipy import ndimage

from fxlab import bandpass, denoise, snr, synthetic
from fxlab.metrics import fk_spectrum, retained, rms
from tests.lessons.harness import arrays, rule, says
from tests.lessons.measures import best, energy, kept, varied_lines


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


@says("In (b) the layers step at a **fault**", field=True)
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
def _(gather, random, erratic, roll, multiple, dt):
    wavenumbers, hertz, _ = fk_spectrum(gather, dt)

    def share(data, where):
        modulus = fk_spectrum(data, dt)[2]
        return energy(modulus[where]) / energy(modulus)

    fan = abs(wavenumbers) < 0.16
    assert min(share(gather, fan), share(multiple, fan)) > 0.95 and share(roll, fan) < 0.1
    assert abs(share(random, fan) - fan.mean()) < 0.05 > abs(share(erratic, fan) - fan.mean())
    assert share(roll, np.s_[:, hertz < 16]) > 0.95


@says("18 and 19 is swell, and traces 32, 40 and 44 have finer streaks", field=True)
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


@says("has brought out many weaker ones", field=True)
def _(line, dt):
    below = np.s_[:, 150:]
    for seed in range(3):
        data = line.clean + synthetic.random_noise(line.clean, snr=-10, seed=seed)
        before, after = (
            np.corrcoef(line.clean[below].ravel(), panel[below].ravel())[0, 1]
            for panel in (data, denoise(data, dt))
        )
        assert before < 0.3 and after > 0.75


@says("it arrives at $\\sqrt{0.6^2 + 0.39^2}$ = {} s")
def _(gather, offsets, time):
    assert offsets[-1] == 780
    return time[gather[-1].argmax()]


@says("40$ = {} dB, and under heavy noise it is a little more, since interpolating")
def _(stacking, correct_moveout, random):
    assert all(0 < stacking(2000, level)[1] - level - 16 < 3 for level in (-15, -10, -5))
    assert rms(correct_moveout(random, 2000)[:, :300]) < 0.9 * rms(random)
    return 10 * np.log10(40)


@rule("Under light noise it falls short, because NMO stretches the wavelet on the far traces")
def _(correct_moveout, reflection, ricker, time):
    for seed, (t0, velocity) in enumerate([(0.4, 1800), (0.55, 2000), (0.5, 2500)]):
        gather, truth = reflection(t0, velocity), ricker(time - t0)
        noise = synthetic.random_noise(gather, snr=10, seed=seed)
        assert snr(truth, correct_moveout(gather + noise, velocity).mean(axis=0)) < 22
        unstretched = truth + correct_moveout(noise, velocity)  # take the cause away
        assert snr(truth, unstretched.mean(axis=0)) > 25


@rule("Erratic noise (e) covers all wavenumbers, because one trace is a spike along the line")
def _(dt):
    for seed in range(5):
        lone = synthetic.erratic_noise((41, 199), share=1 / 41, seed=seed)
        shared = ndimage.gaussian_filter1d(lone, 4, axis=0)  # no longer a spike
        flat, peaked = (fk_spectrum(noise, dt)[2].mean(axis=1) for noise in (lone, shared))
        assert flat.min() > 0.99 * flat.max() and peaked.min() < 0.1 * peaked.max()


@rule("With more noise the best cut-off tends to be lower")
def _():
    for clean, noise, dt in varied_lines(4, traces=20):

        def best_cut(level, clean=clean, noise=noise, dt=dt):
            data = clean + level * noise
            return best(lambda hertz: snr(clean, bandpass(data, dt, high=hertz)), range(10, 70, 3))

        assert best_cut(3)[0] < best_cut(1)[0]


@rule("Stacking $n$ traces that line up divides the energy of independent noise by $n$")
def _(dt):
    for seed, count in enumerate((3, 12, 50)):
        ones = np.ones((count, 3001))
        noise = synthetic.random_noise(ones, dt, band=(5, 60), periodic=False, seed=seed)
        assert abs(count * rms(noise.mean(axis=0)) ** 2 - 1) < 0.15


@rule("with $k = f\\eta$. Past half a cycle per trace it is aliased")
def _():
    for dip, dt in [(0.0031, 0.004), (-0.0173, 0.002), (0.0219, 0.001)]:
        event = synthetic.event(1 + dip * np.arange(-30, 31), round(2.03 / dt), dt)
        wavenumbers, hertz, modulus = fk_spectrum(event, dt)
        band = (hertz > 5) & (hertz < 45)
        error = wavenumbers[modulus.argmax(axis=0)][band] - dip * hertz[band]
        assert abs((error + 0.5) % 1 - 0.5).max() < 0.01


@rule("weakens noise that differs from trace to trace, and keeps coherent noise that lines up")
def _():
    for seed, (flat, noise, _) in enumerate(varied_lines(5, dips=(0, 0.0003))):
        erratic = synthetic.erratic_noise(flat.shape, share=0.05, seed=seed)
        mixed = [ndimage.uniform_filter1d(part, 5, axis=0) for part in (noise, erratic, flat)]
        assert energy(mixed[0]) < 0.25 * energy(noise) and energy(mixed[1]) < 0.4 * energy(erratic)
        assert kept(flat, mixed[2]) > 95


@says("A band-pass reaches about {}; reach 12")
def _(new_gather, dt):
    draws = map(new_gather, range(5))
    return np.mean([snr(c, bandpass(d, dt, low=6, high=36)) for c, d, _ in draws])


@rule("Each alone can be fooled")
def _():
    for clean, noise, _ in varied_lines(5):
        assert snr(clean, (clean + noise) / 2) > 2.8  # Q rewards mere shrinking
        assert kept(clean, clean + noise) > 97  # doing nothing retains all
        removed = noise + 0.1 * clean  # and a tenth of the signal hides in the removed panel
        assert np.corrcoef(removed[1:].ravel(), removed[:-1].ravel())[0, 1] < 0.04


DIP = """
def dip_of(data, dt):
    modulus = abs(np.fft.rfft2(data))
    row, column = np.unravel_index(modulus.argmax(), modulus.shape)
    k, f = np.fft.fftfreq(len(data))[row], np.fft.rfftfreq(data.shape[1], dt)[column]
    return {}
"""
ATTEMPTS = [
    [
        "moveout = (np.hypot(1800, 1500) - 1800) / 2400",
        "moveout = np.hypot(900 / 2400, 1500 / 2400) - 900 / 2400",  # one way only
        "moveout = np.hypot(3000 / 2400, 900 / 2400) - 3000 / 2400",  # depth and offset swapped
        "moveout = (1500 / 2400) ** 2 / (2 * 0.75)",  # the parabola
        "moveout = 0.159",  # the page's
    ],
    [
        "spacing = 1 / (2 * 18 / 450)",
        "spacing = 450 / 18",
        "spacing = 0.5 * 18 / 450",
        "spacing = offsets[1]",
    ],
    [
        "def dip_of(data, dt): return np.polyfit(range(len(data)), dt * data.argmax(1), 1)[0]",
        DIP.format("k / f"),
        DIP.format("-f / k"),
        DIP.format("abs(k / f)"),
        DIP.format("-k / 20"),
        DIP.format("-k / f * 0.004 / dt"),
        "def dip_of(data, dt): return 0.006",
    ],
    [
        """
def my_filter(data, velocity):
    moveouts = np.array([reflection(t0, velocity).ravel() for t0 in time[150:350:2]])
    return (np.linalg.solve(moveouts @ moveouts.T + np.eye(100), moveouts @ data.ravel())
            @ moveouts).reshape(data.shape)
""",
        "def my_filter(data, v): return correct_moveout(data, v).mean(axis=0) + 0 * data",
        "def my_filter(data, v): return fxlab.bandpass(data, dt, high=35)",
        "def my_filter(data, v): return data.T",
        "def my_filter(data, v): return gather",
        "def my_filter(data, v): return new_gather(0)[0]",
    ],
]
