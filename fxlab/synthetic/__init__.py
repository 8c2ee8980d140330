"""Generators of signal and noise. Arrays have time last; units are seconds, hertz and metres.

events        wavelets, and straight and hyperbolic events
noise         random, erratic, swell, hum and slow noise
shots         a raw hammer shot
blending      overlapping shots
lookalikes    substitutes for the field records
"""

from fxlab.synthetic.blending import blend, firing_samples, pseudo_deblend, vsp_gather
from fxlab.synthetic.events import event, hyperbolic_events, linear_events, ricker
from fxlab.synthetic.lookalikes import layers
from fxlab.synthetic.noise import (
    erratic_noise,
    power_line_noise,
    random_noise,
    scale_to_snr,
    slow_noise,
    swell_noise,
)
from fxlab.synthetic.shots import hammer_shot

__all__ = [
    "blend",
    "erratic_noise",
    "event",
    "firing_samples",
    "hammer_shot",
    "hyperbolic_events",
    "layers",
    "linear_events",
    "power_line_noise",
    "pseudo_deblend",
    "random_noise",
    "ricker",
    "scale_to_snr",
    "slow_noise",
    "swell_noise",
    "vsp_gather",
]
