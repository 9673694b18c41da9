"""The gas in the box: nitrogen dilutes it, fresh air restores it, produce breathes it."""

from thermal.units import ZERO_C_K

FRESH_O2_PCT = 20.9
FRESH_CO2_PCT = 0.04
AIR_SPECIFIC_HEAT_KJ_KGK = 1.006
ENTRAINMENT_KG_KG = 10.0
"""Air that the ejector draws per kilogram of nitrogen. An assumption: it was never measured."""
FREE_VOLUME_SHARE = 0.6
"""The part of a loaded box that is gas."""


def gas_density_kg_m3(gas_c: float) -> float:
    """At sea level. Air and nitrogen differ by 3 %, so one figure between them serves both."""
    return 1.27 * ZERO_C_K / (gas_c + ZERO_C_K)


def air_for_o2_kg_h(nitrogen_kg_h: float, breathed_kg_h: float, o2_pct: float) -> float:
    """The fresh air that holds oxygen at this level.

    `breathed_kg_h` is the produce's CO2 output by volume, counted as that volume of box gas.
    """
    return (o2_pct * nitrogen_kg_h + 100 * breathed_kg_h) / (FRESH_O2_PCT - o2_pct)


def air_for_co2_kg_h(nitrogen_kg_h: float, breathed_kg_h: float, co2_pct: float) -> float:
    """The fresh air that holds CO2 at this level; negative if the nitrogen alone does."""
    return (100 * breathed_kg_h - co2_pct * nitrogen_kg_h) / (co2_pct - FRESH_CO2_PCT)


def fresh_air_kg_h(
    nitrogen_kg_h: float, breathed_kg_h: float, o2_min_pct: float, co2_max_pct: float | None
) -> float:
    """The least fresh air that holds both limits at rest."""
    for_o2_kg_h = air_for_o2_kg_h(nitrogen_kg_h, breathed_kg_h, o2_min_pct)
    if co2_max_pct is None:
        return for_o2_kg_h
    return max(for_o2_kg_h, air_for_co2_kg_h(nitrogen_kg_h, breathed_kg_h, co2_max_pct))
