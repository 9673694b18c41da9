"""What one URL has yet to be told, and when to tell it."""

import logging
import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace

from cryohold.dashboard.fleet import Clocks
from cryohold.dashboard.notifications.incidents import Incident, IncidentLog
from cryohold.dashboard.notifications.messages import Item, Message, News
from cryohold.dashboard.notifications.sending import in_thread, send
from cryohold.dashboard.notifications.targets import Target

QUIET_S = 0.5
"""News is sent once no more has come for this long, which is one round..."""
GATHER_S = 2.0
"""...or once it is this old..."""
STORM_ITEMS = 5
STORM_GATHER_S = 12.0
"""...or this old, in a storm: every unit reports within 10 s."""
BURST = 20
SUSTAINED_GAP_S = 30.0
"""After `BURST` messages in quick succession, they are this far apart."""
FIRST_RETRY_S = 2.0
LAST_RETRY_S = 120.0
STUCK_S = 60.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Progress:
    since_utc_s: float
    """When the URL was added. What had ended by then is not told."""
    told_seq: int = 0
    sent_utc_s: float | None = None
    failures: int = 0
    """Since the last delivery."""
    problem: str | None = None

    def is_after(self, other: "Progress") -> bool:
        return (self.told_seq, self.failures) > (other.told_seq, other.failures)


class Channel:
    """Each sends in a thread of its own, one message at a time."""

    def __init__(self, target: Target, progress: Progress, clocks: Clocks) -> None:
        self.target = target
        self.progress = progress
        self.sending: Future[None] | None = None
        self.passed_test = False
        """Set from outside. It ends a failure, or the wait for its retry."""
        self._clocks = clocks
        self._looked_at: tuple[int, int, bool] | None = None
        self._items: list[Item] = []
        self._first_news_s = self._last_news_s = 0.0
        self._news_seq = 0
        self._tried_s = self._paced_until_s = -math.inf
        self._tried_raised_seq = 0

    @property
    def busy(self) -> bool:
        return self.sending is not None and not self.sending.done()

    @property
    def problem(self) -> str | None:
        stuck = self.busy and self._clocks.steady_s() - self._tried_s > STUCK_S
        return "the server is not finishing its answer" if stuck else self.progress.problem

    def take_stored(self, stored: Progress) -> None:
        """Another dashboard may have been sending."""
        if not self.busy and not self.progress.is_after(stored):
            self.progress = stored

    def is_due(self, log: IncidentLog) -> bool:
        if self.busy:
            return False
        now_s = self._clocks.steady_s()
        self._gather(log, now_s)
        if self.passed_test:
            self.passed_test, self._tried_s = False, -math.inf
            if self.progress.failures and not self._items:
                self.progress = replace(self.progress, told_seq=log.seq, failures=0, problem=None)
        if not self._items or now_s < max(self._retry_s(), self._allowed_s()):
            return False
        longest_s = STORM_GATHER_S if len(self._items) >= STORM_ITEMS else GATHER_S
        return now_s - self._last_news_s >= QUIET_S or now_s - self._first_news_s >= longest_s

    def start(
        self, seq: int, compose: Callable[[list[Item]], Message], save: Callable[["Channel"], None]
    ) -> None:
        """Sends what `is_due` found in the log, which is at `seq`."""
        self._tried_s = self._clocks.steady_s()
        self._tried_raised_seq = self._newest_raised_seq()
        message = compose(self._items)
        self.sending = in_thread(lambda: self._deliver(message, seq, save))

    def _deliver(self, message: Message, seq: int, save: Callable[["Channel"], None]) -> None:
        before, problem = self.progress, send(self.target, message)
        self._tried_s = self._clocks.steady_s()
        if problem is None:
            self.progress = Progress(before.since_utc_s, seq, self._clocks.utc_s())
            self._paced_until_s = max(self._paced_until_s, self._tried_s) + SUSTAINED_GAP_S
            self._items = []
        else:
            if problem != before.problem:
                _log.warning("cannot notify %s, and will retry: %s", self.target.label, problem)
            self.progress = replace(before, failures=before.failures + 1, problem=problem)
        save(self)

    def _gather(self, log: IncidentLog, now_s: float) -> None:
        view = (log.seq, self.progress.told_seq, self.target.second)
        if view == self._looked_at:
            return
        self._looked_at = view
        if not self._items:
            self._first_news_s = now_s
        told_seq = self.progress.told_seq
        unsent = (each for each in log.incidents.values() if each.news_seq > told_seq)
        self._items = [(news, each) for each in unsent if (news := self._news_of(each))]
        news_seq = max((each.news_seq for _, each in self._items), default=0)
        if news_seq > self._news_seq:
            self._news_seq, self._last_news_s = news_seq, now_s

    def _news_of(self, incident: Incident) -> News | None:
        if self.target.second and not incident.escalated:
            return None
        unheard = incident.raised_seq > self.progress.told_seq
        if incident.ended_utc_s is not None:
            if incident.ended_utc_s < self.progress.since_utc_s:
                return None
            return News.PASSED if unheard else News.CLEARED
        if unheard and not self.target.second:
            return News.RAISED
        return News.REMINDER if incident.waiting else None

    def _retry_s(self) -> float:
        """The wait doubles with each failure, but a new incident does not wait for it."""
        if not (failures := self.progress.failures):
            return -math.inf
        if self._newest_raised_seq() > self._tried_raised_seq:
            failures = 1
        return self._tried_s + min(FIRST_RETRY_S * 2.0 ** min(failures - 1, 16), LAST_RETRY_S)

    def _allowed_s(self) -> float:
        """A leaky bucket: each message adds its gap, and `BURST` gaps may be owed."""
        return self._paced_until_s - (BURST - 1) * SUSTAINED_GAP_S

    def _newest_raised_seq(self) -> int:
        return max(each.raised_seq for _, each in self._items)
