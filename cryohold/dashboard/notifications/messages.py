"""The words of a notification."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import Enum
from itertools import groupby

from controller.alarms import ALARMS, Priority
from controller.protocol.commands import MAX_TEXT
from cryohold.dashboard.notifications.incidents import BROKER_LOST, SILENT, Incident
from cryohold.dashboard.state import UnitState

MAX_NAMED_UNITS = 20
MAX_BODY_CHARS = 1800
"""Under Discord's 2,000. Apprise cuts it further for a service that takes less."""

# Chat services read markup, links and mentions even in plain text, and no escape works in all of
# them. Each such sign becomes its full-width form, which looks the same and means nothing.
_INERT = {ord(sign): ord(sign) + 0xFEE0 for sign in "<>@#*_~`[]{}|\\:$"}


@dataclass(frozen=True, slots=True)
class Subject:
    title: str
    meaning: str
    action: str
    urgent: bool = True
    endangers_people: bool = False


def _alarms(priority: Priority) -> dict[str, Subject]:
    urgent = priority is Priority.HIGH
    return {
        code: Subject(alarm.title, alarm.meaning, alarm.action, urgent, not alarm.shelvable)
        for code, alarm in ALARMS.items()
        if alarm.priority is priority
    }


_SUBJECTS = {
    **_alarms(Priority.HIGH),
    BROKER_LOST: Subject(
        "Broker out of reach",
        "The dashboard hears no unit, so no alarm can reach you. The units cool without it.",
        "Check the broker and the network.",
    ),
    SILENT: Subject(
        "Silent in a trip",
        "The unit has stopped reporting. It may be out of coverage, or without power.",
        "If it should be in coverage, have someone look at the box.",
    ),
    **_alarms(Priority.MEDIUM),
}
"""The most urgent first."""
_RANKS = {code: rank for rank, code in enumerate(_SUBJECTS)}


class News(Enum):
    """In the order of a message. Each has its heading, and its name in a count."""

    RAISED = ("", "new")
    REMINDER = ("Not acknowledged: ", "not acknowledged")
    PASSED = ("Came and went: ", "came and went")
    CLEARED = ("All clear: ", "all clear")

    def __init__(self, heading: str, counted: str) -> None:
        self.heading = heading
        self.counted = counted


Item = tuple[News, Incident]


@dataclass(frozen=True, slots=True)
class Message:
    title: str
    """Holds no text of a unit's but its id, since it becomes a mail's header."""
    body: str
    severity: str
    """One of Apprise's types: info, success, warning or failure."""


def subject_of(code: str) -> Subject:
    """A newer dashboard on the same database may know more alarms."""
    return _SUBJECTS.get(code) or Subject(code, "", "See the dashboard.")


def rank_of(incident: Incident) -> tuple[int, str]:
    return _RANKS.get(incident.code, len(_RANKS)), incident.code


def load_of(state: UnitState) -> str:
    texts = (state.container_no, state.cargo, state.trip_name)
    joined = ", ".join(text[:MAX_TEXT] for text in texts if text)
    return "".join(each if each.isprintable() else " " for each in joined)


def readings_of(state: UnitState) -> str:
    forms = (
        ("air {:.1f} °C", state.air_c),
        ("setpoint {:.1f} °C", state.setpoint_c),
        ("nitrogen for {:.1f} h", state.ln2_left_h),
        ("arrival in {:.1f} h", state.eta_h),
    )
    return ", ".join(form.format(value) for form, value in forms if value is not None)


def trial_message(sender: str, link: str | None) -> Message:
    body = f"{sender.translate(_INERT)} pressed the test button. Alarms will reach you here."
    return Message("Cryohold: test", f"{body}\n\n{link}" if link else body, "info")


def compose(items: Iterable[Item], link: str | None, stopped: Container[str] = ()) -> Message:
    """One message for all of `items`, the most urgent first. `stopped`: the units not cooling."""
    ordered = sorted(items, key=lambda item: (*_group_of(item), item[1].unit_id))
    paragraphs: list[str] = []
    left_out = len(ordered)
    for _, group in groupby(ordered, _group_of):
        alike = list(group)
        paragraph = _paragraph(alike[0][0], [incident for _, incident in alike], stopped)
        if paragraphs and sum(map(len, paragraphs)) + len(paragraph) > MAX_BODY_CHARS:
            paragraphs.append(f"And {left_out:,} more: see the dashboard.")
            break
        paragraphs.append(paragraph)
        left_out -= len(alike)
    if link:
        [only, *others] = {incident.unit_id for _, incident in ordered}
        paragraphs.append(link + (f"#/units/{only}" if only and not others else "#/notifications"))
    return Message(_title(ordered), "\n\n".join(paragraphs), _severity(ordered))


def _group_of(item: Item) -> tuple[int, tuple[int, str]]:
    return list(News).index(item[0]), rank_of(item[1])


def _title(ordered: list[Item]) -> str:
    news, first = ordered[0]
    alike = [item for item in ordered if item[0] is news and item[1].code == first.code]
    who = f"{len(alike):,} units" if len(alike) > 1 else first.unit_id or "Cryohold"
    others = Counter(each for each, _ in ordered[len(alike) :])
    more = ", ".join(f"{count:,} {each.counted}" for each, count in others.items())
    title = f"{news.heading}{who}: {subject_of(first.code).title}"
    return f"{title} (also {more})" if more else title


def _paragraph(news: News, incidents: list[Incident], stopped: Container[str]) -> str:
    first = incidents[0]
    subject = subject_of(first.code)
    lines = [f"{news.heading}{subject.title} ({first.code})"]
    if len(incidents) > 1:
        lines.append(f"{len(incidents):,} units: {_names(incidents)}.")
    else:
        lines += _details(first)
    if first.is_open:
        lines += [subject.meaning, f"What to do: {subject.action}"]
        return "\n".join(lines)
    # The end of an alarm neither starts the cooling nor airs the box, and a reader may assume both.
    if waiting := [each for each in incidents if each.unit_id in stopped]:
        lines.append(f"The cooling is off, and waits for a start: {_names(waiting)}.")
    if subject.endangers_people:
        lines.append("Keep people out until the entry lamp is lit.")
    return "\n".join(lines)


def _names(incidents: Sequence[Incident]) -> str:
    names = ", ".join(each.unit_id for each in incidents[:MAX_NAMED_UNITS])
    unnamed = len(incidents) - MAX_NAMED_UNITS
    return f"{names} and {unnamed:,} more" if unnamed > 0 else names


def _details(incident: Incident) -> list[str]:
    load = f": {incident.load.translate(_INERT)}" if incident.load else ""
    since = f"Seen at {_utc(incident.raised_utc_s)}"
    if incident.ended_utc_s is not None:
        since += f", and gone at {_utc(incident.ended_utc_s)}"
    elif incident.readings:
        since += f", with {incident.readings}"
    return [*([f"Unit {incident.unit_id}{load}"] if incident.unit_id else []), f"{since}."]


def _severity(ordered: list[Item]) -> str:
    news, _ = ordered[0]
    if any(each.is_open and subject_of(each.code).urgent for _, each in ordered):
        return "failure"
    return "success" if news is News.CLEARED else "warning"


def _utc(utc_s: float) -> str:
    return f"{datetime.fromtimestamp(utc_s, UTC):%Y-%m-%d %H:%M} UTC"
