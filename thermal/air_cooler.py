"""A finned air cooler, and the cheapest speed for its fans.

The coil is the one in S. Kapkaiev's thesis (Odesa National University of Technology, 2026),
scaled with its fans. Speeds are shares of full speed.
"""

import math
from dataclasses import dataclass

FULL_SPEED_AIR_M_S = 6.0
APPROACH_K = 9.5
"""Between the air and the boiling refrigerant."""

_FAN_W_PER_RATED_W = 220 / 2000
_TUBE_M, _BORE_M, _TUBE_PITCH_M = 0.010, 0.008, 0.030
_FIN_M, _FIN_PITCH_M, _FIN_W_MK = 0.0002, 0.004, 180.0
_AIR_W_MK, _AIR_VISCOSITY_M2_S = 0.0204, 9.23e-6
_BOILING_W_M2K = 1013.0
# The thesis prints neither of these two; its effective film and its k imply them.
_UNEVEN_FILM = 0.85
_TUBE_WALL_M2K_W = 5e-5
_FROST_W_MK = 0.2  # an estimate
_SPEED_STEPS = 100


@dataclass(frozen=True, slots=True)
class Transfer:
    """Heat transfer in the coil at one air speed."""

    passage_m: float
    """Equivalent diameter of the channel between fins and tubes."""
    reynolds: float
    film_w_m2k: float
    fin_efficiency: float
    k_w_m2k: float
    """On the tubes' inner area."""


def transfer(air_m_s: float, frost_mm: float = 0.0) -> Transfer:
    passage_m = _passage_m(frost_mm)
    reynolds = air_m_s * passage_m / _AIR_VISCOSITY_M2_S
    nusselt = 0.0839 * reynolds**0.63 * (_TUBE_PITCH_M / passage_m) ** -0.02
    film_w_m2k = nusselt * _AIR_W_MK / passage_m
    efficiency = _fin_efficiency(film_w_m2k)
    air_side_m2k_w = 1 / (film_w_m2k * efficiency * _UNEVEN_FILM) + frost_mm / 1000 / _FROST_W_MK
    k_w_m2k = 1 / (air_side_m2k_w / _fin_ratio() + _TUBE_WALL_M2K_W + 1 / _BOILING_W_M2K)
    return Transfer(passage_m, reynolds, film_w_m2k, efficiency, k_w_m2k)


@dataclass(frozen=True, slots=True)
class AirCooler:
    inner_area_m2: float
    full_fan_w: float

    @classmethod
    def rated(cls, capacity_w: float) -> "AirCooler":
        """The cooler that takes up `capacity_w` when clean and at full speed."""
        flux_w_m2 = transfer(FULL_SPEED_AIR_M_S).k_w_m2k * APPROACH_K
        return cls(capacity_w / flux_w_m2, capacity_w * _FAN_W_PER_RATED_W)

    @classmethod
    def with_fans(cls, full_fan_w: float) -> "AirCooler":
        return cls.rated(full_fan_w / _FAN_W_PER_RATED_W)

    def fan_w(self, speed: float) -> float:
        return self.full_fan_w * speed**3

    def net_cooling_w(self, speed: float, frost_mm: float) -> float:
        """What the coil takes up, less the heat of its own fans."""
        k_w_m2k = transfer(air_m_s(speed, frost_mm), frost_mm).k_w_m2k
        return k_w_m2k * self.inner_area_m2 * APPROACH_K - self.fan_w(speed)

    def cheapest_speed(self, load_w: float, frost_mm: float) -> float:
        """The lowest speed that carries the load, or failing that the one that cools most."""
        net_w: dict[float, float] = {}
        for step in range(1, _SPEED_STEPS + 1):
            speed = step / _SPEED_STEPS
            net_w[speed] = self.net_cooling_w(speed, frost_mm)
            if net_w[speed] >= load_w:
                return speed
        return max(net_w, key=net_w.__getitem__)


def air_m_s(speed: float, frost_mm: float) -> float:
    """Between the fins. A fan's pressure drives air more slowly through a narrowed passage."""
    return FULL_SPEED_AIR_M_S * speed * math.sqrt(_passage_m(frost_mm) / _passage_m(0.0))


def _passage_m(frost_mm: float) -> float:
    across_m = _TUBE_PITCH_M - _TUBE_M - 2 * frost_mm / 1000
    between_m = _FIN_PITCH_M - _FIN_M - 2 * frost_mm / 1000
    return 2 * across_m * between_m / (across_m + between_m)


def _fin_efficiency(film_w_m2k: float) -> float:
    """Schmidt's round fin that stands for a square one."""
    radius_ratio = 1.28 * _TUBE_PITCH_M / _TUBE_M * math.sqrt(0.8)
    height_m = _TUBE_M / 2 * (radius_ratio - 1) * (1 + 0.35 * math.log(radius_ratio))
    reach = height_m * math.sqrt(2 * film_w_m2k / (_FIN_M * _FIN_W_MK))
    return math.tanh(reach) / reach


def _fin_ratio() -> float:
    """Outer area over inner."""
    fin_m2 = 2 * (_TUBE_PITCH_M**2 - math.pi * _TUBE_M**2 / 4)
    bare_m2 = math.pi * _TUBE_M * (_FIN_PITCH_M - _FIN_M)
    return (fin_m2 + bare_m2) / (math.pi * _BORE_M * _FIN_PITCH_M)
