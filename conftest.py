"""Settings for the whole test run, and the tests that follow the last cell of every lesson."""

import os
from pathlib import Path

import pytest

from fxlab.io.catalog import anchor_folders
from tests.lessons import harness

ROOT = Path(__file__).parent
os.environ.update(FXLAB_OFFLINE="1", FXLAB_QUIET="1")  # tests never leave the machine
anchor_folders()


class InKernel(pytest.Item):
    """Call a function of tests/in_kernel.py in the kernel that nbval has just run a lesson in."""

    def __init__(self, *, function, arguments=(), **options):
        super().__init__(**options)
        self.call, self.arguments = function, arguments

    def runtest(self):
        code = (
            f"__import__('sys').path.insert(0, {str(ROOT)!r})\n"
            f"__import__('tests.in_kernel').in_kernel.{self.call}"
            f"({str(self.path)!r}, globals(), *{self.arguments!r})"
        )
        reply = self.parent.kernel.kc.execute_interactive(code, timeout=300, output_hook=id)
        if reply["content"]["status"] != "ok":
            pytest.fail("\n".join(reply["content"]["traceback"]), pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.name


def _after_the_last_cell(lesson):
    """nbval reads no sentence, moves no slider and solves no exercise, so add those tests."""
    substitutes = not harness.have_records()
    for number, guard in enumerate(harness.guards(lesson.path)):
        name = f"{'refutes' if guard.false else 'says'} “{guard.sentence}”"
        item = InKernel.from_parent(lesson, name=name, function="sentence", arguments=(number,))
        if guard.field and substitutes:
            item.add_marker(pytest.mark.skip(reason="it speaks of a field record"))
        yield item
    for name in ("explorers", "exercises"):
        yield InKernel.from_parent(lesson, name=name, function=name)


def pytest_collection_modifyitems(items):
    last_cells = {item.parent: item for item in items if item.path.suffix == ".ipynb"}
    for lesson, cell in last_cells.items():
        lesson.skip_compare += ("text/html",)  # a saved explorer's caption; tables have plain text
        place = items.index(cell) + 1
        items[place:place] = _after_the_last_cell(lesson)
