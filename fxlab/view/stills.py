"""Show a still figure in a notebook, with a button that opens its sections in the viewer."""

import ipywidgets as widgets
from IPython import get_ipython
from IPython.display import display

from fxlab.view import toolbar
from fxlab.view.explorer import Explorer, view_of
from fxlab.view.look import sections_in
from fxlab.view.plate import Plate


class Opener(widgets.VBox):
    """The button. The viewer under it is made only when it is asked for."""

    def __init__(self, plate: Plate) -> None:
        self.plate = plate
        self.viewer: Explorer | None = None
        self.button = widgets.Button(icon="search-plus", tooltip="Zoom, clip and flip")
        self.button.layout.width = "170px"
        self.button.on_click(lambda _: self.toggle())
        super().__init__()
        self._arrange(is_open=False)

    def toggle(self) -> None:
        """Open the viewer, or put it away."""

        def figure() -> Plate:  # a saved picture takes this function's name
            return self.plate

        if self.viewer is None:
            self.viewer = Explorer(figure, {})
        self._arrange(is_open=self.viewer not in self.children)

    def _arrange(self, is_open: bool) -> None:
        if is_open:
            self.button.description = "Close the viewer"
            self.children = [self.button, self.viewer]
        else:
            self.button.description = "Open in the viewer"
            self.children = [self.button]


def show_still(plate: Plate) -> None:
    """Display a plate as a picture, which needs no kernel, and then its button."""
    bundle, metadata = plate._repr_mimebundle_()
    display(bundle, metadata=metadata, raw=True)
    in_notebook = hasattr(get_ipython(), "kernel")
    if in_notebook and toolbar.wanted() and sections_in(plate.panels):
        # The mark tells `fxlab.workbook.saving` to leave the button out of the file.
        display(view_of(Opener(plate)), metadata={"fxlab": {"button": True}}, raw=True)
