"""The core's contract, on readings fed by hand."""

import math

import pytest

from controller import Controller, load_config
from hal import Readings
from tests.support.bench import Bench
from tests.support.units import BEEF, unit_config


def test_the_documented_calls_work():
    unit = Controller(load_config(str(BEEF)))
    assert unit.command("start").ok
    step = unit.step(
        Readings(
            t_s=0.0, temps_c={"air_front": -19.6, "air_door": None},
            tank_bar=1.89, tank_kg=None, o2_pct=20.9, co2_pct=None,
            door_closed=True, estop=False,
        )
    )  # fmt: skip
    outputs = step.outputs
    assert (outputs.valve_open, outputs.damper_fresh, outputs.entry_safe) == (False, 0, False)
    assert (step.status.alarms, step.status.ln2_left_h, step.status.air_c) == (set(), None, -19.6)


@pytest.mark.parametrize("strategy", ["adaptive", "interval", "thermostat"])
def test_a_start_sounds_the_warning_before_any_nitrogen(strategy):
    bench = Bench(unit_config(control={"strategy": strategy}))
    assert not any(step.outputs.valve_open for step in bench.run(100))
    bench.core.command("start")
    assert all(step.outputs.sounder and not step.outputs.valve_open for step in bench.run(30))
    step = bench.after()
    assert (step.outputs.valve_open, step.outputs.sounder) == (True, False)
    assert step.status.state == "pulldown"


def test_the_warning_is_timed_by_the_clock_and_not_by_ticks():
    bench = Bench()
    bench.core.command("start")
    bench.after()
    assert not any(bench.after(t_s=0.0).outputs.valve_open for _ in range(100))
    assert bench.after(t_s=30.0).outputs.valve_open


@pytest.mark.parametrize(
    ("change", "code"), [({"door_closed": False}, "door_open"), ({"estop": True}, "estop")]
)
def test_an_interlock_shuts_the_valve_in_the_same_step_and_alarms_while_it_lasts(change, code):
    bench = Bench().cooling()
    step = bench.after(**change)
    assert not step.outputs.valve_open
    assert code in step.status.alarms
    steps = bench.run(100, door_closed=True, estop=False)
    assert not any(step.outputs.valve_open or code in step.status.alarms for step in steps)


def test_zero_celsius_is_a_temperature():
    assert Bench(air_c=0.0).cooling().after().status.air_c == 0.0


def test_the_thermostat_turns_on_above_the_band_and_off_below_it():
    bench = Bench(unit_config(control={"strategy": "thermostat"}), air_c=-18.9).cooling()
    opens = [
        bench.after(temps_c={"air_front": c, "air_door": c}).outputs.valve_open
        for c in (-20.9, -21.1, -19.1, -18.9)
    ]
    assert opens == [True, False, False, True]


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("strat", None, "did you mean 'start'"),
        ("setpoint", math.nan, "from -80 to 30"),
        ("setpoint", "13", "must be a number"),
        ("setpoint", True, "must be a number"),
        ("setpoint", 12.9, "injures this cargo"),
        ("mode", "turbo", "normal or economy"),
        ("refill", 1945, "from 0 to 1783 kg"),
        ("eta", -1, "from 0 to 8760 hours"),
    ],
)
def test_a_bad_command_is_refused_with_its_reason_and_changes_nothing(name, value, said):
    core = Controller(unit_config(cargo={"preset": "bananas"}))
    before = core.checkpoint()
    answer = core.command(name, value)
    assert not answer.ok
    assert said in answer.reason
    assert core.checkpoint() == before


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"tank_bar": 1.02}, "tank_empty"),
        ({"tank_bar": 1.3}, "tank_pressure_low"),
        ({"tank_bar": 4.0}, "tank_pressure_high"),
        ({"tank_bar": math.nan}, "sensor_fault"),
        ({"tank_kg": 100.0}, "tank_low"),
        ({"tank_kg": 0.0}, "tank_empty"),
        ({"fan_fault": True}, "fan_fault"),
        ({"temps_c": {"air_front": -18.0, "air_door": -18.0}}, "temp_high"),
        ({"temps_c": {"air_front": -22.0, "air_door": -22.0}}, "temp_low"),
        ({"temps_c": {"air_front": -20.0}}, "probe_fault"),
        ({"temps_c": {}}, "open_loop"),
    ],
)
def test_each_condition_is_raised_while_it_holds(change, code):
    bench = Bench(air_c=-20.0)
    assert bench.after(10).status.alarms == set()
    sound = {key: getattr(bench.readings, key) for key in change}
    assert code in bench.after(150, **change).status.alarms
    if "tank_kg" in change:
        sound = {"tank_kg": 1500.0}
    assert bench.after(400, **sound).status.alarms == set()


class TestEntry:
    def test_is_safe_only_while_stopped_with_fresh_measured_air(self):
        bench = Bench()
        assert not bench.after().outputs.entry_safe
        assert bench.after(o2_pct=20.9).outputs.entry_safe
        assert not bench.cooling().after().outputs.entry_safe

    @pytest.mark.parametrize("bad", [None, math.nan, 5.0, 19.4, 988.79])
    def test_is_withdrawn_by_a_single_bad_sample(self, bad):
        bench = Bench()
        assert bench.after(5, o2_pct=20.9).outputs.entry_safe
        assert not bench.after(o2_pct=bad).outputs.entry_safe

    def test_is_not_granted_by_a_single_good_sample(self):
        bench = Bench()
        bench.after(5, o2_pct=3.0)
        assert not bench.after(o2_pct=20.9).outputs.entry_safe

    def test_is_not_granted_by_a_sensor_that_comes_and_goes(self):
        bench = Bench()
        safe = [bench.after(o2_pct=pct).outputs.entry_safe for pct in [20.9, None] * 20]
        assert not any(safe[6:])

    def test_is_withdrawn_when_a_co2_sensor_falls_silent(self):
        bench = Bench()
        assert bench.after(o2_pct=20.9, co2_pct=0.04).outputs.entry_safe
        assert not any(step.outputs.entry_safe for step in bench.run(60, co2_pct=None))

    def test_is_withheld_when_a_declared_co2_sensor_never_speaks(self):
        bench = Bench(unit_config(sensors={"co2": {"channel": 3, "high": 20}}))
        assert not bench.after(o2_pct=20.9).outputs.entry_safe


def test_one_wrong_time_does_not_skip_the_warning():
    bench = Bench()
    bench.core.command("start")
    assert not any(bench.after(t_s=t_s).outputs.valve_open for t_s in (1000, 1001, 0, 1003))


@pytest.mark.parametrize("t_s", [30.0, math.nan])
def test_a_clock_that_stands_still_shuts_the_valve(t_s):
    bench = Bench().cooling()
    assert [bench.after(t_s=t_s - 1).outputs.valve_open for _ in range(9)][3:] == [False] * 6


def test_a_box_that_rests_at_its_setpoint_raises_nothing():
    bench = Bench(air_c=-20.0)
    bench.core.command("start")
    assert not any(step.status.alarms for step in bench.run(1800))
