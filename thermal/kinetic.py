"""Mean kinetic temperature: the steady temperature that would age a product as much."""

import math
from collections.abc import Iterable

from thermal.units import ZERO_C_K

_ACTIVATION_K = 10_000.0


def mean_kinetic_c(spells: Iterable[tuple[float, float]]) -> float | None:
    """Of (°C, duration) pairs. None if they last no time."""
    ageing = duration = 0.0
    for temp_c, length in spells:
        ageing += length * math.exp(-_ACTIVATION_K / (temp_c + ZERO_C_K))
        duration += length
    return _ACTIVATION_K / -math.log(ageing / duration) - ZERO_C_K if ageing > 0 else None
