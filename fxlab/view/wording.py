"""Write numbers as a figure shows them."""


def with_minus(number: str) -> str:
    """Replace hyphens by true minus signs, as on matplotlib's own ticks."""
    return number.replace("-", "−")


def tick_name(value: object) -> str:
    """Name one of a parameter's values, briefly.

    >>> tick_name(2.0), tick_name("robust")
    ('2', 'robust')
    """
    if isinstance(value, float):
        return f"{value:g}"
    return str(value)


def significant(value: float, digits: int) -> float:
    """Round to some significant digits.

    >>> significant(1234.5, 2)
    1200.0
    """
    return float(f"{value:.{digits}g}")


def reading(label: str, value: float | str) -> str:
    """Word a value for the readout.

    >>> reading("Time (s)", 0.25), reading("f(x)", 3)
    ('Time 0.25 s', 'f(x) 3')
    """
    name, unit = label, ""
    if label.endswith(")") and " (" in label:
        name, _, unit = label.removesuffix(")").rpartition(" (")
    if not isinstance(value, str):
        value = with_minus(f"{value:z.6g}")  # "z" writes -0 as 0
    words = f"{name} {value}"
    if unit in ("trace", ""):
        return words
    return f"{words} {unit}"
