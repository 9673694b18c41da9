"""What every test works with: the hardware, the passing of time and the person on site."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from hal import Outputs, Readings
from hal.pi.hardware import PiHardware

AT_REST = Outputs()
OPERATOR_TIMEOUT_S = 120.0  # Chosen: time to walk round the box.


@dataclass(frozen=True, slots=True)
class Result:
    name: str
    passed: bool
    detail: str


class Request(StrEnum):
    OPEN_DOOR = "Open the door a little and stay out: the air inside may not be breathable."
    SHUT_DOOR = "Shut the door."
    PRESS_STOP = "Press the stop button."
    RELEASE_STOP = "Release the stop button."
    HOLD_START = "Hold the start switch on. It starts nothing during this test."
    LET_GO_START = "Let go of the start switch."
    WATCH_LAMPS = "Watch the status lamp and the entry lamp."
    WAIT_OUTSIDE = "Stay outside and keep the door shut. The valves can take 10 minutes or more."


class Question(StrEnum):
    DAMPER_FRESH = "Does the damper stand at fresh air?"
    DAMPER_SHUT = "Does the damper stand at box air?"
    SOUNDER = "Did the sounder sound?"
    STATUS_LAMP = "Did the status lamp flash, and the entry lamp stay dark?"
    NOBODY_INSIDE = "Nitrogen will flow. Is the box shut, with nobody inside?"


class Site(Protocol):
    def tick(self) -> None:
        """Lets a second pass."""

    def request(self, request: Request) -> None: ...

    def confirm(self, question: Question) -> bool: ...


class Bench:
    def __init__(self, hardware: PiHardware, site: Site) -> None:
        self.hardware = hardware
        self.site = site
        self.interrupted = False
        """The door was opened or the stop button pressed since this was last cleared."""

    def read(self) -> Readings:
        readings = self.hardware.read()
        self.interrupted |= readings.estop or not readings.door_closed
        return readings

    def measure(self, fans: bool = False) -> Readings:
        self.hardware.refresh(fans)
        return self.read()

    def hold(
        self,
        outputs: Outputs,
        duration_s: float,
        until: Callable[[Readings], bool] = lambda _: False,
    ) -> bool:
        """Keeps the outputs for that long, or `until` is met; says whether it was."""
        readings = self.read()
        end_s = readings.t_s + duration_s
        while not until(readings):
            if readings.t_s >= end_s:
                return False
            self.hardware.write(outputs)
            self.site.tick()
            readings = self.read()
        return True
