"""How a result is displayed: zoom, clip, gain, wiggles and flip. None of it touches the data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fxlab.base import checks
from fxlab.view.panels import Panel, Ranges
from fxlab.view.pictures import Picture, full_scale
from fxlab.view.plate import Plate
from fxlab.view.wording import significant

FLIP_HEIGHT = 4.6  # inches
EXPONENTS: dict[float, str] = {1: "", 2: "²", 3: "³"}

Zoom = dict[tuple[int, int, str], tuple[float, float]]  # (panel, axis, its label): range


def sections_in(panels: Sequence[Panel]) -> dict[int, Picture]:
    """Pick the panels of traces against time, by their numbers."""
    return {
        number: panel
        for number, panel in enumerate(panels)
        if isinstance(panel, Picture) and panel.seismic
    }


def _gained(panel: Picture, power: float, pivot: float) -> Picture:
    times = panel.rulers[-1].all(panel.data.shape[-1])
    return replace(panel, gain=abs(times / pivot) ** power)


@dataclass(frozen=True)
class Look:
    """The state of an explorer's toolbar."""

    clip: float = 100  # per cent of the figure's own full scale
    gain: float = 0  # samples are drawn times (t / pivot) ** gain
    pivot: float = 1
    wiggle: bool | None = None  # None leaves each panel as it was asked for
    flip: int | None = None  # the one section on show, counted from 0
    zoom: Zoom = field(default_factory=dict)

    def __post_init__(self) -> None:
        checks.number("clip", self.clip, above=0)
        checks.number("gain", self.gain, least=0)

    def balanced(self, panels: Sequence[Panel]) -> "Look":
        """Choose the pivot so that the gain leaves the first section as bright as it was."""
        sections = list(sections_in(panels).values())
        if not sections or not self.gain:
            return self
        first = sections[0]
        gained = _gained(first, self.gain, pivot=1)
        brightening = full_scale(gained.values) / full_scale(first.values)
        pivot = brightening ** (1 / self.gain)  # a pivot divides every sample by pivot ** gain
        return replace(self, pivot=significant(pivot, 2))

    def zoomed_to(self, panels: Sequence[Panel], number: int, ranges: Ranges) -> Zoom:
        """Return the zoom with a panel narrowed, and with it each panel that shares an axis."""
        chosen = panels[number].spans()
        zoom = dict(self.zoom)
        for axis, ends in ranges.items():
            for other, panel in enumerate(panels):
                spans = panel.spans()
                if len(spans) == len(chosen) and spans[axis] == chosen[axis]:
                    zoom[other, axis, chosen[axis].label] = ends
        return zoom

    def ranges(self, number: int, panel: Panel) -> Ranges:
        """Return a panel's zoom, but for any axis that a slider has since moved away from it."""
        ranges = {}
        for axis, span in enumerate(panel.spans()):
            ends = self.zoom.get((number, axis, span.label))
            if ends and ends[0] < max(span.limits) and ends[1] > min(span.limits):
                ranges[axis] = ends
        return ranges

    def on_show(self, panels: Sequence[Panel]) -> list[int]:
        """List the numbers of the panels that are drawn."""
        numbers = list(sections_in(panels))
        if self.flip is None or not numbers:
            return list(range(len(panels)))
        return [numbers[self.flip % len(numbers)]]

    def state(self, panels: Sequence[Panel]) -> dict[str, object]:
        """Tell the toolbar which tools these panels can use, and what is chosen."""
        sections = list(sections_in(panels).values())
        lines = [panel for panel in sections if panel.data.ndim == 2]  # the rest are cubes
        wiggle = self.wiggle
        if wiggle is None:
            wiggle = any(panel.wiggle for panel in lines)
        return {
            "sections": bool(sections),
            "lines": bool(lines),
            "several": len(sections) > 1,
            "clip": self.clip,
            "gain": self.gain,
            "wiggle": wiggle,
            "flipping": self.flip is not None,
        }

    def applied(self, plate: Plate) -> Plate:
        """Return the plate as it is to be drawn."""
        panels = []
        for number, panel in enumerate(plate.panels):
            panels.append(panel.zoomed(self.ranges(number, panel)))
        sections = sections_in(panels)
        for number, section in sections.items():
            panels[number] = self._displayed(section)
        note = self._note(list(sections.values()))

        shown = self.on_show(panels)
        if len(shown) == len(panels):
            return replace(plate, panels=panels, note=note)
        number = shown[0]
        alone = replace(panels[number], title=_on_one_line(plate.titles()[number]))
        return replace(plate, panels=[alone], note=note, height=max(plate.height, FLIP_HEIGHT))

    def _displayed(self, section: Picture) -> Picture:
        """Give a section the clip, the gain and the wiggles."""
        assert section.scale is not None
        limit = section.scale.high * self.clip / 100
        scale = section.scale._replace(low=-limit, high=limit)
        if self.gain:
            section = _gained(section, self.gain, self.pivot)
        wiggle = section.wiggle
        if self.wiggle is not None:
            wiggle = self.wiggle and section.data.ndim == 2
        return replace(section, scale=scale, wiggle=wiggle)

    def _note(self, sections: list[Picture]) -> str:
        """Word what has been done to the sections' amplitudes, for the footer."""
        if not sections:
            return ""
        done = []
        if self.gain:
            time = sections[0].rulers[-1]
            unit = " s" if time.label.endswith("(s)") else ""
            exponent = EXPONENTS.get(self.gain, f"^{self.gain:g}")
            done.append(f"gain (t / {self.pivot:g}{unit}){exponent}")
        if self.clip != 100:
            done.append(f"clip at {self.clip:g} % of full scale")
        if not done:
            return ""
        return f"For display only: {', '.join(done)}"


def _on_one_line(title: str) -> str:
    """Join a title's lines, with one comma between each and the next."""
    return title.replace(",\n", "\n").replace("\n", ", ")
