"""One unit's history, for charts, the event log and reports."""

import sqlite3
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from controller.record import Record
from cryohold.dashboard.history.schema import later_steps_s
from cryohold.report.log import Event

MAX_POINTS = 240
_MINUTE_S = 60

# Lows and highs are kept beside each mean, so that no peak is averaged away.
_COLUMNS = {
    "utc_s": "avg(utc_s)",
    "air_c": "avg(air_c)",
    "air_min_c": "min(air_min_c)",
    "air_max_c": "max(air_max_c)",
    "band_low_c": "min(setpoint_c - band_k)",
    "band_high_c": "max(setpoint_c + band_k)",
    "valve_pct": "100 * total(valve_s) / total(span_s)",
    "deliveries": "total(valve_cycles)",
    "ln2_kg": "avg(ln2_kg)",
}
_PROBE_COLUMNS = {
    "probe_c": "avg(json_extract(probes, :probe || '[0]'))",
    "probe_min_c": "min(json_extract(probes, :probe || '[1]'))",
    "probe_max_c": "max(json_extract(probes, :probe || '[2]'))",
}
_OF_UNIT = "store IN (SELECT store FROM stores WHERE unit_id = :unit_id)"


@dataclass(frozen=True, slots=True)
class Series:
    step_s: float
    """The time that each point stands for."""
    columns: dict[str, list[float | None]]


@dataclass(frozen=True, slots=True)
class Trip:
    store: int
    number: int
    last_utc_s: float


class HistoryReader:
    """Has a connection of its own, so it holds up neither the writer nor other readers."""

    def __init__(self, path: Path, unit_id: str) -> None:
        self._database = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
        self._unit_id = unit_id

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def newest_utc_s(self) -> float | None:
        query = (
            "SELECT max((SELECT max(utc_s) FROM minutes WHERE minutes.store = stores.store)) "
            "FROM stores WHERE unit_id = :unit_id"
        )
        newest_utc_s: float | None = self._ask(query).fetchone()[0]
        return newest_utc_s

    def missing_rows(self) -> int:
        query = f"SELECT total(last_seq - first_seq + 1) FROM gaps WHERE {_OF_UNIT}"
        return int(self._ask(query).fetchone()[0])

    def series(self, from_s: float, to_s: float, probe: str | None = None) -> Series:
        """At most `MAX_POINTS` and one, spread over the part of the range that has rows."""
        within = f"FROM minutes WHERE {_OF_UNIT} AND utc_s BETWEEN :from_s AND :to_s"
        bounds = {"from_s": from_s, "to_s": to_s}
        span_s = self._ask(f"SELECT max(utc_s) - min(utc_s) {within}", **bounds).fetchone()[0]
        step_s = _MINUTE_S * (1 + (span_s or 0) // (_MINUTE_S * MAX_POINTS))
        columns = _COLUMNS | (_PROBE_COLUMNS if probe else {})
        rows = self._ask(
            f"SELECT {', '.join(f'round({column}, 2)' for column in columns.values())} {within} "
            "GROUP BY CAST(utc_s / :step_s AS INTEGER) ORDER BY 1",
            **bounds,
            step_s=step_s,
            probe=f'$."{probe}"',
        ).fetchall()
        return Series(step_s, {name: [row[at] for row in rows] for at, name in enumerate(columns)})

    def events(self, count: int) -> list[Event]:
        """The newest first."""
        rows = self._ask(
            f"SELECT store, payload FROM records INDEXED BY events WHERE is_event AND {_OF_UNIT} "
            "ORDER BY store DESC, seq DESC LIMIT :count",
            count=count,
        )
        return [self._event(store, _unpack(payload)) for store, payload in rows]

    def trips(self) -> list[Trip]:
        """The newest first."""
        query = (
            f"SELECT store, trip, last_utc_s FROM trips WHERE {_OF_UNIT} ORDER BY 1 DESC, 2 DESC"
        )
        return [Trip(*row) for row in self._ask(query)]

    def records(self, trip: Trip) -> Iterator[Record]:
        query = "SELECT payload FROM records WHERE store = :store AND trip = :trip ORDER BY seq"
        return (_unpack(row[0]) for row in self._ask(query, store=trip.store, trip=trip.number))

    def _event(self, store: int, record: Record) -> Event:
        step_s = later_steps_s(self._database, store, record.boot_id, record.seq)
        return Event(record.utc_s + step_s, record)

    def _ask(self, query: str, **values: object) -> sqlite3.Cursor:
        return self._database.execute(query, values | {"unit_id": self._unit_id})


def _unpack(payload: bytes) -> Record:
    return Record.parse(zlib.decompress(payload))
