"""The sample interval and start times of SEG-Y and SU traces."""

from typing import Any

import numpy as np

from fxlab.io.headers import Headers

SCALARS = (0, -10, -100, -1000, 10, 100)  # that a delay is written with, the plainest first
SIGNED = 32768  # the least number that is negative as a signed 16-bit integer


def interval(binary: float, headers: Headers) -> tuple[float, list[str]]:
    """Choose the interval in s from the binary header's µs and the traces'. Also return doubts."""
    values, counts = np.unique(headers["dt"][headers["dt"] > 0], return_counts=True)
    traces = int(values[counts.argmax()]) if values.size else 0
    others: Any
    if not (binary and traces) or abs(binary - traces) < 1:
        chosen, others = binary or traces, values[values < SIGNED]
    elif max(binary, traces) >= SIGNED > min(binary, traces):
        return min(binary, traces) / 1e6, []  # the other is negative junk
    else:
        chosen, others = (binary, [traces]) if binary < SIGNED else (traces, [binary])
    return chosen / 1e6, [
        f"its headers give both {chosen:g} and {other:g} µs as the sample interval. The first is "
        "used unless you give dt=."
        for other in others
        if abs(other - chosen) >= 1
    ][:1]


def starts(headers: Headers, scaled: bool) -> np.ndarray:
    """Return each trace's delay in s, with its time scalar if that is in force."""
    scalar = headers["sctrh"] * scaled
    return headers["delrt"] * np.maximum(scalar, 1) / (1000 * np.maximum(-scalar, 1))


def as_delays(seconds: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Find the delays, and the plainest scalar, that hold these times exactly."""
    for scalar in SCALARS:
        delays = seconds * 1000 * max(-scalar, 1) / max(scalar, 1)
        if abs(delays).max() < SIGNED and np.allclose(delays, delays.round(), rtol=0, atol=1e-4):
            return delays.round(), scalar
    return None


def with_starts(headers: Headers, seconds: np.ndarray) -> Headers:
    """Put start times into the headers, or if they will not fit, the differences between them.

    The differences are enough for a record, whose `t0` holds the first time exactly.
    """
    later = seconds - seconds[0]
    for candidate in (seconds, later.round(6), later.round(5), later.round(4), later.round(3)):
        found = as_delays(candidate)
        if found is not None:
            return headers.replace(delrt=found[0], sctrh=found[1])
    raise ValueError(
        f"its traces start up to {np.ptp(seconds):g} s apart; give traces that start together."
    )


def scalar_in_force(headers: Headers, defined: bool, ieee: bool) -> tuple[bool, list[str]]:
    """Decide whether bytes 215-216 scale the delay. SU and revision 0 leave them unassigned.

    There they count only as fxlab's first release filled them: with IEEE samples, and if needed.
    """
    found = set(headers["sctrh"][headers["delrt"] != 0].tolist()) - {0, 1, -1}
    usual = {sign * 10**power for sign in (1, -1) for power in range(5)}
    if not found or (found <= usual if defined else not found & usual):
        return defined, []
    needed = as_delays(starts(headers, True))
    scaled = defined or (ieee and needed is not None and found == {needed[1]})
    fault = "is no power of ten" if defined else "has no place in this format"
    return scaled, [
        f"its time scalar, {min(found)}, {fault}, and is {'applied' if scaled else 'ignored'}: t0 "
        f"is {starts(headers, scaled)[0]:g} s. To overrule this, give t0=."
    ]
