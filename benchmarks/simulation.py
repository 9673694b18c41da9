"""`simulate` as a user runs it: the three strategies side by side, and its speed."""

import json
import subprocess
import sys
import time
from itertools import pairwise
from typing import Any

from benchmarks.figures import show
from cryohold.simulation.container import build_container
from cryohold.simulation.voyage import run_voyage
from tests.support.needs import PUBLIC_DATA
from tests.support.units import BEEF, unit_config
from thermal.weather import Outside, Weather

HOURS = 48
_BREAK_H = 0.25
WEATHER = PUBLIC_DATA / "long_beach_2021_jul-sep.epw"


def _simulate(strategy: str, *outside: str) -> tuple[dict[str, Any], float]:
    command = [sys.executable, "-m", "cryohold", "simulate", str(BEEF), "--hours", str(HOURS)]
    began_s = time.perf_counter()
    printed = subprocess.check_output([*command, "--strategy", strategy, *outside, "--json"])
    return json.loads(printed), HOURS * 3600 / (time.perf_counter() - began_s)


def _show_schedule() -> None:
    """Deliveries as the valve shows them, against the interval that `plan` prints."""
    command = [sys.executable, "-m", "cryohold", "plan", str(BEEF), "--ambient", "50", "--json"]
    planned_h = json.loads(subprocess.check_output(command))["interval_h"]
    config = unit_config(control={"strategy": "interval"})
    outcome = run_voyage(config, build_container(config, Weather.steady(Outside(50))), HOURS)
    dosing_h = [sample.t_h for sample in outcome.samples if sample.valve_share]
    starts_h = [dosing_h[0], *(now for last, now in pairwise(dosing_h) if now - last > _BREAK_H)]
    worst_h = max(abs(now - last - planned_h) for last, now in pairwise(starts_h))
    show("interval: planned time between deliveries", planned_h, "h")
    show(
        f"interval: worst of {len(starts_h) - 1} gaps, off the plan", 60 * worst_h, "min", at_most=2
    )


def main() -> None:
    _show_schedule()
    cases = {"+50 °C": ("--ambient", "50")}
    if WEATHER.exists():
        cases["Long Beach"] = ("--weather", str(WEATHER))
    else:
        print(f"{WEATHER.name} is absent: set CRYOHOLD_PUBLIC_DATA to its folder")
    for case, outside in cases.items():
        for strategy in ("adaptive", "interval", "thermostat"):
            result, pace = _simulate(strategy, *outside)
            name, judged = f"{case}, {strategy}", strategy == "adaptive"
            nitrogen = result["ln2_kg"] / result["floor_kg"]
            cargo_k = max(abs(result[key] + 20) for key in ("cargo_min_c", "cargo_max_c"))
            show(
                f"{name}: air in band", result["in_band_pct"], "%", at_least=99 if judged else None
            )
            show(f"{name}: nitrogen over the least", nitrogen, at_most=1.03 if judged else None)
            show(f"{name}: valve openings", result["valve_cycles"])
            show(f"{name}: cargo off setpoint", cargo_k, "K", at_most=1)
            if judged:
                show(f"{name}: times real time, start-up included", pace, at_least=10_000)


if __name__ == "__main__":
    main()
