"""What lesson 8 says of the public line."""

from dataclasses import replace

import numpy as np
import pytest

from fxlab import denoise, fx_decon, process, synthetic
from tests.lessons.harness import arrays, says
from tests.lessons.measures import energy, kept


@says("They must stay zero", field=True)
def _(record, result):
    muted = np.logical_and.accumulate(record.data == 0, axis=1)
    assert muted.any() and not result.data[muted].any()


@says(
    "`denoise` removes {} % of the energy, and `fx_decon` {} %. At the top they remove "
    "{} % and {} %, and at the bottom {} % and {} %",
    field=True,
)
def _(filter_patch, share):
    runs = [
        filter_patch(name, 50, down) for down in (40, 0, 100) for name in ("denoise", "fx_decon")
    ]
    shares = [share(patch.noisy - result, patch.noisy) for patch, result in runs]
    assert min(shares[2:]) > 2 * max(shares[:2])
    return shares


@says("The worst blocks lie at the very top", field=True)
def _(shares, lost, block):
    for measure in (shares, lost):
        times = np.unravel_index(np.argsort(measure, axis=None)[-5:], measure.shape)[1]
        assert (abs(times * block[1] - 750) > 500).all()


@says("have a correlation of {}, against {} in the result", field=True)
def _(worst):
    _, result, removed = arrays(worst(1, "Share"))
    return [np.corrcoef(part[1:].ravel(), part[:-1].ravel())[0, 1] for part in (removed, result)]


@says("without `quiet` it stays. With it, the removed panel (c) looks much the same after time")
def _(shot, cleaned, blow, traffic):
    assert kept(1.5 * traffic, denoise(shot.data, shot.dt) - blow) > 90
    assert kept(1.5 * traffic, cleaned.data - blow) < 20 and kept(blow, cleaned.data) > 95
    assert abs(kept(blow, shot.data - cleaned.data - 1.5 * traffic)) < 5


@says("can take the loudest arrivals for noise: `process` then warns you")
def _(shot, traffic):
    blow = synthetic.hammer_shot(5 * np.arange(24) - 27.5, 1200, 0.001, start=-0.5)
    with pytest.warns(UserWarning, match="plainly signal"):
        process(replace(shot, data=blow + 0.2 * traffic), "robust_projection")


def _lost(dip, count):
    traces = np.sort(np.random.default_rng(0).permutation(48)[:count])
    event = synthetic.event(0.15 + dip * traces, 160, 0.004)
    return 100 * energy(event - fx_decon(event, 0.004)) / energy(event)


@says("it removes {} % of the energy of the full section, and {} % after the deletion")
def _():
    return _lost(0.006, 48), _lost(0.006, 32)


@says("A flat event has no dip to jump by, and loses {} %")
def _():
    return _lost(0, 32)
