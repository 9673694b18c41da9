import pytest
from hypothesis import given
from hypothesis import strategies as st

from thermal.air_cooler import AirCooler, air_m_s, transfer

WORKED = AirCooler.rated(2000)


def test_the_worked_cooler_is_reproduced():
    coil = transfer(6.0)
    found = (coil.passage_m, coil.reynolds, coil.film_w_m2k, coil.fin_efficiency, coil.k_w_m2k)
    assert found == pytest.approx((0.00639, 4152, 49.4, 0.791, 363), rel=0.002)
    assert (WORKED.inner_area_m2, WORKED.full_fan_w) == pytest.approx((0.58, 220), rel=0.002)
    assert AirCooler.with_fans(220).inner_area_m2 == pytest.approx(WORKED.inner_area_m2)


def test_the_fans_own_heat_comes_off_the_cooling():
    assert WORKED.net_cooling_w(1, 0) == pytest.approx(2000 - 220)


@given(st.floats(300, 1550), st.floats(0, 1.5))
def test_the_cheapest_speed_carries_the_load_and_the_next_slower_does_not(load_w, frost_mm):
    speed = WORKED.cheapest_speed(load_w, frost_mm)
    assert WORKED.net_cooling_w(speed - 0.01, frost_mm) < load_w
    assert load_w <= WORKED.net_cooling_w(speed, frost_mm)


def test_frost_slows_the_air_and_calls_for_more_fan():
    assert air_m_s(1, 1.0) < air_m_s(1, 0) == 6
    assert WORKED.cheapest_speed(1430, 1.0) > WORKED.cheapest_speed(1430, 0)


def test_the_design_load_takes_under_half_of_the_full_fan_power():
    assert WORKED.fan_w(WORKED.cheapest_speed(1430, 0.5)) < 110


def test_a_load_that_no_speed_carries_gets_the_speed_that_cools_most():
    overblown = AirCooler(WORKED.inner_area_m2, 1000)
    speed = overblown.cheapest_speed(5000, 0)
    assert overblown.net_cooling_w(speed, 0) > overblown.net_cooling_w(1, 0)
    assert overblown.net_cooling_w(speed, 0) > overblown.net_cooling_w(speed - 0.05, 0)
