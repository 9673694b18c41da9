"""A unit with `metered = true`."""

import json

import pytest

from controller.daemon import cycle
from controller.link import Broker, metering, mqtt_client, topic, uplink
from controller.link.metering import Metering
from controller.link.speed import ROUND_S
from controller.protocol.rates import METERED_EVERY_S, WATCH_S
from controller.protocol.signals import STATE_SIGNALS
from tests.support.daemons import SteppedUnit
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.needs import ROOT
from tests.support.rows import read_store
from tests.support.units import unit_config
from tests.support.waiting import wait_for

METERED = unit_config(mqtt={"metered": True})


class Schedule:
    """The times of the states that go, when one is offered every 10 s."""

    def __init__(self):
        self.t_s = 0
        self.metering = Metering(lambda: self.t_s)
        self.sent = []
        self.run(10)

    def run(self, span_s, **changes):
        first = len(self.sent)
        for _ in range(span_s // 10):
            state = {"mono_s": self.t_s, "door_closed": True, "air_c": self.t_s} | changes
            state |= self.metering.fields(state)
            if self.metering.is_due(state):
                self.metering.note_sent(state)
                self.sent.append((self.t_s, state["next_state_s"]))
            self.t_s += 10
        return self.sent[first:]


def test_routine_states_go_every_fifteen_minutes():
    assert Schedule().run(1800) == [(900, 900), (1800, 900)]


@pytest.mark.parametrize(
    "change",
    [{"alarm_tank_low": 1}, {"state": "stopped"}, {"entry_safe": False}, {"start_token": "new"}],
)
def test_a_change_that_matters_goes_at_once(change):
    assert Schedule().run(100, **change) == [(10, 900)]


def test_the_fast_rate_lasts_while_the_door_is_open_and_its_end_is_announced():
    schedule = Schedule()
    assert schedule.run(30, door_closed=False) == [(10, 10), (20, 10), (30, 10)]
    assert schedule.run(100) == [(40, 900)]


def test_a_watch_ends_by_itself():
    schedule = Schedule()
    schedule.metering.watch()
    assert schedule.run(100) == [(10, 10), (20, 10), (30, 900)]


@pytest.fixture
def unit(tmp_path, relay, heard, monkeypatch):
    monkeypatch.setattr(cycle, "STATE_REAL_GAP_S", 0.0)
    with SteppedUnit(tmp_path, Broker(relay.url), METERED) as unit:
        unit.run_until(heard.rows)
        yield unit


def run(unit, span_s):
    """No faster than the publisher."""
    for _ in range(span_s // 300):
        unit.run(299)
        unit.state()


def test_the_record_goes_in_few_batches_byte_for_byte_and_an_alarm_does_not_wait(
    unit, heard, mosquitto
):
    unit.ask("start")
    run(unit, 900)
    unit.ask("eta", 1)
    wait_for(lambda: heard.last("state")["eta_h"])
    first = len(heard.messages)
    run(unit, 1200)
    unit.happen("estop_press")
    wait_for(lambda: "estop" in heard.last("state")["alarms"])
    unit.state()
    stored = [row.payload for row in read_store(unit.place.path)[0]]
    wait_for(lambda: heard.rows() == stored, "the rows")
    assert len(heard.messages) - first <= 8
    assert heard.texts("record") == []
    assert {each.key for each in STATE_SIGNALS if each.metered_only} <= heard.last("state").keys()
    assert f"k{mqtt_client.METERED_KEEPALIVE_S})" in mosquitto.log.read_text()

    assert unit.ask("resend", 2, last=30)["ok"]
    wait_for(lambda: heard.rows()[len(stored) :][:29] == stored[1:30], "the rows again")


def test_on_a_link_that_seems_fast_each_batch_would_cross_a_thin_bridge_in_one_round(
    tmp_path, mosquitto, heard
):
    with SteppedUnit(tmp_path, config=METERED) as unit:
        unit.ask("start")
        unit.run(3600)
    stored = len(read_store(unit.place.path)[0])
    with SteppedUnit(tmp_path, Broker(mosquitto.url), METERED) as unit:
        unit.run_until(lambda: len(heard.rows()) >= stored)
    sizes = [len(each.payload) for each in heard.messages if each.topic.endswith("/batch")]
    assert ROUND_S / 2 < 8 * max(sizes) / 9600 <= ROUND_S


def test_a_watch_brings_a_state_at_once_leaves_no_row_and_is_not_taken_from_storage(
    unit, heard, relay, monkeypatch
):
    monkeypatch.setattr(metering, "WATCH_S", WATCH_S / 60)
    monkeypatch.setattr(uplink, "FRESH_S", 0.0)
    services = unit.daemon._services
    heard.publish(topic("box-1", "cmd/watch"), "{}", retain=True)
    wait_for(lambda: services.state_wanted)
    unit.run()
    wait_for(lambda: heard.last("state")["next_state_s"] == 10)
    unit.run_until(lambda: heard.last("state")["next_state_s"] == METERED_EVERY_S)
    assert "command" not in {row.kind for row in read_store(unit.place.path)[0]}

    monkeypatch.setattr(metering, "WATCH_S", 60)
    relay.mode = "down"
    wait_for(lambda: "offline" in heard.texts("availability"))
    now_s, states = unit.state()["mono_s"], len(heard.texts("state"))
    relay.mode = "pass"
    wait_for(lambda: services.state_wanted and heard.texts("availability")[-1] == "online")
    unit.run()
    assert wait_for(lambda: heard.payloads("state")[states:])[0]["mono_s"] == now_s + 1
    heard.publish(topic("box-1", "cmd"), json.dumps({"id": "a", "command": "status"}))
    unit.run_until(lambda: heard.texts("reply"))
    assert heard.last("reply")["watched"] == 0


def test_the_shipped_rights_pass_batches_and_a_viewers_watch(tmp_path):
    (tmp_path / "acl").write_text((ROOT / "config/mosquitto/cryohold.acl").read_text())
    with (
        Mosquitto(tmp_path, f"acl_file {tmp_path / 'acl'}") as mosquitto,
        Listener(Broker(mosquitto.url, "viewer")) as viewer,
        SteppedUnit(tmp_path, Broker(mosquitto.url, "box-1"), METERED) as unit,
    ):
        unit.run_until(viewer.rows)
        viewer.publish(topic("box-1", "cmd/watch"), "{}")
        unit.run_until(lambda: viewer.last("state")["watched"])


def test_a_refused_login_is_tried_ever_more_rarely(tmp_path, relay):
    with Mosquitto(tmp_path, "allow_anonymous false") as strict:
        relay.broker_port = strict.port
        with SteppedUnit(tmp_path, Broker(relay.url), METERED) as unit:
            client = unit.daemon._services._uplink._client
            wait_for(lambda: (client._reconnect_delay or 0) > 2 * mqtt_client.LONGEST_RETRY_S)


def test_two_metered_boxes_with_one_id_both_name_the_clash(tmp_path, mosquitto, monkeypatch):
    monkeypatch.setattr(uplink, "FRESH_S", 0.0)
    (twin := tmp_path / "twin").mkdir()
    with (
        SteppedUnit(tmp_path, Broker(mosquitto.url), METERED) as one,
        SteppedUnit(twin, Broker(mosquitto.url), METERED) as other,
    ):
        both = (one, other)
        wait_for(lambda: all(each.daemon.state for each in both))
        one.run_until(
            lambda: other.run() and all("id_clash" in each.daemon.state["alarms"] for each in both)
        )
