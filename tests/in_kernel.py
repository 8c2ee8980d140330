"""Checks and timings that run inside a lesson's kernel, after its last cell."""

import ast
import gc
import re
import time

import nbformat
import numpy as np

from fxlab.view import exercises as checking
from fxlab.view.explorer import Explorer
from fxlab.workbook import lessons
from tests.lessons import harness


def live_explorers():
    found = [item for item in gc.get_objects() if issubclass(type(item), Explorer)]
    return sorted(found, key=lambda explorer: explorer.function.__name__)


def stops(control):
    """List the values that a control can take, from one end to the other."""
    if hasattr(control, "options"):
        return list(control.options)
    if isinstance(control.value, bool):
        return [False, True]
    count = round((control.max - control.min) / control.step)
    return [control.min + control.step * index for index in range(count + 1)]


def sentence(path, namespace, number):
    harness.guards(path)[number].run(harness.prose(path), namespace)


def explorers(path, namespace):
    """Drive each control to both ends: the frame must change, with no error, and reset."""
    written = sum(
        bool(re.search(r"(explore|browse)\(", cell.source))
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "code"
    )
    assert len(live_explorers()) == written > 0
    for explorer in live_explorers():
        start = explorer.picture.value
        for name, control in explorer.controls.items():
            where, frames = f"{explorer.function.__name__}: {name}", []
            for value in stops(control)[0], stops(control)[-1]:
                control.value = value
                assert explorer.error is None, f"{where}={value} gave {explorer.error!r}"
                frames.append(bytes(explorer.picture.value))
            assert frames[0] != frames[1], f"{where} changes nothing"
            explorer.reset()
            assert explorer.picture.value == start, f"{where} does not reset"


def exercises(path, namespace):
    """Each check must fail on the unsolved exercise, and pass on the folded solution.

    It must also pass a right answer that is reached another way, and fail each wrong one.
    """
    checking.RANDOM = np.random.default_rng(0)
    notebook = nbformat.read(path, 4)
    kinds = [lessons.tagged(notebook, tag) for tag in ("exercise", "check", "hint", "solution")]
    kinds[3] = [cell for cell in kinds[3] if "in-words" not in cell.metadata.tags]
    assert len(kinds[0]) >= 3
    attempts = harness.attempts(path) or [[]] * len(kinds[0])
    for exercise, check, _, solution, tries in zip(*kinds, attempts, strict=True):
        *setup, last = ast.parse(check.source).body

        def verdict(code, setup=setup, last=last):
            exec(code, namespace)
            exec(ast.unparse(setup), namespace)
            return eval(ast.unparse(last), namespace)

        unsolved = verdict(exercise.source)
        assert not unsolved and "Not solved" in unsolved.message, f"{exercise.source}\n{unsolved}"
        solved = verdict(re.search(r"```python\n(.*?)```", solution.source, re.S)[1])
        assert solved, f"{solution.source}\n{solved}"
        for number, code in enumerate(tries):
            found = verdict(code)
            assert bool(found) == (number == 0), f"{code}\n{found}"
            assert "Error:" not in found.message, f"This tries nothing: {code}\n{found}"


def timings():
    """Time single moves of every control, and the same moves under `ipywidgets.interactive`.

    Ours go first, so whatever a lesson caches favours the rival.
    """
    import ipywidgets
    from IPython import get_ipython
    from IPython.display import display

    def drawing(function):
        def draw(**values):
            drawn = function(**values)  # with a sweep, the rival is spared the curve
            display((drawn[0] if isinstance(drawn, tuple) else drawn).figure())

        return draw

    get_ipython().run_line_magic("matplotlib", "inline")
    rows = []
    for explorer in live_explorers():
        if not explorer.controls:
            continue
        moves = [
            (name, values[round(share * (len(values) - 1))])
            for name, values in ((name, stops(c)) for name, c in explorer.controls.items())
            for share in (0, 0.3, 0.7, 1)
        ]

        def timed(controls, moves=moves, explorer=explorer):
            times = []
            for name, value in moves:
                if value != explorer.defaults[name]:
                    start = time.perf_counter()
                    controls[name].value = value
                    times.append(1e3 * (time.perf_counter() - start))
                    controls[name].value = explorer.defaults[name]
            return times

        ours = timed(explorer.controls)
        menus = {
            name: ipywidgets.Dropdown(
                options=[explorer.defaults[name], *(v for n, v in moves if n == name)]
            )
            for name in explorer.controls
        }
        ipywidgets.interactive(drawing(explorer.function), **menus).update()
        rows.append((explorer.function.__name__, ours, timed(menus)))
    return rows
