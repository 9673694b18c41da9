"""Turns what the fleet shows into incidents, reminders and all-clears."""

from dataclasses import replace

from controller.alarms import AlarmState, Priority
from cryohold.dashboard.fleet import Clocks, Contact, Fleet, UnitSnapshot
from cryohold.dashboard.identity import Identity
from cryohold.dashboard.notices import ID_CLASH, Notice
from cryohold.dashboard.notifications.incidents import (
    BROKER_LOST,
    NO_NOTE,
    NO_UNIT,
    SILENT,
    Incident,
    IncidentLog,
    UnitNote,
)
from cryohold.dashboard.notifications.messages import load_of, readings_of
from cryohold.dashboard.notifications.policy import Policy
from cryohold.dashboard.state import UnitState

NITROGEN_CODES = ("ln2_short", "tank_low")
"""Of medium priority, but only a person can get more in time."""
RECONNECT_S = 20.0
"""After the broker is back: a unit tries it every 10 s, and then reports."""
REPORT_SPREAD_S = 12.0
"""Units report every 10 s, so those behind one lost link fall silent within this."""
_LOST = (Contact.SILENT, Contact.OFFLINE, Contact.UNREADABLE)
_NO_STATE = UnitState()


class Monitor:
    def __init__(self, fleet: Fleet, log: IncidentLog, policy: Policy, clocks: Clocks) -> None:
        self._fleet = fleet
        self._log = log
        self._policy = policy
        self._clocks = clocks
        self._began_s = clocks.steady_s()
        self._lost_since_s: dict[str, float] = {}

    def update(self, broker_steady_s: float) -> None:
        """`broker_steady_s`: how long the broker has been there, or has been gone."""
        if self._fleet.broker_connected:
            self._end(NO_UNIT, BROKER_LOST)
            self._update_units(units_are_back=broker_steady_s >= RECONNECT_S)
        else:
            self._lost_since_s.clear()
            if broker_steady_s >= self._policy.silent_s and NO_UNIT not in self._log.open:
                self._raise(NO_UNIT, BROKER_LOST, _NO_STATE)
        # What was due at a restart waits until the units have said whether it still holds.
        if self._clocks.steady_s() - self._began_s >= min(RECONNECT_S, self._policy.repeat_s):
            self._remind()

    def _update_units(self, units_are_back: bool) -> None:
        snapshots = self._fleet.snapshots()
        lost = {}
        for snapshot in snapshots:
            unit_id = snapshot.unit.id
            self._update_alarms(snapshot)
            if snapshot.contact is Contact.LIVE:
                self._end(unit_id, SILENT)
            elif snapshot.contact in _LOST and self._awaits_silence(unit_id):
                lost[unit_id] = snapshot.unit.state
        self._raise_silences(lost, units_are_back)
        known = {NO_UNIT, *(snapshot.unit.id for snapshot in snapshots)}
        for unit_id in (self._log.notes.keys() | self._log.open.keys()) - known:
            self._forget(unit_id)

    def _update_alarms(self, snapshot: UnitSnapshot) -> None:
        unit, log = snapshot.unit, self._log
        if unit.state.state is None:
            return
        in_trip = unit.state.state != "stopped" or unit.state.trip_phase in ("loading", "underway")
        before = log.notes.get(unit.id, NO_NOTE)
        if not (unit.notices or before.codes or unit.id in log.open) and before.in_trip == in_trip:
            return  # Nearly every unit, nearly always.
        notices = {each.code: each for each in unit.notices if _is_notified(each)}
        for code in [*log.open.get(unit.id, ())]:
            if code != SILENT and _is_believed(snapshot, code):
                self._follow(log.open[unit.id][code], notices.get(code), unit.state)
        for code, notice in notices.items():
            matters = in_trip or code not in NITROGEN_CODES
            if matters and code not in log.open.get(unit.id, ()):
                self._begin(snapshot, notice, was_listed=code in before.codes)
        log.note(unit.id, UnitNote(in_trip, frozenset(notices)))

    def _begin(self, snapshot: UnitSnapshot, notice: Notice, was_listed: bool) -> None:
        unit = snapshot.unit
        if notice.needs_attention:
            if not (was_listed and _is_clearing(notice.code, unit.state)):
                seen = notice.state is AlarmState.ACKNOWLEDGED
                self._raise(unit.id, notice.code, unit.state, silenced=seen)
        elif notice.state is AlarmState.CLEARED and not was_listed:  # It came and went unseen.
            self._raise(unit.id, notice.code, unit.state)
            self._end(unit.id, notice.code)

    def _follow(self, incident: Incident, notice: Notice | None, state: UnitState) -> None:
        if notice is None or notice.state is AlarmState.CLEARED:
            self._end(incident.unit_id, incident.code)
        elif notice.state is not AlarmState.UNACKNOWLEDGED or notice.planned:
            if not incident.silenced:
                self._log.put(replace(incident, silenced=True))
        elif incident.silenced and not _is_clearing(incident.code, state):
            # Its time on the shelf is over, or it has outlasted its cause.
            self._raise(incident.unit_id, incident.code, state)

    def _awaits_silence(self, unit_id: str) -> bool:
        in_trip = self._log.notes.get(unit_id, NO_NOTE).in_trip
        return in_trip and SILENT not in self._log.open.get(unit_id, ())

    def _raise_silences(self, lost: dict[str, UnitState], units_are_back: bool) -> None:
        """When the first is due, those that went with it are raised too, for one message."""
        now_s, wait_s = self._clocks.steady_s(), self._policy.silent_s
        self._lost_since_s = {each: self._lost_since_s.get(each, now_s) for each in lost}
        if units_are_back and lost and now_s - min(self._lost_since_s.values()) >= wait_s:
            least_s = max(wait_s - REPORT_SPREAD_S, wait_s / 3)
            for unit_id, since_s in self._lost_since_s.items():
                if now_s - since_s >= least_s:
                    self._raise(unit_id, SILENT, lost[unit_id])

    def _remind(self) -> None:
        """When one is due, those that are half due go with it: two messages a period at most."""
        now_s, policy = self._clocks.utc_s(), self._policy
        waiting = [each for each in self._log.all_open() if each.waiting]
        # abs(): a clock that was set back must not hold a reminder up.
        told_s = [abs(now_s - each.news_utc_s) for each in waiting]
        one_is_due = max(told_s, default=0) >= policy.repeat_s
        for incident, ago_s in zip(waiting, told_s, strict=True):
            overdue = abs(now_s - incident.raised_utc_s) >= policy.second_after_s
            if overdue and not incident.escalated:
                self._log.announce(replace(incident, escalated=True), now_s)
            elif one_is_due and ago_s >= policy.repeat_s / 2:
                self._log.announce(incident, now_s)

    def _raise(self, unit_id: str, code: str, state: UnitState, silenced: bool = False) -> None:
        now_s, seq = self._clocks.utc_s(), self._log.next_seq
        # A second contact who is still owed the all-clear stays with an alarm that comes back.
        last = self._log.incidents.get((unit_id, code))
        recent = last and (last.ended_utc_s or now_s) > now_s - self._policy.repeat_s
        escalated = bool(last and recent and last.escalated)
        texts = (load_of(state), readings_of(state))
        self._log.put(Incident(unit_id, code, *texts, now_s, seq, now_s, seq, escalated, silenced))

    def _end(self, unit_id: str, code: str) -> None:
        if unit_id in self._log.open and (incident := self._log.open[unit_id].get(code)):
            now_s = self._clocks.utc_s()
            self._log.announce(replace(incident, ended_utc_s=now_s), now_s)

    def _forget(self, unit_id: str) -> None:
        """Somebody took it off the list. That is no all-clear, so nobody is told."""
        self._log.note(unit_id, NO_NOTE)
        for incident in [*self._log.open.get(unit_id, {}).values()]:
            self._log.put(replace(incident, ended_utc_s=self._clocks.utc_s(), news_seq=0))


def is_seen_stopped(snapshot: UnitSnapshot) -> bool:
    """Never by an old state or another box's: nitrogen may be flowing again."""
    sure = snapshot.contact is Contact.LIVE and snapshot.identity is not Identity.CLASH
    return sure and snapshot.unit.state.state == "stopped"


def _is_notified(notice: Notice) -> bool:
    return notice.priority is Priority.HIGH or notice.code in NITROGEN_CODES


def _is_clearing(code: str, state: UnitState) -> bool:
    """These stay up for 5 s. After a quick `start`, they would no longer look planned."""
    return (code == "door_open" and state.door_closed is True) or (
        code == "estop" and state.estop is False
    )


def _is_believed(snapshot: UnitSnapshot, code: str) -> bool:
    """Any state can raise an alarm. Only a fresh one, from the right box, can end it."""
    doubt = Identity.CHECKING if code == ID_CLASH else Identity.CLASH
    return snapshot.contact is Contact.LIVE and snapshot.identity is not doubt
