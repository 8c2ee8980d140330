"""Coherent-noise attenuation by inversion with prediction-error filters (Guitton, 2002)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from fxlab.base import checks, runtime
from fxlab.base.types import Section
from fxlab.filters.bandpass import bandpass
from fxlab.filters.parts import helix
from fxlab.filters.parts.inversion import least_squares, masked, side_by_side
from fxlab.filters.parts.radon import hyperbola_superposition

METHODS = ("plain", "filtering", "subtraction")
PLAIN_START = 10  # iterations before the first filter is estimated from the residual


@dataclass(frozen=True)
class Separation:
    """What `separate_coherent` found. Gathers are ``(trace, time)``."""

    signal: Section  # H m
    noise: Section  # d - H m; for subtraction, the modelled noise A⁻¹ mₙ
    model: np.ndarray  # m, (velocity, time)
    residual: Section  # what the method minimised: H m - d, M A (H m - d) or H m + A⁻¹ mₙ - d
    history: np.ndarray  # the last inversion's cost after 0, 1, ... iterations, over the first


def lowpass_noise_model(
    data: ArrayLike, dt: float, *, cutoff: float = 15.0, white: float = 0.1, seed: int = 0
) -> Section:
    """Make the paper's noise model: the low frequencies of the gather.

    Parameters
    ----------
    data : array, (trace, time)
    dt : float
        Sample interval, s.
    cutoff : float
        The highest frequency kept, Hz.
    white : float
        White noise of this many times that panel's rms is added, which keeps a filter estimated
        from it from boosting the empty frequencies. `seed` draws it.

    Returns
    -------
    array, (trace, time)
    """
    data = checks.samples(data, [2])
    panel = bandpass(data, dt, high=checks.number("cutoff", cutoff, above=0))
    rms = np.sqrt(np.mean(np.square(panel, dtype=float)))
    level = checks.number("white", white, least=0) * rms
    return panel + level * np.random.default_rng(seed).standard_normal(panel.shape)


@runtime.one_blas_thread()
def separate_coherent(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    velocities: ArrayLike,
    *,
    method: str = "filtering",
    noise_model: ArrayLike | None = None,
    iterations: int = 30,
    shape: helix.Shape = (2, 25),
    prewhitening: float = 0.01,
    damping: float = 0.0,
    balance: float = 3.0,
    rounds: int = 3,
    t0: float = 0.0,
    callback: Callable[[Section], object] | None = None,
) -> Separation:
    """Split a gather into hyperbolic reflections ``H m`` and coherent noise.

    With A a prediction-error filter of the noise, and M its edge mask, the methods minimise

    - "plain": ``|H m - d|² + ε² |m|²`` (eq. 3),
    - "filtering": ``|M A (H m - d)|² + ε² |m|²`` (eq. 9),
    - "subtraction": ``|H m + g A⁻¹ mₙ - d|² + ε² (|m|² + |mₙ|²)`` (eq. 15, with a scale g).

    Parameters
    ----------
    data : array, (trace, time)
    dt, t0 : float
        Sample interval and time of the first sample, s.
    offsets, velocities : arrays
        Each trace's offset in m, and the trial velocities in m/s.
    noise_model : array (trace, time), optional
        A panel that looks like the noise, from which A is estimated. Without one, A comes from
        the residual ``d - H m``, first of a plain inversion and then afresh in each of `rounds`.
    iterations : int
        Conjugate-gradient steps in each inversion.
    shape, prewhitening
        Of A; see `fxlab.filters.parts.helix.estimate_pef`.
    damping : float
        ε.
    balance : float
        ``g = balance |Hᵀ d| / |A⁻ᵀ d|``. Larger gives more of the data to the noise.
    callback : function, optional
        Called with the signal after each iteration of the last inversion.

    Returns
    -------
    Separation
    """
    data = checks.samples(data, [2]).astype(float)
    checks.choice("method", method, METHODS)
    iterations = checks.count("iterations", iterations)
    rounds = checks.count("rounds", rounds)
    damping = checks.number("damping", damping, least=0)
    balance = checks.number("balance", balance, above=0)
    if callback is not None and not callable(callback):
        raise ValueError(f"callback={callback!r} is not a function; give one, or leave it out.")
    radon = hyperbola_superposition(offsets, velocities, data.shape[1], dt, t0)
    if radon.shape[0] != data.size:
        raise ValueError(
            f"offsets has {np.size(offsets)} values but data has {len(data)} traces; give one "
            "offset a trace, and data with time last."
        )
    if method != "plain":
        helix.check_shape(shape, data.shape)
    panel = data if noise_model is None else checks.samples(noise_model, [2], "noise_model")
    problem = _Problem(data, radon, shape, prewhitening, damping, balance)

    if method == "plain" or noise_model is not None:
        with runtime.progress(iterations, "inverting") as advance:
            return problem.invert(method, panel, iterations, advance, callback)

    # With no model of the noise, each inversion learns it from what the one before left over.
    with runtime.progress(PLAIN_START + rounds * iterations, "inverting") as advance:
        result = problem.invert("plain", data, PLAIN_START, advance)
        for _ in range(rounds - 1):
            result = problem.invert(method, data - result.signal, iterations, advance)
        return problem.invert(method, data - result.signal, iterations, advance, callback)


@dataclass(frozen=True)
class _Problem:
    """What all the inversions of a gather share. The operators act on flattened arrays."""

    data: Section  # d
    radon: LinearOperator  # H
    shape: helix.Shape  # of A
    prewhitening: float
    damping: float  # ε
    balance: float

    def invert(
        self,
        method: str,
        noise_model: Section,
        iterations: int,
        advance: Callable[[int], None],
        callback: Callable[[Section], object] | None = None,
    ) -> Separation:
        """Run one inversion, from zero."""
        operator, target = self.equations(method, noise_model)
        model_size = self.radon.shape[1]  # the unknowns are m and, for subtraction, then mₙ

        def signal_of(unknowns: np.ndarray) -> Section:
            return (self.radon @ unknowns[:model_size]).reshape(self.data.shape)

        def report(unknowns: np.ndarray) -> None:
            advance(1)
            if callback is not None:
                callback(signal_of(unknowns))

        unknowns, residual, history = least_squares(
            operator, target, iterations, self.damping, report
        )
        signal = signal_of(unknowns)
        residual = residual.reshape(self.data.shape)
        noise = self.data - signal
        if method == "subtraction":
            noise += residual  # (d - H m) + (H m + g A⁻¹ mₙ - d) = g A⁻¹ mₙ
        model = unknowns[:model_size].reshape(-1, self.data.shape[1])  # (velocity, time)
        return Separation(signal, noise, model, residual, history)

    def equations(self, method: str, noise_model: Section) -> tuple[LinearOperator, np.ndarray]:
        """Return the operator and the target that a method fits by least squares."""
        gather = self.data.ravel()
        if method == "plain":
            return self.radon, gather  # H m ≈ d

        pef = helix.estimate_pef(noise_model, self.shape, self.prewhitening)
        if method == "filtering":
            convolution = helix.convolution(pef, self.data.shape)
            weight = masked(convolution, pef.mask(self.data.shape).ravel())
            return weight @ self.radon, weight @ gather  # M A H m ≈ M A d

        stable_pef = helix.stabilise(pef, self.data.shape[1])
        division = helix.division(stable_pef, self.data.shape, stable=False)
        signal_norm = np.linalg.norm(self.radon.rmatvec(gather)) or 1.0  # |Hᵀ d|
        noise_norm = np.linalg.norm(division.rmatvec(gather)) or 1.0  # |A⁻ᵀ d|
        gain = self.balance * signal_norm / noise_norm
        return side_by_side(self.radon, gain * division), gather  # H m + g A⁻¹ mₙ ≈ d
