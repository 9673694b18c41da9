"""The running unit: the core on a steady tick, with its alarms, store and link around it."""

from controller.daemon.daemon import Daemon
from controller.daemon.process import serve
from controller.record.clock import SimulatedClock, SystemClock

__all__ = ["Daemon", "SimulatedClock", "SystemClock", "serve"]
