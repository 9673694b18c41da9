"""One box through one trial. Each trial gives named figures, and is run on every box."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

from benchmarks.control.best_dose import fewest_openings_per_kg
from cryohold.simulation.container import build_container
from cryohold.simulation.voyage import Outcome, Sample, run_voyage
from sim_hal.scenario import Scenario
from sim_hal.traits import Traits
from tests.support.units import probes, unit_config
from thermal.weather import Outside, Weather

DESIGN_CASE = Weather.steady(Outside(50.0))
_TROPICS = Weather.steady(Outside(30.0))
Figures = dict[str, float]
_NEVER_MIN = 999.0
_THREE_PROBES = probes(front="air", door="air", middle="air")
_WALL_PROBES = probes(front="wall", door="wall")
_PROBE_FAULTS: list[dict[str, Any]] = [
    *({"action": f"probe_{way}"} for way in ("open", "short", "nan", "spikes", "stuck")),
    *({"action": "probe_drift", "value": k_h} for k_h in (-3.0, 0.5, 10.0)),
    {"action": "probe_stuck", "value": -18.5},
    {"action": "probe_spikes", "value": 2.0},
]


def _sail(
    traits: Traits, seed: int, hours: float, scenario: dict[str, Any] | None = None, **sections: Any
) -> Outcome:
    config = unit_config(**sections)
    weather = DESIGN_CASE if config.cargo.o2_min_pct is None else _TROPICS
    played = Scenario.model_validate(scenario or {})
    container = build_container(config, weather, played, seed, traits)
    return run_voyage(config, container, hours, played.commands)


def _in_band_pct(samples: Sequence[Sample]) -> float:
    return 100 * fmean(sample.in_band_share for sample in samples)


def _worst_k(samples: Sequence[Sample]) -> float:
    return max(
        abs(air_c - sample.status.settings.setpoint_c)
        for sample in samples
        for air_c in (sample.air_min_c, sample.air_max_c)
    )


def _false_alarms(samples: Sequence[Sample], *expected: str) -> float:
    return len(set().union(*(sample.status.alarms for sample in samples)) - set(expected))


def _left_h(outcome: Outcome) -> float:
    """The truth: what is in the tank, at the least rate that holds the setpoint."""
    return outcome.samples[-1].tank_kg / (outcome.floor_kg / outcome.hours)


def holding(traits: Traits, seed: int) -> Figures:
    figures: Figures = {}
    fewest = fewest_openings_per_kg(unit_config(), DESIGN_CASE, traits)
    for strategy in ("adaptive", "thermostat", "interval"):
        outcome = _sail(traits, seed, 13, control={"strategy": strategy})
        judged = outcome.samples[60:]
        openings = sum(sample.valve_cycles for sample in judged)
        least_kg = outcome.floor_kg * len(judged) / len(outcome.samples)
        figures |= {
            f"{strategy}: air in band, %": _in_band_pct(judged),
            f"{strategy}: nitrogen over the least possible": outcome.ln2_kg / outcome.floor_kg,
            f"{strategy}: openings over the best fixed dose's": openings / least_kg / fewest,
            f"{strategy}: cargo's mean off setpoint, K": max(abs(s.cargo_c + 20) for s in judged),
        }
        if strategy == "adaptive":
            figures["adaptive: false alarms"] = _false_alarms(judged)
    return figures


def pulling_down(traits: Traits, seed: int) -> Figures:
    door = [{"at_h": 1.0, "action": "door_open"}, {"at_h": 1.2, "action": "door_shut"}]
    scenarios: dict[str, dict[str, Any]] = {
        "loaded 8 K warm": {"box": {"start_c": -12.0}},
        "setpoint 3 K down": {"commands": [{"at_h": 1.0, "command": "setpoint", "value": -23.0}]},
        "door open 12 min": {"events": door, "commands": [{"at_h": 1.22, "command": "start"}]},
    }
    figures = {}
    for name, scenario in scenarios.items():
        samples = _sail(traits, seed, 2, scenario).samples
        dip_k = max(s.status.settings.setpoint_c - s.air_min_c for s in samples)
        figures[f"{name}: deepest dip, K"] = dip_k
    warm = _sail(traits, seed, 2, {"box": {"start_c": 17.0}}, cargo={"preset": "bananas"})
    return figures | {
        "bananas loaded warm: coldest air, °C": min(s.air_min_c for s in warm.samples)
    }


def forecasting(traits: Traits, seed: int) -> Figures:
    weighed, reckoned = (_sail(traits, seed, 6, {"box": {"scale": fit}}) for fit in (True, False))
    told_h, told = (
        weighed.samples[-1].status.ln2_left_h or 0.0,
        reckoned.samples[-1].status.forecast,
    )
    inside = (told.ln2_left_min_h or 0.0) <= _left_h(reckoned) <= (told.ln2_left_max_h or 0.0)
    return {
        "hours left with a scale: error, %": 100 * abs(told_h / _left_h(weighed) - 1),
        "hours left without: truth inside the range, % of boxes": 100.0 * inside,
    }


def failing_probes(traits: Traits, seed: int) -> Figures:
    probe = list(_THREE_PROBES)[seed % 3]
    fault = _PROBE_FAULTS[seed % len(_PROBE_FAULTS)] | {"at_h": 1.2, "probe": probe}
    one = _sail(traits, seed, 5, {"events": [fault]}, probes=_THREE_PROBES).samples[60:]
    blind = _sail(traits, seed, 8, {"events": [{"at_h": 2.0, "action": "probe_open"}]})
    walls = _sail(traits, seed, 8, probes=_WALL_PROBES).samples[60:]
    weighed = _sail(traits, seed, 8, {"box": {"scale": True}}, probes=_WALL_PROBES).samples[60:]
    return {
        "one probe of three fails: air in band, %": _in_band_pct(one),
        "one probe of three fails: false alarms": _false_alarms(one, "probe_fault"),
        "all probes lost for 6 h: worst error, K": _worst_k(blind.samples[120:]),
        "wall probes only: worst error, K": _worst_k(walls),
        "wall probes only: false alarms": _false_alarms(walls),
        "wall probes and a scale: worst error, K": _worst_k(weighed),
    }


def failing_valve(traits: Traits, seed: int) -> Figures:
    """Half of the boxes fail while the controller is still surveying them."""
    at_h = (0.2, 1.2)[seed % 2] + seed % 7 / 400
    figures = {}
    for code in ("valve_stuck_open", "no_flow"):
        outcome = _sail(traits, seed, at_h + 0.5, {"events": [{"at_h": at_h, "action": code}]})
        delay_min = 60 * (outcome.alarms_at_h.get(code, _NEVER_MIN) - at_h)
        figures[f"{code}: minutes to the alarm"] = delay_min if delay_min > 0 else _NEVER_MIN
    return figures


def ventilating(traits: Traits, seed: int) -> Figures:
    figures = {}
    for name, fitted in (("with", True), ("without", False)):
        scenario = {"box": {"gas_sensors": fitted}}
        samples = _sail(traits, seed, 8, scenario, cargo={"preset": "bananas"}).samples
        floor_pct = unit_config(cargo={"preset": "bananas"}).cargo.o2_min_pct or 0.0
        under_pct = floor_pct - min(sample.o2_pct for sample in samples)
        figures[f"bananas {name} sensors: O2 under its floor, points"] = under_pct
        figures[f"bananas {name} sensors: coldest air, °C"] = min(s.air_min_c for s in samples)
        figures[f"bananas {name} sensors: false alarms"] = _false_alarms(samples[60:])
    return figures


def circulating(traits: Traits, seed: int) -> Figures:
    fans = {"roof": {"host": "127.0.0.1"}}
    samples = _sail(traits, seed, 4, fans=fans).samples
    full_w = unit_config().circulation.power_w
    return {
        "fans: energy over that at full speed": fmean(s.fan_w for s in samples) / full_w,
        "fans: air in band, %": _in_band_pct(samples[60:]),
    }


def narrow_band() -> float:
    return _in_band_pct(_sail(Traits(), 0, 13, cargo={"band_k": 0.5}).samples[60:])


TRIALS: list[Callable[[Traits, int], Figures]] = [
    holding,
    pulling_down,
    forecasting,
    failing_probes,
    failing_valve,
    ventilating,
    circulating,
]
