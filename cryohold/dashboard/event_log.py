"""Rows of the record, in the operator's words."""

from collections.abc import Callable

from controller.alarms import ALARMS
from controller.record import Record
from cryohold.dashboard.state import plain_text
from cryohold.report.log import Event

_BOOTS = {
    "first": "Unit switched on",
    "shutdown": "Unit switched on",
    "crash": "Unit restarted after a crash",
    "power_loss": "Unit restarted after a power cut",
    "state_lost": "Unit restarted without its memory",
}
_STATES = {
    "warning": "Warning sounded before nitrogen flows",
    "pulldown": "Pulling down to the setpoint",
    "holding": "Holding at the setpoint",
}
_STOPS = {
    "not_started": "Waiting for a start",
    "command": "Stopped by command",
    "door": "Stopped by the door",
    "estop": "Stopped by the stop button",
}
_TONES = {"high": "critical", "medium": "warning", "low": "warning"}


def event_view(event: Event) -> dict[str, object]:
    """`setpoint_c` is left for the page to word, which knows the operator's scale."""
    record = event.record
    word = _WORDINGS.get(record.kind)
    raised = record.kind == "alarm" and _field(record, "change") == "raised"
    return {
        "utc_s": event.utc_s,
        "text": plain_text(word(record) if word else record.kind),
        "tone": _TONES.get(_field(record, "priority"), "warning") if raised else "calm",
        "setpoint_c": _setpoint_c(record),
    }


def _field(record: Record, key: str) -> str:
    value = record.fields.get(key)
    return "" if value is None else str(value)


def _setpoint_c(record: Record) -> float | None:
    return record.number("setpoint_c") if record.kind == "settings" else None


def _state(record: Record) -> str:
    state = _field(record, "state")
    return _STATES.get(state) or _STOPS.get(_field(record, "stop_cause"), state)


def _alarm(record: Record) -> str:
    code = _field(record, "code")
    return f"Alarm {_field(record, 'change')}: {ALARMS[code].title if code in ALARMS else code}"


def _command(record: Record) -> str:
    command, argument = _field(record, "command"), _field(record, "argument")
    unit = {"setpoint": " °C", "refill": " kg", "eta": " h"}.get(command, "") if argument else ""
    what = f"{command} {argument}{unit}".strip()
    sender = _field(record, "sender") or _field(record, "via")
    verdict = "" if record.fields.get("ok") else f", refused: {_field(record, 'reason')}"
    return f"Command “{what}” from {sender}{verdict}"


_WORDINGS: dict[str, Callable[[Record], str]] = {
    "state": _state,
    "alarm": _alarm,
    "command": _command,
    "boot": lambda row: _BOOTS.get(_field(row, "after"), "Unit restarted"),
    "shutdown": lambda row: f"Unit shut down: {_field(row, 'reason')}",
    "trip": lambda row: f"Trip {row.trip} began {_field(row, 'name')}".strip(),
    "door": lambda row: "Door opened" if row.fields.get("door_open") else "Door shut",
    "settings": lambda row: f"Settings: {_field(row, 'mode')} mode",
    "clock": lambda row: f"Clock stepped by {row.number('step_s') or 0:+.0f} s",
    "pretrip": lambda row: f"Pre-trip test {'passed' if row.fields.get('passed') else 'failed'}",
    "store": lambda row: f"Trip store: {_field(row, 'problem').replace('_', ' ')}",
}
