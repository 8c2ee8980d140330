"""The f-x driver: window, transform, hand frequency slices to a kernel, and merge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from scipy import fft

from fxlab.base import checks, runtime
from fxlab.base.types import Band
from fxlab.filters.parts.scale import Scale
from fxlab.filters.parts.windows import Overlap, Patch, Window, patches, window_shape

Kernel = Callable[[np.ndarray, np.ndarray], np.ndarray]
BATCH = 2**20  # samples transformed at once; it bounds the memory on long inputs
CHUNK = 2**17  # most Fourier coefficients in one call of a kernel


def band_bins(band: Band, dt: float, nfft: int) -> slice:
    """Return the bins ``floor(low dt nfft)`` to ``floor(high dt nfft)``, both included.

    >>> band_bins((1, 60), 0.004, 256)
    slice(1, 62, None)
    """
    if band is None:
        return slice(0, nfft // 2 + 1)
    if not isinstance(band, tuple | list | np.ndarray) or len(band) != 2:
        raise ValueError(f"band={band!r} is not a pair; give (low, high) in Hz, or None for all.")
    low, high = (checks.number("band", edge, least=0) for edge in band)
    if low > high:
        raise ValueError(f"band={band} is reversed; give the low frequency first.")
    if high * dt > 0.5 + 1e-9:
        raise ValueError(
            f"band={band} goes above the Nyquist frequency, {0.5 / dt:g} Hz at dt={dt:g} s; "
            "lower its upper edge."
        )
    first, last = (int(edge * dt * nfft + 1e-9) for edge in (low, high))
    return slice(first, last + 1)


def frequency_slices(
    data: np.ndarray, bins: slice = slice(None), nfft: int | None = None
) -> np.ndarray:
    """Transform ``(..., time)`` to contiguous complex128 ``(frequency, ...)``."""
    spectrum = fft.rfft(np.asarray(data, float), nfft, workers=_workers(data))
    return np.ascontiguousarray(np.moveaxis(spectrum[..., bins], -1, 0))


def _workers(data: np.ndarray) -> int:
    return runtime.free_cores() if data.size > 2**17 else 1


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
    def run(self, data: np.ndarray, kernel: Kernel, *, coupled: bool = False) -> np.ndarray:
        """Filter `data` with ``kernel(slices, bins)``, on all cores.

        `slices` is complex128, ``(slice, trace)`` or ``(slice, y, x)``, and `bins` gives the
        position of each in `frequencies`. The kernel returns an array of the same shape. It
        gets any mix of windows and frequencies, or, if `coupled`, all those of one window.
        """
        result = np.zeros(data.shape, data.dtype)
        step = max(1, BATCH // (prod(self.size[:-1]) * self.nfft))
        with runtime.progress(len(self.patches) * self.frequencies.size, "filtering") as advance:
            for first in range(0, len(self.patches), step):
                batch = self.patches[first : first + step]
                blocks = np.stack([data[patch.where] for patch in batch], dtype=float)
                spectra = fft.rfft(blocks, self.nfft, workers=_workers(blocks))
                del blocks
                self._filter(np.moveaxis(spectra[..., self.bins], -1, 1), kernel, coupled, advance)
                if not self.keep:
                    spectra[..., : self.bins.start] = spectra[..., self.bins.stop :] = 0
                blocks = fft.irfft(spectra, self.nfft, workers=_workers(spectra))
                for patch, block in zip(batch, blocks[..., : self.size[-1]]):
                    if len(self.patches) > 1:
                        block *= patch.weights()
                    result[patch.where] += block
        return result

    def _filter(
        self, spectra: np.ndarray, kernel: Kernel, coupled: bool, advance: Callable[[int], Any]
    ) -> None:
        """Overwrite ``(window, frequency, ...)`` spectra with the kernel's output."""
        windows, count = spectra.shape[:2]
        total = windows * count
        pieces = min(total, max(2 * runtime.free_cores(), spectra.size // CHUNK))
        # Dealing slices out in turn gives every core a fair share of the slow frequencies.
        chunks = [np.arange(first, total, pieces) for first in range(pieces)]
        if coupled:
            chunks = list(np.arange(total).reshape(windows, count))

        def work(chunk: np.ndarray) -> int:
            window, bins = divmod(chunk, count)
            spectra[window, bins] = kernel(np.ascontiguousarray(spectra[window, bins]), bins)
            return chunk.size

        for done in runtime.in_parallel(work, chunks):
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
    """
    dt, stretch = checks.interval(dt), 1.0
    if scale is not None and scale.stretch > 1 and isinstance(window, str) and nfft is None:
        stretch = scale.stretch
        auto = [*auto[:-1], round(stretch * (auto[-1] or shape[-1]))]
        if band is None and outside == "zero":
            band = (0, scale.top)
    size = window_shape(shape, window, auto)
    if nfft is None:
        room = min(size[-1] // 2, round(64 * stretch))  # for dipping events not to wrap round
        padded = size[-1] + room
        nfft = 2 * fft.next_fast_len(-(-padded // 2), real=True)
    nfft = checks.count("nfft", nfft)
    if isinstance(window, str):
        size = (*size[:-1], min(size[-1], nfft))
    if nfft < size[-1]:
        raise ValueError(
            f"nfft={nfft} is shorter than the {size[-1]} samples in a window; raise it, or "
            "leave it out."
        )
    checks.fits_in_memory(
        8 * prod(shape) + 32 * prod(size[:-1]) * nfft,
        f"A window of {size} with nfft={nfft}",
        "Use a smaller window or nfft.",
    )
    bins = band_bins(band, dt, nfft)
    keep = checks.choice("outside", outside, ("zero", "keep")) == "keep"
    frequencies = fft.rfftfreq(nfft, dt)[bins]
    return Plan(size, patches(shape, size, overlap), nfft, bins, frequencies, keep, stretch)
