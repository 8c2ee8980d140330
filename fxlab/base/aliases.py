"""Keep the import paths of earlier releases working. Nothing in fxlab itself uses them.

Students hold copies of old lessons, which say ``from fxlab.filters import helix``. `install` puts a
finder in front of Python's own, and it answers for such paths from the two tables below. When you
move a released module, function or class, add a line here.
"""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

# Modules that have moved whole. The old path gives the very same module as the new one.
MOVED_MODULES = {
    "fxlab.checks": "fxlab.base.checks",
    "fxlab.filters.alternation": "fxlab.filters.parts.alternation",
    "fxlab.filters.driver": "fxlab.filters.parts.driver",
    "fxlab.filters.helix": "fxlab.filters.parts.helix",
    "fxlab.filters.holdout": "fxlab.filters.parts.holdout",
    "fxlab.filters.lowrank": "fxlab.filters.parts.lowrank",
    "fxlab.filters.outliers": "fxlab.filters.parts.outliers",
    "fxlab.filters.radon": "fxlab.filters.parts.radon",
    "fxlab.filters.scale": "fxlab.filters.parts.scale",
    "fxlab.filters.shaping": "fxlab.filters.parts.shaping",
    "fxlab.filters.smoothing": "fxlab.filters.parts.smoothing",
    "fxlab.filters.windows": "fxlab.filters.parts.windows",
    "fxlab.runtime": "fxlab.base.runtime",
    "fxlab.scene": "fxlab.io.scene",
    "fxlab.view.table": "fxlab.base.table",
}

# Functions and classes that have left their module: by old module, each name and its new module.
MOVED_NAMES = {
    "fxlab.cli": {"lab_command": "fxlab.workbook.lab"},
    "fxlab.filters.classic": {"bandpass": "fxlab.filters.bandpass", "fk_fan": "fxlab.filters.fan"},
    "fxlab.filters.combined": {"guide": "fxlab.filters.parts.lateral"},
    "fxlab.filters.decon": {
        "lag_covariance": "fxlab.filters.parts.prediction",
        "solve_error_filter": "fxlab.filters.parts.prediction",
        "workspace": "fxlab.filters.parts.prediction",
    },
    "fxlab.filters.editing": {
        "notch": "fxlab.filters.notch",
        "tf_median": "fxlab.filters.tf_median",
        "trace_edit": "fxlab.filters.trace_edit",
    },
    "fxlab.filters.local": {
        "in_tiles": "fxlab.filters.parts.local",
        "threshold": "fxlab.filters.parts.local",
        "wiener": "fxlab.filters.wiener",
    },
    "fxlab.filters.projection": {
        "banded_solve": "fxlab.filters.parts.banded",
        "banded_workspace": "fxlab.filters.parts.banded",
        "normal_equations": "fxlab.filters.parts.banded",
    },
    "fxlab.filters.ssa": {"robust_ssa": "fxlab.filters.robust_ssa"},
    "fxlab.gathers": {"parting_header": "fxlab.survey.overview"},
    "fxlab.io.files": {"write": "fxlab.io.writing"},
    "fxlab.processing": {
        "METHODS": "fxlab.filters.parts.methods",
        "Notice": "fxlab.survey.remarks",
        "process": "fxlab.survey.processing",
        "resolve": "fxlab.survey.choosing",
        "with_result": "fxlab.survey.streaming",
    },
    "fxlab.survey": {"filter_file": "fxlab.survey.files", "summary": "fxlab.survey.files"},
    "fxlab.view.panels": {"Picture": "fxlab.view.pictures"},
    "fxlab.view.plate": {
        "encoded": "fxlab.view.export",
        "publish": "fxlab.view.export",
        "save": "fxlab.view.export",
    },
    "fxlab.workbook.pages": {"Exported": "fxlab.workbook.report"},
}


def install() -> None:
    """Answer for the old paths from now on. ``import fxlab`` calls this."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def former(module: str, name: str) -> object:
    """Return what `name` used to be in `module`, or raise AttributeError."""
    path = f"{module}.{name}"
    if path in MOVED_MODULES or path in MOVED_NAMES:
        return importlib.import_module(path)
    if name in MOVED_NAMES.get(module, {}):
        new_module = importlib.import_module(MOVED_NAMES[module][name])
        return getattr(new_module, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _Finder(MetaPathFinder):
    """Python asks this first, at each import. None means "go on as usual"."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED_MODULES:
            return ModuleSpec(name, _Redirect())
        if not _has_lost_something(name):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None:  # all that it held has moved
            return ModuleSpec(name, _Remnant())
        spec.loader = _SourceWithFormerNames(name, str(spec.origin))
        return spec


def _has_lost_something(module: str) -> bool:
    """Tell whether a name, or a module inside it, has moved out of a module."""
    if module in MOVED_NAMES:
        return True
    packages = {old_path.rpartition(".")[0] for old_path in [*MOVED_MODULES, *MOVED_NAMES]}
    return module in packages


def _add_former_names(module: ModuleType) -> None:
    # Python calls a module's `__getattr__` for any name that the module lacks (PEP 562).
    vars(module)["__getattr__"] = partial(former, module.__name__)


class _Redirect(Loader):
    """Loads an old path as the module that took its place."""

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever it finds in sys.modules at its end.
        sys.modules[module.__name__] = importlib.import_module(MOVED_MODULES[module.__name__])


class _Remnant(Loader):
    """Loads a module that has no file any more, and only its former names."""

    def exec_module(self, module: ModuleType) -> None:
        _add_former_names(module)


class _SourceWithFormerNames(SourceFileLoader):
    """Loads a module from its file as usual, and adds its former names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_former_names(module)
