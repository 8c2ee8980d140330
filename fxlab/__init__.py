"""fxlab: seismic noise attenuation, as taught in the workbook.

Arrays have time last, ``(trace, time)`` or ``(y, x, time)``. Units are seconds, hertz and metres.

The core, which the lessons teach
    synthetic/      wavelets and events, noise, blending
    filters/        one method a file; their machinery is in filters/parts/
    metrics         signal-to-noise ratio, spectra, whiteness, leakage
    tuning          sweeps and cross-validation
    papers/         each paper's numbers and conclusions, and the recipes that score them
The tools around it
    base/           checks of input, threads, names for types
    io/             a file for each format; the field records
    survey/         from a record or a file to a filtered one
    view/           plots, explorers, exercise checks
    workbook/       copying and running the lessons; the book, slides and homework
    cli             the `fxlab` command
"""

import lazy_loader

from fxlab.base import aliases

__version__ = "0.1.0"

# The public names are listed in __init__.pyi, and each is imported when it is first used.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
aliases.install()


def __getattr__(name: str) -> object:
    if name in __all__:
        return _public(name)
    return aliases.former(__name__, name)
