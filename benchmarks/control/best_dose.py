"""The fewest valve openings that any fixed dose achieves on a box, found by search.

The reference knows what no controller can: the true load and the true air. Its swing is taken
to be centred perfectly in the band.
"""

from controller.config import UnitConfig
from cryohold.simulation.container import build_container
from hal import Outputs
from sim_hal.traits import Traits
from thermal import delivery, nitrogen
from thermal.weather import Weather

_RUN_IN_S = 1500
_LONGEST_DOSE_S = 256
_IN_BAND = 0.995
_OPEN, _SHUT = Outputs(valve_open=True), Outputs()


def fewest_openings_per_kg(config: UnitConfig, weather: Weather, traits: Traits) -> float:
    fits_s, fails_s = 1, _LONGEST_DOSE_S
    while fails_s - fits_s > 1:
        dose_s = max(round((fits_s * fails_s) ** 0.5), fits_s + 1)
        if _holds(config, weather, traits, dose_s):
            fits_s = dose_s
        else:
            fails_s = dose_s
    return 3600 / (fits_s * config.tank.valve_flow_kg_h * traits.valve_flow_factor)


def _holds(config: UnitConfig, weather: Weather, traits: Traits, dose_s: int) -> bool:
    """Pulses of this length, spaced to carry the true load, swing no wider than the band."""
    container = build_container(config, weather, traits=traits)
    setpoint_c, band_k = config.cargo.setpoint_c, config.cargo.band_k
    heat_w = container.heat.wall_heat_w(setpoint_c) - container.tank.leak_w
    needed_kg_h = delivery.flow_kg_h(heat_w, nitrogen.cooling_kj_kg(setpoint_c))
    duty = needed_kg_h / (config.tank.valve_flow_kg_h * traits.valve_flow_factor)
    period_s = max(round(dose_s / duty), dose_s + 1)
    airs_c = []
    for second in range((_RUN_IN_S // period_s + 2) * period_s):
        container.write(_OPEN if (second + dose_s // 2) % period_s < dose_s else _SHUT)
        airs_c.append(container.air_c)
    cycle_c = sorted(airs_c[-period_s:])
    spared = int((1 - _IN_BAND) * period_s)
    return cycle_c[-1] - cycle_c[spared] <= 2 * band_k
