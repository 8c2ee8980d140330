"""An example to work on: data, the truth if it is known, and the axes to draw them on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fxlab.base.types import Traces
from fxlab.io.record import Record
from fxlab.metrics import snr


class Ruler(NamedTuple):
    """An evenly sampled axis. The label carries the unit."""

    label: str
    start: float = 0.0
    step: float = 1.0

    def cut(self, part: slice) -> "Ruler":
        """Return the ruler of a part of the axis."""
        return Ruler(self.label, self.at(part.start or 0), self.step * (part.step or 1))

    def at(self, index: float) -> float:
        """Return the coordinate of a sample."""
        return self.start + self.step * index

    def all(self, count: int) -> np.ndarray:
        """Return the coordinates of the first `count` samples."""
        return self.start + self.step * np.arange(count)


@dataclass(frozen=True, eq=False, repr=False)
class Scene:
    """Data with time last, and what a figure needs to know about them."""

    clean: Traces  # the truth; for field data, the record before any noise is added
    noisy: Traces
    dt: float  # s
    rulers: tuple[Ruler, ...]  # one for each axis
    source: str = ""  # printed under every figure

    @classmethod
    def of(cls, data: Traces | Record, dt: float = 0.0, *across: Ruler) -> "Scene":
        """Wrap a record, or an array with its `dt`; `across` are the rulers of its trace axes."""
        t0, source = 0.0, ""
        if isinstance(data, Record):
            dt, t0, source = data.dt, data.t0, data.source
            data = data.data
        if not across:
            labels = ["Trace"] if data.ndim == 2 else ["y (trace)", "x (trace)"]
            across = tuple(Ruler(label) for label in labels)
        time = Ruler("Time (s)", t0, dt) if dt else Ruler("Sample")
        return cls(data, data, dt, (*across, time), source)

    def cut(self, where: tuple[slice, ...]) -> "Scene":
        """Return a part, given a slice for each axis, as in ``cut(np.s_[:50, 100:300])``."""
        rulers = tuple(ruler.cut(part) for ruler, part in zip(self.rulers, where))
        return replace(self, clean=self.clean[where], noisy=self.noisy[where], rulers=rulers)

    def line(self, y: int) -> "Scene":
        """Return one line of a cube."""
        return replace(self, clean=self.clean[y], noisy=self.noisy[y], rulers=self.rulers[1:])

    def gained(self, power: float) -> "Scene":
        """Multiply by time to a `power`, to even out the amplitudes. The caption will say so."""
        times = self.rulers[-1].all(self.clean.shape[-1])
        gain = abs(times) ** power
        source = self.source
        if source and power:
            plain_names = {1.0: "t", 2.0: "t²"}
            source += f"; multiplied by {plain_names.get(power, f't^{power:g}')}"
        return replace(self, clean=self.clean * gain, noisy=self.noisy * gain, source=source)

    def plus(self, noise: Traces, name: str = "noise") -> "Scene":
        """Add noise. On a field record, the caption will say that it was added."""
        source = f"{self.source}; {name} added" if self.source else ""
        return replace(self, noisy=self.noisy + noise, source=source)

    def score(self, estimate: Traces) -> str:
        """Format an estimate's Q for a title."""
        return f"Q = {snr(self.clean, estimate):z.1f} dB".replace("-", "−")
