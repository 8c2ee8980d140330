"""`fxlab mark`: mark a folder of submissions."""

import os
import tempfile
from multiprocessing.pool import ThreadPool
from pathlib import Path

from tqdm import tqdm

from fxlab.base import runtime
from fxlab.io import catalog
from fxlab.workbook import delivery
from fxlab.workbook.homework import feedback, register, sets, submissions, trial
from fxlab.workbook.homework.scoring import described
from fxlab.workbook.homework.sets import ProblemSet
from fxlab.workbook.homework.submissions import Submission

WRITTEN = "written_answers.html"
AT_ONCE = 4  # submissions, if there are as many cores


def mark(
    folder: Path, out: Path, sources: Path | None = None, timeout: int = 30
) -> list[Submission]:
    """Write marks.csv, the students' feedback and the written answers into `out`.

    `sources` is a folder of private sets, and `timeout` the seconds that one cell may take.
    """
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder; unpack the submissions into one.")
    if folder.resolve() == out.resolve():
        raise ValueError("--out names the submissions' own folder; name another.")
    if timeout < 1:
        raise ValueError(f"--timeout is {timeout}; give at least 1 second.")
    problem_sets = sets.find(sources)
    found = _read_all(folder, out, problem_sets)
    _check_output(out, found)

    catalog.anchor_folders()
    to_run = [submission for submission in found if submission.problem_set]
    _note_records(to_run)
    _run_all(to_run, timeout)
    _write_results(out, found, problem_sets)
    return found


def _read_all(folder: Path, out: Path, problem_sets: list[ProblemSet]) -> list[Submission]:
    found = []
    for path in _files(folder, out):
        name = submissions.printable(path.relative_to(folder).as_posix())
        found.append(submissions.read(path, name, problem_sets))
    if not found:
        raise ValueError(f"{folder} holds no files.")
    submissions.note_duplicates(found)
    return found


def _files(folder: Path, out: Path) -> list[Path]:
    """List the files in a folder and its subfolders, but for the results of an earlier run."""
    found = []
    for parent, subfolders, names in os.walk(folder):
        # `os.walk` goes on into those that are left in this very list.
        subfolders[:] = [
            name for name in subfolders if Path(parent, name).resolve() != out.resolve()
        ]
        found += [Path(parent, name) for name in names]
    return sorted(found)


def _check_output(out: Path, found: list[Submission]) -> None:
    """Refuse whatever can be refused now, and not after the long run."""
    register.Register(out).match(found)
    if (out / WRITTEN).exists() and not (out / register.MEMORY).exists():
        raise ValueError(f"{out / WRITTEN} is not fxlab's; move it, or use another folder.")
    delivery.check(out / "feedback")


def _note_records(to_run: list[Submission]) -> None:
    """Fetch the field records that the sets name, and remark where a look-alike must do."""
    missing: dict[str, bool] = {}
    for submission in to_run:
        assert submission.problem_set is not None
        facts = submission.problem_set.source.metadata.get("fxlab", {})
        for name in facts.get("records", []):
            if name not in missing:
                record = catalog.field(name, substitute=True)
                missing[name] = catalog.SUBSTITUTE in record.source
            if submission.on_substitutes:
                submission.remarks.append("It was done on a look-alike record, and marked on one.")
            elif missing[name]:
                submission.remarks.append(
                    f"This machine lacks the record {name}, so right numbers may be marked wrong. "
                    "Run `fxlab fetch`, and mark again."
                )


def _run_all(to_run: list[Submission], timeout: int) -> None:
    def run(submission: Submission) -> None:
        try:
            trial.run(submission, timeout)
        except Exception as error:  # no one submission may stop the rest
            submission.remarks.append(f"Marking stopped with {described(error)}")

    with ThreadPool(min(runtime.CORES, AT_ONCE)) as pool:
        runs = pool.imap_unordered(run, to_run)
        for _ in tqdm(runs, total=len(to_run), unit="notebook"):
            pass  # each run fills in its own submission


def _write_results(out: Path, found: list[Submission], problem_sets: list[ProblemSet]) -> None:
    table = register.Register(out)  # read again, for marks that were entered in the meantime
    table.write(found, table.match(found))
    (out / WRITTEN).write_text(feedback.written_answers(found, problem_sets), encoding="utf-8")
    with tempfile.TemporaryDirectory() as pages:
        feedback.write_pages(found, Path(pages))
        for problem in delivery.deliver(Path(pages), out / "feedback"):
            tqdm.write(problem)
