"""Names for what the functions pass to each other. In every array, time is the last axis."""

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

Section: TypeAlias = np.ndarray  # (trace, time): a gather, or a line of a stack
Cube: TypeAlias = np.ndarray  # (y, x, time)
Traces: TypeAlias = np.ndarray  # (..., time): a section, a cube or, where that makes sense, a trace

Band: TypeAlias = tuple[float, float] | None  # the lowest and highest frequency, Hz; None is all

Method: TypeAlias = Callable[..., Traces]  # a filter, called as method(data, dt, **options)
Options: TypeAlias = Mapping[str, Any]  # keywords for a function that is chosen at run time

PathName: TypeAlias = str | os.PathLike[str]
