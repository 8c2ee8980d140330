"""How a result is displayed: zoom, clip, gain, wiggles and flip. None of it touches the data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fxlab.base import checks
from fxlab.view.panels import Panel, Ranges
from fxlab.view.pictures import Picture, full_scale
from fxlab.view.plate import Plate

FLIP_HEIGHT = 4.6  # inches
Zoom = dict[tuple[int, int, str], tuple[float, float]]  # (panel, axis, its label): range


def sections_in(panels: Sequence[Panel]) -> dict[int, Picture]:
    """Pick the panels of traces against time, by their numbers."""
    return {n: p for n, p in enumerate(panels) if isinstance(p, Picture) and p.seismic}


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
        first = next(iter(sections_in(panels).values()), None)
        if first is None or not self.gain:
            return self
        ratio = full_scale(_gained(first, self.gain, 1).values) / full_scale(first.values)
        return replace(self, pivot=float(f"{ratio ** (1 / self.gain):.2g}"))

    def zoomed_to(self, panels: Sequence[Panel], number: int, ranges: Ranges) -> Zoom:
        """Return the zoom with a panel narrowed, and with it each panel that shares an axis."""
        chosen = panels[number].spans()
        zoom = {
            (other, axis, chosen[axis].label): ends
            for axis, ends in ranges.items()
            for other, panel in enumerate(panels)
            if len(spans := panel.spans()) == len(chosen) and spans[axis] == chosen[axis]
        }
        return self.zoom | zoom

    def ranges(self, number: int, panel: Panel) -> Ranges:
        """Return a panel's zoom, but for any axis that a slider has since moved away from it."""
        return {
            axis: ends
            for axis, span in enumerate(panel.spans())
            if (ends := self.zoom.get((number, axis, span.label)))
            and ends[0] < max(span.limits)
            and ends[1] > min(span.limits)
        }

    def on_show(self, panels: Sequence[Panel]) -> list[int]:
        """List the numbers of the panels that are drawn."""
        numbers = list(sections_in(panels))
        if self.flip is None or not numbers:
            return list(range(len(panels)))
        return [numbers[self.flip % len(numbers)]]

    def state(self, panels: Sequence[Panel]) -> dict[str, Any]:
        """Tell the toolbar what is chosen, and which tools these panels can use."""
        sections = list(sections_in(panels).values())
        lines = [panel for panel in sections if panel.data.ndim == 2]
        wiggle = any(panel.wiggle for panel in lines) if self.wiggle is None else self.wiggle
        tools = {"sections": bool(sections), "lines": bool(lines), "several": len(sections) > 1}
        flipping = self.flip is not None
        return tools | {
            "clip": self.clip,
            "gain": self.gain,
            "wiggle": wiggle,
            "flipping": flipping,
        }

    def applied(self, plate: Plate) -> Plate:
        """Return the plate as it is to be drawn."""
        panels = [panel.zoomed(self.ranges(n, panel)) for n, panel in enumerate(plate.panels)]
        sections, notes = sections_in(panels), []
        for number, panel in sections.items():
            assert panel.scale is not None
            limit = panel.scale.high * self.clip / 100
            scale = panel.scale._replace(low=-limit, high=limit)
            panel = _gained(panel, self.gain, self.pivot) if self.gain else panel
            wiggle = panel.wiggle if self.wiggle is None else self.wiggle and panel.data.ndim == 2
            panels[number] = replace(panel, scale=scale, wiggle=wiggle)
        if sections and self.gain:
            unit = " s" if next(iter(sections.values())).rulers[-1].label.endswith("(s)") else ""
            power = {1: "", 2: "²", 3: "³"}.get(self.gain, f"^{self.gain:g}")  # type: ignore[call-overload]
            notes.append(f"gain (t / {self.pivot:g}{unit}){power}")
        if sections and self.clip != 100:
            notes.append(f"clip at {self.clip:g} % of full scale")
        note = f"For display only: {', '.join(notes)}" if notes else ""
        if len(shown := self.on_show(panels)) == len(panels):
            return replace(plate, panels=panels, note=note)
        title = plate.titles()[shown[0]].replace(",\n", "\n").replace("\n", ", ")
        alone = replace(panels[shown[0]], title=title)
        return replace(plate, panels=[alone], note=note, height=max(plate.height, FLIP_HEIGHT))
