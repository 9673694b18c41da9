"""`cryohold run` on a container that says when it is closed, and fails when it is told to.

Files beside the unit file are the signs: `hang` and `raise` come in, `hung` and `closed` go out.
"""

import sys
import threading
from pathlib import Path

from cryohold.cli import main
from sim_hal import SimulatedContainer

FOLDER = Path(sys.argv[2]).parent
write, close = SimulatedContainer.write, SimulatedContainer.close


def faulty_write(container, outputs):
    write(container, outputs)
    if (FOLDER / "raise").exists():
        raise RuntimeError("the bus is on fire")
    if (FOLDER / "hang").exists():
        (FOLDER / "hung").touch()
        threading.Event().wait()


def telling_close(container):
    close(container)
    (FOLDER / "closed").touch()


if __name__ == "__main__":
    SimulatedContainer.write, SimulatedContainer.close = faulty_write, telling_close
    main()
