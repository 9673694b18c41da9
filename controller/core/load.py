"""Learns the heat that comes into the box, as a duty of the valve."""

from dataclasses import dataclass, field, replace

from controller.core.filters import toward
from controller.core.plant import Plant
from controller.core.response import Response
from thermal.interpolation import clamp
from thermal.units import SECONDS_PER_HOUR

_RECENT_S = 900.0
_DAILY_S = 12 * SECONDS_PER_HOUR
_KNOWN_AFTER_S = 300.0
_STEP_CHANGE = 1.6
_REWIND_S = 900.0
_LINER_LAG_S = 200.0
_ERR_WARM = 0.9
_STOOD_WARM_K = 1.0
_ADRIFT_K = 1.0
# A cargo probe's offset would pass for a flow of heat, so it only bounds the reckoning.
_PROBE_SLACK_K = 0.3


@dataclass(frozen=True, slots=True)
class Means:
    age_s: float = 0.0
    unexplained: float = 0.0
    """The recent load, less what the unit file's wall explains."""
    daily: float = 0.0
    memory_s: float = 0.0


@dataclass(slots=True)
class Load:
    cargo_c: float
    """Reckoned from the air that the cargo has stood in, and kept near its probe if it has one."""
    ambient_c: float | None = None
    """The ambient probe as the liner feels it; the last value if the probe fails."""
    stood_c: float | None = None
    """The air before the cooling began."""
    explained: float = 0.0
    means: Means = Means()
    earlier: list[Means] = field(default_factory=list)
    """The means at the last two marks, since a fault is noticed only after it has misled them."""

    @property
    def known(self) -> bool:
        return self.means.age_s >= _KNOWN_AFTER_S

    @property
    def recent(self) -> float:
        return max(self.explained + self.means.unexplained, 0.0)

    @property
    def daily(self) -> float:
        return self.means.daily if self.known else self.recent

    def open_loop_duty(self, plant: Plant) -> float:
        duty = self.recent if self.ambient_c is not None else (self.recent + self.daily) / 2
        return duty * _ERR_WARM if plant.chillable else duty

    def feed_forward(
        self, plant: Plant, target_c: float, ambient_c: float | None, dt_s: float
    ) -> float:
        """Follows the outside air and the setpoint. Gives the change in duty due to the first."""
        before_c = self.ambient_c
        if ambient_c is not None:
            self.ambient_c = toward(
                ambient_c if before_c is None else before_c, ambient_c, dt_s, _LINER_LAG_S
            )
        explained = plant.guessed_duty(target_c, self.ambient_c)
        if before_c is None and self.ambient_c is not None and self.known:
            self.means = replace(self.means, unexplained=self.recent - explained)
        self.explained = explained
        if before_c is None or self.ambient_c is None:
            return 0.0
        return plant.wall_w_k * (self.ambient_c - before_c) / plant.valve_w(target_c)

    def follow_cargo(
        self, plant: Plant, response: Response, air_c: float, probed_c: float | None, dt_s: float
    ) -> None:
        conductance_w_k = plant.valve_w(air_c) / response.reach_k
        self.cargo_c = toward(self.cargo_c, air_c, dt_s, plant.cargo.capacity_j_k / conductance_w_k)
        if probed_c is not None:
            self.cargo_c = clamp(self.cargo_c, probed_c - _PROBE_SLACK_K, probed_c + _PROBE_SLACK_K)

    def cargo_adrift(self, target_c: float) -> bool:
        """The cargo gives or takes so much heat that the box's own load cannot be told from it."""
        return abs(self.cargo_c - target_c) > _ADRIFT_K

    def blame_cargo(self, plant: Plant, response: Response, rest_c: float, target_c: float) -> None:
        """A box that stood warm, and takes more than the hottest day explains, has warm cargo."""
        if self.stood_c is None:
            return
        hottest_c = plant.config.control.design_ambient_c
        duty = plant.guessed_duty(target_c, hottest_c if self.ambient_c is None else self.ambient_c)
        blamed_c = rest_c - duty * response.reach_k
        self.cargo_c = max(self.cargo_c, min(blamed_c, self.stood_c - _STOOD_WARM_K))
        self.means, self.stood_c = Means(unexplained=duty - self.explained), None

    def learn(self, duty: float, to_cargo: float, target_c: float, dt_s: float) -> None:
        """`duty` is what the air took; `to_cargo` is the heat that it passed on, by reckoning."""
        if not self.cargo_adrift(target_c):
            self._average(duty + to_cargo, dt_s)
        else:  # the duty only bounds the load, so the old figure stands unless it is ruled out
            self._average((min if self.cargo_c > target_c else max)(duty, self.recent), dt_s)

    def _average(self, duty: float, dt_s: float) -> None:
        means = self.means
        if not self.earlier or means.age_s - self.earlier[-1].age_s >= _REWIND_S:
            self.earlier = [*self.earlier[-1:], means]
        age_s = means.age_s + dt_s
        weight = max(dt_s / age_s, min(dt_s / _RECENT_S, 1.0))
        unexplained = means.unexplained + weight * (duty - self.explained - means.unexplained)
        recent = max(self.explained + unexplained, 0.0)
        # The long mean forgets the first hour's settling, and any climate that has been left.
        memory_s = min(means.memory_s + dt_s / 3, _DAILY_S)
        if not means.daily / _STEP_CHANGE <= recent <= means.daily * _STEP_CHANGE:
            memory_s = min(memory_s, max(memory_s - 10 * dt_s, SECONDS_PER_HOUR))
        self.means = Means(
            age_s, unexplained, toward(means.daily, recent, dt_s, memory_s), memory_s
        )

    def rewind(self) -> None:
        if self.earlier:
            self.means, self.earlier = self.earlier[0], []
