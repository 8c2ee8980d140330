"""Find the method that a user names, and check the names of its options."""

import inspect
from inspect import Parameter
from typing import cast

from fxlab.base import checks
from fxlab.base.types import Method, Options
from fxlab.filters.parts import methods


def resolve(method: Method | str, options: Options) -> Method:
    """Find a filter by its name. Refuse options that it does not take, and ask for any it needs."""
    if not callable(method):
        row = methods.METHODS[checks.choice("method", method, methods.METHODS)]
        method = cast(Method, row.function)
    parameters = list(inspect.signature(method).parameters.values())

    takes_any = any(parameter.kind == Parameter.VAR_KEYWORD for parameter in parameters)
    known = [parameter.name for parameter in parameters[1:] if parameter.name != "dt"]
    unknown = set(options) - set(known)
    if unknown and not takes_any:
        raise ValueError(f"The filter has no option {min(unknown)!r}; it has {', '.join(known)}.")

    supplied = set(options)
    if methods.takes(method).offsets:
        supplied.add("offsets")
    for place, parameter in enumerate(parameters):
        if parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            continue
        is_data_or_dt = place < 2 and parameter.kind != Parameter.KEYWORD_ONLY
        name = parameter.name
        if parameter.default is Parameter.empty and not is_data_or_dt and name not in supplied:
            raise ValueError(f"The filter needs {name}= (--set {name}=VALUE in the shell).")
    return method
