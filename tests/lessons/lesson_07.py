"""What lesson 7 says of its results. Each row of its decision guide has a guard."""

import numpy as np
from scipy import ndimage

from fxlab import bandpass, denoise, fx_decon, snr, synthetic, tune
from fxlab.metrics import rms
from tests.lessons.harness import says
from tests.lessons.measures import energy, kept

SQUARES = ["f-x decon", "SSA", "RNA"]
BAD_TRACES = ["Erratic", "Swell", "Hum", "Reversals"]


def _means(games, kind, name):
    """List an entrant's mean Q on each signal."""
    return np.array([np.mean(by_kind[kind][1][name]) for by_kind in games.values()])


def _behind(games, kind, *names):
    """Return how far each entrant trails the leader, as (entrant, signal)."""
    entrants = next(iter(games.values()))[kind][1]
    leader = np.max([_means(games, kind, name) for name in entrants], axis=0)
    return np.array([leader - _means(games, kind, name) for name in names])


def _within(games, kind, *names):
    assert _behind(games, kind, "denoise").max() == 0
    return np.ceil(_behind(games, kind, *names).max())


@says("a background of white noise at {} dB")
def _(line_case):
    case = line_case("Hyperbolas", "Erratic", 1)
    good = (case.noisy - case.clean).std(axis=1) < 1
    return np.round(20 * np.log10(rms(case.clean) / rms((case.noisy - case.clean)[good])))


@says("Either way we call a **tie**")
def _(winners):
    base = np.array([12.0, 14, 10, 13, 11])
    rivals = {"near": base - 0.4, "unsure": base - [3, -1, 3, -1, 0], "beaten": base - 0.6}
    assert winners({"leader": base} | rivals) == ["leader", "near", "unsure"]


@says("the least-squares filters trail the leader by {} dB or more", field=True)
def _(games):
    return np.floor(_behind(games, "Erratic", *SQUARES).min())


@says("On ground roll everything that predicts scores about {} dB")
def _(games):
    names = [*SQUARES, "Robust projection", "denoise"]
    return max(abs(_means(games, "Ground roll", name)).max() for name in names)


@says("prediction and rank filters lie within {} dB of one another", field=True)
def _(games):
    return np.ceil(np.ptp(_behind(games, "White", *SQUARES, "Robust projection"), axis=0).max())


@says("**Robust projection is the best of the published methods** on all four", field=True)
def _(games):
    for kind in BAD_TRACES:
        assert not _behind(games, kind, "Robust projection", *SQUARES, "Inversion").argmin(0).any()


@says("**`denoise` wins or ties everywhere but on ground roll.**", field=True)
def _(games, winners):
    for by_kind in games.values():
        lost = [kind for kind, (_, table) in by_kind.items() if "denoise" not in winners(table)]
        assert lost == ["Ground roll"]


@says("Its lead over robust projection is at most {} dB", field=True)
def _(games):
    leads = [_behind(games, kind, "Robust projection") for kind in ["White", *BAD_TRACES]]
    return np.max(leads)


@says("where its rms error is {} times that after the edit", field=True)
def _(entry, line_case):
    where = "Faulted stack", "Erratic"
    case = line_case(*where, 1)
    good = (case.noisy - case.clean).std(axis=1) < 1
    alone, edited = (entry(name, *where)[1] - case.clean for name in ("SSA", "Trace edit + SSA"))
    return rms(alone[good]) / rms(edited[good])


@says("retains {} % of the hyperbolas, and only {} % of the faulted stack", field=True)
def _(entry, signals):
    names = "Hyperbolas", "Faulted stack"
    return [kept(signals[n].clean, entry("Inversion", n, "Ground roll")[1]) for n in names]


@says("`denoise` leads again. Of the others, each wins the noise that it was made for", field=True)
def _(cube_games):
    ranked = [sorted(t, key=lambda name: -t[name].mean())[:2] for _, t in cube_games.values()]
    assert ranked == [["denoise", name] for name in ("f-x-y RNA", "Edit + eigenimage", "RPCA")]


@says("| `denoise` | SSA or RNA, within {} dB | The inversion", field=True)
def _(games):
    assert _behind(games, "White", "Inversion").min() > 5
    return _within(games, "White", "SSA", "RNA")


@says("within {} dB; on gentle dips a trace edit, within {} dB | f-x decon, SSA or", field=True)
def _(games):
    gentle = np.ceil(_behind(games, "Erratic", "Trace edit + SSA")[0, :2].max())
    return _within(games, "Erratic", "Robust projection"), gentle


@says("within {} dB; the t-f median, within {} dB | A trace edit, if the events", field=True)
def _(games):
    assert _behind(games, "Swell", "Trace edit + SSA")[0, 2] > 4
    return [_within(games, "Swell", name) for name in ("Robust projection", "t-f median + SSA")]


@says("Robust projection, within {} dB | Any cure that looks for loud traces", field=True)
def _(games):
    assert _behind(games, "Reversals", "Trace edit + SSA", "t-f median + SSA").min() > 7
    return _within(games, "Reversals", "Robust projection")


@says("An f-k fan, if it is not aliased | The inversion, only if the signal is", field=True)
def _(games):
    fan, inversion = _behind(games, "Ground roll", "f-k fan + SSA", "Inversion")
    assert fan.max() < 0.5 and inversion[0] < 2 and inversion[1:].min() > 8


@says("f-x-y RNA, within {} dB | A median", field=True)
def _(cube_games):
    assert _behind({"": cube_games}, "White", "Median") > 4
    return _within({"": cube_games}, "White", "f-x-y RNA")


@says("A trace edit or RPCA, within {} dB | f-x-y RNA or a mix", field=True)
def _(cube_games):
    assert _behind({"": cube_games}, "Erratic", "f-x-y RNA", "Mix").min() > 6
    return _within({"": cube_games}, "Erratic", "Edit + eigenimage", "RPCA")


@says("RPCA, within {} dB | A median or a mix, if the events are steep")
def _(cube_games):
    assert _behind({"": cube_games}, "Blending", "Median", "Mix").min() > 6
    return _within({"": cube_games}, "Blending", "RPCA")


@says("{} of the 30 settings lie within a decibel of the best", field=True)
def _(table):
    scores = table.mean()[1]
    assert scores[-1, 0] == scores.min()
    return np.sum(scores > scores.max() - 1)


@says("with a correlation of {}. The box marks", field=True)
def _(table, blind):
    return np.corrcoef(table.mean()[1].ravel(), blind.mean()[1].ravel())[0, 1]


@says("Its Q is within {} dB of the true best", field=True)
def _(table, picked):
    return max(0.1, table.mean()[1].max() - table.mean()[1][picked])


@says("The map averages {} on the left half, and {} on the right", field=True)
def _(similarity, library):
    assert np.allclose(similarity, library)
    return similarity[:100].mean(), similarity[100:].mean()


@says("The two that score a perfect zero are the two useless ones")
def _(leaks):
    assert [name for name, leak in leaks.items() if leak == 0] == ["does nothing", "returns zeros"]


@says("The filter with the least leakage keeps the most signal", false=True)
def _(leaks, outputs, scene):
    least = min(list(leaks)[1:], key=leaks.get)
    assert kept(scene.clean, outputs[least]) > 50


@says("it rises from {} to {}, while the signal retained falls from {} % to {} %", field=True)
def _(damped, patch):
    results, leaks = zip(*map(damped, [0.01, 0.1, 0.3, 1, 3, 10, 100]))
    assert (np.diff(leaks) > 0).all()
    return leaks[0], leaks[-1], kept(patch.clean, results[0]), kept(patch.clean, results[-1])


@says("That rises from {} % to {} %", field=True)
def _(damped, patch, share_removed):
    return [share_removed(patch, damped(level)[0]) for level in (0.01, 100)]


@says("so their leakage can be compared: {}, {} and {}", field=True)
def _(evidence):
    shares, leaks = np.transpose(list(evidence.values()))[:, :3]
    assert abs(shares - 20).max() < 4
    return leaks


@says("`denoise` removes only {} %, so its leakage of {}", field=True)
def _(evidence):
    return evidence["denoise"]


@says("Between 25 and 50 Hz, where the signal is strong, f-x decon loses more than", field=True)
def _(blind_results, dt):
    assert (
        np.argmin([energy(bandpass(r, dt, low=25, high=50)) for r in blind_results.values()]) == 0
    )


@says("`tune` picks 0.01, which scores {} dB, where 1 would score {} dB", field=True)
def _(line, dt):
    shared = ndimage.uniform_filter1d(synthetic.random_noise(line.clean), 5, axis=0)
    data = line.clean + synthetic.scale_to_snr(shared, line.clean, 0)
    assert tune(fx_decon, data, dt, prewhitening=[0.01, 1]) == {"prewhitening": 0.01}
    scores = [snr(line.clean, fx_decon(data, dt, prewhitening=level)) for level in (0.01, 1)]
    assert scores[1] > scores[0] + 1
    return scores


@says("The fitted sinusoid and SSA, within {} dB, which beats a notch", field=True)
def _(games):
    assert (_means(games, "Hum", "Sinusoid fit + SSA") > _means(games, "Hum", "Notch + SSA")).all()
    assert min(by_kind["Hum"][1]["RNA"].std() for by_kind in games.values()) > 2
    return _within(games, "Hum", "Sinusoid fit + SSA")


@says("| Subtract a fitted sinusoid, then `denoise` |")
def _(signals, fitted_hum, dt):
    for clean in (case.clean for case in signals.values()):
        leads = []
        for share in (0.1, 0.5):
            hum = synthetic.power_line_noise(clean.shape, dt, share=share)
            data = (
                clean
                + synthetic.scale_to_snr(hum, clean, 0)
                + synthetic.random_noise(clean, snr=10)
            )
            fitted, alone = (denoise(d, dt) for d in (data - fitted_hum(data, 50), data))
            leads.append(snr(clean, fitted) - snr(clean, alone))
        assert leads[0] > -1.5 and leads[1] > 4
