"""Lesson 8 on a file other than the one that it starts with."""

import dataclasses

import nbformat
import numpy as np

import fxlab
from fxlab.workbook import lessons
from tests.support import DT, difference, planes


def test_the_printed_script_repeats_the_lesson_on_gathers(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    clean = np.vstack([planes(30, 80), planes(30, 80), planes(3, 80)])
    noisy = clean + fxlab.synthetic.random_noise(clean, snr=0)
    fxlab.write("bare.su", noisy, dt=DT)
    bare = fxlab.read("bare.su")
    shots = bare.headers.replace(fldr=7 + np.arange(63) // 30)
    fxlab.write("my shots.sgy", noisy, like=dataclasses.replace(bare, headers=shots))

    names = {}
    for cell in nbformat.read(*lessons.find(["08"]), 4).cells:
        if cell.cell_type == "code":
            code = cell.source.replace("PATH = None", "PATH = 'my shots.sgy'")
            exec(code.replace("SPLIT_BY = None", "SPLIT_BY = 'fldr'"), names)
    assert "Gather 9 is left unfiltered" in capsys.readouterr().out
    assert fxlab.snr(clean[:60], names["result"][:60]) > 6
    assert difference(names["result"][60:], noisy[60:]) < 1e-6

    exec(names["script"], {})
    assert difference(fxlab.read("denoised.sgy").data, names["result"]) < 1e-6
