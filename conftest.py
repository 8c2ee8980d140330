"""Settings for the whole test run, and one more test at the end of every lesson."""

import os
from pathlib import Path

import pytest

from fxlab.io.catalog import anchor_folders

ROOT = Path(__file__).parent
os.environ.update(FXLAB_OFFLINE="1", FXLAB_QUIET="1")  # tests never leave the machine
anchor_folders()


class InKernel(pytest.Item):
    """Call a function of tests/in_kernel.py in the kernel that nbval has just run a lesson in."""

    def runtest(self):
        probe = f"__import__('runpy').run_path({str(ROOT / 'tests' / 'in_kernel.py')!r})"
        code = f"{probe}[{self.name!r}]({str(self.path)!r}, globals())"
        reply = self.parent.kernel.kc.execute_interactive(code, timeout=300, output_hook=id)
        if reply["content"]["status"] != "ok":
            pytest.fail("\n".join(reply["content"]["traceback"]), pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.name


def pytest_collection_modifyitems(items):
    """nbval neither moves a slider nor solves an exercise, so add both after the last cell."""
    last_cells = {item.parent: item for item in items if item.path.suffix == ".ipynb"}
    for lesson, cell in last_cells.items():
        lesson.skip_compare += ("text/html",)  # a saved explorer's caption; tables have plain text
        place = items.index(cell) + 1
        items[place:place] = [
            InKernel.from_parent(lesson, name=n) for n in ("explorers", "exercises")
        ]
