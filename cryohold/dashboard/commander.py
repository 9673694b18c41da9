"""Commands to units, and the wait for their replies."""

import asyncio
import json
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from controller.link import topic
from cryohold.dashboard.state import Flag, Text, read_object

REPLY_WAIT_S = 5.0
SENDER = "dashboard"


class Order(BaseModel):
    """What an operator may ask of a unit. Judging the value is left to the unit."""

    model_config = ConfigDict(
        frozen=True, strict=True, extra="forbid", allow_inf_nan=False, str_max_length=64
    )

    command: Literal[
        "start", "stop", "setpoint", "mode", "refill", "eta", "ack", "shelve", "unshelve"
    ]
    value: float | str | None = None
    token: str | None = None
    """From the state that the operator saw when deciding; never filled in here."""
    hours: float | None = None


class Reply(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: Text = Field(default=None, exclude=True)
    ok: Flag = None
    """None when no answer came, so that nobody knows whether the command ran."""
    reason: Text = None


class Commander:
    def __init__(self, publish: Callable[[str, str], bool]) -> None:
        self._publish = publish
        self._waiting: dict[tuple[str, str | None], asyncio.Future[Reply]] = {}

    def send(self, unit_id: str, command: Mapping[str, object], command_id: str = "") -> bool:
        """False if there is no broker. Nothing is queued: a late command is worse than none."""
        message = {"id": command_id or uuid.uuid4().hex, "sender": SENDER, **command}
        return self._publish(topic(unit_id, "cmd"), json.dumps(message))

    async def ask(self, unit_id: str, order: Order) -> Reply:
        command_id = uuid.uuid4().hex
        answer = self._waiting[unit_id, command_id] = asyncio.Future[Reply]()
        try:
            if not self.send(unit_id, order.model_dump(exclude_none=True), command_id):
                return Reply(ok=False, reason="not sent: the dashboard has lost the broker")
            return await asyncio.wait_for(answer, REPLY_WAIT_S)
        except TimeoutError:
            return Reply(reason=f"the unit did not answer in {REPLY_WAIT_S:g} s")
        finally:
            del self._waiting[unit_id, command_id]

    def hear(self, unit_id: str, payload: bytes) -> None:
        """Called on the MQTT thread."""
        reply = Reply.model_validate(read_object(payload))
        if answer := self._waiting.get((unit_id, reply.id)):
            answer.get_loop().call_soon_threadsafe(_settle, answer, reply)


def _settle(answer: asyncio.Future[Reply], reply: Reply) -> None:
    with suppress(asyncio.InvalidStateError):
        answer.set_result(reply)
