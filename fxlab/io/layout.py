"""Work out how a SEG-Y or SU file is laid out, and refuse one that does not add up.

SEG-Y is a text header, a binary header, perhaps more text headers, and then the traces, each a
header and its samples. SU is the traces alone. Bytes are counted from 1, as in the standard.
"""

import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fxlab.io.headers import SIZE, Headers
from fxlab.io.samples import FORMATS, IEEE, Coding

TEXT = 3200  # bytes in a text header
FILE_HEADERS = 3600  # bytes in the text and binary headers together
TAPE_LABEL = 128  # bytes that may come before them
BYTE_ORDER_MARK = 0x01020304  # in bytes 3297-3300 of revision 2
MOST_SAMPLES = 65535  # that a trace's header can count
FAR_ENOUGH = 2**26  # bytes of traces that are followed one by one, which is still instant


class NotSeismic(ValueError):
    """Nothing in the file looks like SEG-Y or SU."""


@dataclass(frozen=True)
class Layout:
    """Where the traces are, and how to decode them."""

    content: np.ndarray  # the file's bytes, mapped and not yet read, without any label or trailer
    order: str  # ">" or "<"
    code: int  # a key of FORMATS
    samples: int
    start: int = 0  # bytes before the first trace; 0 means SU
    dt: float = 0.0  # from the binary header, microseconds
    revision: int = 0
    label: int = 0  # bytes of the file before `content`

    @property
    def stride(self) -> int:
        """Bytes in a trace, with its header."""
        return self._bytes_in_trace(self.samples)

    def _bytes_in_trace(self, samples: int) -> int:
        return SIZE + samples * np.dtype(FORMATS[self.code]).itemsize

    @property
    def spare(self) -> int:
        """Bytes left over after the last whole trace."""
        return (self.content.size - self.start) % self.stride

    def traces(self) -> np.ndarray:
        """Map the whole traces as ``(trace, byte)``."""
        end = self.content.size - self.spare
        return self.content[self.start : end].reshape(-1, self.stride)

    def probe(self) -> Headers:
        """Read up to 64 headers from all through the file, the first and last among them."""
        count = (self.content.size - self.start - SIZE) // self.stride + 1
        places = self.start + self.stride * _spread(64, count)
        return Headers(self.content[places[:, None] + np.arange(SIZE)], self.order)

    def some_samples(self) -> np.ndarray:
        """Read the samples of up to 32 traces from all through the file, as ``(trace, byte)``."""
        traces = self.traces()
        return traces[_spread(32, len(traces)), SIZE:].copy()

    @cached_property
    def _lengths(self) -> np.ndarray:
        """The sample counts of the probed headers, without those of any blank padding in front."""
        lengths = self.probe()["ns"]
        if self.samples in lengths:
            return np.trim_zeros(lengths, "f")
        return lengths

    @property
    def usual_length(self) -> int:
        """The sample count in the first header that has one. It may be stale."""
        return int(self._lengths[0])

    def agreement(self) -> float:
        """Give the share of later headers that repeat the first one's sample count; ½ if none."""
        later = self._lengths[1:]
        return float(np.mean(later == self.usual_length)) if later.size else 0.5

    def refuse_varying_lengths(self, trace: int = 0) -> None:
        """Go from header to header by each one's own count. Refuse if unequal counts add up."""
        position = first = self.start + trace * self.stride
        lengths = set()
        while position < first + FAR_ENOUGH:
            length = _field(self.content, self.order, "H", position + 115)
            if length == 0:  # the end of the file, or no header
                break
            lengths.add(length)
            position += self._bytes_in_trace(length)
        if position >= first + FAR_ENOUGH:
            adds_up = len(lengths) < 64  # junk would give a new count at each step
        else:
            adds_up = position == self.content.size
        if adds_up and len(lengths) > 1:
            raise ValueError(
                f"its traces differ in length, from {min(lengths)} to {max(lengths)} samples; "
                "export it with fixed-length traces, as Seismic Unix's suvlength does."
            )


def find_layout(content: np.ndarray) -> Layout:
    """Tell SEG-Y from SU, and find the byte order, sample format and trace length."""
    if _has_tape_label(content):
        rest = content[TAPE_LABEL:]
        return replace(_segy(rest, _segy_orders(rest)[0]), label=TAPE_LABEL)

    # SU has no mark. It shows by a sample count that comes again in every trace's header.
    as_su = _su_layouts(content)
    repeating = [layout for layout in as_su if layout.agreement() == 1]
    fitting = [layout for layout in repeating if not layout.spare]
    if fitting:
        return max(fitting, key=_plausibility)

    single_traces = [layout for layout in as_su if layout.stride == content.size]
    orders = _segy_orders(content)
    try:
        if orders:
            return _segy(content, orders[0])
    except ValueError:
        if not single_traces:
            _refuse_varying_su(as_su)  # whose samples can pass for a binary header
            raise
    if single_traces:
        return max(single_traces, key=_plausibility)

    _refuse_varying_su(as_su)
    if repeating and np.ptp(content[:SIZE]) > 0:  # a file of one repeated byte repeats too
        raise _misfit(repeating[0])
    raise NotSeismic(
        "it is not SEG-Y (no known sample format at byte 3225) and not SU (its length is no whole "
        "number of equal traces). If it is one of those, it is truncated or damaged: copy it "
        "again. For headerless float32, give shape=."
    )


def _has_tape_label(content: np.ndarray) -> bool:
    marked = bytes(content[4:6]) in (b"SY", "SY".encode("cp037"))
    return marked and bool(_segy_orders(content[TAPE_LABEL:]))


def _su_layouts(content: np.ndarray) -> list[Layout]:
    """List the ways to read a file as SU, by the sample count in its first header."""
    if content.size <= SIZE:
        return []
    layouts = []
    for order in "><":
        stated = _field(content, order, "H", 115)
        lengths = [stated] if stated else _lengths_after_padding(content, order, 0, IEEE)
        layouts += [Layout(content, order, IEEE, length) for length in lengths]
    return layouts


def _lengths_after_padding(content: np.ndarray, order: str, start: int, code: int) -> list[int]:
    """If the first header is blank, list the sample counts that the last header would bear out."""
    lengths = np.arange(1, MOST_SAMPLES + 1)
    strides = SIZE + np.dtype(FORMATS[code]).itemsize * lengths
    fits = (content.size - start) % strides == 0
    found = []
    for length, stride in zip(lengths[fits].tolist(), strides[fits].tolist()):
        last_header = content.size - stride
        if _field(content, order, "H", last_header + 115) == length:
            found.append(length)
    return found


def _refuse_varying_su(layouts: list[Layout]) -> None:
    for layout in layouts:
        layout.refuse_varying_lengths()


def _plausibility(layout: Layout) -> float:
    """Rank byte orders that both fit: swapped floats are wild, and swapped integers large."""
    sanity = Coding(layout.code, layout.order).sanity(layout.some_samples())
    sizes = sum(np.log1p(abs(values)).mean() for values in layout.probe().values())
    return float(4 * sanity - sizes)  # the headers count most: samples may have their own order


def _segy_orders(content: np.ndarray) -> list[str]:
    """List the byte orders in which SEG-Y's sample format could be one."""
    return [order for order in "><" if 0 < _field(content, order, "h", 3225) <= 16]


def _segy(content: np.ndarray, order: str) -> Layout:
    """Trust the fields of the file's revision; if they fail, it may be older than it says."""
    revision, certain = _revision(content, order)
    # Revision 0 has no extended text headers, but some programs write them all the same.
    newest = max(revision, 1)
    try:
        return replace(_segy_as(content, order, newest), revision=revision)
    except ValueError as error:
        if certain:
            raise
        for older in reversed(range(newest)):
            with suppress(ValueError):
                return _segy_as(content, order, older)
        raise error from None


def _revision(content: np.ndarray, order: str) -> tuple[int, bool]:
    """Read the major revision, and tell whether it is sure: revision 0 may hold junk there."""
    major, minor = _field(content, order, "B", 3501), _field(content, order, "B", 3502)
    if major == 0:  # some programs write the two bytes the other way round
        major = minor
    if major == 1:
        return 1, True
    if major != 2:
        return 0, False
    mark = _field(content, order, "I", 3297)
    if mark in (0, BYTE_ORDER_MARK):
        return 2, mark == BYTE_ORDER_MARK
    return 1, False


def _segy_as(content: np.ndarray, order: str, revision: int) -> Layout:
    """Lay a file out by the rules of one revision."""
    code = _field(content, order, "h", 3225)
    if code not in FORMATS:
        raise ValueError(f"its sample format, {code}, is obsolete or unknown; export it as IEEE.")
    start = FILE_HEADERS
    if revision > 0:
        start = _first_trace(content, extended=_field(content, order, "h", 3505))
    samples, dt = _field(content, order, "H", 3221), _field(content, order, "H", 3217)
    stated = Layout(content, order, code, samples, start, dt, revision)
    promised = 0  # traces
    if revision == 2:
        stated, promised = _with_revision_2(stated)
    if stated.start + SIZE > stated.content.size:
        raise ValueError(
            f"its headers put the first trace at byte {stated.start:,}, but it has only "
            f"{stated.content.size:,} bytes. It is truncated or holds no traces: copy it again."
        )

    layout = _with_best_length(stated)
    if layout.spare or layout.agreement() < 1:
        layout.refuse_varying_lengths()
    lands_on_headers = layout.agreement() >= 0.5 or _alike(layout.probe())
    if layout.spare or len(layout.traces()) < promised or not lands_on_headers:
        raise _misfit(layout)
    return layout


def _with_revision_2(layout: Layout) -> tuple[Layout, int]:
    """Apply the fields that revision 2 adds. Also return the count of traces, or 0 for none."""

    def field(kind: str, byte: int) -> int:
        return _field(layout.content, layout.order, kind, byte)

    is_2_1 = field("B", 3502) > 0
    extra_headers = field("h", 3507) if is_2_1 else field("i", 3507)  # 2.1 halved this field
    if extra_headers:
        raise ValueError("it has extra trace headers (revision 2); export it without them.")
    if field("i", 3269) > 0:
        layout = replace(layout, samples=field("i", 3269))
    if 1e-7 < field("d", 3273) < 1e6:  # µs; junk is seldom of so earthly a size
        layout = replace(layout, dt=field("d", 3273))
    if field("Q", 3521):
        layout = replace(layout, start=field("Q", 3521))

    promised, trailers = field("Q", 3513), field("i", 3529)
    end = layout.content.size
    if trailers >= 0:
        end -= TEXT * trailers
    elif promised:  # the number of trailers is not known, so go by that of the traces
        end = layout.start + promised * layout.stride
    return replace(layout, content=layout.content[: max(end, 0)]), promised


def _with_best_length(stated: Layout) -> Layout:
    """Choose between the binary header's sample count and the first trace's: either may be stale.

    The right one lands on a trace header at every stride, and on the end of the file.
    """
    in_first_trace = _field(stated.content, stated.order, "H", stated.start + 115)
    lengths = {stated.samples, in_first_trace} - {0}
    if not lengths:
        lengths = set(
            _lengths_after_padding(stated.content, stated.order, stated.start, stated.code)
        )
    if not lengths:
        raise ValueError("no header gives the samples per trace; set bytes 3221-3222.")

    def merit(layout: Layout) -> tuple[float, ...]:
        return layout.agreement() > 0.5, not layout.spare, layout.agreement(), -layout.samples

    return max((replace(stated, samples=length) for length in lengths), key=merit)


def _alike(headers: Headers) -> bool:
    """Tell whether these share most of their bytes, as headers do and samples do not."""
    shares = (headers.raw == headers.raw[0]).mean(axis=1)
    return bool(shares.min() > 0.75)


def _first_trace(content: np.ndarray, extended: int) -> int:
    """Skip the extended text headers; a count of -1 means "until the EndText stanza"."""
    if extended >= 0:
        return FILE_HEADERS + TEXT * extended
    if extended == -1:
        for start in range(FILE_HEADERS, min(content.size, TEXT * 2**13), TEXT):
            block = bytes(content[start : start + TEXT])
            for encoding in ("latin-1", "cp037"):
                if "endtext))" in block.decode(encoding).lower().replace(" ", ""):
                    return start + TEXT
    raise ValueError(
        f"it counts {extended} extended text headers, and no ((SEG: EndText)) stanza ends them; "
        "set bytes 3505-3506 to their number."
    )


def _field(content: np.ndarray, order: str, kind: str, byte: int) -> int:
    """Read one number, of a `kind` as in the module struct; 0 beyond the end of the file."""
    size = struct.calcsize(order + kind)
    chunk = bytes(content[byte - 1 : byte - 1 + size])
    if len(chunk) < size:
        return 0
    (value,) = struct.unpack(order + kind, chunk)
    return value


def _spread(most: int, count: int) -> np.ndarray:
    """Pick up to `most` of `count` things, evenly from the first to the last."""
    return np.unique(np.linspace(0, count - 1, most).astype(np.int64))


def _misfit(layout: Layout) -> ValueError:
    return ValueError(
        f"its headers claim {layout.samples} samples ({layout.stride:,} bytes) a trace, which does "
        f"not match what it holds: {len(layout.traces())} whole traces and {layout.spare:,} bytes. "
        "It is truncated, or its headers are wrong: copy or export it again."
    )
