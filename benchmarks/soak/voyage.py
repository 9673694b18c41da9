"""Keeps the three processes going through the script, and gathers the findings."""

import multiprocessing
import signal
import time
from collections import Counter, deque
from contextlib import suppress
from ctypes import c_double
from pathlib import Path
from typing import Self

from benchmarks.soak import aboard, findings
from benchmarks.soak.findings import Figure
from benchmarks.soak.script import DAY_S, KILLS_END, Cue, Outage, write_script
from benchmarks.soak.shore import Dashboard
from benchmarks.soak.world import World
from controller.config import load_config
from controller.store import StoreReader, locate_store
from cryohold.dashboard.history import HistoryReader
from tests.support.mosquitto import Mosquitto
from tests.support.needs import ROOT
from tests.support.waiting import wait_for

_LOOK_EVERY_S = 0.5
_PATIENCE_S = 120.0


def soak(folder: Path, days: float, seed: int) -> tuple[list[Figure], list[str]]:
    """The figures, and a note on each of the first breaches of a safety rule."""
    script = write_script(days, seed)
    with Mosquitto(folder) as broker:
        unit_file = _write_unit_file(folder, broker.url)
        config = load_config(unit_file)
        store = locate_store(config, unit_file, simulated=True).path
        aboard.save_world(World(config, script, seed), unit_file)
        with (
            Dashboard(folder, broker.url, config.unit.id) as dashboard,
            _Ship(unit_file, days * DAY_S) as ship,
        ):
            dashboard.start()
            figures = _sail(ship, broker, dashboard, script)
            _await_history(store, dashboard.history)
            ship.dock()
            _await_history(store, dashboard.history)
    world = aboard.load_world(unit_file)
    logs = unit_file.with_suffix(".log").read_text() + dashboard.log.read_text()
    return [
        *(Figure(name, count, at_least=1) for name, count in sorted(world.counts.items())),
        Figure("warmest cargo, K over the setpoint", world.cargo_max_c - config.cargo.setpoint_c),
        *findings.safety(world.oracle),
        *findings.record(store, dashboard.history, world.counts),
        *figures,
        Figure("tracebacks in the logs", logs.count("Traceback"), at_most=0),
    ], world.oracle.notes


class _Ship:
    """Starts the daemon again after each kill, as systemd would."""

    def __init__(self, unit_file: Path, end_s: float) -> None:
        self.end_s = end_s
        self._unit_file = unit_file
        self._forks = multiprocessing.get_context("forkserver")
        self._forks.set_forkserver_preload([aboard.__name__])
        self._shown_s = self._forks.RawValue(c_double, 0.0)
        self._last_seen = (self.t_s, time.monotonic())
        self._launch()

    @property
    def t_s(self) -> float:
        return self._shown_s.value

    @property
    def pid(self) -> int | None:
        return self._process.pid

    def keep_running(self, wait_s: float) -> None:
        self._process.join(wait_s)
        if self.t_s != self._last_seen[0]:
            self._last_seen = (self.t_s, time.monotonic())
        assert time.monotonic() - self._last_seen[1] < _PATIENCE_S, f"hung at {self.t_s:.0f} s"
        if self._process.exitcode is not None:
            self._expect_exit(-signal.SIGKILL)
            world = aboard.load_world(self._unit_file)
            assert world.kill, "the daemon was killed, and not by the script"
            world.stand_dead(world.kill)
            aboard.save_world(world, self._unit_file)
            self._launch()

    def dock(self) -> None:
        self._process.terminate()
        self._process.join()
        self._expect_exit(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.join()

    def _launch(self) -> None:
        arguments = (self._unit_file, self.end_s, self._shown_s)
        self._process = self._forks.Process(target=aboard.live, args=arguments)
        self._process.start()

    def _expect_exit(self, code: int) -> None:
        log = self._unit_file.with_suffix(".log")
        assert self._process.exitcode == code, f"the daemon failed: {log.read_text()[-4000:]}"


def _write_unit_file(folder: Path, broker_url: str) -> Path:
    """The example with everything fitted. Rows come thousands of times faster than at sea."""
    path = folder / "unit.toml"
    link = f'[mqtt]\nurl = "{broker_url}"\nbacklog_rows_s = 2000\n'
    path.write_text((ROOT / "config" / "pi.toml").read_text("utf-8") + link, "utf-8")
    return path


def _sail(ship: _Ship, broker: Mosquitto, dashboard: Dashboard, script: list[Cue]) -> list[Figure]:
    outages = deque((at_s, deed) for at_s, deed in script if isinstance(deed, Outage))
    counts = Counter(outage.service for _, outage in outages if outage.down)
    daemon_usages, dashboard_usages = [], []
    sailing = True
    while sailing:
        sailing = ship.t_s < ship.end_s
        ship.keep_running(_LOOK_EVERY_S)
        if outages and outages[0][0] <= ship.t_s:
            outage, sailing = outages.popleft()[1], True
            service = broker if outage.service == "broker" else dashboard
            (service.stop if outage.down else service.start)()
        elif dashboard.pid:
            dashboard.look()
            if ship.t_s >= KILLS_END * ship.end_s:
                daemon_usages.append(findings.usage(ship.pid))
                dashboard_usages.append(findings.usage(dashboard.pid))
    return [
        *(Figure(f"outages of the {name}", count) for name, count in sorted(counts.items())),
        Figure("pages that the dashboard failed to give", dashboard.bad_answers, at_most=0),
        *findings.flatness("daemon", daemon_usages),
        *findings.flatness("dashboard", dashboard_usages),
    ]


def _await_history(store: Path, history: Path) -> None:
    """Gives up quietly: the findings then say what is missing."""

    def whole() -> bool:
        time.sleep(_LOOK_EVERY_S)
        with StoreReader(store) as reader, HistoryReader(history, reader.unit_id) as shore:
            arrived = sum(1 for trip in shore.trips() for _ in shore.records(trip))
            return arrived >= reader.trips()[-1].last_seq

    with suppress(AssertionError):
        wait_for(whole, "the dashboard's history", _PATIENCE_S)
