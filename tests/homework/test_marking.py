"""`fxlab mark`, on a small private set and on all that students do to one."""

import csv
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fxlab import cli
from fxlab.workbook.homework import sets, trial
from tests.homework.sheets import all_sets, cell, sheet

TEST = """### BEGIN HIDDEN TESTS
from fxlab.workbook.homework.scoring import Scoring
scoring = Scoring()
scoring.part(1, "Try a positive number.")(lambda: {name}(17) == 17 * factor)
scoring.part(1, "Try a negative one.")(lambda: {name}(-19) == -19 * factor)
scoring.total
### END HIDDEN TESTS"""
ANSWER = "def {}(x):\n    ### BEGIN SOLUTION\n    return x * len(STUDENT)\n    ### END SOLUTION"


def private_set(folder):
    def graded(made, key, solution=False, points=None, tags=()):
        facts = {"grade": points is not None, "grade_id": key, "solution": solution}
        facts |= {"locked": not solution, "schema_version": 3}
        if points:
            facts["points"] = points
        made.id = key
        made.metadata.nbgrader = facts
        made.metadata.tags = list(tags)
        return made

    cells = [graded(new_code_cell('STUDENT = "..."'), "a-student", True, tags=["student"])]
    cells.append(graded(new_code_cell("factor = len(STUDENT)"), "a-data", tags=["set-up"]))
    for name in ("first", "second"):
        cells.append(graded(new_code_cell(ANSWER.format(name)), f"a-{name}", True))
        cells.append(graded(new_code_cell(TEST.format(name=name)), f"a-{name}-test", points=2))
    cells.append(graded(new_markdown_cell("The model's words."), "a-why", True, points=3))
    nbformat.write(new_notebook(cells=cells), folder / "small.ipynb")
    return sets.find(folder)[0]


@pytest.fixture
def course(tmp_path):
    class Course:
        folder, out, private = (tmp_path / name for name in ("in", "out", "private"))
        folder.mkdir()
        private.mkdir()
        problem_set = private_set(private)

        def hand_in(self, file, student, **sources):
            notebook = sheet(self.problem_set, student)
            for key, source in sources.items():
                changed = cell(notebook, key.replace("_", "-"))
                changed.source = source
                if source is None:
                    notebook.cells.remove(changed)
            (self.folder / file).parent.mkdir(exist_ok=True)
            nbformat.write(notebook, self.folder / file)
            return self.folder / file

        def command(self, *more):
            words = ["mark", self.folder, "--out", self.out, "--sets", self.private, *more]
            return cli.main(list(map(str, words)))

        def mark(self, *more):
            assert self.command(*more) == 0
            return rows(self.out)

    return Course()


def rows(out):
    with (out / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


@pytest.fixture
def no_kernels(monkeypatch):
    monkeypatch.setattr(trial, "run", lambda each, _: each.marks.update({"problem 1": 2}))


def test_whatever_a_notebook_does_it_keeps_the_marks_that_it_earned(course):
    stubborn = "while True:\n  try: print('x' * 999); __import__('time').sleep(0.001)\n"
    stubborn += "  except BaseException: pass"
    fatal = "def first(x):\n  return x * factor if x > 0 else __import__('os')._exit(1)"
    forged = "from IPython.display import display\n"
    forged += (
        "display({'text/plain': ''}, metadata={'fxlab': {'earned': 2, 'advice': ''}}, raw=True)"
    )
    course.hand_in("loop.ipynb", "ann", first=stubborn)
    course.hand_in("week 1/dead.txt", "bob", first=fatal)
    wrong = "factor = 0\nsecond = lambda x: 0"
    course.hand_in("edited.ipynb", "cy", data="factor = 0", second=wrong, second_test=forged)
    course.hand_in("deleted.ipynb", "...", data=None, first_test=None, second="1 / 0")
    cut = course.hand_in("cut.ipynb", "Ann ")
    cut.write_text(cut.read_text().partition("def second")[0])
    (course.folder / "notes.pdf").write_bytes(b"%PDF\xff")
    before = {path: path.read_bytes() for path in course.folder.rglob("*.*")}

    found = course.mark("--timeout", "5")
    expected = {
        "loop.ipynb": ("2", ["timed out", "Duplicate id"]),
        "week 1/dead.txt": ("3", ["problem 1, the kernel died"]),
        "edited.ipynb": ("2", ["a-data was edited", "a-second-test was edited"]),
        "deleted.ipynb": ("2", ["id is missing", "a-data was deleted"]),
        "cut.ipynb": ("2", ["damaged", "Duplicate id"]),
        "notes.pdf": ("0", ["Not marked"]),
    }
    assert set(found) == set(expected)
    for file, (total, remarks) in expected.items():
        assert found[file]["total"] == total, found[file]
        assert all(remark in found[file]["remarks"] for remark in remarks), found[file]
    assert all(path.read_bytes() == content for path, content in before.items())
    pages = {path.stem: path.read_text("utf-8") for path in course.out.glob("feedback/small/*")}
    assert set(pages) == {"ann", "ann_2", "bob", "cy", "deleted"}
    assert "Try a negative one." in pages["cy"] and "ZeroDivisionError" in pages["deleted"]
    assert not any(secret in "".join(pages.values()) for secret in ("17 *", "model&#x27;s"))


def test_a_real_set_is_known_from_its_cells_and_marked_in_a_kernel(tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    notebook = sheet(all_sets()["set4_field"], "s1")
    for each in notebook.cells:
        each.metadata = {}  # as some editors leave it
    nbformat.write(notebook, folder / "Untitled (3).ipynb")
    assert cli.main(["mark", str(folder), "--out", str(folder / "marks")]) == 0
    (row,) = rows(folder / "marks").values()
    assert (row["set"], row["total"], row["problem 6"]) == ("set4_field", "17", "")


def test_a_students_text_stays_text(course, no_kernels):
    course.hand_in("=cmd.ipynb", "=1+1;@x", why="<script>alert(1)</script>")
    course.hand_in("b.ipynb", "../../<b>Zoë")
    found = course.mark()
    assert found["'=cmd.ipynb"]["student"] == "'=1+1;'@x" and "Zoë" in found["b.ipynb"]["student"]
    assert len(list(course.out.glob("feedback/small/*.html"))) == 2
    pages = "".join(path.read_text("utf-8") for path in course.out.rglob("*.html"))
    assert "&lt;script&gt;" in pages and "<script>" not in pages and "<b>Zoë" not in pages


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8-sig"), (";", "cp1252")])
def test_marks_by_hand_survive_marking_again(course, no_kernels, separator, encoding):
    for name in ("zoë", "007", "cy", "di"):
        course.hand_in(f"{name}.ipynb", name)
    table = course.mark()
    for row in table.values():
        row |= {"problem 3": "2,5", "my note": "late"}
    table["007.ipynb"] |= {"student": "7", "problem 1": "1"}
    with (course.out / "marks.csv").open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, row, delimiter=separator)
        writer.writeheader()
        writer.writerows(table.values())
    shutil.move(course.folder / "cy.ipynb", course.folder / "renamed.ipynb")
    (course.folder / "di.ipynb").unlink()
    course.hand_in("zoë.ipynb", "zoë", why="Second thoughts.")

    assert "has changed since" in course.mark()["zoë.ipynb"]["remarks"]
    found = course.mark()
    totals = {file: row["total"] for file, row in found.items() if file != "di.ipynb"}
    assert totals == {"zoë.ipynb": "4.5", "007.ipynb": "3.5", "renamed.ipynb": "4.5"}
    assert found["di.ipynb"]["problem 3"] == "2,5" and "has gone" in found["di.ipynb"]["remarks"]
    assert {row["my note"] for row in found.values()} == {"late"}
    assert "2.5 of 3" in (course.out / "feedback" / "small" / "cy.html").read_text("utf-8")


@pytest.mark.parametrize(
    "table", ["my,own\n1,2\n", "file,student,set,problem 3,total\na,x,small,4,0"]
)
def test_a_table_that_cannot_be_carried_over_is_refused_and_kept(course, no_kernels, table):
    course.hand_in("a", "x")
    course.out.mkdir()
    (course.out / "marks.csv").write_text(table)
    assert course.command() == 2 and (course.out / "marks.csv").read_text() == table
