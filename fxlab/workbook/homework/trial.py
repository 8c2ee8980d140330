"""Run one submission against the hidden tests, whatever it does to its kernel.

This is no sandbox: the student's code has the rights of whoever marks it.
"""

import os
import tempfile
from collections import defaultdict
from typing import NamedTuple

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader import utils

from fxlab.workbook import running
from fxlab.workbook.homework.scoring import LONGEST_MESSAGE
from fxlab.workbook.homework.sets import ProblemSet
from fxlab.workbook.homework.submissions import NO_ID, Submission, printable
from fxlab.workbook.saving import Json

MOST_KERNELS = 8  # for one submission


class Step(NamedTuple):
    """One cell to run."""

    code: str
    column: str  # of the problem that it belongs to
    is_test: bool = False


class _Outcome(NamedTuple):
    """What one kernel made of some steps."""

    cells: list[NotebookNode]  # one for each step, with its outputs
    stopped: int | None = None  # the step that stopped the kernel, if one did
    why: str = ""


def steps(submission: Submission, problem_set: ProblemSet) -> list[Step]:
    """List our own locked cells and tests, with the student's cells in their places among them."""
    theirs = _students_code(submission, problem_set)
    columns = _columns(problem_set)
    # The student may have used a name of the set-up for something else, so each test repeats it.
    set_up = f"STUDENT = {submission.student or NO_ID!r}\n"
    found = []
    for place, cell in enumerate(problem_set.source.cells):
        column = columns[place]
        if cell.cell_type == "code" and not utils.is_solution(cell):
            if "set-up" in cell.metadata.get("tags", []):
                set_up += f"{cell.source}\n"
                found.append(Step(set_up, column))
            elif utils.is_grade(cell):
                found.append(Step(set_up + cell.source, column, is_test=True))
            else:
                found.append(Step(cell.source, column))
        found += [Step(code, column) for code in theirs[place]]
    return found


def _students_code(submission: Submission, problem_set: ProblemSet) -> dict[int, list[str]]:
    """Group the student's code by the place in the source of the cell that it fills or follows."""
    keys = problem_set.keys
    theirs = defaultdict(list)
    place = 0
    for cell in submission.cells:
        is_ours = False
        if cell.key is not None and cell.key in keys:
            place = keys.index(cell.key)
            is_ours = not utils.is_solution(problem_set.source.cells[place])
        if cell.kind == "code" and not is_ours:
            theirs[place].append(cell.text)
    return theirs


def _columns(problem_set: ProblemSet) -> list[str]:
    """Name the problem of each cell of the source: the next that is graded, or else the last."""
    last = len(problem_set.problems) - 1
    columns = []
    graded = 0
    for cell in problem_set.source.cells:
        columns.append(problem_set.problems[min(graded, last)].column)
        if utils.is_grade(cell):
            graded += 1
    return columns


class _Client(NotebookClient):
    """Keeps the marks and the errors, and drops all other output, of which there may be no end."""

    reached = 0  # the cell that is running

    def output(
        self, outs: list[NotebookNode], msg: Json, display_id: str | None, cell_index: int
    ) -> NotebookNode | None:
        facts = msg["content"].get("metadata", {}).get("fxlab", {})
        if "earned" in facts or msg["msg_type"] == "error":
            return super().output(outs, msg, display_id, cell_index)
        return None

    async def async_execute_cell(
        self,
        cell: NotebookNode,
        cell_index: int,
        execution_count: int | None = None,
        store_history: bool = True,
    ) -> NotebookNode:
        self.reached = cell_index
        return await super().async_execute_cell(cell, cell_index, execution_count, store_history)


def run(submission: Submission, timeout: int) -> None:
    """Fill in a submission's marks and advice. A cell may take `timeout` seconds.

    After a cell that never ends, or kills the kernel, a new kernel goes on without that cell.
    """
    assert submission.problem_set is not None
    for problem in submission.problems:
        if not problem.written:
            submission.marks[problem.column] = 0
            submission.advice[problem.column] = []
    remaining = steps(submission, submission.problem_set)
    for _ in range(MOST_KERNELS):
        cells, stopped, why = _execute(remaining, timeout, submission.on_substitutes)
        for step, cell in zip(remaining, cells):
            _collect(submission, step, cell.outputs)
        if stopped is None:
            return
        submission.remarks.append(f"In {remaining[stopped].column}, {why}.")
        # The new kernel needs the variables again, but no test may count twice.
        to_repeat = [step for step in remaining[:stopped] if not step.is_test]
        remaining = to_repeat + remaining[stopped + 1 :]
        if not any(step.is_test for step in remaining):
            return
    submission.remarks.append(f"Marking gave up after {MOST_KERNELS} kernels.")


def _execute(to_run: list[Step], timeout: int, substitutes: bool) -> _Outcome:
    """Run steps in a new kernel; with `substitutes`, on look-alikes of the field records."""
    cells = [nbformat.v4.new_code_cell(step.code) for step in to_run]
    notebook = nbformat.v4.new_notebook(cells=cells)
    client = _Client(notebook, running.kernel_manager(), timeout=timeout, allow_errors=True)
    client.shutdown_kernel = "immediate"
    client.store_widget_state = False
    client.extra_arguments = ["--log-level=CRITICAL", "--HistoryManager.enabled=False"]
    client.log.disabled = True
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        environment = os.environ | {"FXLAB_QUIET": "1", "FXLAB_OFFLINE": "1"}
        if substitutes:  # the records are looked for in an empty folder
            environment |= {"FXLAB_DATA": scratch, "FXLAB_CACHE": scratch}
        try:
            client.execute(cwd=scratch, env=environment, cleanup_kc=True)
        except CellTimeoutError:
            return _Outcome(notebook.cells, client.reached, f"a cell timed out after {timeout} s")
        except DeadKernelError:
            return _Outcome(notebook.cells, client.reached, "the kernel died")
    return _Outcome(notebook.cells)


def _collect(submission: Submission, step: Step, outputs: list[NotebookNode]) -> None:
    """Add what one step earned, and its advice or its error, to the step's problem."""
    if step.column not in submission.marks:  # it is a written problem
        return
    points = {problem.column: problem.points for problem in submission.problems}
    advice = submission.advice[step.column]
    for output in outputs:
        words = ""
        if output.output_type == "error":
            if output.ename != "NotImplementedError":  # which only means "not attempted"
                words = f"A cell stopped with {output.ename}: {output.evalue[:LONGEST_MESSAGE]}"
        elif step.is_test:
            facts = output.metadata["fxlab"]
            total = submission.marks[step.column] + facts["earned"]
            submission.marks[step.column] = min(points[step.column], total)
            words = facts["advice"]
        if words and printable(words) not in advice:
            advice.append(printable(words))
