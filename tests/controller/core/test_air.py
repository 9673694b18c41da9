"""The damper and the fans."""

import pytest

from sim_hal.traits import Traits
from tests.support.bench import Bench, last, sail
from tests.support.units import unit_config
from thermal.air_cooler import AirCooler

FANS = {"roof": {}}


@pytest.mark.parametrize(("gas_sensors", "most_pct"), [(True, 3.8), (False, 9.0)])
def test_bananas_keep_their_oxygen_floor_on_little_fresh_air(gas_sensors, most_pct):
    config, traits = unit_config(cargo={"preset": "bananas"}), Traits(respiration_factor=1.4)
    outcome = sail(5.5, config=config, traits=traits, ambient_c=30, gas_sensors=gas_sensors)
    assert 3 < min(sample.o2_pct for sample in outcome.samples) < most_pct
    assert outcome.alarms_at_h == {}


def test_a_co2_ceiling_opens_the_damper_further():
    config = unit_config(cargo={"preset": "bananas", "co2_max_pct": 0.6})
    outcome = sail(3, config=config, ambient_c=30, gas_sensors=True)
    assert 0.4 < outcome.samples[-1].co2_pct < 0.6
    assert outcome.samples[-1].o2_pct > 8


def test_the_damper_stays_shut_for_frozen_goods():
    steps = Bench().cooling().run(300, o2_pct=0.0)
    assert all(step.outputs.damper_fresh == 0 for step in steps)
    assert "o2_low" not in steps[-1].status.alarms


def test_gases_past_their_limits_raise_alarms_and_open_the_damper():
    bench = Bench(unit_config(cargo={"preset": "bananas"}), air_c=16.0).cooling()
    step = bench.after(120, o2_pct=1.0, co2_pct=8.0)
    assert {"o2_low", "co2_high"} <= step.status.alarms
    assert step.outputs.damper_fresh > 0.05


def test_cold_weather_leaves_too_little_nitrogen_to_ventilate():
    outcome = sail(2, config=unit_config(cargo={"preset": "bananas"}), ambient_c=-20)
    assert "ventilation_low" in last(outcome).alarms


def test_fans_run_slowly_when_the_probes_agree_and_faster_when_they_do_not():
    def fan_w(spread_k):
        config = unit_config(fans=FANS, circulation={"spread_k": spread_k})
        return sail(1.5, config=config, traits=Traits(probe_offset_k=0)).samples[-1].fan_w

    assert fan_w(1.0) == pytest.approx(220 * 0.2**3)
    assert 220 * 0.25**3 < fan_w(0.1) < 220


def test_an_air_cooler_runs_at_the_cheapest_speed_for_the_learned_load():
    config = unit_config(fans=FANS, circulation={"duty": "air-cooler", "power_w": 440.0})
    outcome = sail(1.5, config=config, ambient_c=30)
    cooler = AirCooler.with_fans(440)
    speed = (outcome.samples[-1].fan_w / 440) ** (1 / 3)
    assert speed == pytest.approx(cooler.cheapest_speed(48.8 * 50, 0.5), abs=0.04)
