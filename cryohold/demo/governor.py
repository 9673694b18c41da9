"""Slows a simulation that would otherwise starve the broker and the dashboard beside it."""

import time

_LONGEST_REST_S = 0.2
_MOST_CREDIT_S = 1.0


class Governor:
    """Keeps the thread that calls `rest` to a share of one core."""

    def __init__(self, core_share: float) -> None:
        self._core_share = core_share
        self._used_s = 0.0
        self._paid_at_s = 0.0

    def rest_s(self, used_s: float, now_s: float) -> float:
        """`used_s` is the thread's CPU time so far. A long debt is paid in short rests."""
        cost_s = (used_s - self._used_s) / self._core_share
        self._used_s = used_s
        self._paid_at_s = max(self._paid_at_s, now_s - _MOST_CREDIT_S) + cost_s
        return min(max(0.0, self._paid_at_s - now_s), _LONGEST_REST_S)

    def rest(self, *_: object) -> None:
        if rest_s := self.rest_s(time.thread_time(), time.monotonic()):
            time.sleep(rest_s)
