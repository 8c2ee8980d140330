"""Run one submission against the hidden tests, whatever it does to its kernel.

This is no sandbox: the student's code has the rights of whoever marks it.
"""

import os
import tempfile
from collections import defaultdict
from typing import Any, NamedTuple

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbgrader import utils

from fxlab.workbook import running
from fxlab.workbook.homework.sets import ProblemSet, key_of
from fxlab.workbook.homework.submissions import NO_ID, Submission, printable

MOST_KERNELS = 8  # for one submission


class Step(NamedTuple):
    """One cell to run."""

    code: str
    column: str  # of the problem that it belongs to
    is_test: bool = False


def steps(submission: Submission, problem_set: ProblemSet) -> list[Step]:
    """List our own locked cells and tests, with the student's cells in their places among them."""
    keys = [key_of(cell) for cell in problem_set.source.cells]
    theirs, place = defaultdict(list), 0
    for cell in submission.cells:
        is_ours = False
        if cell.key is not None and cell.key in keys:
            place = keys.index(cell.key)
            is_ours = not utils.is_solution(problem_set.source.cells[place])
        if cell.kind == "code" and not is_ours:
            theirs[place].append(cell.text)

    # The student may have used a name of the set-up for something else, so each test repeats it.
    set_up = f"STUDENT = {submission.student or NO_ID!r}\n"
    found, waiting = [], list(problem_set.problems)
    for place, source in enumerate(problem_set.source.cells):
        column = (waiting or problem_set.problems[-1:])[0].column
        if source.cell_type == "code" and not utils.is_solution(source):
            if "set-up" in source.metadata.get("tags", []):
                set_up += f"{source.source}\n"
                found.append(Step(set_up, column))
            elif utils.is_grade(source):
                found.append(Step(set_up + source.source, column, is_test=True))
            else:
                found.append(Step(source.source, column))
        found += [Step(code, column) for code in theirs[place]]
        if utils.is_grade(source):
            waiting.pop(0)
    return found


class _Client(NotebookClient):
    """Keeps the marks and the errors, and drops all other output, of which there may be no end."""

    reached = 0  # the cell that is running

    def output(self, outs: Any, msg: dict[str, Any], display_id: Any, cell_index: int) -> Any:
        facts = msg["content"].get("metadata", {}).get("fxlab", {})
        if "earned" in facts or msg["msg_type"] == "error":
            return super().output(outs, msg, display_id, cell_index)
        return None

    async def async_execute_cell(self, cell: Any, cell_index: int, *more: Any, **named: Any) -> Any:
        self.reached = cell_index
        return await super().async_execute_cell(cell, cell_index, *more, **named)


def run(submission: Submission, timeout: int) -> None:
    """Fill in a submission's marks and advice. A cell may take `timeout` seconds.

    After a cell that never ends, or kills the kernel, a new kernel goes on without that cell.
    """
    assert submission.problem_set is not None
    for problem in submission.problem_set.problems:
        if not problem.written:
            submission.marks[problem.column], submission.advice[problem.column] = 0, []
    remaining = steps(submission, submission.problem_set)
    for _ in range(MOST_KERNELS):
        cells, stopped, why = _execute(remaining, timeout, submission.on_substitutes)
        for step, cell in zip(remaining, cells):
            _collect(submission, step, cell.outputs)
        if stopped is None:
            return
        submission.remarks.append(f"In {remaining[stopped].column}, {why}.")
        to_repeat = [step for step in remaining[:stopped] if not step.is_test]
        remaining = to_repeat + remaining[stopped + 1 :]
        if not any(step.is_test for step in remaining):
            return
    submission.remarks.append(f"Marking gave up after {MOST_KERNELS} kernels.")


def _execute(to_run: list[Step], timeout: int, substitutes: bool) -> tuple[Any, int | None, str]:
    """Run steps in a new kernel. Return their cells and, if one stopped it, which and why."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(s.code) for s in to_run])
    client = _Client(notebook, running.kernel_manager(), timeout=timeout, allow_errors=True)
    client.shutdown_kernel, client.store_widget_state = "immediate", False
    client.extra_arguments = ["--log-level=CRITICAL", "--HistoryManager.enabled=False"]
    client.log.disabled = True
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        environment = os.environ | {"FXLAB_QUIET": "1", "FXLAB_OFFLINE": "1"}
        if substitutes:
            environment |= {"FXLAB_DATA": scratch, "FXLAB_CACHE": scratch}
        try:
            client.execute(cwd=scratch, env=environment, cleanup_kc=True)
        except CellTimeoutError:
            return notebook.cells, client.reached, f"a cell timed out after {timeout} s"
        except DeadKernelError:
            return notebook.cells, client.reached, "the kernel died"
    return notebook.cells, None, ""


def _collect(submission: Submission, step: Step, outputs: list[Any]) -> None:
    assert submission.problem_set is not None
    if step.column not in submission.marks:
        return
    most = next(p.points for p in submission.problem_set.problems if p.column == step.column)
    advice = submission.advice[step.column]
    for output in outputs:
        words = ""
        if output.output_type == "error":
            if output.ename != "NotImplementedError":
                words = f"A cell stopped with {output.ename}: {output.evalue[:150]}"
        elif step.is_test:
            facts = output.metadata["fxlab"]
            submission.marks[step.column] = min(
                most, submission.marks[step.column] + facts["earned"]
            )
            words = facts["advice"]
        if words and printable(words) not in advice:
            advice.append(printable(words))
