from tests.support.rig import connect, kernel, make_rig, quick_chips

__all__ = ["connect", "kernel", "make_rig", "quick_chips"]
