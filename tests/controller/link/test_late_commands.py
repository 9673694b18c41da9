"""No command acts late. A stop always acts, unless it is provably older than the last start."""

import json
import re
import time
from contextlib import ExitStack
from dataclasses import replace
from types import SimpleNamespace

import pytest

from controller.daemon import SimulatedClock
from controller.link import Broker, topic
from controller.link.client import LinkError, call_by_broker
from controller.record import clock
from tests.support.daemons import SteppedUnit
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.needs import ROOT
from tests.support.relay import Relay
from tests.support.waiting import wait_for

CMD = topic("box-1", "cmd")
STOP = json.dumps({"id": "s", "command": "stop"})
SHIPPED_BRIDGE = (ROOT / "config/mosquitto/bridge.conf").read_text()
# As release 0.1.0 had it: MQTT 3.1.1, and a session that the shore keeps.
OLD_BRIDGE = re.sub(r"(?m)^(bridge_protocol_version|cleansession) .*", "", SHIPPED_BRIDGE).replace(
    "local_cleansession", "cleansession"
)


class SetClock(SimulatedClock):
    """A time server has set it."""

    def stamp(self, t_s):
        return replace(super().stamp(t_s), utc_s=time.time(), clock_set=True)


def reply_to(unit, heard, send):
    before = len(heard.texts("reply"))
    send()
    unit.run_until(lambda: len(heard.texts("reply")) > before, "a reply")
    return heard.payloads("reply")[before]


def command(unit, heard, retain=False, **fields):
    return reply_to(unit, heard, lambda: heard.publish(CMD, json.dumps(fields), retain))


def is_cooling(unit):
    return unit.state()["state"] != "stopped"


def wait_online(heard, times=1):
    wait_for(lambda: heard.texts("availability").count("online") >= times, "the unit")


@pytest.fixture
def unit(tmp_path, mosquitto, heard):
    with SteppedUnit(tmp_path, Broker(mosquitto.url), clock=SetClock()) as unit:
        wait_online(heard)
        assert unit.ask("start")["ok"]
        yield unit


@pytest.fixture
def voyage(tmp_path, request):
    """A ship bridged to a shore that queues even QoS 0."""
    with ExitStack() as running:
        shore = running.enter_context(Mosquitto(tmp_path, "queue_qos0_messages true"))
        link = running.enter_context(Relay(shore.port))
        bridge = re.sub(r"(?m)^bridge_cafile .*", "", getattr(request, "param", SHIPPED_BRIDGE))
        bridge = re.sub(r"(?m)^address .*", f"address {link.url.removeprefix('mqtt://')}", bridge)
        ship = running.enter_context(Mosquitto(tmp_path, bridge))
        aboard = running.enter_context(Listener(Broker(ship.url)))
        ashore = running.enter_context(Listener(Broker(shore.url)))

        def wait_joined():
            mark = str(time.monotonic())
            aboard.publish(topic("mark", "state"), mark, retain=True)
            wait_for(lambda: mark in ashore.texts("state"), "the bridge")

        def cut():
            link.mode = "down"
            gone = re.compile("Client ship-1 (closed|disconnected)")  # By Mosquitto's version.
            wait_for(lambda: gone.search(shore.log.read_text()), "the shore to notice")

        def mend():
            link.mode = "pass"
            wait_joined()

        wait_joined()
        yield SimpleNamespace(
            shore=shore, ship=ship, aboard=aboard, ashore=ashore, cut=cut, mend=mend
        )


def test_a_stop_that_reuses_an_id_runs(unit, heard):
    for _ in range(2):
        assert command(unit, heard, id="same", command="stop") == {
            "id": "same",
            "command": "stop",
            "ok": True,
        }
        assert not is_cooling(unit)
        assert unit.ask("start")["ok"]


@pytest.mark.parametrize("voyage", [SHIPPED_BRIDGE, OLD_BRIDGE], ids=["new", "old"], indirect=True)
def test_a_retained_stop_ashore_acts_once_and_not_again_after_a_start(tmp_path, voyage):
    with SteppedUnit(tmp_path, Broker(voyage.ship.url)) as unit:
        wait_online(voyage.aboard)
        unit.ask("start")
        assert reply_to(unit, voyage.aboard, lambda: voyage.shore.publish_as_311(CMD, STOP, True))
        assert not is_cooling(unit)
        unit.ask("start")
        voyage.cut()
        assert "older than the last start" in reply_to(unit, voyage.aboard, voyage.mend)["reason"]
        assert is_cooling(unit)
        assert reply_to(unit, voyage.aboard, lambda: voyage.shore.publish_as_311(CMD, STOP))["ok"]
        assert not is_cooling(unit)


def test_a_restart_does_not_make_an_old_retained_stop_new(tmp_path, mosquitto, heard):
    mosquitto.publish_as_311(CMD, STOP, retain=True)
    with SteppedUnit(tmp_path) as unit:
        unit.ask("start")
    with SteppedUnit(tmp_path, Broker(mosquitto.url)) as unit:
        wait_online(heard)
        # To the unit's broker, a bridge that repeats a message is a client that publishes it.
        assert not reply_to(unit, heard, lambda: mosquitto.publish_as_311(CMD, STOP, True))["ok"]
        assert is_cooling(unit)


def test_a_retained_stop_acts_if_it_is_new_or_was_deleted_in_between(unit, heard):
    for request_id in ("a", "b"):
        assert command(unit, heard, retain=True, id=request_id, command="stop")["ok"]
        assert unit.ask("start")["ok"]
    heard.publish(CMD, "", retain=True)
    assert command(unit, heard, retain=True, id="b", command="stop")["ok"]
    assert not is_cooling(unit)


def test_any_other_retained_command_is_refused(unit, heard):
    reply = command(unit, heard, retain=True, id=1, command="setpoint", value=-5)
    assert "without retain" in reply["reason"]
    assert unit.state()["setpoint_c"] == -20


def test_the_shipped_bridge_queues_rows_aboard_and_no_command_ashore(voyage):
    voyage.cut()
    voyage.shore.publish_as_311(CMD, "late")
    voyage.aboard.publish(topic("box-1", "record"), "row")
    voyage.mend()
    voyage.shore.publish_as_311(CMD, "timely")
    assert wait_for(lambda: voyage.aboard.texts("cmd")) == ["timely"]
    assert wait_for(lambda: voyage.ashore.texts("record")) == ["row"]


@pytest.mark.parametrize("clock_set", [False, True])
def test_a_command_carries_an_expiry_and_a_time_only_from_a_set_clock(
    tmp_path, mosquitto, heard, monkeypatch, clock_set
):
    monkeypatch.setattr(clock, "TIME_SYNCED", tmp_path if clock_set else tmp_path / "absent")
    with call_by_broker(Broker(mosquitto.url), "box-1", 0.2) as call, pytest.raises(LinkError):
        call({"command": "stop"})
    (message,) = wait_for(lambda: heard.messages)
    assert 0 < message.properties.MessageExpiryInterval <= 60
    assert ("sent_utc_s" in json.loads(message.payload)) == clock_set


@pytest.mark.parametrize(
    ("age_s", "ok"), [(5, True), (-3600, True), (90, False), (3 * 3600, False)]
)
def test_a_command_that_says_it_is_old_is_refused(unit, heard, age_s, ok):
    reply = command(unit, heard, id=1, command="setpoint", value=-5, sent_utc_s=time.time() - age_s)
    assert (reply["ok"], unit.state()["setpoint_c"]) == (ok, -5 if ok else -20)


def test_a_stop_sent_before_the_last_start_is_refused_and_one_in_doubt_acts(unit, heard):
    assert not command(unit, heard, command="stop", sent_utc_s=time.time() - 3600)["ok"]
    assert is_cooling(unit)
    for doubtful in (time.time() - 30, time.time() + 3600, 0, "noon", [], None):
        assert command(unit, heard, command="stop", sent_utc_s=doubtful)["ok"]
        assert not is_cooling(unit)
        assert unit.ask("start")["ok"]


def test_a_late_stop_acts_if_no_start_is_known_to_be_newer(tmp_path):
    with SteppedUnit(tmp_path) as unit:
        unit.ask("start")
    with SteppedUnit(tmp_path, clock=SetClock()) as unit:
        assert is_cooling(unit)
        assert unit.ask("stop", sent_utc_s=time.time() - 3600)["ok"]
        assert not is_cooling(unit)


def test_a_unit_whose_clock_is_not_set_judges_no_age(tmp_path):
    with SteppedUnit(tmp_path) as unit:
        for name in ("start", "stop"):
            assert unit.ask(name, sent_utc_s=time.time() - 3600)["ok"]
