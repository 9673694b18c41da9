"""Whether a message tells of now.

MQTT's retain flag is not enough: when a bridge reconnects it passes stored messages on as new
ones. The unit's time stamp is not enough either, for its clock may be wrong. So a stamp is
believed if it agrees with our clock, or if it has kept a steady distance from our clock, as no
stored message can.
"""

MAX_DELAY_S = 5.0
_JITTER_S = 2.0
_PROOF_S = 5.0


class Freshness:
    def __init__(self) -> None:
        self._offset_s = 0.0
        self._trial: tuple[float, float] | None = None

    def is_prompt(self, stamp_utc_s: float, now_utc_s: float) -> bool:
        lag_s = now_utc_s - stamp_utc_s
        if self._trial is None or abs(lag_s - self._trial[0]) > _JITTER_S:
            self._trial = (lag_s, now_utc_s)
        elif now_utc_s - self._trial[1] >= _PROOF_S:
            self._offset_s = lag_s
        return abs(lag_s - self._offset_s) <= MAX_DELAY_S
