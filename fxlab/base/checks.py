"""Input checks. Every message names the argument, its value and the cure."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
import psutil
from numpy.typing import ArrayLike

SMALL = 2**27  # bytes that any machine has to spare
LONGEST_INTERVAL = 0.1  # s; a sample interval this long is more likely to be in milliseconds
_LAYOUTS = {1: "(time,)", 2: "(trace, time)", 3: "(y, x, time)"}


class TooFewTraces(ValueError):
    """The data are too narrow for the filter."""


@contextmanager
def briefly() -> Iterator[None]:
    """Have a notebook show a refusal as its message alone. `%debug` still has the frames."""
    try:
        yield
    except (ValueError, OSError) as error:
        # IPython calls this hook for the lines to show. A lambda would keep the error from being
        # pickled, as it must be to come back from a worker.
        lines = [f"{type(error).__name__}: {error}"]
        vars(error)["_render_traceback_"] = partial(list, lines)
        raise


def samples(data: ArrayLike, axes: Collection[int] = (1, 2, 3), name: str = "data") -> np.ndarray:
    """Return `data` as a finite array with one of the allowed numbers of axes.

    float32 stays float32, which halves the memory of a large cube; all else becomes float64.
    """
    if np.ma.is_masked(data):
        raise ValueError(f"{name} has masked samples; fill them first, as in {name}.filled(0).")
    array = np.asarray(data)
    if array.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} holds {array.dtype} values; pass an array of real samples "
            "(of a record, pass record.data)."
        )
    if array.ndim not in axes:
        wanted = " or ".join(_LAYOUTS[count] for count in axes)
        raise ValueError(
            f"{name} has {array.ndim} axes, shape {array.shape}; pass an array shaped {wanted}."
        )
    if array.size == 0:
        raise ValueError(f"{name} is empty, shape {array.shape}; check the range that you cut.")
    if array.dtype not in (np.float32, np.float64):
        fits_in_memory(8 * array.size, name, "Pass a part.")
        array = array.astype(np.float64)
    fits_in_memory(array.nbytes, f"A result of shape {array.shape}", "Work on a part at a time.")
    if not np.isfinite([array.min(), array.max()]).all():  # which needs no array of flags
        bad = ~np.isfinite(array)
        first = tuple(int(i) for i in np.unravel_index(bad.argmax(), array.shape))
        raise ValueError(
            f"{name} has {bad.sum()} NaN or infinite samples, the first at {_LAYOUTS[array.ndim]} "
            f"= {first}; replace them, as with np.nan_to_num(..., posinf=0, neginf=0)."
        )
    return array


def pair(first: ArrayLike, second: ArrayLike, *names: str) -> tuple[np.ndarray, np.ndarray]:
    """Return two arrays of samples that share a shape."""
    one = samples(first, name=names[0])
    other = samples(second, name=names[1])
    if one.shape != other.shape:
        raise ValueError(
            f"{names[0]} has shape {one.shape} but {names[1]} has {other.shape}; "
            "cut both the same way, with time last."
        )
    return one, other


def vector(name: str, values: ArrayLike) -> np.ndarray:
    """Return a flat, finite, non-empty list of numbers as float64."""
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or array.ndim != 1 or array.size == 0:
        raise ValueError(
            f"{name} holds {array.dtype} values in shape {array.shape}; give a list of numbers."
        )
    if not np.isfinite(array).all():
        raise ValueError(f"{name}[{np.isfinite(array).argmin()}] is NaN or infinite; replace it.")
    return array.astype(float)


def interval(dt: object) -> float:
    """Return the sample interval in seconds, refusing one that looks like milliseconds."""
    seconds = number("dt", dt, above=0)
    if seconds >= LONGEST_INTERVAL:
        likely = seconds / 1e3 if seconds < 100 else seconds / 1e6
        raise ValueError(
            f"dt={dt} looks like milliseconds or microseconds; give seconds, such as dt={likely:g}."
        )
    return seconds


def number(
    name: str, value: object, *, above: float | None = None, least: float | None = None
) -> float:
    """Return `value` as a finite float that is greater than `above` and at least `least`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise ValueError(f"{name}={value!r} is not a finite number; give one.")
    if above is not None and float(value) <= above:
        raise ValueError(f"{name}={value} is too small; give a number above {above:g}.")
    if least is not None and float(value) < least:
        raise ValueError(f"{name}={value} is too small; give {least:g} or more.")
    return float(value)


def count(name: str, value: object, least: int = 1) -> int:
    """Return `value` as an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name}={value!r} will not do; give a whole number, {least} or more.")
    return int(value)


def switch(name: str, value: object) -> bool:
    """Return `value` if it is True or False."""
    if value not in (True, False):
        raise ValueError(f"{name}={value!r} will not do; give True or False.")
    return bool(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name}={value!r} is unknown; choose from {', '.join(options)}.")
    return value


def per_axis(name: str, value: object, axes: int) -> tuple[Any, ...]:
    """Return one value for each axis, repeating a single one."""
    if not isinstance(value, tuple | list | np.ndarray):
        return (value,) * axes
    values = tuple(value)
    if len(values) != axes:
        raise ValueError(f"{name}={value!r} has {len(values)} entries; give {axes}, one per axis.")
    return values


def enough_traces(traces: int, needed: int, name: str, value: object) -> None:
    """Refuse a filter that is too long for the traces in a window."""
    if traces < needed:
        raise TooFewTraces(
            f"{name}={value} needs at least {needed} traces, but the data or window has "
            f"{traces}; lower {name}, or use more traces or a wider window."
        )


def several_traces(data: np.ndarray) -> None:
    """Refuse a single trace, on which signal cannot be told from noise."""
    if data.size == data.shape[-1]:
        raise TooFewTraces(
            f"data has shape {data.shape}, which is one trace; give several traces, with time last."
        )


def fits_in_memory(size: float, what: str, cure: str) -> None:
    """Refuse, before allocating, a request for more bytes than the machine has free."""
    if size <= SMALL:
        return
    free = psutil.virtual_memory().available
    if size > free:
        raise ValueError(
            f"{what} needs about {size / 1e9:,.1f} GB of memory, and {free / 1e9:.1f} GB "
            f"is free. {cure}"
        )
