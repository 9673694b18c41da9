"""What surrounds the box."""

from dataclasses import dataclass

from thermal.interpolation import interpolate
from thermal.units import M_S_PER_KNOT

DESIGN_SPEED_KN = 20.0


@dataclass(frozen=True, slots=True)
class Outside:
    ambient_c: float
    wind_m_s: float = DESIGN_SPEED_KN * M_S_PER_KNOT
    sun_w_m2: float = 0.0
    """Sunlight on level ground."""


class Weather:
    """Outside conditions at ascending times: linear between them, level beyond the ends."""

    def __init__(self, times_s: list[float], samples: list[Outside]) -> None:
        if not samples or len(times_s) != len(samples):
            raise ValueError("weather needs at least one sample, and a time for each")
        self.times_s = times_s
        self.samples = samples
        self._ambient_c = [sample.ambient_c for sample in samples]
        self._wind_m_s = [sample.wind_m_s for sample in samples]
        self._sun_w_m2 = [sample.sun_w_m2 for sample in samples]

    @classmethod
    def steady(cls, outside: Outside) -> "Weather":
        return cls([0.0], [outside])

    def at(self, t_s: float) -> Outside:
        return Outside(
            interpolate(t_s, self.times_s, self._ambient_c),
            interpolate(t_s, self.times_s, self._wind_m_s),
            interpolate(t_s, self.times_s, self._sun_w_m2),
        )

    def until(self, end_s: float) -> "Weather":
        """The part from 0 to `end_s`, with a sample at each end."""
        times_s = [0.0, *(t_s for t_s in self.times_s if 0 < t_s < end_s), end_s]
        return Weather(times_s, [self.at(t_s) for t_s in times_s])
