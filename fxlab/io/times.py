"""The sample interval and start times of SEG-Y and SU traces.

A start time is the header "delrt", in ms, and the time scalar "sctrh": a positive scalar
multiplies, a negative one divides, and 0 stands for 1.
"""

import re

import numpy as np

from fxlab.io.headers import Headers

SCALARS = (0, -10, -100, -1000, 10, 100, -10_000)  # to write a delay with, the plainest first
POWERS_OF_TEN = {sign * 10**power for sign in (1, -1) for power in range(5)}
SIGNED = 32768  # the least number that is negative as a signed 16-bit integer

# Codes in the header "trid" that say that the samples do not run along time: SEG-Y's, then SU's.
DEPTH_CODES = (25, 130)
OLD_SU_DEPTH_CODE = 30
FREQUENCY_CODES = (110, 111, 112, 115, 116, 117, 118, 119, 122)
_LENGTH = r"(M|FT|FEET|METERS?|METRES?)\b(?! ?SEC)"
# In a text header, "depth" alone is often the source's or the water's.
DEPTH_WORDS = (
    r"(DOMAIN|AXIS|DATA TYPE)\W{1,9}(DEPTH|TVD)"
    r"|DEPTH[ -](DOMAIN|SECTION|VOLUME|CONVERTED|MIGRAT|STEP|INTERVAL)"
    r"|(SAMPL\w+ (INT\w*|RATE)|\bDZ|\bZ UNITS?)[\W\d]{1,20}" + _LENGTH
)
TIME_WORDS = r"(DOMAIN|AXIS)\W{1,9}(TIME|TWT)|\bTO (TIME|TWT)"  # as after a depth migration


def interval(binary: float, headers: Headers) -> tuple[float, list[str]]:
    """Choose the interval in s from the binary header's µs and the traces'. Also return doubts."""
    values, counts = np.unique(headers["dt"][headers["dt"] > 0], return_counts=True)
    commonest = int(values[counts.argmax()]) if values.size else 0
    rivals: list[float]
    if not (binary and commonest) or abs(binary - commonest) < 1:
        chosen, rivals = binary or commonest, values[values < SIGNED].tolist()
    elif min(binary, commonest) < SIGNED <= max(binary, commonest):
        chosen, rivals = min(binary, commonest), []  # the other is negative junk
    elif binary < SIGNED:
        chosen, rivals = binary, [commonest]
    else:
        chosen, rivals = commonest, [binary]

    for other in rivals:
        if abs(other - chosen) >= 1:
            return chosen / 1e6, [
                f"its headers give both {chosen:g} and {other:g} µs as the sample interval. The "
                "first is used unless you give dt=."
            ]
    return chosen / 1e6, []


def other_axis(headers: Headers, text_header: bytes) -> str:
    """Say why the samples seem not to run along time, if they do not. SU has no `text_header`."""
    depth_codes = DEPTH_CODES if text_header else (*DEPTH_CODES, OLD_SU_DEPTH_CODE)
    for axis, codes in {"depth": depth_codes, "frequency": FREQUENCY_CODES}.items():
        found = np.intersect1d(headers["trid"], codes)
        if found.size:
            return f"its trace code, {found[0]}, says that its samples run along {axis}"
    for encoding in ("latin-1", "cp037"):  # ASCII and EBCDIC
        text = text_header.decode(encoding).upper()
        words = re.search(DEPTH_WORDS, text)
        if words and not re.search(TIME_WORDS, text):
            return f"its text header says {words[0]!r}, so its samples may run along depth"
    return ""


def starts(headers: Headers, scaled: bool) -> np.ndarray:
    """Return each trace's delay in s, with its time scalar if that is in force."""
    if not scaled:
        return headers["delrt"] / 1000
    factor = np.maximum(headers["sctrh"], 1)
    divisor = np.maximum(-headers["sctrh"], 1)
    return headers["delrt"] * factor / (1000 * divisor)


def as_delays(seconds: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Find the delays, and the plainest scalar, that hold these times to within 0.1 µs."""
    for scalar in SCALARS:
        factor, divisor = max(scalar, 1), max(-scalar, 1)
        delays = seconds * 1000 * divisor / factor
        whole = np.allclose(delays, delays.round(), rtol=0, atol=1e-4)
        if whole and abs(delays).max() < SIGNED:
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
            delays, scalar = found
            return headers.replace(delrt=delays, sctrh=scalar)
    raise ValueError(
        f"its traces start up to {np.ptp(seconds):g} s apart; give traces that start together."
    )


def scalar_in_force(headers: Headers, defined: bool, ieee: bool) -> tuple[bool, list[str]]:
    """Decide whether bytes 215-216 scale the delay. Also return doubts.

    They are `defined` from SEG-Y's revision 1 on. In SU and revision 0 they count only as fxlab's
    format version 1 filled them: with `ieee` samples, and if the delay needed them.
    """
    delayed = headers["delrt"] != 0
    scalars = set(headers["sctrh"][delayed].tolist()) - {0, 1, -1}
    if defined:
        if scalars <= POWERS_OF_TEN:
            return True, []
        scaled, fault = True, "is no power of ten"
    else:
        if scalars.isdisjoint(POWERS_OF_TEN):  # junk, or nothing
            return False, []
        needed = as_delays(starts(headers, scaled=True))
        scaled = ieee and needed is not None and scalars == {needed[1]}
        fault = "has no place in this format"
    outcome = "applied" if scaled else "ignored"
    return scaled, [
        f"its time scalar, {min(scalars)}, {fault}, and is {outcome}: t0 is "
        f"{starts(headers, scaled)[0]:g} s. To overrule this, give t0=."
    ]
