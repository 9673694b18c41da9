"""The Ukrainian State University of Railway Transport's container, recomputed."""

import pytest
from CoolProp.CoolProp import PropsSI

from tests.support.units import unit_config
from thermal import coolants, cylinders, delivery, endurance, nitrogen
from thermal.weather import Outside

HOT = Outside(50.0)
PAPER_KG_M3, PAPER_J_KGK = 808, 3400

# box, pallet, charge kg, kW, cargo t, interval h, kg/h, printed days, right kg/day, right days
TABLE = [
    ("20ft", "euro", 1297, 3.42, 12.10, 3.35, 33.43, 5.41, 802, 1.62),
    ("20ft", "finnish", 1297, 3.42, 11.89, 3.29, 33.43, 5.32, 802, 1.62),
    ("20ft", "us", 1945, 3.42, 11.69, 3.23, 33.43, 7.84, 802, 2.42),
    ("40ft", "euro", 1297, 6.48, 26.21, 3.82, 63.42, 3.25, 1522, 0.85),
    ("40ft", "finnish", 1297, 6.48, 26.00, 3.79, 63.42, 3.23, 1522, 0.85),
    ("40ft", "us", 1945, 6.48, 25.79, 3.76, 63.42, 4.81, 1522, 1.28),
    ("40ft-hc", "euro", 1455, 6.85, 28.97, 3.99, 67.05, 3.61, 1609, 0.90),
    ("40ft-hc", "finnish", 1455, 6.85, 28.75, 3.96, 67.05, 3.58, 1609, 0.90),
    ("40ft-hc", "us", 2183, 6.85, 28.52, 3.93, 67.05, 5.33, 1609, 1.36),
]


@pytest.mark.parametrize("row", TABLE, ids=lambda row: f"{row[0]}-{row[1]}")
def test_each_row_is_reproduced_and_its_printed_days_are_too_long_by_the_interval(row):
    config = unit_config(container={"preset": row[0]}, tank={"pallet": row[1], "charge_kg": 1})
    box, pallet = config.box, config.pallet
    charge_kg = cylinders.tank_volume_m3(box, pallet) * PAPER_KG_M3
    heat_w, cargo_kg = box.heat_in_w(HOT, -20), cylinders.full_load_kg(box, pallet)
    interval_h = delivery.interval_s(cargo_kg * PAPER_J_KGK, 1, heat_w) / 3600
    flow_kg_h = endurance.use_kg_h(heat_w, nitrogen.cooling_kj_kg(-25))
    days = endurance.endurance_h(charge_kg, flow_kg_h) / 24
    found = (charge_kg, heat_w / 1000, cargo_kg / 1000, interval_h, flow_kg_h, days * interval_h)
    assert (*found, flow_kg_h * 24, days) == pytest.approx(row[2:], rel=0.002, abs=0.006)


def test_the_design_case_has_the_published_film_wall_and_dose():
    box = unit_config().box
    assert box.outside_film_w_m2k(HOT.wind_m_s) == pytest.approx(25.39, abs=0.01)
    assert box.k_w_m2k(HOT.wind_m_s) == pytest.approx(0.742, abs=0.0005)
    assert box.heat_in_w(HOT, -20) == pytest.approx(3415, abs=1)
    assert delivery.dose_kg(3415, 3.23 * 3600, 367.75) == pytest.approx(108, abs=0.1)


def test_a_standing_box_has_the_film_of_still_air():
    assert unit_config().box.outside_film_w_m2k(0) == 5


def test_the_safe_charge_uses_the_real_density_and_leaves_vapour_space():
    assert unit_config().safe_charge_kg == pytest.approx(1783, abs=1)


@pytest.mark.parametrize("bar", [1.013, 1.3, 1.89, 2.2, 3.5, 5.0, 6.0])
def test_saturated_nitrogen_agrees_with_coolprop_on_and_between_the_tables_points(bar):
    def saturated(quantity, vapour=0):
        return PropsSI(quantity, "P", bar * 1e5, "Q", vapour, "Nitrogen")

    assert nitrogen.boiling_c(bar) == pytest.approx(saturated("T") - 273.15, abs=0.25)
    assert nitrogen.liquid_density_kg_m3(bar) == pytest.approx(saturated("D"), rel=0.002)
    assert nitrogen.liquid_enthalpy_kj_kg(bar) == pytest.approx(saturated("H") / 1000, abs=0.5)
    latent_j_kg = saturated("H", 1) - saturated("H")
    assert nitrogen.latent_heat_kj_kg(bar) == pytest.approx(latent_j_kg / 1000, rel=0.002)


@pytest.mark.parametrize("exhaust_c", [-55, -25, 0, 30])
def test_the_cooling_of_a_kilogram_of_each_coolant_agrees_with_coolprop(exhaust_c):
    def cooling_kj_kg(fluid, bar):
        gas_j_kg = PropsSI("H", "T", exhaust_c + 273.15, "P", 101325, fluid)
        return (gas_j_kg - PropsSI("H", "P", bar * 1e5, "Q", 0, fluid)) / 1000

    assert nitrogen.cooling_kj_kg(exhaust_c) == pytest.approx(
        cooling_kj_kg("Nitrogen", 1.89), rel=0.001
    )
    co2 = coolants.liquid_co2(exhaust_c)
    assert co2.cooling_kj_kg == pytest.approx(cooling_kj_kg("CO2", 20), rel=0.005)


def test_boil_off_is_a_floor_under_use_and_is_not_added_to_it():
    boil_off_kg_h = endurance.boil_off_kg_h(1600, 1.5)
    assert endurance.use_kg_h(-500, 360, boil_off_kg_h) == 1
    assert endurance.use_kg_h(1000, 360, boil_off_kg_h) == 10
    assert endurance.endurance_h(100, endurance.use_kg_h(-500, 360)) is None
