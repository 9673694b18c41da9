"""Oxygen and CO2 in the simulated box."""

from sim_hal.traits import Build
from thermal import atmosphere
from thermal.units import SECONDS_PER_HOUR

# Produce short of oxygen breathes less; this is where it breathes half.
_HALF_BREATH_O2_PCT = 0.2


class Gases:
    """One well-mixed volume. Whatever comes in pushes as much out."""

    def __init__(self, build: Build) -> None:
        self._volume_m3 = build.box.volume_m3 * atmosphere.FREE_VOLUME_SHARE
        self.o2_pct = atmosphere.FRESH_O2_PCT
        self.co2_pct = atmosphere.FRESH_CO2_PCT

    def advance(
        self, dt_s: float, gas_c: float, nitrogen_kg: float, fresh_kg: float, co2_m3_h: float
    ) -> None:
        gas_kg = self._volume_m3 * atmosphere.gas_density_kg_m3(gas_c)
        breathed_pct = 100 * co2_m3_h * dt_s / SECONDS_PER_HOUR / self._volume_m3
        breathed_pct *= self.o2_pct / (self.o2_pct + _HALF_BREATH_O2_PCT)
        total_kg = gas_kg + nitrogen_kg + fresh_kg
        o2_pct = (self.o2_pct * gas_kg + atmosphere.FRESH_O2_PCT * fresh_kg) / total_kg
        co2_pct = (self.co2_pct * gas_kg + atmosphere.FRESH_CO2_PCT * fresh_kg) / total_kg
        self.o2_pct = max(o2_pct - breathed_pct, 0.0)
        self.co2_pct = co2_pct + breathed_pct
