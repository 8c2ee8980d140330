"""Work out how a SEG-Y or SU file is laid out, and refuse one that does not add up."""

import struct
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fxlab.io.headers import Headers
from fxlab.io.samples import FORMATS, Coding

BYTE_ORDER_MARK = 0x01020304  # in bytes 3297-3300 of revision 2
TAPE_LABEL = 128  # bytes that may come before the text header


class NotSeismic(ValueError):
    """Nothing in the file looks like SEG-Y or SU."""


@dataclass(frozen=True)
class Layout:
    """Where the traces are, and how to decode them."""

    content: np.ndarray  # the file's bytes, mapped and not yet read, without any label or trailer
    order: str  # ">" or "<"
    code: int  # a key of FORMATS
    samples: int
    start: int = 0  # byte of the first trace; 0 means SU
    dt: float = 0.0  # from the binary header, microseconds
    revision: int = 0
    label: int = 0  # bytes of the file before `content`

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

    def some_samples(self) -> np.ndarray:
        """Read the samples of up to 32 traces from all through the file, as ``(trace, byte)``."""
        traces = self.traces()
        return traces[np.unique(np.linspace(0, len(traces) - 1, 32).astype(np.int64)), 240:].copy()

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
    if bytes(content[4:6]) in (b"SY", "SY".encode("cp037")) and _orders(content[TAPE_LABEL:]):
        rest = content[TAPE_LABEL:]
        return replace(_segy(rest, _orders(rest)[0]), label=TAPE_LABEL)
    orders = _orders(content)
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
    raise NotSeismic(
        "it is not SEG-Y (no known sample format at byte 3225) and not SU (its length is no whole "
        "number of equal traces). If it is one of those, it is truncated or damaged: copy it "
        "again. For headerless float32, give shape=."
    )


def _orders(content: np.ndarray) -> list[str]:
    """List the byte orders in which SEG-Y's sample format could be one."""
    return [order for order in "><" if 0 < _field(content, order, "h", 3225) <= 16]


def _field(content: np.ndarray, order: str, kind: str, byte: int) -> int:
    """Read one number at a byte position counted from 1; 0 beyond the end of the file."""
    chunk = bytes(content[byte - 1 : byte - 1 + struct.calcsize(order + kind)])
    return (
        struct.unpack(order + kind, chunk)[0] if len(chunk) == struct.calcsize(order + kind) else 0
    )


def _plausibility(layout: Layout) -> float:
    """Rank byte orders that both fit: swapped floats are wild, and swapped integers large."""
    sanity = Coding(layout.code, layout.order).sanity(layout.some_samples())
    sizes = sum(np.log1p(abs(values)).mean() for values in layout.probe().values())
    return float(4 * sanity - sizes)  # the headers count most: samples may have their own order


def _segy(content: np.ndarray, order: str) -> Layout:
    """Trust the fields of the file's revision; if they fail, it may be older than it says."""
    major = (
        content[3500:3502].max(initial=0) if 0 in content[3500:3502] else content[3500:3501].sum()
    )
    revision = int(major) if major in (1, 2) else 0
    mark = _field(content, order, "I", 3297)
    certain = revision == 1 or (revision == 2 and mark == BYTE_ORDER_MARK)
    if revision == 2 and mark not in (0, BYTE_ORDER_MARK):
        revision = 1
    try:
        # Revision 0 has no extended text headers, but some programs write them all the same.
        return replace(_segy_as(content, order, max(revision, 1)), revision=revision)
    except ValueError as error:
        if certain:
            raise
        for older in range(max(revision, 1) - 1, -1, -1):
            with suppress(ValueError):
                return _segy_as(content, order, older)
        raise error from None


def _segy_as(content: np.ndarray, order: str, revision: int) -> Layout:
    def field(kind: str, byte: int) -> int:
        return _field(content, order, kind, byte)

    code, samples, promised = field("h", 3225), field("H", 3221), 0
    dt: float = field("H", 3217)
    if code not in FORMATS:
        raise ValueError(f"its sample format, {code}, is obsolete or unknown; export it as IEEE.")
    start = _first_trace(content, field("h", 3505)) if revision else 3600
    if revision == 2:
        if field("h", 3507) if field("B", 3502) else field("i", 3507):  # 2.1 halved this field
            raise ValueError("it has extra trace headers (revision 2); export it without them.")
        samples, wide = max(field("i", 3269), 0) or samples, field("d", 3273)
        dt = wide if 1e-3 < wide < 1e6 else dt
        start, promised, trailers = field("Q", 3521) or start, field("Q", 3513), field("i", 3529)
        end = content.size - 3200 * trailers
        if trailers < 0:  # their number is not known, so go by that of the traces
            stride = Layout(content, order, code, samples).stride
            end = start + promised * stride if promised else content.size
        content = content[: max(end, 0)]
    if start + 240 > content.size:
        raise ValueError(
            f"its headers put the first trace at byte {start:,}, but it has only "
            f"{content.size:,} bytes. It is truncated or holds no traces: copy it again."
        )
    counts = {samples, field("H", start + 115)} - {0}
    if not counts:
        raise ValueError("no header gives the samples per trace; set bytes 3221-3222.")
    # Either count may be stale. The right one lands on a trace header at every stride.
    options = [Layout(content, order, code, count, start, dt, revision) for count in counts]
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
