"""The delivery-interval law."""

from thermal.units import SECONDS_PER_HOUR


def interval_s(capacity_j_k: float, swing_k: float, heat_w: float) -> float:
    """How long a mass of this heat capacity takes to warm by `swing_k`."""
    return capacity_j_k * swing_k / heat_w


def dose_kg(heat_w: float, interval_s: float, cooling_kj_kg: float) -> float:
    """The coolant that takes away one interval's heat."""
    return heat_w * interval_s / (cooling_kj_kg * 1000)


def flow_kg_h(heat_w: float, cooling_kj_kg: float) -> float:
    return dose_kg(heat_w, SECONDS_PER_HOUR, cooling_kj_kg)


def cooling_w(flow_kg_h: float, cooling_kj_kg: float) -> float:
    return flow_kg_h * cooling_kj_kg * 1000 / SECONDS_PER_HOUR
