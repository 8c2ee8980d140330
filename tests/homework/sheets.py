"""Fill in problem sets as students would, and mark them quickly, with no kernel."""

import copy
from functools import cache
from unittest import mock

import nbformat
from nbgrader import utils

from fxlab.workbook.homework import scoring, sets, submissions, trial


@cache
def all_sets():
    return {each.name: each for each in sets.find()}


def cell(notebook, ending):
    (found,) = [each for each in notebook.cells if each.id.endswith(ending)]
    return found


def sheet(problem_set, student, solved=True):
    """Return the students' notebook with an id, and with the model answers if `solved`."""
    notebook = copy.deepcopy(problem_set.released)
    for theirs, ours in zip(notebook.cells, problem_set.source.cells):
        if solved and utils.is_solution(ours):
            theirs.source = ours.source
    cell(notebook, "-student").source = f"STUDENT = {student!r}"
    return notebook


def marks(problem_set, notebook, folder):
    """Return the marks of the hidden tests, in order, and the notebook's variables."""
    path = folder / "sheet.ipynb"
    nbformat.write(notebook, path)
    submission = submissions.read(path, path.name, [problem_set])
    names, earned = {}, []
    with mock.patch.object(scoring, "display"), mock.patch("fxlab.share_cores"):
        for step in trial.steps(submission, problem_set):
            if step.code.startswith("# Drawing"):
                continue
            try:
                exec(step.code, names)
            except NotImplementedError:
                assert not step.is_test
            if step.is_test:
                earned.append(names["_scoring"].total)
    return earned, names


def copy_numbers(problem_set, names, notebook):
    """Answer problem 1 with the numbers in another student's variables."""
    wanted = cell(problem_set.source, "-1-answer").source.splitlines()[0].split(" = ")[:-1]
    lines = [f"{name} = {names[name].item()!r}" for name in wanted]
    cell(notebook, "-1-answer").source = "\n".join(lines)


def full_marks(problem_set):
    return [problem.points for problem in problem_set.problems if not problem.written]
