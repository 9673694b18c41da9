"""The wall clock, stepped a year either way in mid-run."""

import time
from pathlib import Path

from benchmarks.figures import show
from controller.daemon import SimulatedClock
from controller.store import StoreReader
from hal import Outputs
from tests.support.daemons import SteppedUnit

YEAR_S = 365 * 86_400.0
HOUR_TICKS = 3600


def measure(folder: Path) -> None:
    steady, _ = _voyage(folder / "steady", 0.0)
    for name, step_s in [("forward", YEAR_S), ("back", -YEAR_S)]:
        outputs, steps = _voyage(folder / name, step_s)
        differing = sum(ours != theirs for ours, theirs in zip(outputs, steady, strict=True))
        show(f"clock a year {name}: outputs that differ, of {len(steady)}", differing, at_most=0)
        show("  steps in the record", steps, at_least=1)


def _voyage(folder: Path, step_s: float) -> tuple[list[Outputs], int]:
    folder.mkdir()
    steps_s = [0.0]
    with SteppedUnit(folder, clock=SimulatedClock(lambda: time.time() + steps_s[-1])) as unit:
        unit.ask("start")
        unit.run(HOUR_TICKS)
        steps_s.append(step_s)
        unit.run(HOUR_TICKS)
    with StoreReader(unit.place.path) as store:
        return unit.outputs, sum(row.kind == "clock" for row in store.records())
