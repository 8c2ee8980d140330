"""The f-x driver: window, transform, hand frequency slices to a kernel, and merge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, prod

import numpy as np
from scipy import fft

from fxlab.base import checks, runtime
from fxlab.base.types import Band, Traces
from fxlab.filters.parts.scale import Scale
from fxlab.filters.parts.windows import Overlap, Patch, Window, patches, window_shape

Kernel = Callable[[np.ndarray, np.ndarray], np.ndarray]  # see `Plan.run`

BATCH = 2**20  # samples transformed at once; it bounds the memory on long inputs
CHUNK = 2**17  # most Fourier coefficients in one call of a kernel
THREADED = 2**17  # values, beyond which an FFT is shared among the cores
ROOM = 64  # the most zeros that pad a window, in samples at the data's own scale
ROUNDING = 1e-9  # keeps a frequency that lies exactly on a bin, or on Nyquist, from missing it
NEARLY_ZERO = 1e-9  # Hz: stands in for 0 Hz where a filter divides by frequency


def band_bins(band: Band, dt: float, nfft: int) -> slice:
    """Return the bins ``floor(low dt nfft)`` to ``floor(high dt nfft)``, both included.

    >>> band_bins((1, 60), 0.004, 256)
    slice(1, 62, None)
    """
    if band is None:
        return slice(0, nfft // 2 + 1)
    if not isinstance(band, tuple | list | np.ndarray) or len(band) != 2:
        raise ValueError(f"band={band!r} is not a pair; give (low, high) in Hz, or None for all.")
    low = checks.number("band", band[0], least=0)
    high = checks.number("band", band[1], least=0)
    if low > high:
        raise ValueError(f"band={band} is reversed; give the low frequency first.")
    if high * dt > 0.5 + ROUNDING:
        raise ValueError(
            f"band={band} goes above the Nyquist frequency, {0.5 / dt:g} Hz at dt={dt:g} s; "
            "lower its upper edge."
        )
    first = int(low * dt * nfft + ROUNDING)
    last = int(high * dt * nfft + ROUNDING)
    return slice(first, last + 1)


def frequency_slices(
    data: Traces, bins: slice = slice(None), nfft: int | None = None
) -> np.ndarray:
    """Transform ``(..., time)`` to contiguous complex128 ``(frequency, ...)``."""
    spectrum = fft.rfft(np.asarray(data, float), nfft, workers=_workers(data))
    return np.ascontiguousarray(np.moveaxis(spectrum[..., bins], -1, 0))


def _workers(data: np.ndarray) -> int:
    return runtime.free_cores() if data.size > THREADED else 1


@dataclass(frozen=True)
class Plan:
    """The checked settings that all f-x filters share. Make one with `plan`."""

    size: tuple[int, ...]  # of a window
    patches: list[Patch]
    nfft: int
    bins: slice
    frequencies: np.ndarray  # of the bins, Hz
    keep: bool  # pass the other bins through
    stretch: float = 1.0  # by which the automatic window was lengthened

    @runtime.one_blas_thread()
    def run(self, data: Traces, kernel: Kernel, *, coupled: bool = False) -> Traces:
        """Filter `data` with ``kernel(slices, bins)``, on all cores.

        `slices` is complex128, ``(slice, trace)`` or ``(slice, y, x)``, and `bins` gives the
        position of each in `frequencies`. The kernel returns an array of the same shape. It
        gets any mix of windows and frequencies, or, if `coupled`, all those of one window.
        """
        result = np.zeros(data.shape, data.dtype)
        padded_size = prod(self.size[:-1]) * self.nfft  # of one window
        batch_length = max(1, BATCH // padded_size)
        with runtime.progress(len(self.patches) * self.frequencies.size, "filtering") as advance:
            for first in range(0, len(self.patches), batch_length):
                batch = self.patches[first : first + batch_length]
                spectra = self._transform(data, batch)  # (window, ..., frequency)
                in_band = np.moveaxis(spectra[..., self.bins], -1, 1)  # a view of them
                self._filter(in_band, kernel, coupled, advance)
                if not self.keep:
                    spectra[..., : self.bins.start] = 0
                    spectra[..., self.bins.stop :] = 0
                self._merge(spectra, batch, result)
        return result

    def _transform(self, data: Traces, batch: list[Patch]) -> np.ndarray:
        """Cut out some windows, and return their spectra."""
        blocks = np.stack([data[patch.where] for patch in batch], dtype=float)
        return fft.rfft(blocks, self.nfft, workers=_workers(blocks))

    def _merge(self, spectra: np.ndarray, batch: list[Patch], result: Traces) -> None:
        """Take the windows back to time, and add them to `result` under their tapers."""
        padded = fft.irfft(spectra, self.nfft, workers=_workers(spectra))
        blocks = padded[..., : self.size[-1]]
        for patch, block in zip(batch, blocks):
            if len(self.patches) > 1:  # a lone window's weights are all one
                block *= patch.weights()
            result[patch.where] += block

    def _filter(
        self, spectra: np.ndarray, kernel: Kernel, coupled: bool, advance: Callable[[int], None]
    ) -> None:
        """Overwrite ``(window, frequency, ...)`` spectra with the kernel's output."""
        windows, frequencies = spectra.shape[:2]
        total = windows * frequencies
        # Number the slices, window after window. A chunk lists those for one call of the kernel.
        if coupled:
            chunks = list(np.arange(total).reshape(windows, frequencies))
        else:
            count = max(2 * runtime.free_cores(), spectra.size // CHUNK)
            count = min(count, total)
            # Dealing slices out in turn gives every core a fair share of the slow frequencies.
            chunks = [np.arange(first, total, count) for first in range(count)]

        def filter_chunk(chunk: np.ndarray) -> int:
            window, bins = divmod(chunk, frequencies)
            slices = np.ascontiguousarray(spectra[window, bins])
            spectra[window, bins] = kernel(slices, bins)
            return chunk.size

        for done in runtime.in_parallel(filter_chunk, chunks):
            advance(done)


def plan(
    shape: tuple[int, ...],
    dt: float,
    auto: Sequence[int | None],
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
    scale: Scale | None = None,
) -> Plan:
    """Check the settings that all f-x filters share, for data of `shape`.

    Parameters
    ----------
    shape : tuple of int
        ``(trace, time)`` or ``(y, x, time)``.
    dt : float
        Sample interval, s.
    auto : sequence
        The method's own window, used when `window` is "auto". Its length is in samples of 4 ms,
        or of less if the wavelet is short: see `fxlab.filters.parts.scale.stretch`.
    band : (float, float) or None
        Frequencies to filter, Hz; None for all. With the automatic window and ``outside="zero"``,
        None leaves out the empty top of a finely sampled record's band.
    outside : {"zero", "keep"}
        What becomes of the other frequencies.
    window : sequence, "auto" or None
        Size along each axis in traces and samples (None in it: the whole axis); None: no windows.
    overlap : float or sequence
        Fraction of a window shared with the next, or one for each axis.
    nfft : int or None
        Length of the unnormalised real FFT; None: a fast length a little longer than a window.
    scale : Scale, optional
        The data's own, which the automatic window follows unless `nfft` is given.

    Returns
    -------
    Plan
    """
    dt = checks.interval(dt)
    automatic = isinstance(window, str)
    stretch = 1.0
    if automatic and nfft is None and scale is not None and scale.stretch > 1:
        stretch = scale.stretch
        samples = auto[-1] or shape[-1]
        auto = [*auto[:-1], round(stretch * samples)]
        if band is None and outside == "zero":
            band = (0, scale.top)
    size = window_shape(shape, window, auto)

    if nfft is None:
        nfft = _padded_length(size[-1], stretch)
    nfft = checks.count("nfft", nfft)
    if automatic:
        size = (*size[:-1], min(size[-1], nfft))
    if nfft < size[-1]:
        raise ValueError(
            f"nfft={nfft} is shorter than the {size[-1]} samples in a window; raise it, or "
            "leave it out."
        )
    result_bytes = 8 * prod(shape)
    window_bytes = 32 * prod(size[:-1]) * nfft
    checks.fits_in_memory(
        result_bytes + window_bytes,
        f"A window of {size} with nfft={nfft}",
        "Use a smaller window or nfft.",
    )

    bins = band_bins(band, dt, nfft)
    checks.choice("outside", outside, ("zero", "keep"))
    return Plan(
        size=size,
        patches=patches(shape, size, overlap),
        nfft=nfft,
        bins=bins,
        frequencies=fft.rfftfreq(nfft, dt)[bins],
        keep=outside == "keep",
        stretch=stretch,
    )


def _padded_length(samples: int, stretch: float) -> int:
    """Choose a fast, even length of FFT, with room for dipping events not to wrap round."""
    room = min(samples // 2, round(ROOM * stretch))
    half = ceil((samples + room) / 2)
    return 2 * fft.next_fast_len(half, real=True)
