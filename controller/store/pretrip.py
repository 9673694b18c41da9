"""Adds a pre-trip test's result to the record, while no daemon runs."""

from collections.abc import Iterable
from contextlib import closing

from controller.config import InputError
from controller.record.clock import SimulatedClock, SystemClock
from controller.record.row import Entry, Fields
from controller.store.place import StorePlace
from controller.store.schema import STORE_ERRORS
from controller.store.writer import StoreWriter


def add_pretrip(place: StorePlace, results: Iterable[tuple[str, bool, str]]) -> None:
    """Each result is a test's name, whether it passed, and a detail. Hold the unit's lock."""
    fields: Fields = {"passed": 1}
    for name, passed, detail in results:
        fields |= {f"test_{name}": "PASS" if passed else "FAIL", f"detail_{name}": detail}
        if not passed:
            fields["passed"] = 0
    clock = SimulatedClock() if place.simulated else SystemClock()
    try:
        with closing(StoreWriter(place)) as writer:
            writer.commit([Entry.of("pretrip", clock.stamp(0.0), fields)])
    except STORE_ERRORS as error:
        raise InputError(f"{place.path}: cannot be written: {error}") from error
