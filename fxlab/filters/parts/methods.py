"""One table of what each filter takes, for the code that calls filters on a user's behalf."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fxlab.base.types import Method, Traces
from fxlab.filters.bandpass import bandpass
from fxlab.filters.coherent import separate_coherent
from fxlab.filters.combined import denoise
from fxlab.filters.decon import fx_decon
from fxlab.filters.eigenimage import eigenimage
from fxlab.filters.fan import fk_fan
from fxlab.filters.notch import notch
from fxlab.filters.projection import fx_projection
from fxlab.filters.rna import rna
from fxlab.filters.robust import robust_projection
from fxlab.filters.robust_ssa import robust_ssa
from fxlab.filters.rpca import rpca
from fxlab.filters.ssa import ssa
from fxlab.filters.tf_median import tf_median
from fxlab.filters.trace_edit import trace_edit
from fxlab.filters.tx import tx_prediction


@dataclass(frozen=True)
class Takes:
    """What a filter takes. The defaults are what is assumed of a user's own function."""

    name: str = ""
    function: Callable[..., object] | None = None
    lines: bool = True  # (trace, time)
    cubes: bool = False  # (y, x, time)
    cube_window: int = 1  # traces along each side of its automatic window in a cube
    even_spacing: bool = True  # it compares neighbours, and counts traces rather than metres
    minds_gaps: bool = False  # a dead trace in a line weakens its neighbours
    alone: bool = False  # it filters each trace by itself
    offsets: bool = False  # it is given the offsets and t0, and returns a `Separation`
    quiet: bool = False  # it can learn the noise from a quiet span


TABLE = [
    Takes("denoise", denoise, cubes=True, quiet=True),
    Takes("fx_decon", fx_decon, minds_gaps=True),
    Takes("fx_projection", fx_projection, minds_gaps=True),
    Takes("robust_projection", robust_projection, minds_gaps=True),
    Takes("ssa", ssa, minds_gaps=True),
    Takes("robust_ssa", robust_ssa, minds_gaps=True),
    Takes("rna", rna, cubes=True, cube_window=128, minds_gaps=True),
    Takes("tx_prediction", tx_prediction, minds_gaps=True),
    Takes("eigenimage", eigenimage, lines=False, cubes=True, cube_window=32),
    Takes("rpca", rpca, lines=False, cubes=True, cube_window=256),
    Takes("bandpass", bandpass, even_spacing=False, alone=True),
    Takes("notch", notch, even_spacing=False, alone=True),
    Takes("trace_edit", trace_edit, cubes=True),
    Takes("tf_median", tf_median, cubes=True),
    Takes("fk_fan", fk_fan, minds_gaps=True),
    Takes("separate_coherent", separate_coherent, even_spacing=False, offsets=True),
]
METHODS = {row.name: row for row in TABLE}


def takes(method: Callable[..., object]) -> Takes:
    """Look a filter up, even through `functools.partial` or `functools.wraps`."""
    if isinstance(method, partial):
        method = method.func
    function = inspect.unwrap(method)
    for row in TABLE:
        if row.function and function is inspect.unwrap(row.function):
            return row
    return Takes()


def apply(method: Method, data: Traces, dt: float, /, **options: object) -> Traces:
    """Call any filter alike: some, such as `tx_prediction`, take no `dt`."""
    kinds = [parameter.kind for parameter in inspect.signature(method).parameters.values()]
    positional = [kind for kind in kinds if kind < inspect.Parameter.KEYWORD_ONLY]
    if positional == [inspect.Parameter.POSITIONAL_OR_KEYWORD]:  # the data alone
        return method(data, **options)
    return method(data, dt, **options)
