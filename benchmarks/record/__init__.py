"""Does the record lose nothing? Kills, an outage, clock steps and junk, against Mosquitto."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.record import clock, disk, junk, kills, outage


def main() -> None:
    for part in (kills, outage, clock, junk, disk):
        with TemporaryDirectory() as folder:
            part.measure(Path(folder))
