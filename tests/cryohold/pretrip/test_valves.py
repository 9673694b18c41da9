"""A passed `valve_shuts` clears a valve's alarms, so it must never pass for a valve that flows."""

import pytest

from cryohold.pretrip.bench import Bench, Request
from cryohold.pretrip.rehearsal import SimulatedSite
from cryohold.pretrip.valves import check_valves
from hal import Outputs
from sim_hal.scenario import Event, Scenario, TrueBox
from tests.support.rig import pi_config

LONE = {"valve": 17, "door": 23, "estop": 24}
AIR = {"a": {"role": "air", "cs_pin": 4}, "b": {"role": "air", "cs_pin": 5}}
O2 = {"o2": {"channel": 2, "high": 25}}
UNITS = {
    "shutoff": {"pins": LONE | {"shutoff": 27}},
    "scale": {"sensors": {"scale": {"channel": 1, "high": 4000}}},
    "o2": {"sensors": O2},
    "bare": {},
}
STUCK = Event(action="valve_stuck_open")


@pytest.fixture
def valve_shuts(make_rig, connect):
    def run(sections, *events, start_c=30.0, waited_s=0, after_pulse=None):
        config = pi_config(**{"pins": LONE, "probes": AIR, "sensors": {}} | sections)
        scenario = Scenario(box=TrueBox(start_c=start_c), events=list(events))
        rig = make_rig(config, scenario=scenario)
        rig.container.advance(Outputs(), waited_s)
        rig.present()
        passed = dict.fromkeys([*(f"probe_{n}" for n in AIR), *config.sensors.fitted], True)
        results = {}
        for result in check_valves(Bench(connect(rig), SimulatedSite(rig)), config, passed):
            results[result.name] = result
            if after_pulse and result.name == "valve_opens":
                rig.container.apply(after_pulse)
        return results["valve_shuts"]

    return run


@pytest.mark.parametrize("start_c", [30.0, -20.0])
@pytest.mark.parametrize("unit", UNITS)
def test_a_sound_valve_passes_and_the_result_says_what_would_show(valve_shuts, unit, start_c):
    result = valve_shuts(UNITS[unit], start_c=start_c)
    assert result.passed
    assert ("a small leak would not show" in result.detail) == (unit == "bare")


@pytest.mark.parametrize("unit", ["shutoff", "bare"])
@pytest.mark.parametrize("events", [[STUCK], [STUCK, Event(action="tank_empty")]])
def test_a_stuck_valve_fails_even_with_no_nitrogen_behind_it(valve_shuts, unit, events):
    assert not valve_shuts(UNITS[unit], *events).passed


@pytest.mark.parametrize("mass_kg", [1000, 2000, 11_000])
def test_a_valve_stuck_for_so_long_that_the_box_has_settled_fails(valve_shuts, mass_kg):
    sections = {
        "cargo": {"preset": "frozen-beef", "mass_kg": mass_kg},
        "tank": {"valve_flow_kg_h": 90},
    }
    assert not valve_shuts(sections, STUCK, waited_s=3600).passed


@pytest.mark.parametrize("unit", ["shutoff", "bare"])
def test_a_valve_that_the_pulse_freezes_open_fails(valve_shuts, unit):
    assert not valve_shuts(UNITS[unit], after_pulse=STUCK).passed


@pytest.mark.parametrize("start_c", [30.0, -20.0])
@pytest.mark.parametrize(
    ("unit", "share"), [("shutoff", 0.03), ("shutoff", 0.1), ("o2", 0.03), ("scale", 0.04)]
)
def test_a_weeping_valve_fails(valve_shuts, unit, share, start_c):
    result = valve_shuts(UNITS[unit], Event(action="valve_weeps", value=share), start_c=start_c)
    assert not result.passed
    assert "cooled the box" in result.detail or "it leaks" in result.detail


def test_the_breathing_of_produce_is_not_taken_for_a_leak(valve_shuts):
    assert valve_shuts({"sensors": O2, "cargo": {"preset": "strawberries"}}).passed


@pytest.mark.parametrize("box_is_empty", [True, False])
def test_the_person_is_told_to_wait_before_the_long_silence(make_rig, connect, box_is_empty):
    config = pi_config(pins=LONE, probes=AIR, sensors={})
    rig = make_rig(config)
    site, told = SimulatedSite(rig), []
    site.confirm = lambda _: box_is_empty
    site.request = lambda request: told.append((request, rig.container.t_s))
    passed = dict.fromkeys((f"probe_{name}" for name in AIR), True)
    asked_s = rig.container.t_s
    list(check_valves(Bench(connect(rig), site), config, passed))
    assert told == ([(Request.WAIT_OUTSIDE, asked_s)] if box_is_empty else [])
