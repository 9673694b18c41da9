"""The two-stage cycle of the machine in `thermal.reefer`. It needs CoolProp."""

import math
from dataclasses import dataclass

from CoolProp.CoolProp import PropsSI

from thermal.reefer import tewi_kg
from thermal.units import ZERO_C_K

WARMEST_INSIDE_C = 15.0  # R23 must condense above it, and cannot from 26 °C on
WARMEST_AMBIENT_C = 55.0

_RATED_AMBIENT_C = 34.0
_RATED_W = 2000.0
_COIL_K = 10.0
_EXCHANGER_K = 5.0
_R23_WARMED_K, _R23_SUCTION_K = 35.0, 40.0
_R23_KG, _R23_GWP = 1.3, 14_800.0
_GAS_COOLER_BAR, _GAS_COOLER_BAR_K = 85.0, 2.7


@dataclass(frozen=True, slots=True)
class HighStage:
    fluid: str
    superheat_k: float
    coldest_c: float
    """The lowest intermediate temperature that keeps it from freezing or boiling in a vacuum."""
    efficiency: float
    """Isentropic over electrical power, of the whole machine."""
    charge_kg: float
    gwp: float


R507A = HighStage("R507A", 20.0, -40.0, 0.69, 0.9, 3985.0)
CO2 = HighStage("CO2", 5.0, -50.0, 0.63, 0.6, 1.0)


@dataclass(frozen=True, slots=True)
class Stage:
    cooling_kj_kg: float
    work_kj_kg: float
    flow_kg_s: float
    rejected_w: float

    @property
    def isentropic_w(self) -> float:
        return self.flow_kg_s * self.work_kj_kg * 1000


@dataclass(frozen=True, slots=True)
class Cycle:
    """At full capacity."""

    upper: HighStage
    capacity_w: float
    intermediate_c: float
    low: Stage
    high: Stage

    @property
    def isentropic_w(self) -> float:
        return self.low.isentropic_w + self.high.isentropic_w

    @property
    def power_w(self) -> float:
        return self.isentropic_w / self.upper.efficiency

    @property
    def cop(self) -> float:
        return self.capacity_w / self.power_w

    @property
    def tewi_kg(self) -> float:
        size = self.capacity_w / _RATED_W
        charges = [(_R23_KG * size, _R23_GWP), (self.upper.charge_kg * size, self.upper.gwp)]
        return tewi_kg(charges, self.power_w)


def cycle(
    upper: HighStage, capacity_w: float, inside_c: float, ambient_c: float, intermediate_c: float
) -> Cycle:
    low = _low_stage(capacity_w, inside_c - _COIL_K, intermediate_c + _EXCHANGER_K)
    high = _high_stage(upper, low.rejected_w, intermediate_c - _EXCHANGER_K, ambient_c)
    return Cycle(upper, capacity_w, intermediate_c, low, high)


def best_cycle(upper: HighStage, capacity_w: float, inside_c: float, ambient_c: float) -> Cycle:
    """With the intermediate temperature, to the kelvin, that takes the least power."""
    coldest_c = math.ceil(max(inside_c, upper.coldest_c))
    cycles = (
        cycle(upper, capacity_w, inside_c, ambient_c, intermediate_c)
        for intermediate_c in range(coldest_c, int(WARMEST_INSIDE_C) + 1)
    )
    return min(cycles, key=lambda candidate: candidate.power_w)


def _low_stage(cooling_w: float, boiling_c: float, condensing_c: float) -> Stage:
    """The liquid warms the vapour in a suction-line exchanger, so that warming is not lost."""
    low_pa, high_pa = _saturated("P", "R23", boiling_c, 1), _saturated("P", "R23", condensing_c, 0)
    liquid_j_kg = _saturated("H", "R23", condensing_c, 0)
    warmed_j_kg = _at("H", "R23", boiling_c + _R23_WARMED_K, low_pa)
    suction_c = boiling_c + _R23_SUCTION_K
    return _stage("R23", cooling_w, (liquid_j_kg, warmed_j_kg), suction_c, (low_pa, high_pa))


def _high_stage(upper: HighStage, cooling_w: float, boiling_c: float, ambient_c: float) -> Stage:
    """The head pressure is held at its rated value in cooler air, and rises in hotter."""
    fluid, air_c = upper.fluid, max(ambient_c, _RATED_AMBIENT_C)
    if upper is CO2:
        high_pa = (_GAS_COOLER_BAR + _GAS_COOLER_BAR_K * (air_c - _RATED_AMBIENT_C)) * 1e5
        cooled_j_kg = _at("H", fluid, air_c, high_pa)
    else:
        high_pa = _saturated("P", fluid, air_c + _COIL_K, 0)
        cooled_j_kg = _saturated("H", fluid, air_c + _COIL_K, 0)
    enthalpies = (cooled_j_kg, _saturated("H", fluid, boiling_c, 1))
    pressures = (_saturated("P", fluid, boiling_c, 1), high_pa)
    return _stage(fluid, cooling_w, enthalpies, boiling_c + upper.superheat_k, pressures)


def _stage(
    fluid: str,
    cooling_w: float,
    enthalpies_j_kg: tuple[float, float],
    suction_c: float,
    pressures_pa: tuple[float, float],
) -> Stage:
    (before_j_kg, after_j_kg), (low_pa, high_pa) = enthalpies_j_kg, pressures_pa
    entropy = _at("S", fluid, suction_c, low_pa)
    discharge_j_kg = PropsSI("H", "P", high_pa, "S", entropy, fluid)
    flow_kg_s = cooling_w / (after_j_kg - before_j_kg)
    return Stage(
        (after_j_kg - before_j_kg) / 1000,
        (discharge_j_kg - _at("H", fluid, suction_c, low_pa)) / 1000,
        flow_kg_s,
        flow_kg_s * (discharge_j_kg - before_j_kg),
    )


def _saturated(quantity: str, fluid: str, temp_c: float, vapour_share: int) -> float:
    return float(PropsSI(quantity, "T", temp_c + ZERO_C_K, "Q", vapour_share, fluid))


def _at(quantity: str, fluid: str, temp_c: float, pressure_pa: float) -> float:
    return float(PropsSI(quantity, "T", temp_c + ZERO_C_K, "P", pressure_pa, fluid))
