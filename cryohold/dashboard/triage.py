"""Which box needs the operator most, and why."""

from dataclasses import dataclass
from enum import StrEnum

from controller.alarms import ALARMS, AlarmState, Priority
from cryohold.dashboard.state import RaisedAlarm, UnitState

_ACTIVE = (AlarmState.UNACKNOWLEDGED, AlarmState.ACKNOWLEDGED)


class Group(StrEnum):
    """Worst first."""

    CRITICAL = "critical"
    LOST = "lost"
    WARNING = "warning"
    IDLE = "idle"
    CALM = "calm"


_GROUP_ORDER = {group: place for place, group in enumerate(Group)}


@dataclass(frozen=True, slots=True)
class Notice:
    """An alarm as the operator reads it."""

    code: str
    title: str
    meaning: str
    action: str
    priority: Priority
    state: AlarmState
    shelvable: bool
    shelved_h: float | None

    @property
    def active(self) -> bool:
        return self.state in _ACTIVE

    @property
    def urgency(self) -> tuple[bool, int, int]:
        """The most urgent sorts first."""
        return (not self.active, -self.priority, self.state)


def notices_of(state: UnitState) -> tuple[Notice, ...]:
    return tuple(sorted(map(_notice, state.alarms), key=lambda notice: notice.urgency))


def _notice(raised: RaisedAlarm) -> Notice:
    if known := ALARMS.get(raised.code):
        words = (known.title, known.meaning, known.action)
        return Notice(
            raised.code, *words, known.priority, raised.state, known.shelvable, raised.shelved_h
        )
    words = (raised.code, "This dashboard does not know the alarm.", "See the unit’s own manual.")
    return Notice(raised.code, *words, Priority.MEDIUM, raised.state, False, None)


def group_of(state: UnitState, notices: tuple[Notice, ...], live: bool) -> Group:
    worst = notices[0].priority if notices and notices[0].active else None
    if worst is Priority.HIGH:
        return Group.CRITICAL
    if not live:
        return Group.LOST
    if worst is not None:
        return Group.WARNING
    return Group.IDLE if state.state == "stopped" else Group.CALM


def rank_of(group: Group, notices: tuple[Notice, ...]) -> tuple[int, ...]:
    """The worst sorts first."""
    return (_GROUP_ORDER[group], *(notices[0].urgency if notices else (True, 0, 0)))
