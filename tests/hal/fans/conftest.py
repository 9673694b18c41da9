from tests.support.rig import connect, make_rig, quick_chips

__all__ = ["connect", "make_rig", "quick_chips"]
