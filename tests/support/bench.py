"""Two ways to exercise the core: readings fed by hand, and a simulated container."""

from dataclasses import replace

from controller import Controller
from cryohold.simulation.container import build_container
from cryohold.simulation.voyage import run_voyage
from hal import Readings
from sim_hal.scenario import Scenario
from sim_hal.traits import Traits
from tests.support.units import unit_config
from thermal.weather import Outside, Weather

# Light air under slow probes, which show a fifth of each pulse; and the opposite.
QUICK_BOX = Traits(
    gas_capacity_j_k=80e3, valve_flow_factor=1.3, probe_lag_s=55, cargo_conductance_w_k=500
)
DULL_BOX = Traits(
    gas_capacity_j_k=220e3, valve_flow_factor=0.65, wall_k_factor=1.35, probe_lag_s=60
)


class Bench:
    """A controller whose readings stay as they were last set."""

    def __init__(self, config=None, memory=None, air_c=-10.0):
        self.config = config or unit_config()
        self.core = Controller(self.config, memory)
        temps_c = dict.fromkeys(self.config.probes, air_c)
        self.readings = Readings(-1.0, temps_c, tank_bar=1.89, door_closed=True)

    def run(self, seconds=1, **changes):
        self.readings = replace(self.readings, **changes)
        steps = []
        for _ in range(seconds):
            self.readings = replace(self.readings, t_s=self.readings.t_s + 1)
            steps.append(self.core.step(self.readings))
        return steps

    def after(self, seconds=1, **changes):
        return self.run(seconds, **changes)[-1]

    def cooling(self):
        assert self.core.command("start").ok
        assert self.after(31).outputs.valve_open
        return self


def sail(hours, *events, config=None, traits=None, ambient_c=50.0, commands=(), **box):
    """Events are (at_h, action, {more}); commands are (at_h, command, value)."""
    config = config or unit_config()
    scenario = Scenario.model_validate(
        {
            "box": box,
            "events": [{"at_h": e[0], "action": e[1], **(e[2] if e[2:] else {})} for e in events],
            "commands": [
                dict(zip(("at_h", "command", "value"), c, strict=False)) for c in commands
            ],
        }
    )
    container = build_container(config, Weather.steady(Outside(ambient_c)), scenario, 1, traits)
    return run_voyage(config, container, hours, scenario.commands)


def air_range_c(outcome, from_h=0.0):
    samples = [sample for sample in outcome.samples if sample.t_h > from_h]
    return min(s.air_min_c for s in samples), max(s.air_max_c for s in samples)


def last(outcome):
    return outcome.samples[-1].status
