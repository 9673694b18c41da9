"""What is known of every unit, and how far it can be trusted."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

from controller.core.safety import ENTRY_CO2_MAX_PCT, ENTRY_O2_MAX_PCT, ENTRY_O2_MIN_PCT
from cryohold.dashboard.freshness import Freshness
from cryohold.dashboard.state import UnitState
from cryohold.dashboard.triage import Group, Notice, group_of, notices_of

MAX_UNITS = 10_000
SILENT_AFTER_S = 25.0
"""Units report every 10 s, so one lost message is forgiven."""
ENTRY_TRUST_S = 15.0
"""Where a life is at stake, none is."""

_NOTHING_KNOWN = UnitState()


class Contact(StrEnum):
    LIVE = "live"
    UNCONFIRMED = "unconfirmed"
    """Only a stored or delayed message is at hand, and a fresh one is due."""
    SILENT = "silent"
    OFFLINE = "offline"
    UNREADABLE = "unreadable"
    NO_BROKER = "no_broker"


@dataclass(frozen=True, slots=True)
class Clocks:
    steady_s: Callable[[], float] = time.monotonic
    utc_s: Callable[[], float] = time.time


@dataclass(frozen=True, slots=True)
class Unit:
    """Times are on the steady clock."""

    id: str
    contact: Contact
    contact_at_s: float
    state: UnitState = _NOTHING_KNOWN
    state_at_s: float | None = None
    """When the state was true, if that is known."""
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True, slots=True)
class Sighting:
    """A unit as it stands at one moment."""

    unit: Unit
    contact: Contact
    age_s: float | None
    group: Group

    @property
    def safe_for_s(self) -> float:
        """How much longer "safe to enter" may be shown without further news; 0 if it may not."""
        vouched = self.contact is Contact.LIVE and _says_safe(self.unit.state)
        return max(0.0, ENTRY_TRUST_S - self.age_s) if vouched and self.age_s is not None else 0.0


class Fleet:
    """Written by the MQTT thread, read by any."""

    def __init__(self, clocks: Clocks | None = None) -> None:
        self._clocks = clocks or Clocks()
        self._lock = threading.Lock()
        self._units: dict[str, Unit] = {}
        self._freshness: defaultdict[str, Freshness] = defaultdict(Freshness)
        self.broker_connected = False

    def has_room_for(self, unit_id: str) -> bool:
        return unit_id in self._units or len(self._units) < MAX_UNITS

    def set_broker_connected(self, connected: bool) -> None:
        """Anything may have been missed in between, so each unit must report anew."""
        self.broker_connected = connected
        for unit in self._all():
            if unit.contact is Contact.LIVE:
                self.set_contact(unit.id, Contact.UNCONFIRMED)

    def set_contact(self, unit_id: str, contact: Contact) -> None:
        now_s = self._clocks.steady_s()
        known = self._units.get(unit_id) or Unit(unit_id, contact, now_s)
        self._put(replace(known, contact=contact, contact_at_s=now_s))

    def set_online(self, unit_id: str) -> None:
        known = self._units.get(unit_id)
        if known is None or known.contact is Contact.OFFLINE:
            self.set_contact(unit_id, Contact.UNCONFIRMED)

    def set_state(self, unit_id: str, state: UnitState, retained: bool) -> None:
        now_s = self._clocks.steady_s()
        known = self._units.get(unit_id)
        contact = Contact.LIVE
        state_at_s: float | None = now_s
        if retained or not self._is_prompt(unit_id, state):
            offline = known is not None and known.contact is Contact.OFFLINE
            contact = Contact.OFFLINE if offline else Contact.UNCONFIRMED
            state_at_s = self._date(state, known)
        self._put(Unit(unit_id, contact, now_s, state, state_at_s, notices_of(state)))

    def forget(self, unit_id: str) -> None:
        with self._lock:
            self._units.pop(unit_id, None)
        self._freshness.pop(unit_id, None)

    def sighting(self, unit_id: str) -> Sighting | None:
        unit = self._units.get(unit_id)
        return None if unit is None else self._sight(unit, self._clocks.steady_s())

    def sightings(self) -> list[Sighting]:
        units, now_s = self._all(), self._clocks.steady_s()
        return [self._sight(unit, now_s) for unit in units]

    def _is_prompt(self, unit_id: str, state: UnitState) -> bool:
        stamp_utc_s = _real_stamp_utc_s(state)
        if stamp_utc_s is None:
            return True
        return self._freshness[unit_id].is_prompt(stamp_utc_s, self._clocks.utc_s())

    def _date(self, state: UnitState, known: Unit | None) -> float | None:
        """When a stored state was true: as we saw it ourselves, or else by the unit's clock."""
        if known is not None and known.state == state:
            return known.state_at_s
        stamp_utc_s = _real_stamp_utc_s(state)
        if stamp_utc_s is None or (age_s := self._clocks.utc_s() - stamp_utc_s) < 0:
            return None
        return self._clocks.steady_s() - age_s

    def _sight(self, unit: Unit, now_s: float) -> Sighting:
        contact = unit.contact if self.broker_connected else Contact.NO_BROKER
        overdue = now_s - unit.contact_at_s > SILENT_AFTER_S
        if overdue and contact in (Contact.LIVE, Contact.UNCONFIRMED):
            contact = Contact.SILENT
        age_s = None if unit.state_at_s is None else now_s - unit.state_at_s
        group = group_of(unit.state, unit.notices, contact is Contact.LIVE)
        return Sighting(unit, contact, age_s, group)

    def _all(self) -> list[Unit]:
        with self._lock:
            return list(self._units.values())

    def _put(self, unit: Unit) -> None:
        with self._lock:
            self._units[unit.id] = unit


def _says_safe(state: UnitState) -> bool:
    """A unit's word counts only if nothing else in its message belies it."""
    return bool(
        state.entry_safe
        and state.state == "stopped"
        and not state.valve_open
        and state.o2_pct is not None
        and ENTRY_O2_MIN_PCT <= state.o2_pct <= ENTRY_O2_MAX_PCT
        and (state.co2_pct or 0.0) <= ENTRY_CO2_MAX_PCT
    )


def _real_stamp_utc_s(state: UnitState) -> float | None:
    """A simulation that runs fast or slow stamps its own time, which says nothing of ours."""
    return state.utc_s if state.speed == 1 else None
