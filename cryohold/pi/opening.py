"""From a unit file to the Pi's hardware."""

from pathlib import Path
from typing import TYPE_CHECKING

from controller.config import InputError, UnitConfig
from controller.config.errors import Mistake, report
from cryohold.pi.claimed import remember_outputs
from hal.wiring_rules import missing_wiring

if TYPE_CHECKING:
    from hal.pi.hardware import PiHardware


def require_wiring(config: UnitConfig, unit_file: Path) -> None:
    if missing := missing_wiring(config.wiring):
        error = report(str(unit_file), [Mistake(key, reason) for key, reason in missing])
        raise InputError(f"{error}\nA unit needs these to run on a Pi: see docs/wiring.md.")


def open_pi(config: UnitConfig, unit_file: Path) -> "PiHardware":
    """With its first readings taken. The drivers load here, so a simulated unit does without."""
    from hal.pi.board import HardwareError, open_board
    from hal.pi.hardware import PiHardware

    require_wiring(config, unit_file)
    try:
        hardware = PiHardware(config.wiring, open_board())
    except HardwareError as error:
        raise InputError(f"{unit_file}: {error}") from error
    remember_outputs(config.pins)
    hardware.refresh()
    return hardware
