"""A store of each format that was ever released must go on opening."""

import shutil

import pytest

from controller.flight import replay_store
from tests.support.daemons import SteppedUnit
from tests.support.needs import ROOT
from tests.support.rows import read_store


@pytest.fixture
def store(tmp_path):
    return shutil.copy(ROOT / "tests" / "samples" / "store-v1.sqlite3", tmp_path / "trip.sqlite3")


def test_its_record_reads_and_checks(store):
    rows, check = read_store(store)
    assert check.ok
    assert {"boot", "command", "minute", "shutdown"} <= {row.kind for row in rows}


def test_its_flight_data_replays(store):
    replay = replay_store(store)
    assert (replay.ticks, replay.difference) == (73, None)


def test_a_unit_takes_up_its_saved_state(store, tmp_path):
    with SteppedUnit(tmp_path) as unit:
        state = unit.state()
    assert (state["setpoint_c"], state["alarm_fan_fault"], state["alarms"]) == (-19, 4, [])
