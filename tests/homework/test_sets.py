"""The problem sets: model answers earn all the marks, an empty sheet none, and slips a part."""

import nbformat
import pytest

from fxlab import cli
from fxlab.workbook.homework.sets import FOLDER
from tests.homework.sheets import all_sets, cell, copy_numbers, full_marks, marks, sheet

each_set = pytest.mark.parametrize("name", [path.stem for path in sorted(FOLDER.glob("*.ipynb"))])
# For each set: a problem, a change to its model answer, and the marks that it should then earn.
SLIPS = {
    "set1_prediction": [
        (1, "np.vdot(before, targets)", "np.vdot(targets, before)", 0),
        (2, "rows[:, half])[0]", "rows[:, half])[0][::-1]", 0),
        (3, "pef, ", "pef[::-1], ", 0),
        (4, "own_faults()", "own_faults()[:2] + own_faults()[:1:-1]", 1.5),
        (5, "np.fft.rfft(section, 2 * samples)", "np.fft.rfft(section)", 0),
    ],
    "set2_erratic": [
        (1, "range(200)", "range(1)", 1.5),
        (2, "** -0.5", "** -1", 0.5),
        (3, "weight * mu", "weight", 1.5),
        (4, "own_faults()", "['band'] * 4", 0),
        (5, "cube - fxlab.rpca(cube, dt, band=(0, 60), window=None)", "cube", 1),
    ],
    "set3_coherent": [
        (1, "epsilon**2", "epsilon", 0),
        (2, "before.conj()", "before", 3),
        (3, "+= gain * trace", "+= trace", 3),
        (5, "gains = np.sum(roll * gather, axis=1) / np.sum(roll * roll, axis=1)", "pass", 1),
    ],
    "set4_field": [
        (1, "10 * np.log10", "20 * np.log10", 0),
        (2, " * np.hanning(length)", "", 0),
        (3, "squares[start:end].mean()", "squares[start:end].sum()", 1),
        (5, "matrix[lags:quiet], target[lags:quiet]", "matrix, target", 0),
    ],
}


@each_set
def test_the_model_answers_earn_full_marks_and_an_empty_sheet_none(name, tmp_path):
    problem_set = all_sets()[name]
    assert sum(problem.points for problem in problem_set.problems) == 20
    for student in ("s1024", "Zoë O'Neil"):
        earned, _ = marks(problem_set, sheet(problem_set, student), tmp_path)
        assert earned == full_marks(problem_set)
    assert marks(problem_set, sheet(problem_set, "a", solved=False), tmp_path)[0] == [0] * 5


@each_set
def test_likely_slips_earn_their_part_marks(name, tmp_path):
    problem_set = all_sets()[name]
    expected = full_marks(problem_set)
    for number, old, new, earned in SLIPS[name]:
        notebook = sheet(problem_set, "s7")
        answer = cell(notebook, f"-{number}-answer")
        assert old in answer.source
        answer.source = answer.source.replace(old, new)
        found, _ = marks(problem_set, notebook, tmp_path)
        assert found[number - 1] == earned < expected[number - 1], (number, found)


@each_set
def test_copied_numbers_earn_nothing(name, tmp_path):
    problem_set = all_sets()[name]
    notebook = sheet(problem_set, "second", solved=False)
    _, names = marks(problem_set, sheet(problem_set, "first"), tmp_path)
    copy_numbers(problem_set, names, notebook)
    assert marks(problem_set, notebook, tmp_path)[0][0] == 0
    cell(notebook, "-student").source = "STUDENT = ' First'"
    assert marks(problem_set, notebook, tmp_path)[0][0] == 3


def test_the_students_notebooks_hold_no_solution_and_replace_nothing(tmp_path):
    assert cli.main(["homework", str(tmp_path)]) == 0
    for name, problem_set in all_sets().items():
        notebook = nbformat.read(tmp_path / f"{name}.ipynb", 4)
        nbformat.validate(notebook)
        text = "\n".join(each.source for each in notebook.cells)
        assert 'STUDENT = "..."' in text and text.count("# YOUR CODE HERE") >= 5
        assert not any(word in text for word in ("SOLUTION", "HIDDEN", "_scoring", "lstsq"))
        assert cell(problem_set.source, "-6-answer").source[:40] not in text
    (tmp_path / "set2_erratic.ipynb").write_text("my work")
    assert cli.main(["homework", str(tmp_path)]) == 2
    assert (tmp_path / "set2_erratic.ipynb").read_text() == "my work"
