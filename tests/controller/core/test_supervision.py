"""Faults noticed by their effect."""

import math
from dataclasses import replace

import pytest

from controller import Controller
from cryohold.simulation.container import build_container
from tests.support.bench import DULL_BOX, QUICK_BOX, Bench, air_range_c, last, sail
from tests.support.units import probes, unit_config

WITH_VALVE_PROBE = unit_config(probes=probes(air="air", valve="valve"))


@pytest.mark.parametrize(("at_h", "traits"), [(0.0, DULL_BOX), (0.9, QUICK_BOX)])
def test_no_flow_is_alarmed_within_15_minutes(at_h, traits):
    outcome = sail(at_h + 0.3, (at_h, "no_flow"), traits=traits)
    assert 0 < outcome.alarms_at_h["no_flow"] - at_h < 0.25


def test_flow_that_comes_back_is_taken_up_without_undershoot_or_a_false_lesson():
    outcome = sail(2.3, (1.0, "no_flow"), (1.6, "valve_mended"))
    before, starved = outcome.samples[58].status, outcome.samples[94].status
    assert "no_flow" in starved.alarms
    assert starved.learned.heat_w == pytest.approx(before.learned.heat_w, rel=0.1)
    assert air_range_c(outcome)[0] > -21.1
    assert last(outcome).alarms == set()


def test_a_valve_that_is_merely_overwhelmed_is_a_high_load_and_not_a_blockage():
    outcome = sail(1.6, (0.5, "extra_heat", {"value": 20_000.0}))
    assert last(outcome).alarms == {"temp_high", "load_high"}
    assert sum(sample.valve_share for sample in outcome.samples[-30:]) / 30 > 0.88


@pytest.mark.parametrize("traits", [QUICK_BOX, DULL_BOX])
def test_a_stuck_valve_is_alarmed_within_5_minutes_and_clears_when_mended(traits):
    outcome = sail(1.8, (0.8, "valve_stuck_open"), (0.9, "valve_mended"), traits=traits)
    assert 0 < outcome.alarms_at_h["valve_stuck_open"] - 0.8 < 5 / 60
    assert last(outcome).alarms == set()


def test_the_shut_off_valve_takes_over_from_a_stuck_solenoid():
    outcome = sail(2, (0.9, "valve_stuck_open"), config=unit_config(pins={"shutoff": 27}))
    assert last(outcome).alarms == {"valve_stuck_open"}
    assert air_range_c(outcome, from_h=1.5) == pytest.approx((-20, -20), abs=1)


def test_a_valve_probe_finds_no_flow_when_the_air_probes_are_gone():
    lost = (0.1, "probe_open", {"probe": "air"})
    outcome = sail(0.9, lost, (0.5, "no_flow"), config=WITH_VALVE_PROBE)
    assert 0 < outcome.alarms_at_h["no_flow"] - 0.5 < 0.3


def test_a_valve_probe_finds_a_stuck_valve_while_the_door_stands_open():
    outcome = sail(0.4, (0.1, "door_open"), (0.2, "valve_stuck_open"), config=WITH_VALVE_PROBE)
    assert 0 < outcome.alarms_at_h["valve_stuck_open"] - 0.2 < 0.1


def test_an_empty_tank_is_told_by_its_pressure_and_a_refill_mends_it():
    events = (0.6, "tank_empty"), (1.0, "tank_refill", {"value": 900.0})
    outcome = sail(1.5, *events, commands=[(1.0, "refill", 900.0)])
    empty = outcome.samples[45].status
    assert "tank_empty" in empty.alarms
    assert (empty.forecast.ln2_kg, empty.ln2_left_h) == (0, 0)
    assert last(outcome).alarms == set()
    assert last(outcome).forecast.ln2_kg == pytest.approx(outcome.samples[-1].tank_kg, abs=5)


def test_an_oxygen_sensor_stuck_on_fresh_air_never_clears_an_entry():
    config = unit_config()
    core, container = Controller(config), build_container(config)

    def step():
        return core.step(replace(container.read(), o2_pct=20.9))

    assert step().outputs.entry_safe
    core.command("start")
    for _ in range(600):
        container.write(step().outputs)
    core.command("stop")
    core = Controller(config, core.memory())
    assert container.o2_pct < 19
    assert not step().outputs.entry_safe
    assert "sensor_fault" in step().status.alarms


def test_air_that_sinks_onto_colder_cargo_is_no_stuck_valve():
    bench = Bench(air_c=0.0)
    bench.core.command("start")
    for second in range(2400):
        air_c = -24 + 24 * math.exp(-second / 200)
        step = bench.after(temps_c={"air_front": air_c, "air_door": air_c})
    assert step.status.alarms == {"temp_low"}
