"""With only (data, dt), the filters must do well on real records."""

import numpy as np
import pytest

import fxlab
from fxlab.papers import cheng, records
from tests.support import NOISES, needs_record


@pytest.mark.parametrize(
    ("method", "record", "noise", "goal"),
    [
        ("denoise", "penobscot", "white", 12.4),  # BM3D's are 12.3, 11.7 and 11.0
        ("denoise", "alaska", "white", 12.1),
        ("denoise", "viking", "white", 11.1),
        ("denoise", "penobscot", "erratic", 19),
        ("denoise", "penobscot", "none", 40),
        ("denoise", "viking", "swell", 16),
        ("denoise", "viking", "none", 18),
        ("fx_decon", "penobscot", "white", 10),
        ("fx_decon", "penobscot", "none", 25),
        ("rna", "penobscot", "white", 10),
        ("rna", "penobscot", "none", 22),
        ("robust_projection", "penobscot", "erratic", 17),
        ("robust_projection", "penobscot", "swell", 23),
        ("robust_projection", "penobscot", "none", 28),
        ("robust_projection", "viking", "erratic", 11),
        ("robust_projection", "viking", "swell", 13),
    ],
)
def test_default_quality(method, record, noise, goal):
    needs_record(record)
    scenes = [
        NOISES[noise](getattr(records, record)(), s) for s in range(1 if noise == "none" else 3)
    ]
    scores = [fxlab.snr(s.clean, getattr(fxlab, method)(s.noisy, s.dt)) for s in scenes]
    assert np.mean(scores) >= goal


def test_rpca_removes_hum_from_the_cube():
    needs_record("cube")
    scene = cheng.field_cube()
    assert fxlab.snr(scene.clean, fxlab.rpca(scene.noisy, scene.dt)) >= 13


@pytest.mark.parametrize("record", ["penobscot", "alaska", "viking"])
@pytest.mark.parametrize(
    ("method", "noise", "grid"),
    [
        (fxlab.fx_decon, "white", {"order": [1, 2, 4, 8, 12]}),
        (fxlab.rna, "white", {"radius": [3, 6, 12, 25, 50], "iterations": [5]}),
        (fxlab.robust_projection, "erratic", {"sigma": [3], "tradeoff": [30, 3, 0.3, 0.03]}),
    ],
)
def test_tune_comes_within_a_decibel_of_the_best(record, method, noise, grid):
    needs_record(record)
    scene = NOISES[noise](getattr(records, record)().cut(np.s_[:200, :]), 0)
    clean = scene.clean / scene.clean.std()
    noisy = scene.noisy / scene.clean.std()

    def score(**options):
        return fxlab.snr(clean, method(noisy, scene.dt, **options))

    best = max(fxlab.sweep(score, grid)["value"])
    assert score(**fxlab.tune(method, noisy, scene.dt, **grid)) > best - 1
