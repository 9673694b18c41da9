"""Catches an oxygen sensor that is stuck on fresh air, before it can clear an entry."""

from dataclasses import dataclass

from controller.core.filters import Period
from controller.core.plant import Plant
from thermal.atmosphere import ENTRAINMENT_KG_KG, FRESH_O2_PCT, gas_density_kg_m3
from thermal.units import SECONDS_PER_HOUR

_MOVED_UNDER_PCT = 18.5
_SURELY_UNDER_PCT = 14.0


@dataclass(slots=True)
class O2Check:
    most_o2_pct: float = FRESH_O2_PCT
    """What would be left in an empty box with half the nitrogen and twice the fresh air."""
    deaf: bool = False
    """Stays set until the sensor shows that it can read low."""

    def judge(
        self,
        plant: Plant,
        period: Period,
        o2_pct: float | None,
        damper_fresh: float,
        door_open: bool,
    ) -> None:
        """`period` counts only nitrogen whose arrival the air has shown."""
        gas_kg = plant.box.volume_m3 * gas_density_kg_m3(plant.config.cargo.setpoint_c)
        nitrogen_kg = period.flowed_s * plant.flow_kg_h / SECONDS_PER_HOUR / 2
        fresh_kg = 2 * nitrogen_kg * ENTRAINMENT_KG_KG * damper_fresh
        o2_kg_pct = self.most_o2_pct * gas_kg + FRESH_O2_PCT * fresh_kg
        self.most_o2_pct = o2_kg_pct / (gas_kg + nitrogen_kg + fresh_kg)
        if o2_pct is not None and o2_pct < _MOVED_UNDER_PCT:
            self.most_o2_pct, self.deaf = FRESH_O2_PCT, False
        elif door_open:
            self.most_o2_pct = FRESH_O2_PCT
        elif o2_pct is not None and self.most_o2_pct < _SURELY_UNDER_PCT:
            self.deaf = True
