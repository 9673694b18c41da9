from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.config import load_config
from tests.support.needs import ROOT
from tests.support.units import unit_config
from thermal import hold
from thermal.cargo import Cargo
from thermal.kinetic import mean_kinetic_c

VAN = load_config(ROOT / "config" / "wine-van.toml")
BANANAS = unit_config(cargo={"preset": "bananas"}).load
AT_60_KM_H = {
    (-5, 5): (82.7, 86.7, 96.0),
    (-5, 15): (165.3, 172.7, 191.7),
    (-20, 5): (26.7, 27.8, 31.0),
    (-20, 15): (66.8, 69.8, 77.3),
}
STUDY = [
    *(
        (outside_c, from_c, liner_mm, 60, hours)
        for (outside_c, from_c), row in AT_60_KM_H.items()
        for liner_mm, hours in zip((3, 5, 10), row, strict=True)
    ),
    *((-10, 10, 5, km_h, hours) for km_h, hours in [(0, 99.7), (60, 86.7), (100, 86.0)]),
]


def stepped_h(cargo, wall_w_k, from_c, outside_c, to_c, air_m3):
    """The two masses, followed through time."""
    cargo_c = air_c = from_c
    seconds, dt_s = 0, 20
    while (to_c - cargo_c) * (to_c - from_c) > 0:
        inward_w = cargo.exchange_w_k * (air_c - cargo_c)
        air_c += dt_s * (wall_w_k * (outside_c - air_c) - inward_w) / (air_m3 * hold.AIR_J_M3K)
        cargo_c += dt_s * (inward_w + cargo.respiration_w(cargo_c)) / cargo.capacity_j_k
        seconds += dt_s
    return seconds / 3600


@pytest.mark.parametrize(("outside_c", "from_c", "liner_mm", "km_h", "hours"), STUDY)
def test_the_van_study_is_reproduced_within_one_percent(outside_c, from_c, liner_mm, km_h, hours):
    body, liner = VAN.box.layers
    box = replace(VAN.box, layers=(body, replace(liner, thickness_mm=liner_mm)))
    wall_w_k = box.k_w_m2k(km_h / 3.6) * box.area_m2
    held_h = hold.hold_h(VAN.load, wall_w_k, from_c, outside_c, 0, box.volume_m3)
    assert held_h == pytest.approx(hours, rel=0.01)


@pytest.mark.parametrize(
    ("cargo", "course", "error"),
    [
        (BANANAS, (49, 13.5, 30, 22), 0.005),
        (BANANAS, (49, 13.5, -30, 12), 0.015),
        (Cargo(300, 2.1, exchange_w_k=21), (49, -20, 30, -5), 0.03),
    ],
    ids=["ripening", "chilling", "small"],
)
def test_it_agrees_with_two_masses_stepped_through_time(cargo, course, error):
    assert hold.hold_h(cargo, *course, 32) == pytest.approx(
        stepped_h(cargo, *course, 32), rel=error
    )


def test_produce_heats_itself_past_the_outside_air():
    assert hold.hold_h(BANANAS, 49, 13.5, 13.5, 16) < 24
    assert hold.hold_h(replace(BANANAS, respiration_ml_kg_h=0), 49, 13.5, 13.5, 16) is None


@pytest.mark.parametrize("outside_c", [20, 5, 0])
def test_a_limit_that_the_outside_does_not_pass_is_never_reached(outside_c):
    assert hold.hold_h(VAN.load, 200, 10, outside_c, 0) is None


def test_hours_within_finds_whichever_limit_comes():
    def within(cargo_c, outside_c):
        return hold.hours_within(VAN.load, 200, cargo_c, outside_c, -5, 20)

    assert within(12, 35) == hold.hold_h(VAN.load, 200, 12, 35, 20) > 0
    assert within(12, -20) == hold.hold_h(VAN.load, 200, 12, -20, -5) > 0
    assert within(12, 15) is None
    assert within(21, 0) == within(-6, 15) == 0


def test_the_tank_wagon_starts_at_17_75_c_and_needs_k_0_372_for_11_days():
    start_c = hold.after_filling_c(Cargo(55_000, 3.735), 20, 22_662e3, -20.6)
    wall_w_k = hold.largest_wall_w_k(Cargo(55_000, 3.773), 11 * 24, start_c, -25.2, 5)
    assert (start_c, wall_w_k / 206.8) == (
        pytest.approx(17.75, abs=0.005),
        pytest.approx(0.372, abs=0.0005),
    )


@given(st.floats(60, 2000), st.floats(-40, -5))
def test_the_largest_wall_holds_for_just_the_time_asked(hours, outside_c):
    wall_w_k = hold.largest_wall_w_k(VAN.load, hours, 10, outside_c, 0)
    assert hold.hold_h(VAN.load, wall_w_k, 10, outside_c, 0) == pytest.approx(hours)


def test_no_wall_helps_produce_that_cooks_itself_and_none_is_needed_for_an_hour():
    assert hold.largest_wall_w_k(BANANAS, 240, 13.5, 30, 16) == 0
    assert hold.largest_wall_w_k(VAN.load, 1, 10, -10, 0) is None


def test_mean_kinetic_temperature_is_weighted_by_time_and_leans_warm():
    assert mean_kinetic_c([(5, 3)]) == pytest.approx(5)
    assert mean_kinetic_c([(5, 2), (25, 1)]) == pytest.approx(
        mean_kinetic_c([(5, 1), (5, 1), (25, 1)])
    )
    assert mean_kinetic_c([(5, 1), (25, 1)]) == pytest.approx(19.7, abs=0.05)
    assert mean_kinetic_c([]) is None
