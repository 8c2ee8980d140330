"""Files that hold one bare array (NumPy, Madagascar, raw float32), and arrays as records."""

import codecs
import re
from collections.abc import Mapping
from math import prod
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from fxlab.base import checks
from fxlab.io import samples
from fxlab.io.headers import Headers, Key
from fxlab.io.record import Record, trace_range

SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "second": 1.0, "ms": 1e-3, "msec": 1e-3}
SECONDS |= {"millisecond": 1e-3, "us": 1e-6, "µs": 1e-6, "usec": 1e-6, "microsecond": 1e-6}


class Stored(NamedTuple):
    """An array, mapped rather than read where the format allows, and what its file says of it."""

    array: np.ndarray
    container: str
    dt: float = 0.0
    t0: float = 0.0
    time_axis: int | None = None
    lacking: str = "it has no dt"  # why, if `dt` is 0
    doubts: Mapping[str, list[str]] = {}  # by the keyword that settles them
    t0_in_seconds: bool = False  # its name gives its unit


def as_record(
    stored: Stored, source: str = "", traces: Any = None, lines: tuple[Key, Key] = (189, 193)
) -> Record:
    """Make a record of an array. A cube's traces get line numbers, in the headers `lines`."""
    array = np.atleast_2d(time_last(stored))
    numbers = trace_range(traces, prod(array.shape[:-1]))
    checks.fits_in_memory(
        len(numbers) * (240 + 12 * array.shape[-1]),
        f"reading {len(numbers):,} traces",
        "Read a part, as in traces=(0, 10_000).",
    )
    places = np.unravel_index(np.r_[numbers.start : numbers.stop : numbers.step], array.shape[:-1])
    with np.errstate(invalid="ignore"):
        data = np.ascontiguousarray(array[places], np.result_type(array.dtype, np.float32))
    headers = Headers.blank(len(data))
    for key, place in zip(lines, places) if array.ndim == 3 else ():
        headers = headers.replace(**{str(key): place + 1})
    return Record(data, stored.dt, stored.t0, headers, source, stored.container)


def time_last(stored: Stored) -> np.ndarray:
    """Check that an array can be traces, and turn it so that time is its last axis."""
    array, axis = stored.array, -1 if stored.time_axis is None else stored.time_axis
    if array.dtype.kind not in "iuf" or not 1 <= array.ndim <= 3 or array.size == 0:
        raise ValueError(
            f"it holds {array.dtype} values in shape {array.shape}; store real samples on one to "
            "three axes."
        )
    if axis not in range(-array.ndim, array.ndim):
        raise ValueError(f"time_axis={axis} is not an axis of shape {array.shape}; give 0 or -1.")
    return np.moveaxis(array, axis, -1)


def may_be_time_first(stored: Stored) -> bool:
    """Doubt the last axis: along time a trace swings about zero, and across traces it need not."""
    array = time_last(stored)
    if array.ndim == 1 or min(array.shape[0], array.shape[-1]) < 8:
        return array.shape[0] > 8 * array.shape[-1]
    if stored.container in ("MATLAB", "HDF5") and array.shape[0] > array.shape[-1]:
        return True
    with np.errstate(all="ignore"):
        panel = array[:1000, array.shape[1] // 2, :1000] if array.ndim == 3 else array[:1000, :1000]
        panel = np.nan_to_num(panel.astype(float), posinf=0, neginf=0)
        first, last = (np.sum(panel.sum(axis) ** 2) for axis in (0, 1))
        ends = [_near_zero_frequency(traces) for traces in (panel.T, panel)]  # noise hides less
    return bool(last > 4 * first or ends[0] < min(0.3, ends[1] / 2))


def _near_zero_frequency(traces: np.ndarray) -> float:
    """Give the power at the lowest frequencies along the last axis, over that at the peak."""
    power = np.mean(abs(np.fft.rfft(traces)) ** 2, axis=0)
    width = max(3, power.size // 12)
    return (
        power[: max(1, power.size // 50)].mean() * width / np.convolve(power, np.ones(width)).max()
    )


def _mapped(path: Path, dtype: str, shape: tuple[int, ...], offset: int = 0) -> np.ndarray:
    needed, held = prod(shape) * np.dtype(dtype).itemsize, path.stat().st_size - offset
    if needed != held:
        raise ValueError(
            f"shape {shape} takes {needed:,} bytes, but {path.name} holds {held:,}. It is "
            "truncated, or the shape is wrong."
        )
    return np.memmap(path, dtype, "r", offset, shape)


def read_raw(path: Path, shape: tuple[int, ...], byte_order: str | None) -> Stored:
    """Map headerless float32 of a given shape: little-endian, unless that makes no sense."""
    sizes = tuple(checks.count("shape", size) for size in np.atleast_1d(shape).tolist())
    start = np.array(_mapped(path, "<f4", sizes).reshape(-1)[:: 1 + prod(sizes) // 10**4])
    stated = samples.Coding(samples.IEEE, "<")
    coding, swapped = samples.choose(start.view(np.uint8)[None], stated, "ieee", byte_order)
    doubt = "its samples make sense only as big-endian. To overrule this, give byte_order='little'."
    doubts = {"samples": [doubt] * len(swapped)}
    return Stored(_mapped(path, coding.order + "f4", sizes), "raw float32", doubts=doubts)


def read_npy(path: Path) -> Stored:
    """Map a ``.npy`` file."""
    try:
        return Stored(np.load(path, mmap_mode="r", allow_pickle=False), "NumPy")
    except Exception:  # a damaged header fails in the tokeniser, the parser or the map
        raise ValueError(
            "it is truncated or damaged, or holds Python objects; save a numeric array again."
        ) from None


def read_rsf(path: Path, time_axis: int | None) -> Stored:
    """Map a Madagascar file, whose samples follow its header or lie in the file that it names."""
    with path.open("rb") as file:
        text, end, _ = file.read(2**22).partition(b"\x0c\x0c\x04")
    keys = _rsf_keys(text)
    if "n1" not in keys or not (end or "in" in keys):
        raise ValueError("it is not a Madagascar header: n1= or in= is missing.")

    def number(name: str, default: float) -> float:
        try:
            return checks.number(name, float(keys.get(name, default)))
        except ValueError:
            raise ValueError(f"its header has {name}={keys[name]}; make that a number.") from None

    sizes = {axis: checks.count(f"n{axis}", int(number(f"n{axis}", 1))) for axis in range(9, 0, -1)}
    axes = [axis for axis, size in sizes.items() if size > 1 or axis == 1]  # the slowest first
    form, _, kind = keys.get("data_format", "native_float").partition("_")
    kinds = {"float": "f4", "double": "f8", "int": "i4", "short": "i2"}
    if form not in ("native", "xdr") or kind not in kinds:
        raise ValueError(f"its data_format is {form}_{kind}; convert it to native_float with sfdd.")
    binary, offset = (path, len(text) + 3) if end else (_rsf_samples(path, keys["in"]), 0)
    dtype = ("<" if form == "native" else ">") + kinds[kind]
    stored = Stored(_mapped(binary, dtype, tuple(sizes[a] for a in axes), offset), "Madagascar")

    labels, units = ([keys.get(f"{k}{a}", "").strip() for a in axes] for k in ("label", "unit"))
    scales = [SECONDS.get(u.lower(), SECONDS.get(u.lower()[:-1] or "?")) for u in units]
    if time_axis is None:
        named = [re.search(r"(?i)time|^t$|twt", label) for label in labels]
        timed = [n for n in range(len(axes)) if scales[n] and (named[n] or units[n])]
        time_axis = timed[-1] if timed else -1
        if timed and not (labels[-1] or units[-1]):
            doubt = f"axis {axes[time_axis]} is taken as time, though axis 1, which has no label, "
            stored = stored._replace(
                doubts={"axes": [doubt + "usually is. If so, give time_axis=-1."]}
            )
    time_last(stored := stored._replace(time_axis=time_axis))
    label, unit, scale = labels[time_axis], units[time_axis], scales[time_axis]
    if scale is None or re.search(r"(?i)depth|^z$|freq|dist|offset", label):
        about = " in ".join(filter(None, [label, unit]))
        return stored._replace(lacking=f"its samples run along {about}, and not along time")
    dt, t0 = (scale * number(f"{name}{axes[time_axis]}", 0) for name in "do")
    return stored._replace(dt=dt, t0=t0)


def _rsf_keys(text: bytes) -> dict[str, str]:
    wide = text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "utf-16" if wide else "utf-16-le" if text[1:4:2] == b"\0\0" else "utf-8-sig"
    try:
        decoded = text.decode(encoding)
    except UnicodeDecodeError:
        decoded = text.decode("cp1252", "replace")
    pairs = re.findall(r"""\b(\w{1,20})=("[^"\n]*"|'[^'\n]*'|\S+)""", decoded)
    return {name: value.strip("\"'") for name, value in pairs}  # the last setting wins


def _rsf_samples(header: Path, name: str) -> Path:
    for place in (header.parent / name, header.parent / PureWindowsPath(name).name):
        if len(name) < 250 and place.is_file():
            return place
    raise ValueError(f"its samples, in={name[:250]}, are missing; put them beside it.")
