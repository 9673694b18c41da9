"""Commands as they arrive: checked, limited and queued, all off the control thread."""

import json
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from controller.config.errors import suggest

MAX_COMMAND_BYTES = 1024
MAX_TEXT = 64
RATE_PER_S = 5.0
BURST = 100
COMMANDS = (
    *("start", "stop", "setpoint", "mode", "refill", "eta"),
    *("ack", "shelve", "unshelve", "resend", "new_trip", "status"),
)
_KEYS = ("id", "value", "sender", "token", "hours", "last")
_LARGEST_NUMBER = 2**53

Scalar = str | float | None
Reply = dict[str, Any]
Respond = Callable[[Reply], None]


@dataclass(frozen=True, slots=True)
class Request:
    command: str
    via: str
    respond: Respond
    id: Scalar = None
    value: Scalar = None
    sender: Scalar = None
    token: Scalar = None
    hours: Scalar = None
    last: Scalar = None
    over_limit: bool = False
    """A stop that was let in past the rate limit."""


class _Allowance:
    """A token bucket."""

    def __init__(self, now_s: float) -> None:
        self._left = float(BURST)
        self._at_s = now_s

    def take(self, now_s: float) -> bool:
        self._left = min(self._left + (now_s - self._at_s) * RATE_PER_S, BURST)
        self._at_s = now_s
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Inbox:
    """Each way in has an allowance of its own, which neither junk nor `status` uses up."""

    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        self._now_s = now_s
        self._lock = threading.Lock()
        self._allowances: dict[tuple[str, str], _Allowance] = {}
        self._requests: list[Request] = []
        self._stops: deque[Request] = deque(maxlen=BURST)
        self.refused = 0

    def offer(self, payload: bytes, via: str, respond: Respond) -> None:
        document, problem = _decode(payload)
        fields = {key: document[key] for key in _KEYS if _is_plain(document.get(key, ()))}
        command = document.get("command")
        if command != "stop":
            problem = problem or mistake_in(document) or _missing_id(fields)
        with self._lock:
            if problem is None:
                problem = self._admit(str(command), via, respond, fields)
            if problem is None:
                return
            self.refused += 1
            answered = self._allowed(via, "refusals")
        if answered:
            known = command if command in COMMANDS else None
            respond({"id": fields.get("id"), "command": known, "ok": False, "reason": problem})

    def take(self) -> list[Request]:
        if not self._requests and not self._stops:
            return []
        with self._lock:
            requests, self._requests = [*self._requests, *self._stops], []
            self._stops.clear()
        return requests

    def _admit(
        self, command: str, via: str, respond: Respond, fields: Mapping[str, Any]
    ) -> str | None:
        allowance = "questions" if command == "status" else "commands"
        if len(self._requests) < 3 * BURST and self._allowed(via, allowance):
            self._requests.append(Request(command, via, respond, **fields))
        elif command == "stop":
            self._stops.append(Request(command, via, respond, **fields, over_limit=True))
        else:
            return f"too many commands; the limit is {RATE_PER_S:g} a second"
        return None

    def _allowed(self, via: str, what: str) -> bool:
        now_s = self._now_s()
        return self._allowances.setdefault((via, what), _Allowance(now_s)).take(now_s)


def _decode(payload: bytes) -> tuple[dict[str, Any], str | None]:
    if len(payload) > MAX_COMMAND_BYTES:
        return {}, f"larger than the limit of {MAX_COMMAND_BYTES} bytes"
    try:
        document = json.loads(payload)
    except (ValueError, RecursionError):
        document = None
    return (document, None) if isinstance(document, dict) else ({}, "not a JSON object")


def _is_plain(value: object) -> bool:
    """Fit to go into the record and onto a page. NaN fails the comparison."""
    if isinstance(value, str):
        return len(value) <= MAX_TEXT and value.isprintable()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return abs(value) <= _LARGEST_NUMBER
    return value is None


def mistake_in(document: Mapping[str, Any]) -> str | None:
    command = document.get("command")
    if command not in COMMANDS:
        return f"unknown command; {suggest(str(command)[:MAX_TEXT], COMMANDS)}"
    for key in document:
        if key in _KEYS and not _is_plain(document[key]):
            return f"{key} must be a finite number, or printable text of {MAX_TEXT} letters at most"
    return None


def _missing_id(fields: Mapping[str, Any]) -> str | None:
    return "id is missing" if fields.get("id") in (None, "") else None
