"""The box, and the heat that comes through its walls."""

from dataclasses import dataclass

from thermal.weather import Outside

STILL_AIR_FILM_W_M2K = 5.0
_AIR_VISCOSITY_M2_S = 1.76e-5
_AIR_CONDUCTIVITY_W_MK = 0.0277
_SUN_ABSORBED = 0.4
_SUN_ON_WALL_OVER_ROOF = 721 / 1047


@dataclass(frozen=True, slots=True)
class Layer:
    thickness_mm: float
    conductivity_w_mk: float

    @property
    def resistance_m2k_w(self) -> float:
        return self.thickness_mm / 1000 / self.conductivity_w_mk


@dataclass(frozen=True, slots=True)
class Box:
    """Length, width and height are inside dimensions."""

    length_m: float
    width_m: float
    height_m: float
    outer_length_m: float
    layers: tuple[Layer, ...]
    inside_film_w_m2k: float

    @property
    def area_m2(self) -> float:
        return 2 * (self.length_m * self.width_m + (self.length_m + self.width_m) * self.height_m)

    @property
    def volume_m3(self) -> float:
        return self.length_m * self.width_m * self.height_m

    def outside_film_w_m2k(self, wind_m_s: float) -> float:
        """Turbulent flow along the box, and never less than in still air."""
        reynolds = wind_m_s * self.outer_length_m / _AIR_VISCOSITY_M2_S
        nusselt: float = 0.032 * reynolds**0.8
        return max(nusselt * _AIR_CONDUCTIVITY_W_MK / self.outer_length_m, STILL_AIR_FILM_W_M2K)

    def k_w_m2k(self, wind_m_s: float) -> float:
        films_m2k_w = 1 / self.outside_film_w_m2k(wind_m_s) + 1 / self.inside_film_w_m2k
        return 1 / (films_m2k_w + sum(layer.resistance_m2k_w for layer in self.layers))

    def sol_air_c(self, outside: Outside) -> float:
        """The shade temperature that would drive as much heat in as the air and sun together."""
        walls_m2 = (self.length_m + self.width_m) * self.height_m  # one side and one end
        sunlit_m2 = self.length_m * self.width_m + _SUN_ON_WALL_OVER_ROOF * walls_m2
        absorbed_w_m2 = _SUN_ABSORBED * outside.sun_w_m2 * sunlit_m2 / self.area_m2
        return outside.ambient_c + absorbed_w_m2 / self.outside_film_w_m2k(outside.wind_m_s)

    def heat_in_w(self, outside: Outside, inside_c: float) -> float:
        return self.k_w_m2k(outside.wind_m_s) * self.area_m2 * (self.sol_air_c(outside) - inside_c)
