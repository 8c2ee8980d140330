"""Lesson 8 on files other than the one that it starts with."""

import pickle
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import fxlab
from fxlab import cli
from fxlab.workbook import lessons
from tests.survey.test_processing import shots

CELLS = [c.source for c in nbformat.read(*lessons.find(["08"]), 4).cells if c.cell_type == "code"]
MINE = {"FILE": "my shots.sgy", "BY": "fldr", "METHOD": "fx_decon", "SAVE_AS": "out.sgy"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fxlab.write(MINE["FILE"], shots().data, like=shots())


def run_all(names, **settings):
    for code in CELLS:
        for name, value in (MINE | settings).items():
            code = re.sub(rf"^{name} = .*", f"{name} = {value!r}", code, flags=re.M)
        exec(code, names)
    return names


def test_the_settings_decide_the_file_and_the_command_repeats_it():
    names = run_all({}, OPTIONS={"order": 3, "band": (0, 60)}, READ={"dt": 0.002})
    expected = fxlab.fx_decon(shots().data[20:40], 0.002, order=3, band=(0, 60))
    np.testing.assert_array_equal(fxlab.read("out.sgy").data[20:40], expected)
    assert cli.main(names["words"][1:]) == 0
    again = fxlab.read("my shots_denoised.sgy")
    assert np.array_equal(again.data, names["result"].data) and again.dt == 0.002


def test_running_again_is_harmless(capsys):
    names = run_all(run_all({}))
    first, source = Path("out.sgy").read_bytes(), Path(MINE["FILE"]).read_bytes()
    assert "holds this result already" in capsys.readouterr().out
    run_all(names, METHOD="ssa")
    assert (
        "holds something else" in capsys.readouterr().out and Path("out.sgy").read_bytes() == first
    )
    run_all(names, METHOD="ssa", REPLACE=True)
    assert Path("out.sgy").read_bytes() != first
    run_all(names, SAVE_AS=MINE["FILE"], REPLACE=True)
    assert Path(MINE["FILE"]).read_bytes() == source


def test_nothing_is_saved_in_place_of_a_file_that_failed_to_load():
    names = run_all({}, SAVE_AS=None)
    Path("notes.sgy").write_text("These are my notes on the survey, and no traces.\n")
    with pytest.raises(ValueError, match="text file"):
        run_all(names, FILE="notes.sgy")
    assert "Nothing was saved" in names["save"]("out.sgy")
    names |= {"FILE": None, "result": shots()}
    assert "public line" in names["save"]("out.sgy") and not Path("out.sgy").exists()


def test_several_gathers_stop_the_lesson_at_its_first_step_and_are_never_saved():
    names = {}
    with pytest.raises(ValueError, match='Set BY = "fldr"'):
        run_all(names, BY=None)
    assert "scene" not in names

    for code in CELLS[3:]:  # a student who runs on past the error
        exec(code, names)
    assert names["result"] is not None and not Path("out.sgy").exists()
    run_all({}, BY=None, INSIST=True)
    assert Path("out.sgy").exists()


@pytest.mark.parametrize(("inlines", "is_saved"), [(3, False), (6, True)])
def test_a_cube_goes_through_rna_unless_it_is_too_narrow(inlines, is_saved, capsys):
    data = shots().data.reshape(inlines, 60 // inlines, -1)
    fxlab.write("cube.sgy", data, dt=shots().dt)
    run_all({}, FILE="cube.sgy", BY=None, METHOD="rna")
    if is_saved:
        cube = fxlab.read("cube.sgy")
        np.testing.assert_array_equal(fxlab.read("out.sgy").cube(), fxlab.rna(cube.cube(), cube.dt))
    else:
        assert "too few traces" in capsys.readouterr().out and not Path("out.sgy").exists()


def test_a_cube_and_a_split_by_two_headers_go_through(capsys):
    line, trace = np.indices((3, 20)).reshape(2, -1)
    cube = shots(iline=line, xline=trace, offset=0, fldr=0).select(np.lexsort([line, trace]))
    fxlab.write("cube.sgy", cube.data, like=cube)
    names = run_all({}, FILE="cube.sgy", BY=None, METHOD="denoise")
    assert "a cube of 3 inlines by 20" in capsys.readouterr().out and len(names["levels"]) == 20
    np.testing.assert_array_equal(fxlab.read("out.sgy").cube(), fxlab.denoise(cube.cube(), cube.dt))

    names = run_all({}, BY=["fldr", "trid"], SAVE_AS=None)
    assert cli.main(names["words"][1:]) == 0
    assert np.array_equal(fxlab.read("my shots_denoised.sgy").data, names["result"].data)


def test_a_wrecked_shot_is_not_saved(capsys):
    shot = fxlab.synthetic.hammer_shot(5 * np.arange(24) - 27.5, 600, 0.001)
    fxlab.write("raw.sgy", shot + 0.01 * np.random.default_rng(0).normal(size=shot.shape), dt=0.001)
    run_all({}, FILE="raw.sgy", BY=None, METHOD="robust_projection")
    assert "plainly signal" in capsys.readouterr().out and not Path("out.sgy").exists()


def test_no_figure_of_the_public_line_stands_open_under_the_users():
    cells = nbformat.read(*lessons.find(["08"]), 4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    steps = text[: text.index("## Exercises")]
    steps = re.sub(r"(?s)<summary>Answer, for the public line.*?</details>", "", steps)
    assert not re.search(r"\d (%|dB|times)|\d{4}", re.sub(r"(?m)^(\*\*Try|\|).*", "", steps))


@pytest.mark.filterwarnings("ignore:.*NaN")
def test_nan_stops_the_lesson_until_it_is_dealt_with():
    np.save("holes.npy", np.where(np.eye(20, 64), np.nan, shots(1).data))
    settings = {"FILE": "holes.npy", "BY": None, "READ": {"dt": 0.004}}
    with pytest.raises(ValueError, match="ZERO_NAN"):
        run_all({}, **settings)
    assert "--zero-nan" in run_all({}, **settings, ZERO_NAN=True)["words"]
    assert np.isfinite(fxlab.read("out.sgy").data).all()


def test_a_notebook_shows_a_mistaken_setting_in_one_line_and_a_bug_in_full():
    Path("notes.sgy").write_text("These are my notes on the survey, and no traces.\n")
    mistakes = {
        "fxlab.read('absent.sgy')": "FileNotFoundError: There is no file absent.sgy",
        "fxlab.read('notes.sgy')": "ValueError: Cannot read notes.sgy: it is a text file",
        "fxlab.read('my shots.sgy', traces=(900, 950))": "ValueError: Cannot read my shots.sgy",
        "fxlab.process(record, 'denoize')": "ValueError: method='denoize' is unknown",
        "fxlab.process(record, 'ssa', order=2)": "ValueError: The filter has no option 'order'",
        "fxlab.process(record, 'ssa', by='shoot')": "'shoot'",
    }
    start = "import fxlab; record = fxlab.read('my shots.sgy')"
    bug = "def mine(data, dt): return 1 / 0\nfxlab.process(record, mine, by='fldr')"
    cells = [nbformat.v4.new_code_cell(code) for code in (start, *mistakes, bug)]
    NotebookClient(nbformat.v4.new_notebook(cells=cells), allow_errors=True).execute()
    for cell in cells[1:-1]:
        (line,) = cell.outputs[-1].traceback
        assert mistakes[cell.source] in line
    assert "filter_panel" in "".join(cells[-1].outputs[-1].traceback)


def test_a_refusal_can_come_back_from_another_process():
    with pytest.raises(FileNotFoundError) as caught:
        fxlab.read("absent.sgy")
    assert pickle.loads(pickle.dumps(caught.value)).args == caught.value.args
