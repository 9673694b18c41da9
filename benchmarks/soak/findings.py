"""What a soak showed, as figures with their targets."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

from benchmarks.soak.oracle import RULES, Oracle
from controller.record import ChainCheck
from controller.record.minute import ROW_S
from controller.store import StoreReader
from cryohold.dashboard.history import HistoryReader

MOST_GROWTH = {"memory, MiB": 4.0, "threads": 1.0, "open files": 2.0}
"""Room for a cache to fill, a pool to add a worker, and the link to return after an outage."""


@dataclass(frozen=True, slots=True)
class Figure:
    name: str
    value: float
    at_most: float | None = None
    at_least: float | None = None

    @property
    def missed(self) -> bool:
        over = self.at_most is not None and self.value > self.at_most
        return over or (self.at_least is not None and self.value < self.at_least)


def safety(oracle: Oracle) -> Iterator[Figure]:
    for rule, words in RULES.items():
        yield Figure(f"rule {rule}, {words}: ticks tried", oracle.tried[rule], at_least=1)
        yield Figure(f"  breaches of rule {rule}", oracle.broken[rule], at_most=0)


def record(store: Path, history: Path, witnessed: Mapping[str, int]) -> Iterator[Figure]:
    """`witnessed` is the world's own count of ticks, kills and door openings."""
    check, told, saved = ChainCheck(), Counter[str](), set()
    span_s = 0.0
    with StoreReader(store) as reader:
        for row in reader.records(check=check):
            saved.add((row.seq, row.hash))
            span_s += row.number("span_s") or 0
            told[row.kind] += row.fields.get("door_open") != 0
    with HistoryReader(history, reader.unit_id) as shore:
        rows = (row for trip in shore.trips() for row in shore.records(trip))
        arrived = {(row.seq, row.hash) for row in rows if row.intact}
    kills, openings = witnessed["kills"], witnessed["door openings"]
    lost_s = abs(witnessed["ticks"] - span_s) / (kills + 1)
    yield Figure("rows in the store", len(saved))
    yield Figure("  faults in its chain", check.fault_count, at_most=0)
    yield Figure("  rows that own up to loss or damage", told["store"], at_most=0)
    yield Figure("  seconds in no row, for each run of the daemon", lost_s, at_most=ROW_S)
    yield Figure("  boots miscounted", abs(told["boot"] - kills - 1), at_most=0)
    yield Figure("  door openings miscounted", abs(told["door"] - openings), at_most=0)
    yield Figure("  rows that differ in the dashboard's history", len(saved ^ arrived), at_most=0)


def usage(pid: int | None) -> tuple[float, float, float]:
    """In the order of `MOST_GROWTH`."""
    process = psutil.Process(pid)
    return process.memory_info().rss / 2**20, process.num_threads(), process.num_fds()


def flatness(name: str, usages: Sequence[Sequence[float]]) -> Iterator[Figure]:
    """The last third of a life against the peak of its first: threads and sockets come and go."""
    third = max(len(usages) // 3, 1)
    for at, (what, most) in enumerate(MOST_GROWTH.items()):
        early = max(each[at] for each in usages[:third])
        late = median(each[at] for each in usages[-third:])
        yield Figure(f"{name}: {what}", late)
        yield Figure(f"  {name}: growth in {what}", late - early, at_most=most)
