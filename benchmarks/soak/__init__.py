"""A month of faults, kills and outages through the real daemon, Mosquitto and the dashboard."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figures import show
from benchmarks.soak.voyage import soak

SHORTEST_DAYS = 0.5


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--days", type=float, default=30.0, help="simulated, at the 1 s tick")
    parser.add_argument("--seed", type=int, default=0, help="decides what happens when")
    options = parser.parse_args(arguments)
    if not SHORTEST_DAYS <= options.days <= 365:
        parser.error(f"--days must be from {SHORTEST_DAYS} to 365")
    with TemporaryDirectory() as folder:
        figures, breaches = soak(Path(folder), options.days, options.seed)
    print(f"{options.days:g} days, seed {options.seed}")
    for figure in figures:
        show(figure.name, figure.value, at_most=figure.at_most, at_least=figure.at_least)
    for breach in breaches:
        print(breach)
