"""Opening the Pi's hardware from a unit file, and making it safe without one."""

from cryohold.pi.opening import open_pi, require_wiring

__all__ = ["open_pi", "require_wiring"]
