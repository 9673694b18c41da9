"""Tests of the probes and the analogue sensors."""

from collections.abc import Iterator, Mapping
from statistics import median

from controller.config import UnitConfig
from cryohold.pretrip.bench import AT_REST, Bench, Result
from hal import Readings

_LOOKS = 3
_AGREEMENT_K = 2.0
_ALIKE = (("air", "supply"), ("wall",))
_LEAST_TANK_BAR = 1.2
_RELIEF_MARGIN = 1.1
_FRESH_AIR_O2_PCT = 22.0
_SCALE_MARGIN = 1.1


def check_instruments(bench: Bench, config: UnitConfig) -> Iterator[Result]:
    """Looks several times, to catch a loose contact."""
    problems: dict[str, str] = {}
    for _ in range(_LOOKS):
        bench.hold(AT_REST, 1)
        readings = bench.measure()
        problems |= bench.hardware.problems()
    temps_c = {}
    for name, reading_c in readings.temps_c.items():
        if reading_c is None or f"probes.{name}" in problems:
            yield Result(f"probe_{name}", False, problems.get(f"probes.{name}", "no reading"))
        else:
            temps_c[name] = reading_c
            yield Result(f"probe_{name}", True, f"{reading_c:.2f} °C")
    yield from _agreement(config, temps_c)
    yield from _sensors(config, readings, problems)


def _agreement(config: UnitConfig, temps_c: Mapping[str, float]) -> Iterator[Result]:
    """Only like with like: walls, cargo and the outside rightly differ from the air."""
    groups = [
        {name: value for name, value in temps_c.items() if config.probes[name].role in roles}
        for roles in _ALIKE
    ]
    groups = [group for group in groups if len(group) > 1]
    if not groups:
        return
    widest = max(groups, key=lambda group: max(group.values()) - min(group.values()))
    spread_k = max(widest.values()) - min(widest.values())
    detail = f"within {spread_k:.2f} K"
    if spread_k > _AGREEMENT_K:
        middle_c = median(widest.values())
        furthest = sorted(widest, key=lambda name: -abs(widest[name] - middle_c))
        suspects = " and ".join(furthest[: 1 if len(widest) > 2 else 2])
        detail = f"{spread_k:.1f} K apart, over the {_AGREEMENT_K:g} K allowed: check {suspects}"
    yield Result("probes_agree", spread_k <= _AGREEMENT_K, detail)


def _sensors(
    config: UnitConfig, readings: Readings, problems: Mapping[str, str]
) -> Iterator[Result]:
    expected = {
        "pressure": (
            readings.tank_bar,
            (_LEAST_TANK_BAR, config.tank.relief_bar * _RELIEF_MARGIN, "bar absolute"),
        ),
        "scale": (readings.tank_kg, (0.0, config.safe_charge_kg * _SCALE_MARGIN, "kg")),
        "o2": (readings.o2_pct, (0.0, _FRESH_AIR_O2_PCT, "%")),
        "co2": (readings.co2_pct, (0.0, 100.0, "%")),
    }
    for name in config.sensors.fitted:
        value, (least, most, unit) = expected[name]
        if value is None or f"sensors.{name}" in problems:
            yield Result(name, False, problems.get(f"sensors.{name}", "no reading"))
        elif least <= value <= most:
            yield Result(name, True, f"{value:.2f} {unit}")
        else:
            yield Result(name, False, f"{value:.2f} {unit}, not within {least:.4g} to {most:.4g}")
