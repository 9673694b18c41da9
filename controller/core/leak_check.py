"""Judges by its effect whether nitrogen flows while the valve is shut."""

from dataclasses import dataclass

from controller.core.filters import Period, toward

# After this long the slowest probe has caught up with the last pulse, and must be rising.
_CAUGHT_UP_S = 130.0
_WATCH_S = 60.0
_RISING_K = 0.08
_USUAL_LAG_S = 900.0
_UNDER_USUAL_K = 1.5
_UNDER_TARGET_K = 1.0
# Warm air that sinks onto cargo colder than the setpoint looks like a leak, for a while.
_WARM_K = 3.0
_SETTLING_S = 1200.0
_UNDER_TARGET_SETTLING_K = 7.0


@dataclass(slots=True)
class LeakCheck:
    stuck_open: bool = False
    shut_s: float = 0.0
    usual_c: float | None = None
    marked_c: float | None = None
    marked_at_s: float = 0.0
    settling_s: float = 0.0

    def judge(self, period: Period, air_c: float, target_c: float, holding: bool) -> None:
        """Air far colder than usual that does not rebound, with the valve long shut."""
        usual_c = air_c if self.usual_c is None else self.usual_c
        self.usual_c = toward(usual_c, air_c, period.elapsed_s, _USUAL_LAG_S)
        warm = not holding and air_c > target_c + _WARM_K
        self.settling_s = _SETTLING_S if warm else max(self.settling_s - period.elapsed_s, 0.0)
        self.shut_s = 0.0 if period.flowed_s else self.shut_s + period.elapsed_s
        if self.shut_s < _CAUGHT_UP_S:
            self.marked_c = None
        elif self.marked_c is None or self.shut_s - self.marked_at_s >= _WATCH_S:
            under_k = _UNDER_TARGET_SETTLING_K if self.settling_s else _UNDER_TARGET_K
            cold = air_c < min(self.usual_c - _UNDER_USUAL_K, target_c - under_k)
            if cold and self.marked_c is not None and air_c < self.marked_c + _RISING_K:
                self.stuck_open = True
            self.marked_c, self.marked_at_s = air_c, self.shut_s
