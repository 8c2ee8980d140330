"""fxlab: seismic noise attenuation, as taught in the workbook.

Arrays have time last, ``(trace, time)`` or ``(y, x, time)``. Units are seconds, hertz and metres.
"""

import lazy_loader

__version__ = "0.1.0"

# The public names are listed in __init__.pyi, and each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
