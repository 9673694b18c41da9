"""A simulated container behind the Hardware protocol, and emulators of its chips."""

from sim_hal.container import SimulatedContainer

__all__ = ["SimulatedContainer"]
