"""The boundary between the controller and a container, real or simulated."""

from hal.protocol import Hardware, Outputs, Readings

__all__ = ["Hardware", "Outputs", "Readings"]
