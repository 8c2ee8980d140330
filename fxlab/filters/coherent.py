"""Coherent-noise attenuation by inversion with prediction-error filters (Guitton, 2002)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks, runtime
from fxlab.filters.bandpass import bandpass
from fxlab.filters.parts import helix
from fxlab.filters.parts.inversion import least_squares, masked, side_by_side
from fxlab.filters.parts.radon import hyperbola_superposition

METHODS = ("plain", "filtering", "subtraction")
PLAIN_START = 10  # iterations before the first filter is estimated from the residual


@dataclass(frozen=True)
class Separation:
    """What `separate_coherent` found. Gathers are ``(trace, time)``."""

    signal: np.ndarray  # H m
    noise: np.ndarray  # d - H m; for subtraction, the modelled noise A⁻¹ mₙ
    model: np.ndarray  # m, (velocity, time)
    residual: np.ndarray  # what the method minimised: H m - d, M A (H m - d) or H m + A⁻¹ mₙ - d
    history: np.ndarray  # the last inversion's cost after 0, 1, ... iterations, over the first


def lowpass_noise_model(
    data: ArrayLike, dt: float, *, cutoff: float = 15.0, white: float = 0.1, seed: int = 0
) -> np.ndarray:
    """Make the paper's noise model: the ``(trace, time)`` gather below `cutoff` Hz.

    White noise of `white` times that panel's rms is added, which keeps a filter estimated from
    it from boosting the empty frequencies. `dt` is in s.
    """
    low = bandpass(checks.samples(data, [2]), dt, high=checks.number("cutoff", cutoff, above=0))
    level = checks.number("white", white, least=0) * np.sqrt(np.mean(np.square(low, dtype=float)))
    return low + level * np.random.default_rng(seed).standard_normal(low.shape)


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
    callback: Callable[[np.ndarray], object] | None = None,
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
    """
    data = checks.samples(data, [2]).astype(float)
    checks.choice("method", method, METHODS)
    iterations, rounds = checks.count("iterations", iterations), checks.count("rounds", rounds)
    damping = checks.number("damping", damping, least=0)
    balance = checks.number("balance", balance, above=0)
    radon = hyperbola_superposition(offsets, velocities, data.shape[1], dt, t0)
    if radon.shape[0] != data.size:
        raise ValueError(
            f"offsets has {np.size(offsets)} values but data has {len(data)} traces; give one "
            "offset a trace, and data with time last."
        )
    if method != "plain":
        helix.check_shape(shape, data.shape)
    gather, size = data.ravel(), radon.shape[1]
    refine = method != "plain" and noise_model is None
    total = PLAIN_START + rounds * iterations if refine else iterations

    def invert(kind: str, panel: np.ndarray, steps: int, last: bool) -> Separation:
        operator, target = radon, gather
        if kind != "plain":
            pef = helix.estimate_pef(panel, shape, prewhitening)
        if kind == "filtering":
            weight = masked(helix.convolution(pef, data.shape), pef.mask(data.shape).ravel())
            operator, target = weight @ radon, weight @ gather
        elif kind == "subtraction":
            inverse = helix.division(helix.stabilise(pef, data.shape[1]), data.shape, stable=False)
            norms = [np.linalg.norm(part.rmatvec(gather)) or 1.0 for part in (radon, inverse)]
            operator = side_by_side(radon, balance * norms[0] / norms[1] * inverse)

        def report(model: np.ndarray) -> None:
            advance(1)
            if last and callback is not None:
                callback((radon @ model[:size]).reshape(data.shape))

        model, residual, history = least_squares(operator, target, steps, damping, report)
        signal, residual = (radon @ model[:size]).reshape(data.shape), residual.reshape(data.shape)
        noise = data - signal + (residual if kind == "subtraction" else 0)
        return Separation(signal, noise, model[:size].reshape(-1, data.shape[1]), residual, history)

    with runtime.progress(total, "inverting") as advance:
        if not refine:
            panel = data if noise_model is None else checks.samples(noise_model, [2], "noise_model")
            return invert(method, panel, iterations, True)
        result = invert("plain", data, PLAIN_START, False)
        for remaining in reversed(range(rounds)):
            result = invert(method, data - result.signal, iterations, remaining == 0)
        return result
