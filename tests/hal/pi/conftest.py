from tests.support.rig import connect, hardware, kernel, make_rig, quick_chips, rig

__all__ = ["connect", "hardware", "kernel", "make_rig", "quick_chips", "rig"]
