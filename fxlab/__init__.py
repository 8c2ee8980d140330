"""fxlab: seismic noise attenuation, as taught in the workbook.

Arrays have time last, ``(trace, time)`` or ``(y, x, time)``. Units are seconds, hertz and metres.

filters, metrics, tuning    the methods, their scores, and the choice of their settings
synthetic, io, scene        data: generated, from files, and with their axes for drawing
gathers, processing, survey filter a gather; a record, or a file, gather by gather
view                        figures, explorers and exercise checks
papers, workbook, cli       the published claims, the lessons as files, and the command
checks, runtime             checks of input; threads, compilation and progress bars
"""

import lazy_loader

__version__ = "0.1.0"

# The public names are listed in __init__.pyi, and each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
