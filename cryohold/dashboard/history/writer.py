"""Takes rows in any order and any number of times, and knows which are missing."""

import json
import sqlite3
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from controller.record import Record
from cryohold.dashboard.history.pruning import DEFAULT_MAX_MIB, Pruner
from cryohold.dashboard.history.schema import later_steps_s, open_history

_MINUTE_KEYS = (
    "span_s", "air_c", "air_min_c", "air_max_c", "setpoint_c", "band_k",
    "valve_s", "valve_cycles", "ln2_kg",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Gap:
    unit_id: str
    store_id: str
    first_seq: int
    last_seq: int


class HistoryWriter:
    """For one thread at a time."""

    def __init__(self, path: Path, max_mib: float = DEFAULT_MAX_MIB) -> None:
        self._database = open_history(path)
        self._pruner = Pruner(self._database, path, max_mib)

    def close(self) -> None:
        self._database.close()

    def add(self, rows: Iterable[tuple[str, Record, bytes]]) -> None:
        """Each row is a unit's id, its record, and the payload that it was read from."""
        with self._database:
            self._pruner.make_room()
        with self._database:
            for unit_id, record, payload in rows:
                self._add(self._store(unit_id, record.store_id), record, payload)

    def expect(self, ends: Iterable[tuple[str, str, int]]) -> None:
        """Each end is a unit's id, its store's id, and a `seq` that it says it has sent."""
        with self._database:
            for unit_id, store_id, seq in ends:
                self._extend(self._store(unit_id, store_id), seq)

    def gaps(self) -> list[Gap]:
        query = (
            "SELECT unit_id, store_id, first_seq, last_seq FROM gaps JOIN stores USING (store) "
            "ORDER BY store, first_seq"
        )
        return [Gap(*row) for row in self._database.execute(query)]

    def _run(self, statement: str, *values: object) -> sqlite3.Cursor:
        return self._database.execute(statement, values)

    def _store(self, unit_id: str, store_id: str) -> int:
        self._run(
            "INSERT OR IGNORE INTO stores (unit_id, store_id) VALUES (?, ?)", unit_id, store_id
        )
        query = "SELECT store FROM stores WHERE unit_id = ? AND store_id = ?"
        return int(self._run(query, unit_id, store_id).fetchone()[0])

    def _add(self, store: int, record: Record, payload: bytes) -> None:
        self._extend(store, record.seq)
        if not self._close_gap_at(store, record.seq):
            return
        row = (store, record.seq, record.trip, _is_event(record), zlib.compress(payload))
        self._run("INSERT INTO records VALUES (?, ?, ?, ?, ?)", *row)
        self._run(
            "INSERT INTO trips VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
            "last_seq = excluded.last_seq, last_utc_s = excluded.last_utc_s "
            "WHERE excluded.last_seq > last_seq",
            *(store, record.trip, record.seq, record.utc_s),
        )
        if record.kind == "minute":
            self._add_minute(store, record)
        elif record.kind == "clock":
            self._add_clock_step(store, record)

    def _extend(self, store: int, seq: int) -> None:
        """Counts the rows up to `seq` as missing, unless they were known of already."""
        newest = self._run("SELECT newest_seq FROM stores WHERE store = ?", store).fetchone()[0]
        if seq <= newest:
            return
        self._run("UPDATE stores SET newest_seq = ? WHERE store = ?", seq, store)
        widen = "UPDATE gaps SET last_seq = ? WHERE store = ? AND last_seq = ?"
        if not self._run(widen, seq, store, newest).rowcount:
            self._add_gap(store, newest + 1, seq)

    def _close_gap_at(self, store: int, seq: int) -> bool:
        """Whether the row was missing. One that is held, or was pruned, is in no gap."""
        take = "DELETE FROM gaps WHERE store = ? AND ? BETWEEN first_seq AND last_seq RETURNING *"
        gaps = self._run(take, store, seq).fetchall()
        for _, first_seq, last_seq in gaps:
            self._add_gap(store, first_seq, seq - 1)
            self._add_gap(store, seq + 1, last_seq)
        return bool(gaps)

    def _add_gap(self, store: int, first_seq: int, last_seq: int) -> None:
        if first_seq <= last_seq:
            self._run("INSERT INTO gaps VALUES (?, ?, ?)", store, first_seq, last_seq)

    def _add_minute(self, store: int, record: Record) -> None:
        utc_s = record.utc_s + later_steps_s(self._database, store, record.boot_id, record.seq)
        numbers = [_float(record.number(key)) for key in _MINUTE_KEYS]
        probes = json.dumps(record.probes(), separators=(",", ":"))
        row = (store, utc_s, record.seq, record.boot_id, *numbers, probes)
        self._run(f"INSERT INTO minutes VALUES ({', '.join('?' * len(row))})", *row)

    def _add_clock_step(self, store: int, record: Record) -> None:
        step = (store, record.boot_id, record.seq, _float(record.number("step_s")) or 0.0)
        self._run("INSERT INTO clock_steps VALUES (?, ?, ?, ?)", *step)
        self._run(
            "UPDATE minutes SET utc_s = utc_s + ? WHERE store = ? AND boot_id = ? AND seq < ?",
            *(step[-1], *step[:-1]),
        )


def _is_event(record: Record) -> bool:
    housekeeping = record.kind == "command" and record.fields.get("command") in ("resend", "status")
    return record.kind != "minute" and not housekeeping


def _float(number: float | None) -> float | None:
    """JSON's integers can be wider than SQLite's."""
    return None if number is None else float(number)
