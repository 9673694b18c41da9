"""What a report keeps of a trip's rows, taken in one pass."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from controller.record import Record, Timeline

_CREDIBLE_C = (-250.0, 500.0)
_LONGEST_ROW_S = 86400.0


@dataclass(frozen=True, slots=True)
class Minute:
    end_s: float
    span_s: float
    state: str
    measured_s: float
    in_band_s: float
    setpoint_c: float | None
    band_k: float
    air_c: float | None
    air_min_c: float | None
    air_max_c: float | None
    ln2_kg: float | None

    @property
    def start_s(self) -> float:
        return self.end_s - self.span_s


@dataclass(frozen=True, slots=True)
class Event:
    utc_s: float
    record: Record

    @property
    def kind(self) -> str:
        return self.record.kind

    def text(self, key: str) -> str:
        value = self.record.fields.get(key)
        return "" if value is None else str(value)


@dataclass(frozen=True, slots=True)
class Log:
    """Times are UTC, put right. `first` and `last` are None if there is no row."""

    minutes: Sequence[Minute]
    events: Sequence[Event]
    probes_c: Mapping[str, Mapping[int, float | None]]
    """Each probe's mean, by the minute's index."""
    first: Event | None
    last: Event | None
    clock_set: bool
    ln2_used_kg: float
    valve_cycles: int

    @property
    def begun(self) -> bool:
        """False if the trip's first rows were pruned, were in a damaged store, or are to come."""
        damaged = any(event.text("problem") == "damaged" for event in self.of_kind("store"))
        opens = self.first is not None and (self.first.kind == "trip" or self.first.record.seq == 1)
        return opens and not damaged

    def of_kind(self, *kinds: str) -> list[Event]:
        return [event for event in self.events if event.kind in kinds]

    def latest(self, key: str) -> str:
        """A fact about the unit, as its last boot or the start of the trip gave it."""
        facts = (event.text(key) for event in reversed(self.of_kind("boot", "trip")))
        return next(filter(None, facts), "")


def read_log(records: Iterable[Record], timeline: Timeline) -> Log:
    minutes: list[Minute] = []
    events: list[Event] = []
    probes_c: dict[str, dict[int, float | None]] = defaultdict(dict)
    first = last = None
    clock_set, used_kg, cycles = True, 0.0, 0.0
    counter_kg: float | None = None
    layout: object = None
    probes: list[str] = []
    for record in records:
        last = Event(timeline.utc_s(record), record)
        first = first or last
        clock_set = clock_set and timeline.trusted(record)
        if record.kind != "minute":
            events.append(last)
            counter_kg = 0.0 if record.seq == 1 else counter_kg
            continue
        if record.fields.keys() != layout:  # looking for probes in every row is slow
            layout, probes = record.fields.keys(), list(record.probes())
        for name in probes:
            probes_c[name][len(minutes)] = record.number(f"probe_{name}_mean_c")
        minutes.append(_minute(record, last.utc_s))
        cycles += record.number("valve_cycles") or 0
        if (total_kg := record.number("ln2_used_kg")) is not None:
            # The counter runs on across trips, and starts again if the unit loses its state.
            used_kg += 0.0 if counter_kg is None else max(total_kg - counter_kg, 0.0)
            counter_kg = total_kg
    return Log(minutes, events, probes_c, first, last, clock_set, used_kg, round(cycles))


def _minute(record: Record, end_s: float) -> Minute:
    return Minute(
        end_s,
        _seconds(record, "span_s"),
        str(record.fields.get("state")),
        _seconds(record, "measured_s"),
        _seconds(record, "in_band_s"),
        _temp_c(record, "setpoint_c"),
        record.number("band_k") or 0.0,
        _temp_c(record, "air_c"),
        _temp_c(record, "air_min_c"),
        _temp_c(record, "air_max_c"),
        record.number("ln2_kg"),
    )


# An edited row may hold anything, and must still get the report that exposes it.
def _seconds(record: Record, key: str) -> float:
    value_s = record.number(key) or 0.0
    return value_s if 0 <= value_s <= _LONGEST_ROW_S else 0.0


def _temp_c(record: Record, key: str) -> float | None:
    value_c = record.number(key)
    return value_c if value_c is not None and _CREDIBLE_C[0] < value_c < _CREDIBLE_C[1] else None
