"""Keeps the history within its size. The file never shrinks: freed pages are used again."""

import shutil
import sqlite3
from pathlib import Path

MIB = 1 << 20
DEFAULT_MAX_MIB = 4096
LEAST_MAX_MIB = 16
"""Granted even on a full disk, because a row that is pruned is never fetched again."""
DISK_RESERVE_MIB = 512
_HEADROOM_MIB = 4
"""For the rows of one write."""
_BATCH_ROWS = 500
_BATCHES_A_WRITE = 8
"""More rows than a write brings, yet few enough that a lowered limit holds up nothing."""


class Pruner:
    def __init__(self, database: sqlite3.Connection, path: Path, max_mib: float) -> None:
        self._database, self._folder = database, path.resolve().parent
        self._max_bytes = max_mib * MIB
        self._page_bytes = self._pragma("page_size")
        # Should pruning ever fall behind, writes fail instead.
        self._pragma(f"max_page_count = {int(self._max_bytes // self._page_bytes)}")

    def make_room(self) -> None:
        file_bytes = self._pragma("page_count") * self._page_bytes
        spare_bytes = max(0, shutil.disk_usage(self._folder).free - DISK_RESERVE_MIB * MIB)
        room_bytes = min(self._max_bytes, max(file_bytes + spare_bytes, LEAST_MAX_MIB * MIB))
        for _ in range(_BATCHES_A_WRITE):
            if self._used_bytes() <= room_bytes - min(_HEADROOM_MIB * MIB, room_bytes / 4):
                return
            self._drop_batch()

    def _drop_batch(self) -> None:
        """The order of arrival says whose turn it is, since a unit's clock may be wrong."""
        first_come = "SELECT store FROM records NOT INDEXED ORDER BY rowid LIMIT ?"
        turns = f"SELECT store, count(*) FROM ({first_come}) GROUP BY store"
        for store, count in self._database.execute(turns, (_BATCH_ROWS,)).fetchall():
            self._drop_oldest(store, count)

    def _drop_oldest(self, store: int, count: int) -> None:
        oldest = "SELECT seq, is_event FROM records WHERE store = ? ORDER BY seq LIMIT ?"
        rows = self._database.execute(oldest, (store, count)).fetchall()
        cut = {"store": store, "seq": rows[-1][0], "minutes": sum(not event for _, event in rows)}
        for statement in (
            "DELETE FROM records WHERE store = :store AND seq <= :seq",
            # Minutes are kept in order of time, so the limit ends the search almost at once.
            "DELETE FROM minutes WHERE store = :store AND (utc_s, seq) IN "
            "(SELECT utc_s, seq FROM minutes WHERE store = :store AND seq <= :seq LIMIT :minutes)",
            "DELETE FROM clock_steps WHERE store = :store AND seq <= :seq",
            "DELETE FROM trips WHERE store = :store AND last_seq <= :seq",
            "DELETE FROM gaps WHERE store = :store AND last_seq <= :seq",
        ):
            self._database.execute(statement, cut)

    def _used_bytes(self) -> int:
        return (self._pragma("page_count") - self._pragma("freelist_count")) * self._page_bytes

    def _pragma(self, text: str) -> int:
        return int(self._database.execute(f"PRAGMA {text}").fetchone()[0])
