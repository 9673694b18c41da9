"""Store and forward: rows go from the store to the broker, in order and at the link's pace."""

import logging
import math
import threading
import time
from collections import deque
from dataclasses import dataclass, replace
from itertools import accumulate

from paho.mqtt.reasoncodes import ReasonCode

from controller.config.services import MqttSection
from controller.core.model.status import Answer
from controller.link.mqtt_client import MqttClient
from controller.link.outbox import Outbox
from controller.protocol.batch import MAX_BATCH_ROWS, pack
from controller.protocol.topics import BATCH, RECORD
from controller.store.recovery import RecoveringStore
from controller.store.schema import Head

MAX_RESENDS = 8
MAX_BATCH_BYTES = 1800
"""Compressed: 1.5 s at 9,600 bit/s. Behind a bridge the link seems fast, but a reply waits there
for a whole batch. Batches of 4 kB would carry a backlog in a quarter less data."""
_MAX_ROUND_ROWS = 100
_ROUNDS_PER_S = 10
_RETRY_S = 2.0
ACK_WAIT_S = 5.0
"""The first wait for the broker's next acknowledgement. It doubles each time that it runs out."""
_LONGEST_ACK_WAIT_S = 120.0
_MAX_ABANDONED = 10
"""Half of the 20 messages that paho keeps in flight. It holds each until it is acknowledged."""
_REFUSED_FOR_NOW = ("Not authorized", "Quota exceeded")

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Range:
    store_id: str
    first_seq: int
    last_seq: int
    resend: bool = False


class Forwarder:
    """Hands paho one round of rows at a time, so an outage of any length costs no memory.

    The next round follows the last one's acknowledgements, and the outbox sets its size.
    A row that the broker does not acknowledge is published again. After a reconnection paho itself
    repeats such rows.
    """

    def __init__(
        self,
        client: MqttClient,
        unit_id: str,
        store: RecoveringStore,
        outbox: Outbox,
        settings: MqttSection,
    ) -> None:
        self._client = client
        self._metered = settings.metered
        self._topic = (BATCH if self._metered else RECORD).of(unit_id)
        self._store = store
        self._outbox = outbox
        self._rows_s = settings.backlog_rows_s
        paced_rows = min(math.ceil(self._rows_s / _ROUNDS_PER_S), _MAX_ROUND_ROWS)
        self._round_rows = MAX_BATCH_ROWS if self._metered else paced_rows
        self._released: Head | None = None
        self._changed = threading.Condition()
        self._resends: deque[_Range] = deque()
        self._acks: dict[int, ReasonCode] | None = None
        """By message id, while a round is on its way."""
        self._abandoned: set[int] = set()
        """The ids of unacknowledged messages whose rows were published again."""
        self._wait_s = ACK_WAIT_S
        self._open = self._closing = False
        self._thread = threading.Thread(target=self._run, name="forwarder", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        with self._changed:
            self._changed.notify_all()

    def release(self) -> None:
        """On a metered link new rows wait for this, so that many are compressed together."""
        self._released = self._store.head
        self.wake()

    def set_open(self, is_open: bool) -> None:
        if is_open != self._open:
            self._open = is_open
            self.wake()

    def on_acknowledged(self, mid: int, reason: ReasonCode) -> None:
        with self._changed:
            self._abandoned.discard(mid)
            if self._acks is not None:
                self._acks[mid] = reason
                self._changed.notify_all()

    def resend(self, first_seq: int, last_seq: int | None) -> Answer:
        head = self._store.head
        if head is None:
            return Answer(False, "the store cannot be read")
        first_seq = max(first_seq, head.first_seq)
        last_seq = head.last_seq if last_seq is None else min(last_seq, head.last_seq)
        if first_seq > last_seq:
            return Answer(False, f"the store holds rows {head.first_seq} to {head.last_seq}")
        with self._changed:
            for waiting in self._resends:
                # On a slow link the dashboard asks again before the first answer is through.
                same_store = waiting.store_id == head.store_id
                if same_store and waiting.first_seq <= first_seq <= waiting.last_seq:
                    first_seq = waiting.last_seq + 1
            if first_seq > last_seq:
                return Answer(True)
            if len(self._resends) >= MAX_RESENDS:
                return Answer(False, f"{MAX_RESENDS} ranges are waiting already")
            self._resends.append(_Range(head.store_id, first_seq, last_seq, resend=True))
            self._changed.notify_all()
        return Answer(True)

    def close(self, timeout_s: float) -> None:
        """Gives the last rows a moment to get out."""
        self.release()
        with self._changed:
            self._changed.wait_for(lambda: not self._open or not self._unsent(), timeout_s)
            self._closing = True
            self._changed.notify_all()
        self._thread.join(timeout_s)

    def _run(self) -> None:
        while wanted := self._next_range():
            began_s = time.monotonic()
            rows = self._store.rows(
                wanted.store_id, wanted.first_seq, wanted.last_seq, self._round_rows
            )
            count = self._send_round([payload.encode() for _, payload in rows]) if rows else 0
            if count is None:
                continue
            pause_s = (count if self._metered else len(rows)) / self._rows_s or _RETRY_S
            with self._changed:
                self._advance(wanted, rows[count - 1][0] if rows else None)
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._closing, began_s + pause_s - time.monotonic())

    def _next_range(self) -> _Range | None:
        """New rows go before any that are asked for again. None when closing."""
        with self._changed:
            while not self._closing:
                if self._open and (wanted := self._unsent() or next(iter(self._resends), None)):
                    return wanted
                self._changed.wait()
        return None

    def _unsent(self) -> _Range | None:
        head = self._store.head
        end = self._released if self._metered else head
        if head is None or end is None or end.store_id != head.store_id:
            return None
        sent_seq = self._store.sent_seq(head)
        return (
            _Range(head.store_id, sent_seq + 1, end.last_seq) if sent_seq < end.last_seq else None
        )

    def _send_round(self, rows: list[bytes]) -> int | None:
        """How many of the rows the broker took: at least one. None if they must be tried again."""
        if (max_bytes := self._outbox.begin_round()) is None:
            return None
        if self._metered:
            batch, count = pack(rows, min(max_bytes, MAX_BATCH_BYTES))
            payloads = [batch]
        else:
            count = max(sum(size <= max_bytes for size in accumulate(map(len, rows))), 1)
            payloads = rows[:count]
        return count if self._deliver(payloads) else None

    def _deliver(self, payloads: list[bytes]) -> bool:
        """Whether the broker took them all. False if it refused one for now, or on closing."""
        # An acknowledgement can overtake `publish`, and paho holds its own lock to report it.
        acks = self._acks = {}
        waiting = {self._publish(payload): payload for payload in payloads}
        refusal = None
        while waiting and not self._closing:
            with self._changed:
                was_open = self._open
                self._changed.wait_for(
                    lambda: self._closing or waiting.keys() & acks.keys(), self._wait_s
                )
                answers = {mid: acks.pop(mid) for mid in waiting.keys() & acks.keys()}
            for mid, reason in answers.items():
                del waiting[mid]
                refusal = reason if str(reason) in _REFUSED_FOR_NOW else refusal
            if not answers and was_open and self._open and not self._closing:
                self._outbox.end_round(None)
                self._publish_again(waiting)
        self._acks = None
        self._outbox.end_round(sum(map(len, payloads)))
        if refusal is not None:
            self._back_off(refusal)
            return False
        self._wait_s = ACK_WAIT_S
        return not waiting

    def _publish(self, payload: bytes) -> int:
        return self._client.publish(self._topic, payload, RECORD.qos).mid

    def _publish_again(self, waiting: dict[int, bytes]) -> None:
        """As new messages: MQTT allows the same one again only on a new connection."""
        self._wait_s = min(2 * self._wait_s, _LONGEST_ACK_WAIT_S)
        with self._changed:
            overdue = list(waiting)[: _MAX_ABANDONED - len(self._abandoned)]
            self._abandoned.update(overdue)
        for mid in overdue:
            payload = waiting.pop(mid)
            waiting[self._publish(payload)] = payload
        if not overdue:
            log.warning("the broker does not acknowledge rows; connecting again")
            self._client.drop_connection()

    def _back_off(self, refusal: ReasonCode) -> None:
        if self._wait_s == ACK_WAIT_S:
            log.warning("the broker refuses rows, so they wait in the store: %s", refusal)
        with self._changed:
            self._changed.wait_for(lambda: self._closing or not self._open, self._wait_s)
        self._wait_s = min(2 * self._wait_s, _LONGEST_ACK_WAIT_S)

    def _advance(self, wanted: _Range, sent_seq: int | None) -> None:
        if not wanted.resend:
            if sent_seq is not None:
                self._store.mark_sent(wanted.store_id, sent_seq)
        elif sent_seq is None or sent_seq >= wanted.last_seq:
            self._resends.popleft()
        else:
            self._resends[0] = replace(wanted, first_seq=sent_seq + 1)
