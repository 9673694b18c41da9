"""EC fans on Modbus RTU and TCP."""

from hal.fans.fans import Fans

__all__ = ["Fans"]
