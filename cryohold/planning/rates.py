"""Heat, interval, dose and use: the figures of a leg, a voyage or a steady state."""

from collections.abc import Sequence
from dataclasses import dataclass

from thermal import delivery
from thermal.loads import Duty, Loads
from thermal.units import HOURS_PER_DAY, SECONDS_PER_HOUR

_CARGO_SWING_K = 1.0


@dataclass(frozen=True, slots=True)
class Rates:
    """Means over time. The interval and dose are None while nothing needs cooling."""

    k_w_m2k: float
    heat_w: float
    walls_w: float
    sun_w: float
    fans_w: float
    cargo_w: float
    fresh_air_w: float
    interval_h: float | None
    dose_kg: float | None
    ln2_kg_h: float
    ln2_kg_day: float


def rates(duty: Duty, spells: Sequence[tuple[float, Loads]], use_kg_h: float) -> Rates:
    """Of (hours, loads) pairs."""
    total_h = sum(hours for hours, _ in spells)

    def mean(name: str) -> float:
        return float(sum(hours * getattr(loads, name) for hours, loads in spells) / total_h)

    heat_w, interval_h, dose_kg = mean("heat_w"), None, None
    if heat_w >= 1:
        interval_s = delivery.interval_s(duty.cargo.capacity_j_k, _CARGO_SWING_K, heat_w)
        interval_h = interval_s / SECONDS_PER_HOUR
        dose_kg = delivery.dose_kg(heat_w, interval_s, duty.coolant.cooling_kj_kg)
    return Rates(
        mean("k_w_m2k"),
        heat_w,
        mean("walls_w"),
        mean("sun_w"),
        mean("fans_w"),
        mean("cargo_w"),
        mean("fresh_air_w"),
        interval_h,
        dose_kg,
        use_kg_h,
        use_kg_h * HOURS_PER_DAY,
    )
