"""Filter a file into a new one, a few panels at a time: the work of ``fxlab denoise``."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from fxlab import __version__
from fxlab.base import runtime
from fxlab.base.types import Options
from fxlab.filters.parts import methods
from fxlab.io.files import open_source
from fxlab.io.folder import Folder
from fxlab.io.headers import USUAL_LINES, Key
from fxlab.io.record import Record
from fxlab.io.request import Request, Source
from fxlab.survey import choosing, cluster, remarks, streaming, workers
from fxlab.survey.geometry import Label
from fxlab.survey.inventory import By, blocks, headers_in, take_inventory
from fxlab.survey.outputs import Draw, Outputs
from fxlab.survey.panels import Plan, plan_for
from fxlab.survey.streaming import Outcome

WORTH_WORKERS = 2**24  # bytes in a file, below which starting processes costs more than it saves
Energies: TypeAlias = dict[Label, tuple[float, float]]  # of each gather, and of what it lost


def filter_file(
    source: Path,
    target: Path,
    *,
    method: str = "denoise",
    options: Options,
    reading: Options,
    by: By = None,
    lines: tuple[Key, Key] = USUAL_LINES,
    removed: Path | None = None,
    zero_nan: bool = False,
    scheduler: str | None = None,
    overwrite: bool = False,
    plot: tuple[Path, Draw] | None = None,
    tell: Callable[[str], object] | None = None,
) -> Energies:
    """Write the result, and what was removed. Return each gather's energy, and that removed.

    The files appear whole or not at all. `options` are the method's, and `reading` are `read`'s.
    `plot` is a picture's file, and what draws it; it shows the gather that fared worst. `tell` is
    given a line on the geometry that was found.
    """
    # First comes all that can be refused, so that nobody waits an hour to hear of it.
    function = choosing.resolve(method, options)
    picture, draw = plot or (None, None)
    outputs = Outputs(target, removed, picture, overwrite)
    outputs.check_names([source])
    survey = open_source(source, Request(**reading))
    inputs = [shot.path for shot in survey.shots] if isinstance(survey, Folder) else [source]
    outputs.check_names(inputs)
    if zero_nan:
        survey = _Finite(survey)

    with ExitStack() as stack:
        outputs.open(stack, _note(method, options, by, source, zero_nan), lines)
        outputs.check_room(survey.count, survey.select(np.array([0])).data.shape[1])
        inventory = take_inventory(survey, by, lines, inspect=outputs.check_block)
        plan = plan_for(inventory, function, options)
        for loss in outputs.losses:
            warnings.warn(loss, stacklevel=2)
        if tell is not None:
            tell(remarks.describe(plan.spreads, inventory, not methods.takes(function).cubes))

        helpers = None
        if scheduler is not None:
            helpers = stack.enter_context(cluster.connect(scheduler))
        elif _worth_processes(plan, inputs):
            helpers = stack.enter_context(workers.processes())

        tally = Tally()
        for outcome in stack.enter_context(closing(streaming.outcomes(survey, plan, helpers))):
            outputs.put(outcome.traces, outcome.gather, outcome.result, options)
            tally.add(outcome)
        for traces, block in blocks(survey, np.flatnonzero(plan.cover() == 0)):
            outputs.put(traces, block, block.data, options)  # these pass through

        if draw is not None:
            outputs.put_picture(_picture(draw, tally, plan, f"{source.name}, filtered by {method}"))
        outputs.flush()
    return tally.energies


@dataclass(frozen=True)
class _Finite:
    """A source whose NaN and infinite samples are read as zero."""

    source: Source

    @property
    def count(self) -> int:
        return self.source.count

    @property
    def dt(self) -> float:
        return self.source.dt

    def select(self, traces: np.ndarray) -> Record:
        return self.source.select(traces).finite()


def _note(method: str, options: Options, by: By, source: Path, zero_nan: bool) -> str:
    """Say what was done, for the text header."""
    parts = [f"fxlab {__version__}: {method}"]
    parts += [f"{name}={value!r}" for name, value in options.items()]
    if headers_in(by):
        parts.append(f"by {' and '.join(map(str, headers_in(by)))}")
    parts.append(f"on {source.name}")
    if zero_nan:
        parts.append("NaN set to 0")
    return ", ".join(parts)


def _worth_processes(plan: Plan, inputs: list[Path]) -> bool:
    """A slab is large, and its filter uses every core anyway. So only lines are shared out."""
    if runtime.CORES == 1 or len(plan.panels) < 2:
        return False
    only_lines = all(len(panel.shape) == 1 for panel in plan.panels)
    return only_lines and sum(path.stat().st_size for path in inputs) > WORTH_WORKERS


class Tally:
    """Adds up what each gather has lost, and keeps the panel that fared worst."""

    def __init__(self) -> None:
        self.energies: Energies = {}
        self.worst: Outcome | None = None
        self._worst_rank = (False, -1.0)

    def add(self, outcome: Outcome) -> None:
        """Count one outcome in."""
        live = outcome.gather.live  # a trace marked as dead may hold anything
        data, result = outcome.gather.data[live], outcome.result[live]
        held = float(np.square(data, dtype=float).sum())
        lost = float(np.square(data - result, dtype=float).sum())
        held_before, lost_before = self.energies.get(outcome.panel.label, (0.0, 0.0))
        self.energies[outcome.panel.label] = held_before + held, lost_before + lost

        rank = outcome.harmed, _share(held, lost)  # harm counts for more than any share
        if rank > self._worst_rank:
            self.worst, self._worst_rank = outcome, rank


def _share(held: float, lost: float) -> float:
    return lost / held if held else 0.0


def _picture(draw: Draw, tally: Tally, plan: Plan, title: str) -> bytes:
    """Draw the panel that fared worst; of a slab, its fullest inline."""
    if tally.worst is None:
        raise ValueError("--plot has nothing to draw, since no trace is live.")
    panel, traces, gather, result, _ = tally.worst
    if len(tally.energies) > 1:
        name = remarks.name_label(plan.inventory.by, panel.label)
        title += f": {name}, which fared worst of {len(tally.energies)} gathers"
    if len(panel.shape) == 2:
        rows = panel.places[0][np.isin(panel.traces, traces)]
        counts = np.bincount(rows)
        fullest = np.flatnonzero(counts == counts.max())
        shown = rows == fullest[len(fullest) // 2]
        gather, result = gather.select(shown), result[shown]
        title += " (along one inline)"
    return draw(gather, result, title)


def summary(energies: Mapping[Label, tuple[float, float]], by: By) -> str:
    """Say what share of the energy was removed, and which gathers lost most."""
    all_held = sum(held for held, _ in energies.values())
    all_lost = sum(lost for _, lost in energies.values())
    text = f"Removed {_share(all_held, all_lost):.1%} of the energy"
    if not headers_in(by) or len(energies) < 2:
        return f"{text}."
    shares = {label: _share(held, lost) for label, (held, lost) in energies.items()}
    listed = []
    for label in sorted(shares, key=lambda label: -shares[label])[: remarks.NAMED]:
        listed.append(f"{remarks.name_label(headers_in(by), label)} ({shares[label]:.1%})")
    return f"{text} from {len(shares)} gathers.\nThose that lost most: {', '.join(listed)}."
