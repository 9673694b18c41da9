"""Rations writes to a drive that stores each one in EEPROM, which is good for 100,000."""

_BURST = 3.0
_REFILL_S = 3600.0
_LEAST_CHANGE = 0.05


class WriteRation:
    """One write an hour on average: eleven years of wear at worst."""

    def __init__(self, now_s: float) -> None:
        self._writes = _BURST
        self._counted_s = now_s

    def allows(self, present: float, wanted: float, now_s: float) -> bool:
        """Both speeds are shares of full speed. A write that is allowed is counted as made."""
        self._writes = min(_BURST, self._writes + (now_s - self._counted_s) / _REFILL_S)
        self._counted_s = now_s
        if present and wanted and abs(wanted - present) < _LEAST_CHANGE:
            return False
        # A start may borrow, so that the ration never leaves a fan standing that it let stop.
        if self._writes < (1 if present else 0):
            return False
        self._writes -= 1
        return True
