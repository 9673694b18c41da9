"""Holding temperature in closed loop."""

from dataclasses import replace
from itertools import pairwise

import pytest

from controller import Controller
from cryohold.simulation.container import build_container
from tests.support.bench import DULL_BOX, QUICK_BOX, air_range_c, last, sail
from tests.support.units import unit_config


@pytest.mark.parametrize("traits", [None, QUICK_BOX, DULL_BOX])
def test_adaptive_uses_most_of_the_band_and_no_more_on_any_box(traits):
    outcome = sail(2, traits=traits)
    coldest_c, warmest_c = air_range_c(outcome, from_h=1)
    assert -21 < coldest_c < warmest_c < -19
    assert warmest_c - coldest_c > 1.2
    assert outcome.ln2_kg / outcome.floor_kg == pytest.approx(1, abs=0.04)
    assert all(sample.status.alarms == set() for sample in outcome.samples[30:])


def test_adaptive_holds_a_narrow_band_when_asked():
    outcome = sail(2, config=unit_config(cargo={"band_k": 0.5}))
    assert air_range_c(outcome, from_h=1) == pytest.approx((-20, -20), abs=0.5)


@pytest.mark.parametrize("ticks_s", [(2.0,), (0.5,), (0.8, 1.3, 0.9)])
def test_adaptive_holds_the_band_at_other_ticks(ticks_s):
    config = unit_config()
    core, container, airs_c = Controller(config), build_container(config), []
    core.command("start")
    while container.t_s < 4000:
        outputs = core.step(container.read()).outputs
        container.advance(outputs, ticks_s[len(airs_c) % len(ticks_s)])
        airs_c.append(container.air_c)
    assert (min(airs_c), max(airs_c)) == pytest.approx((-20, -20), abs=1)


@pytest.mark.parametrize("traits", [None, QUICK_BOX])
def test_a_pull_down_does_not_undershoot(traits):
    outcome = sail(1, traits=traits, start_c=-12.0)
    assert outcome.pulldown_h < 0.25
    assert air_range_c(outcome)[0] > -21


def test_a_new_setpoint_is_reached_without_undershoot():
    outcome = sail(1.6, commands=[(1.0, "setpoint", -23.0)])
    assert air_range_c(outcome)[0] > -24
    assert air_range_c(outcome, from_h=1.25)[1] < -22


def test_an_open_door_winds_nothing_up():
    outcome = sail(2, (1.0, "door_open"), (1.3, "door_shut"), commands=[(1.4, "start")])
    before, after = outcome.samples[58].status, outcome.samples[85].status
    assert after.learned.heat_w == pytest.approx(before.learned.heat_w, rel=0.02)
    assert air_range_c(outcome)[0] > -21
    assert last(outcome).state == "holding"


@pytest.mark.parametrize("start_c", [13.5, 17.0])
def test_air_never_falls_below_the_injury_limit(start_c):
    config = unit_config(cargo={"preset": "bananas"})
    outcome = sail(1.2, config=config, traits=QUICK_BOX, ambient_c=30, start_c=start_c)
    assert 13 < air_range_c(outcome)[0] < 13.6


def test_no_nitrogen_is_used_when_it_is_colder_outside():
    outcome = sail(1, config=unit_config(cargo={"preset": "wine"}), ambient_c=-10)
    assert outcome.valve_cycles <= 1


def test_economy_rides_the_warm_side_of_the_band():
    normal, economy = sail(2), sail(2, commands=[(0.0, "mode", "economy")])
    assert air_range_c(economy, from_h=1) == pytest.approx((-19.5, -19.5), abs=0.5)
    assert economy.ln2_kg < 0.95 * normal.ln2_kg


def test_interval_delivers_on_schedule_and_holds_the_cargo():
    outcome = sail(6.5, config=unit_config(control={"strategy": "interval"}))
    dosing_h = [sample.t_h for sample in outcome.samples if sample.valve_share]
    starts_h = [dosing_h[0], *(now for before, now in pairwise(dosing_h) if now - before > 0.25)]
    planned_h = 11690 * 2090 / 3415 / 3600
    assert [b - a for a, b in pairwise(starts_h)] == pytest.approx([planned_h] * 3, abs=0.03)
    assert all(abs(sample.cargo_c + 20) < 1 for sample in outcome.samples)
    assert -25.3 < air_range_c(outcome)[0] < -23
    assert outcome.alarms_at_h == {}


def test_the_thermostat_overshoots_the_band_that_adaptive_holds():
    outcome = sail(1, config=unit_config(control={"strategy": "thermostat"}))
    assert 20 < outcome.in_band_pct < 80


def test_adaptive_holds_the_band_when_the_probe_is_slower_than_the_air():
    traits = replace(
        QUICK_BOX, cargo_conductance_w_k=1500, liner_depth=0, feed_delay_s=5, feed_lag_s=0.1
    )
    assert air_range_c(sail(1.5, traits=traits), from_h=1) == pytest.approx((-20, -20), abs=1)
