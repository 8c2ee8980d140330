from dataclasses import replace

import numpy as np
import pytest

import fxlab
from fxlab.papers import PAPERS, liu, liu_chen
from tests.support import REFERENCE, difference, needs_record

CLAIMS = [claim for paper in PAPERS.values() for claim in paper.CLAIMS]
MODELS = {
    "simple2d": liu.SINE,
    "shot2d": liu.SHOT,
    "sin3d": liu_chen.SURFACE,
    "shot3d": liu_chen.SHOT,
}


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: f"{claim.paper} {claim.item}")
def test_a_claim_has_not_moved(claim):
    if claim.record:
        needs_record(claim.record.__name__)
    row = claim.row()
    assert not row["moved"], row
    if "RNA" in claim.item:
        assert row["ours"] == pytest.approx(claim.program, abs=0.15)


def test_a_moved_claim_is_noticed():
    claim = CLAIMS[0]
    assert replace(claim, measure=lambda: [claim.recorded + 0.2]).row()["moved"]
    assert replace(claim, measure=lambda: [np.nan]).row()["moved"]
    assert replace(claim, published=claim.recorded + 2).row()["moved"]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_and_its_noise_equal_madagascars(name):
    stored = np.load(REFERENCE / f"clean_{name}.npz")
    scene = MODELS[name].scene()
    clean = scene.clean[tuple(slice(None, None, step) for step in stored["stride"])]
    assert difference(clean, stored["clean"]) < 1.5e-3
    np.testing.assert_allclose(
        (scene.noisy - scene.clean).flat[:256], stored["noise_head"], atol=1e-7
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_our_settings_gain_three_decibels_on_fresh_noise(name):
    model = MODELS[name]
    scene = model.scene(seed=7)
    theirs, ours = (
        fxlab.snr(scene.clean, model.rna(scene, **changes)) for changes in ({}, model.improved)
    )
    assert ours >= theirs + 3
