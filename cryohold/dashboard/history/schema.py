"""The history file's layout and version."""

import sqlite3
from pathlib import Path

from controller.config import InputError

VERSION = 1
APPLICATION_ID = int.from_bytes(b"CRYH")
_WAL_KEPT_BYTES = 16 << 20

_TABLES = f"""
BEGIN;
-- One for each trip store that a unit has had. `newest_seq` is the last row known to exist.
CREATE TABLE stores (
    store INTEGER PRIMARY KEY, unit_id TEXT NOT NULL, store_id TEXT NOT NULL,
    newest_seq INTEGER NOT NULL DEFAULT 0, UNIQUE (unit_id, store_id)
);
-- The rows up to `newest_seq` that have not come, and are still wanted.
CREATE TABLE gaps (
    store INTEGER, first_seq INTEGER, last_seq INTEGER, PRIMARY KEY (store, first_seq)
) WITHOUT ROWID;
-- Each row as it came, deflated, so that its hash can still be checked.
CREATE TABLE records (
    store INTEGER, seq INTEGER, trip INTEGER, is_event INTEGER, payload BLOB, UNIQUE (store, seq)
);
CREATE INDEX events ON records (store, seq) WHERE is_event;
CREATE TABLE trips (
    store INTEGER, trip INTEGER, last_seq INTEGER, last_utc_s REAL, PRIMARY KEY (store, trip)
) WITHOUT ROWID;
CREATE TABLE clock_steps (
    store INTEGER, boot_id TEXT, seq INTEGER, step_s REAL, PRIMARY KEY (store, boot_id, seq)
) WITHOUT ROWID;
-- What charts need, kept together by unit and time, with the clock's steps put right.
CREATE TABLE minutes (
    store INTEGER, utc_s REAL, seq INTEGER, boot_id TEXT, span_s REAL,
    air_c REAL, air_min_c REAL, air_max_c REAL, setpoint_c REAL, band_k REAL,
    valve_s REAL, valve_cycles REAL, ln2_kg REAL, probes TEXT,
    PRIMARY KEY (store, utc_s, seq)
) WITHOUT ROWID;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""


def open_history(path: Path) -> sqlite3.Connection:
    """For writing. Makes the file if there is none."""
    try:
        database = sqlite3.connect(path, check_same_thread=False)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be opened; check its folder: {error}") from error
    try:
        _prepare(database)
    except (sqlite3.Error, InputError) as error:
        database.close()
        raise InputError(
            f"{path}: {error}. Name another file with --history; the units will refill it"
        ) from error
    return database


def later_steps_s(database: sqlite3.Connection, store: int, boot_id: str, seq: int) -> float:
    """How far the unit's clock was put right after it stamped this row."""
    query = "SELECT total(step_s) FROM clock_steps WHERE store = ? AND boot_id = ? AND seq > ?"
    return float(database.execute(query, (store, boot_id, seq)).fetchone()[0])


def _prepare(database: sqlite3.Connection) -> None:
    if database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0:
        database.executescript(_TABLES)
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError("not a dashboard's history")
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
        raise InputError(f"history format {version} is newer than this cryohold reads ({VERSION})")
    database.execute("PRAGMA journal_mode = WAL")
    database.execute(f"PRAGMA journal_size_limit = {_WAL_KEPT_BYTES}")
    # Rows that a power cut takes are asked for again.
    database.execute("PRAGMA synchronous = NORMAL")
