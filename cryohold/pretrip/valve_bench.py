"""Holds the valves in a state and measures the box, for as long as nobody can have gone in."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean, stdev

from controller.config import UnitConfig
from cryohold.pretrip.bench import AT_REST, Bench, Question, Request
from cryohold.pretrip.leaks import Series
from hal import Outputs
from hal.protocol import TICK_S

_SAMPLES = 5  # Averaged, against the probes' noise.
_MIN_GOOD_SHARE = 0.9  # Of a sensor's samples. Twice the loss that the controller allows for.


class NotTriedError(Exception):
    """The test cannot go on."""


@dataclass(frozen=True, slots=True)
class Temperatures:
    t_s: float
    box_c: float
    """The mean of the air probes or, with none, of the wall probes."""
    error_k: float
    """The standard error of `box_c`."""
    valve_c: float | None


class ValveBench:
    def __init__(self, bench: Bench, config: UnitConfig, passed: Mapping[str, bool]) -> None:
        self._bench = bench
        air, wall, self._valve_probes = (
            [name for name in config.probes_with(role) if passed[f"probe_{name}"]]
            for role in ("air", "wall", "valve")
        )
        self._box_probes = air or wall

    def get_permission(self) -> None:
        """It ends when the door is next opened or the stop button pressed."""
        self._sample()
        self._bench.interrupted = False
        if not self._bench.site.confirm(Question.NOBODY_INSIDE):
            raise NotTriedError("nobody confirmed that the box is empty")
        self._bench.site.request(Request.WAIT_OUTSIDE)

    def hold(self, outputs: Outputs, duration_s: float) -> None:
        if self._bench.hold(outputs, duration_s, until=lambda _: self._bench.interrupted):
            raise NotTriedError("the door was opened or the stop button pressed")

    def temperatures(self, outputs: Outputs = AT_REST) -> Temperatures:
        """The mean of a few seconds of the probes."""
        box_c = []
        for _ in range(_SAMPLES):
            self.hold(outputs, TICK_S)
            sample_c, valve_c = self._sample()
            box_c.append(sample_c)
        t_s = self._bench.read().t_s
        return Temperatures(t_s, fmean(box_c), stdev(box_c) / _SAMPLES**0.5, valve_c)

    def record(self, key: str, duration_s: float, period_s: float) -> Series:
        """One field of `Readings` over time, with the valves shut."""
        series, count = [], round(duration_s / period_s)
        for _ in range(count):
            self.hold(AT_REST, period_s)
            self._bench.hardware.refresh(fans=False, probes=False)
            readings = self._bench.read()
            if (value := getattr(readings, key)) is not None:
                series.append((readings.t_s, value))
        if len(series) < _MIN_GOOD_SHARE * count:
            raise NotTriedError(f"the sensor for {key} stopped reading")
        return series

    def _sample(self) -> tuple[float, float | None]:
        temps_c = self._bench.measure().temps_c
        box_c, valve_c = (
            [value for name in names if (value := temps_c[name]) is not None]
            for names in (self._box_probes, self._valve_probes)
        )
        if not box_c or len(box_c) < len(self._box_probes):
            raise NotTriedError("no steady air or wall probe shows the effect")
        return fmean(box_c), min(valve_c, default=None)
