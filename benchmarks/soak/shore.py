"""The real dashboard as a process, and someone who keeps looking at it."""

import http.client
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import Self

from tests.support.needs import ROOT
from tests.support.waiting import free_port, listening, wait_for

_PATIENCE_S = 60.0


class Dashboard:
    def __init__(self, folder: Path, broker_url: str, unit_id: str) -> None:
        self.history = folder / "history.sqlite3"
        self.log = folder / "dashboard.log"
        self.bad_answers = 0
        self._port = free_port()
        self._options = [f"--broker={broker_url}", f"--port={self._port}"]
        unit = f"/api/units/{unit_id}"
        self._pages = ("/api/fleet", "/metrics", unit, f"{unit}/series", f"{unit}/log")
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int | None:
        """None while it is stopped."""
        return self._process.pid if self._process else None

    def start(self) -> None:
        command = [sys.executable, "-m", "cryohold", "dashboard", f"--history={self.history}"]
        with self.log.open("ab") as log:
            self._process = subprocess.Popen(
                [*command, *self._options], stdout=log, stderr=log, cwd=ROOT
            )
        wait_for(lambda: listening(self._port), "the dashboard", _PATIENCE_S)

    def stop(self) -> None:
        """With kill -9."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._process = None

    def look(self) -> None:
        caller = http.client.HTTPConnection("127.0.0.1", self._port, timeout=_PATIENCE_S)
        with closing(caller):
            for page in self._pages:
                caller.request("GET", page)
                answer = caller.getresponse()
                answer.read()
                self.bad_answers += answer.status != http.HTTPStatus.OK

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
