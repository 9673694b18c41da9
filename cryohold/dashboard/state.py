"""A unit's `state` message, read with suspicion: a value of the wrong kind counts as unknown."""

import json
import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from controller.alarms import ALARMS, AlarmState

STATE_FORMAT = 1
MAX_MESSAGE_BYTES = 32 * 1024
MAX_TEXT_CHARS = 200
MAX_PARTS = 64
"""Of alarms, of probes and of fans."""
_LARGEST = 1e15
_ALARM_STATES: dict[float | None, AlarmState] = {state.value: state for state in AlarmState}
_PROBE_KEY = re.compile(r"probe_(.{1,40})_c")
_FAN_KEY = re.compile(r"fan_(.{1,40})_rpm")


class UnreadableError(ValueError):
    """A message that says nothing the dashboard can use."""


def _number(value: Any) -> float | None:
    return value if type(value) in (int, float) and abs(value) < _LARGEST else None


def plain_text(value: Any) -> str | None:
    if not isinstance(value, str):
        return None
    # JSON can carry half a surrogate pair, which no encoder would let out again.
    return value[:MAX_TEXT_CHARS].encode(errors="replace").decode()


def _flag(value: Any) -> bool | None:
    return bool(value) if value in (0, 1) else None


Number = Annotated[float | None, BeforeValidator(_number)]
Text = Annotated[str | None, BeforeValidator(plain_text)]
Flag = Annotated[bool | None, BeforeValidator(_flag)]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Probe(_Frozen):
    name: Text
    temp_c: Number


class Fan(_Frozen):
    name: Text
    rpm: Number


class RaisedAlarm(_Frozen):
    code: str
    state: AlarmState
    shelved_h: Number = None


class UnitState(_Frozen):
    """The keys are those of the message. Any may be missing."""

    cargo: Text = None
    simulated: Flag = None
    speed: Number = 1.0
    utc_s: Number = None
    store_id: Text = None
    last_seq: Number = None
    backlog_rows: Number = None

    state: Text = None
    start_token: Text = None
    mode: Text = None
    setpoint_c: Number = None
    band_k: Number = None
    air_c: Number = None
    air_source: Text = None

    valve_open: Flag = None
    entry_safe: Flag = None
    door_closed: Flag = None
    estop: Flag = None
    damper_fresh: Number = None
    fan_speed: Number = None
    tank_bar: Number = None
    o2_pct: Number = None
    co2_pct: Number = None

    charge_kg: Number = None
    ln2_kg: Number = None
    ln2_weighed: Flag = None
    ln2_kg_h: Number = None
    ln2_left_h: Number = None
    ln2_left_min_h: Number = None
    ln2_left_max_h: Number = None
    hold_h: Number = None
    eta_h: Number = None
    heat_w: Number = None
    dose_kg: Number = None
    interval_s: Number = None

    alarms: tuple[RaisedAlarm, ...] = ()
    probes: tuple[Probe, ...] = ()
    fans: tuple[Fan, ...] = ()


def read_object(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_MESSAGE_BYTES:
        raise UnreadableError("it is too large")
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError) as error:
        raise UnreadableError("it is not JSON") from error
    if not isinstance(message, dict):
        raise UnreadableError("it is not a JSON object")
    return message


def read_state(payload: bytes) -> UnitState:
    message = read_object(payload)
    if message.get("format", STATE_FORMAT) != STATE_FORMAT:
        raise UnreadableError("its format is newer than this dashboard")
    if not isinstance(message.get("state"), str):
        raise UnreadableError("it names no state")
    parts: dict[str, list[Any]] = {
        "alarms": _alarms(message),
        "probes": _probes(message),
        "fans": _fans(message),
    }
    return UnitState.model_validate(
        message | {name: found[:MAX_PARTS] for name, found in parts.items()}
    )


def _alarms(message: dict[str, Any]) -> list[RaisedAlarm]:
    listed = message.get("alarms", [])
    if not isinstance(listed, list):
        raise UnreadableError("its alarms are not a list")
    states = {code: AlarmState.UNACKNOWLEDGED for code in listed if isinstance(code, str)}
    for key, value in message.items():
        if key.startswith("alarm_") and value and (code := key.removeprefix("alarm_")) in ALARMS:
            states[code] = _ALARM_STATES.get(_number(value), AlarmState.UNACKNOWLEDGED)
    return [
        RaisedAlarm(
            code=plain_text(code) or "", state=state, shelved_h=message.get(f"shelved_{code}_h")
        )
        for code, state in states.items()
    ]


def _probes(message: dict[str, Any]) -> list[Probe]:
    keys = filter(None, map(_PROBE_KEY.fullmatch, message))
    return [Probe(name=key[1], temp_c=message[key[0]]) for key in keys]


def _fans(message: dict[str, Any]) -> list[Fan]:
    keys = filter(None, map(_FAN_KEY.fullmatch, message))
    return [Fan(name=key[1], rpm=message[key[0]]) for key in keys]
