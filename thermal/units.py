"""Conversion factors."""

SECONDS_PER_HOUR = 3600.0
HOURS_PER_DAY = 24.0
M_S_PER_KNOT = 1852.0 / SECONDS_PER_HOUR
ZERO_C_K = 273.15
ATMOSPHERE_BAR = 1.01325


def celsius_from_fahrenheit(degrees_f: float) -> float:
    return (degrees_f - 32) / 1.8
