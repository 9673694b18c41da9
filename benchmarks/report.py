"""How long `report` takes over 30 days of record, and over ten times that."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figures import show
from controller.record import Entry
from tests.support.trips import event, minute, write_store

DAY_MIN = 24 * 60


def trip(days: int) -> Iterator[Entry]:
    """Each day the door is open for ten minutes, with an alarm and an excursion."""
    for number in range(1, days * DAY_MIN + 1):
        of_day = number % DAY_MIN
        yield minute(number, -14.0 if 600 < of_day <= 610 else None)
        if of_day in (600, 610):
            yield event("door", number, door_open=int(of_day == 600))
            change = "raised" if of_day == 600 else "cleared"
            yield event("alarm", number, code="door_open", change=change)


def report_s(store: Path, option: str) -> float:
    output = store.with_suffix(f".{option}")
    command = [sys.executable, "-m", "cryohold", "report", str(store), f"--{option}", str(output)]
    began_s = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began_s


def main() -> None:
    with TemporaryDirectory() as folder:
        month = write_store(Path(folder, "month.sqlite3"), trip(30))
        month_s = sorted(report_s(month, "html") for _ in range(3))[1]
        show("30-day report, whole command, median of 3", month_s, "s", at_most=5)
        show("30-day report with --csv in place of --html", report_s(month, "csv"), "s")
        show("size of its page", month.with_suffix(".html").stat().st_size / 2**20, "MiB")
        longer = write_store(Path(folder, "longer.sqlite3"), trip(300))
        show(
            "300-day report over the 30-day one",
            report_s(longer, "html") / month_s,
            "times",
            at_most=11,
        )


if __name__ == "__main__":
    main()
