"""Seeded boxes from the whole range that the controller must hold without being told."""

from dataclasses import replace
from itertools import product
from random import Random

from sim_hal.traits import Traits

RANGES = {
    "wall_k_factor": (0.65, 1.35),
    "valve_flow_factor": (0.65, 1.35),
    "gas_capacity_j_k": (70e3, 220e3),
    "cargo_conductance_w_k": (400.0, 1500.0),
    "probe_lag_s": (10.0, 60.0),
    "feed_lag_s": (1.0, 5.0),
}
# The simulator's own make-up varies too, so that the controller cannot lean on one model.
_MAKE_UP = {
    "liner_depth": (0.0, 0.6),
    "liner_capacity_j_k": (30e3, 150e3),
    "cargo_surface_share": (0.05, 0.5),
    "mixing_w_k": (300.0, 1500.0),
    "probe_noise_k": (0.01, 0.04),
    "respiration_factor": (0.5, 1.5),
}


def drawn(seed: int) -> Traits:
    random = Random(seed)
    traits = Traits(**{key: random.uniform(*span) for key, span in (RANGES | _MAKE_UP).items()})
    if seed % 4 == 3:  # a feed line that delays the pulses without rounding them off
        return replace(traits, feed_delay_s=round(traits.feed_lag_s), feed_lag_s=0.1)
    return traits


def corners() -> list[Traits]:
    """Every combination of the range's extremes."""
    return [
        replace(Traits(), **dict(zip(RANGES, values, strict=True)))
        for values in product(*RANGES.values())
    ]
