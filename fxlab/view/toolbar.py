"""The explorer's toolbar and pointer, whose browser side is toolbar.js."""

import sys
from pathlib import Path

import anywidget
import traitlets
from IPython import get_ipython


class Toolbar(anywidget.AnyWidget):
    """Shows `state`, and sends the explorer a message for each thing that the user does."""

    # Despite their underscores, these are the names under which anywidget asks for the code.
    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _css = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    state = traitlets.Dict().tag(sync=True)


def wanted() -> bool:
    """Tell whether to offer it: Colab and VS Code would fetch its code from the network."""
    names = getattr(get_ipython(), "user_ns", {})
    return "google.colab" not in sys.modules and "__vsc_ipynb_file__" not in names
