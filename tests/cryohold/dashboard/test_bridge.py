"""Ship to shore: two Mosquittos, the shipped bridge, and a link that can be cut."""

import json
import re
import select
import socket
import threading
import time
from contextlib import ExitStack, suppress

import pytest

from controller.daemon import Daemon, SimulatedClock
from controller.link import Broker, topic
from controller.store import StorePlace, StoreReader
from cryohold.dashboard import backfill
from cryohold.dashboard.history import HistoryReader
from cryohold.simulation.container import build_container
from tests.support.dashboard import SAFE, state
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.needs import ROOT
from tests.support.units import unit_config
from tests.support.waiting import wait_for


class Link:
    """Carries one connection at a time to a port on loopback, while `up`."""

    def __init__(self, to_port):
        self.up = True
        self.carrying = False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._run, args=(to_port,), daemon=True).start()

    def cut(self):
        self.up = False
        wait_for(lambda: not self.carrying, "the link to drop")

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _run(self, to_port):
        with suppress(OSError):
            while True:
                with self._listener.accept()[0] as near, suppress(OSError):
                    self._carry(near, to_port)
                self.carrying = False

    def _carry(self, near, to_port):
        with socket.create_connection(("127.0.0.1", to_port)) as far:
            self.carrying = True
            while self.up:
                for source in select.select([near, far], [], [], 0.02)[0]:
                    if not (data := source.recv(65536)):
                        return
                    (far if source is near else near).sendall(data)


@pytest.fixture
def voyage(site, tmp_path):
    """The link, the ship's broker, and a client aboard. `site` is the shore."""
    link = Link(site.mosquitto.port)
    bridge = (ROOT / "config/mosquitto/bridge.conf").read_text()
    bridge = re.sub(r"(?m)^address .*", f"address 127.0.0.1:{link.port}", bridge)
    bridge = re.sub(r"(?m)^bridge_cafile .*", "", bridge)
    with ExitStack() as running:
        running.callback(link.close)
        ship = running.enter_context(Mosquitto(tmp_path, f"max_queued_messages 10\n{bridge}"))
        aboard = running.enter_context(Listener(Broker(ship.url)))
        aboard.publish(topic("box-1", "availability"), "online", retain=True)
        wait_for(site.unit, "the bridge")
        yield link, ship, aboard


def test_nothing_from_the_time_of_a_cut_passes_for_the_present(site, voyage):
    link, _, aboard = voyage
    link.cut()
    wait_for(lambda: "ship-1 closed" in site.mosquitto.log.read_text(), "the shore to notice")
    site.publish("box-1", "cmd", json.dumps({"id": "late", "command": "stop"}))
    aboard.publish(topic("box-1", "state"), state(utc_s=time.time() - 60, **SAFE), retain=True)
    link.up = True
    wait_for(lambda: site.unit()["state"] == "stopped", "the stored state")
    assert (site.unit()["contact"], site.unit()["safe_for_s"]) == ("unconfirmed", 0)
    site.publish("box-1", "cmd", json.dumps({"id": "timely", "command": "stop"}))
    assert [sent["id"] for sent in wait_for(lambda: aboard.payloads("cmd"))] == ["timely"]


def test_the_shores_history_is_whole_after_a_cut_link_and_after_its_own_rest(
    site, voyage, tmp_path, monkeypatch
):
    monkeypatch.setattr(backfill, "GRACE_S", 0)
    monkeypatch.setattr(backfill, "FIRST_RETRY_S", 1)
    link, ship, aboard = voyage
    config, place = unit_config(), StorePlace(tmp_path / "unit.sqlite3", "box-1", True)

    def let_rows_pass(count):
        wanted = len(aboard.texts("record")) + count
        wait_for(lambda: len(aboard.texts("record")) >= wanted, f"{count} rows", 60)
        return max(row["seq"] for row in aboard.payloads("record"))

    def ashore():
        with HistoryReader(site.history, "box-1") as history:
            return [row for trip in history.trips() for row in history.records(trip)]

    with Daemon(config, build_container(config), place, Broker(ship.url), SimulatedClock(), 1500):
        wait_for(ashore, "the first rows")
        site.stop()
        let_rows_pass(3)
        link.cut()
        site.start()
        last_seq = let_rows_pass(25)
        link.up = True
        wait_for(lambda: [row.seq for row in ashore()[last_seq - 1 : last_seq]] == [last_seq])
    with StoreReader(place.path) as store:
        assert ashore()[:last_seq] == list(store.records())[:last_seq]
    assert "resend" in {sent["command"] for sent in aboard.payloads("cmd")}
