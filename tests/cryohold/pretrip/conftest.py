from tests.support.rig import kernel, quick_chips

__all__ = ["kernel", "quick_chips"]
