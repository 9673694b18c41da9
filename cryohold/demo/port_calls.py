"""Keeps a demo box going for as long as it is watched."""

from controller.daemon import Daemon
from sim_hal import SimulatedContainer
from sim_hal.scenario import Event
from thermal.units import SECONDS_PER_HOUR

SENDER = "the demo"


class PortCalls:
    """After each passage it does as a crew would: fills the tank, says so, and sets the ETA."""

    def __init__(self, daemon: Daemon, container: SimulatedContainer, passage_h: float) -> None:
        self._daemon, self._container, self._passage_h = daemon, container, passage_h
        self._left_port_s = container.t_s

    def on_tick(self, *_: object) -> None:
        if self._container.t_s - self._left_port_s >= self._passage_h * SECONDS_PER_HOUR:
            self._left_port_s = self._container.t_s
            self._container.apply(Event(action="tank_refill"))
            self._daemon.submit("refill", sender=SENDER)
            self._daemon.submit("eta", self._passage_h, sender=SENDER)
