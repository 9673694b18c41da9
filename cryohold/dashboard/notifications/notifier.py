"""The thread that runs the notifications, one round a second."""

import logging
import math
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Self

from cryohold.dashboard.accounts import Accounts, accounts_location
from cryohold.dashboard.accounts.storage import explained
from cryohold.dashboard.database import DATABASE_ERRORS, Location
from cryohold.dashboard.fleet import Clocks, Fleet
from cryohold.dashboard.notifications.channel import Channel, Progress
from cryohold.dashboard.notifications.incidents import NO_UNIT, Incident, IncidentLog
from cryohold.dashboard.notifications.lead import Lead
from cryohold.dashboard.notifications.messages import Item, Message, compose, rank_of
from cryohold.dashboard.notifications.monitor import Monitor, is_seen_stopped
from cryohold.dashboard.notifications.policy import Policy
from cryohold.dashboard.notifications.sending import preload
from cryohold.dashboard.notifications.store import NotificationStore
from cryohold.dashboard.notifications.targets import Target, distinct

ROUND_S = 1.0
DATABASE_RETRY_S = 10.0
"""An attempt to connect may hold up its round for 5 s."""
_EXIT_WAIT_S = 2.0

_log = logging.getLogger(__name__)


class Notifier:
    """Of several dashboards on one database, one leads and writes the log, and the others read it.

    Each URL has a lock of its own, so they need not all have the same `--notify`. While the
    database is down, the one that led goes on from memory, and sends to every URL that it knows.
    """

    def __init__(
        self,
        fleet: Fleet,
        history: Location,
        accounts: Accounts,
        policy: Policy | None = None,
        clocks: Clocks | None = None,
    ) -> None:
        self.policy = policy or Policy()
        self._fleet = fleet
        self.accounts = accounts
        self._clocks = clocks or Clocks()
        self._store = NotificationStore(history)
        self._lead = Lead(accounts_location(history))
        self._log = IncidentLog()
        self._monitor = Monitor(fleet, self._log, self.policy, self._clocks)
        self._leads = False
        self._broker = (False, self._clocks.steady_s())
        """Whether it is connected, and since when."""
        self._database_due_s = -math.inf
        self._shown_seq = -1
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="notifier")
        # Other threads read these. Each is replaced whole.
        self.targets: tuple[Target, ...] = self.policy.targets
        self.channels: dict[str, Channel] = {}
        self.open: tuple[Incident, ...] = ()
        """Those that wait come first, and then the most urgent."""
        self.waiting = 0
        self.problem: str | None = None
        with explained(history):
            self._store.prune(self._clocks.utc_s())
            self._load()
            self.read_targets()
            self._open_channels()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self.close()

    def close(self) -> None:
        wait([each.sending for each in self.channels.values() if each.sending], _EXIT_WAIT_S)
        self._lead.close()
        self._store.close()

    def acknowledge(self, incidents: Iterable[Incident], name: str) -> None:
        self._store.acknowledge(incidents, name)

    def read_targets(self) -> None:
        own = (Target(each.url, each.second, each.name) for each in self.accounts.contacts())
        self.targets = (*self.policy.targets, *own)

    def run_round(self) -> None:
        now_s = self._clocks.steady_s()
        if self._fleet.broker_connected != self._broker[0]:
            self._broker = (not self._broker[0], now_s)
        steady_s = now_s - self._broker[1]
        acknowledged: list[int] = []
        with self._database_step() as usable:
            if usable:
                acknowledged = self._read(0.0 if self._broker[0] else steady_s)
        if self._leads:
            self._monitor.update(steady_s)
        with self._database_step() as usable:
            if usable:
                self._write(acknowledged)
                self.problem = None
        self._publish()
        self._send()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self.run_round()
            except Exception:  # One fault must not end all notifications, and unseen.
                if self.problem is None:
                    _log.exception("a round of notifications failed")
                self.problem = "a fault in the dashboard; see its log"
            self._stopping.wait(ROUND_S)

    @contextmanager
    def _database_step(self) -> Iterator[bool]:
        """Gives whether to try the database at all."""
        try:
            yield self._clocks.steady_s() >= self._database_due_s
        except DATABASE_ERRORS as error:
            if self.problem is None:
                _log.error("the notifications cannot be stored: %s", error)
            self.problem = str(error)
            self._database_due_s = self._clocks.steady_s() + DATABASE_RETRY_S

    def _read(self, no_broker_s: float) -> list[int]:
        """Gives the acknowledgements that it took in."""
        self._store.seq()  # The lead is not let go unless the database is there to hand it over.
        self._leads = self._lead.take(no_broker_s)
        if self._store.seq() != self._log.saved_seq:
            self._load()
        self.read_targets()
        self._open_channels()
        return self._take_acknowledgements() if self._leads else []

    def _load(self) -> None:
        if self._log.seq != self._log.saved_seq or self._store.seq() < self._log.saved_seq:
            # Another dashboard led meanwhile, or a backup was restored. The database counts.
            self._log, self.channels, self._shown_seq = IncidentLog(), {}, -1
            self._monitor = Monitor(self._fleet, self._log, self.policy, self._clocks)
        for unit_id in self._store.load(self._log) - {NO_UNIT}:
            # The broker may have forgotten it too. The fleet now awaits its report.
            if self._log.is_watched(unit_id) and self._fleet.snapshot(unit_id) is None:
                self._fleet.set_online(unit_id)

    def _take_acknowledgements(self) -> list[int]:
        if names := self._store.acknowledgements():
            for incident in self._log.all_open():
                if incident.raised_seq in names and incident.acknowledged_by is None:
                    self._log.put(replace(incident, acknowledged_by=names[incident.raised_seq]))
        return list(names)

    def _write(self, acknowledged: list[int]) -> None:
        if self._leads and (acknowledged or self._log.seq != self._log.saved_seq):
            self._store.save(self._log, acknowledged)
        stored = self._store.progress() if self.channels else {}
        for key, channel in self.channels.items():
            if key not in stored or channel.progress.is_after(stored[key]):
                self._save_progress(channel)
            else:
                channel.take_stored(stored[key])

    def _save_progress(self, channel: Channel) -> None:
        if (progress := channel.progress).told_seq <= self._log.saved_seq:
            self._store.save_progress(channel.target.key, progress)

    def _save_delivery(self, channel: Channel) -> None:
        """At once, from the sender's thread. If this fails, a later round does it."""
        with suppress(*DATABASE_ERRORS):
            self._save_progress(channel)

    def _publish(self) -> None:
        if self._log.seq != self._shown_seq:
            self._shown_seq = self._log.seq
            incidents = self._log.all_open()
            incidents.sort(key=lambda each: (not each.waiting, rank_of(each), each.unit_id))
            self.open, self.waiting = tuple(incidents), sum(each.waiting for each in incidents)

    def _send(self) -> None:
        for key, channel in self.channels.items():
            if channel.is_due(self._log) and self._may_send(key, channel):
                channel.start(self._log.seq, self._compose, self._save_delivery)

    def _compose(self, items: list[Item]) -> Message:
        """With the units as they are now, because a retry may come long after the news."""
        snapshots = filter(None, (self._fleet.snapshot(each.unit_id) for _, each in items))
        stopped = {each.unit.id for each in snapshots if is_seen_stopped(each)}
        return compose(items, self.policy.link, stopped)

    def _may_send(self, key: str, channel: Channel) -> bool:
        with self._database_step() as usable:
            if usable:
                if not self._store.database.try_lock(key):
                    return False
                # Its last holder may have delivered since this round began.
                channel.take_stored(self._store.progress().get(key, channel.progress))
                return channel.is_due(self._log)
        return self._leads

    def _open_channels(self) -> None:
        targets, channels = distinct(self.targets), {}
        stored = self._store.progress() if targets.keys() - self.channels.keys() else {}
        for key, target in targets.items():
            preload()
            progress = stored.get(key) or Progress(self._clocks.utc_s())
            channels[key] = self.channels.get(key) or Channel(target, progress, self._clocks)
            channels[key].target = target
        self.channels = channels
