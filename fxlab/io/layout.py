"""Work out how a SEG-Y or SU file is laid out, and refuse one that does not add up."""

import struct
from dataclasses import dataclass

import numpy as np

from fxlab.io.headers import Headers

# SEG-Y's sample formats. 1 is IBM floating point; 7 and 15 are three-byte integers.
FORMATS = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "V3", 8: "i1", 9: "i8"}
FORMATS |= {10: "u4", 11: "u2", 12: "u8", 15: "V3", 16: "u1"}


@dataclass(frozen=True)
class Layout:
    """Where the traces are, and how to decode them."""

    content: np.ndarray  # the whole file as bytes, mapped and not yet read
    order: str  # ">" or "<"
    code: int  # a key of FORMATS
    samples: int
    start: int = 0  # byte of the first trace; 0 means SU
    dt: float = 0.0  # from the binary header, microseconds

    @property
    def stride(self) -> int:
        """Bytes in a trace, with its header."""
        return 240 + self.samples * np.dtype(FORMATS[self.code]).itemsize

    @property
    def spare(self) -> int:
        """Bytes left over after the last whole trace."""
        return (self.content.size - self.start) % self.stride

    def traces(self) -> np.ndarray:
        """Map the whole traces as ``(trace, byte)``."""
        return self.content[self.start : self.content.size - self.spare].reshape(-1, self.stride)

    def probe(self) -> Headers:
        """Read up to 64 headers from all through the file, the first and last among them."""
        count = (self.content.size - self.start - 240) // self.stride + 1
        places = np.unique(np.linspace(0, count - 1, 64).astype(np.int64)) * self.stride
        return Headers(self.content[self.start + places[:, None] + np.arange(240)], self.order)

    def agreement(self) -> float:
        """Give the share of later headers that repeat the first one's sample count; ½ if none."""
        first, *later = self.probe()["ns"]
        return float(np.mean(np.equal(later, first))) if later else 0.5


def find_layout(content: np.ndarray) -> Layout:
    """Tell SEG-Y from SU, and find the byte order, sample format and trace length."""
    unix = [Layout(content, order, 5, _field(content, order, "H", 115)) for order in "><"]
    unix = [layout for layout in unix if layout.samples and content.size > 240]
    repeating = [layout for layout in unix if layout.agreement() == 1]
    fitting = [layout for layout in repeating if not layout.spare]
    orders = [order for order in "><" if 0 < _field(content, order, "h", 3225) <= 16]
    if orders and not fitting:
        try:
            return _segy(content, orders[0])
        except ValueError:
            if not any(layout.stride == content.size for layout in unix):
                raise
    fitting = fitting or [layout for layout in unix if layout.stride == content.size]
    if fitting:
        return max(fitting, key=_plausibility)
    if repeating and np.ptp(content[:240]) > 0:
        raise _misfit(repeating[0])
    raise ValueError(
        "it is not SEG-Y (no known sample format at byte 3225) and not SU (its length is no whole "
        "number of equal traces). If it is one of those, it is truncated or damaged: copy it "
        "again. For headerless float32, give shape=."
    )


def _field(content: np.ndarray, order: str, kind: str, byte: int) -> int:
    """Read one number at a byte position counted from 1; 0 beyond the end of the file."""
    chunk = bytes(content[byte - 1 : byte - 1 + struct.calcsize(order + kind)])
    return (
        struct.unpack(order + kind, chunk)[0] if len(chunk) == struct.calcsize(order + kind) else 0
    )


def _plausibility(layout: Layout) -> tuple[float, float]:
    """Rank byte orders that both fit: swapped floats are wild, and swapped integers large."""
    rows = np.array(layout.traces()[:: max(1, len(layout.traces()) // 16)])
    exponents = rows[:, 240:].view(layout.order + "u4")
    sane = (exponents << 1 == 0) | (abs((exponents >> 23 & 255).astype(int) - 127) < 60)
    sizes = [np.log1p(abs(values)).sum() for values in layout.probe().values()]
    return round(sane.mean(), 2), -sum(sizes)


def _segy(content: np.ndarray, order: str) -> Layout:
    def field(kind: str, byte: int) -> int:
        return _field(content, order, kind, byte)

    code, samples, dt = field("h", 3225), field("H", 3221), field("h", 3217)
    if code not in FORMATS:
        raise ValueError(f"its sample format, {code}, is obsolete or unknown; export it as IEEE.")
    start, promised = _first_trace(content, field("h", 3505)), 0
    if field("B", 3501) == 2:  # revision 2 has wider fields, which older files fill with junk
        if field("i", 3507):
            raise ValueError("it has extra trace headers (revision 2); export it without them.")
        samples, dt = max(field("i", 3269), 0) or samples, field("d", 3273) or dt
        start, promised = field("Q", 3521) or start, field("Q", 3513)
    if start + 240 > content.size:
        raise ValueError(
            f"its headers put the first trace at byte {start:,}, but it has only "
            f"{content.size:,} bytes. It is truncated or holds no traces: copy it again."
        )
    counts = {samples, field("H", start + 115)} - {0}
    if not counts:
        raise ValueError("no header gives the samples per trace; set bytes 3221-3222.")
    # Either count may be stale. The right one lands on a trace header at every stride.
    options = [Layout(content, order, code, count, start, dt) for count in counts]
    best = max(options, key=lambda o: (o.agreement() > 0.5, not o.spare, o.agreement(), -o.samples))
    headers = best.probe()
    alike = (headers.raw == headers.raw[0]).mean(axis=1).min() > 0.75
    if _varies_in_length(best):
        raise ValueError("its traces differ in length; export it with fixed-length traces.")
    if best.spare or len(best.traces()) < promised or not (best.agreement() >= 0.5 or alike):
        raise _misfit(best)
    return best


def _varies_in_length(layout: Layout) -> bool:
    """Tell whether each header's own count, where they differ, leads exactly to the end."""
    if layout.agreement() == 1 and not layout.spare:
        return False
    size, position, counts = np.dtype(FORMATS[layout.code]).itemsize, layout.start, set()
    while count := _field(layout.content, layout.order, "H", position + 115):
        counts.add(count)
        position += 240 + size * count
        if position > layout.start + 2**26:  # far enough to judge, and still instant
            return 1 < len(counts) < 64
    return position == layout.content.size and len(counts) > 1


def _first_trace(content: np.ndarray, extended: int) -> int:
    """Skip the extended text headers; a count of -1 means "until the EndText stanza"."""
    if extended >= 0:
        return 3600 + 3200 * extended
    if extended == -1:
        for start in range(3600, min(content.size, 3200 * 2**13), 3200):
            block = bytes(content[start : start + 3200])
            for encoding in ("latin-1", "cp037"):
                if "endtext))" in block.decode(encoding).lower().replace(" ", ""):
                    return start + 3200
    raise ValueError(
        f"it counts {extended} extended text headers, and no ((SEG: EndText)) stanza ends them; "
        "set bytes 3505-3506 to their number."
    )


def _misfit(layout: Layout) -> ValueError:
    return ValueError(
        f"its headers claim {layout.samples} samples ({layout.stride:,} bytes) a trace, which does "
        f"not match what it holds: {len(layout.traces())} whole traces and {layout.spare:,} bytes. "
        "It is truncated, or its headers are wrong: copy or export it again."
    )
