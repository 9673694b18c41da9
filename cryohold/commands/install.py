from pathlib import Path
from typing import Annotated

import typer

from controller.config import load_config
from cryohold.installation.installer import Installer
from cryohold.installation.steps import install_unit
from cryohold.options import UnitFile


def install(
    unit: UnitFile,
    root: Annotated[
        Path, typer.Option(metavar="DIR", help="Install into this folder or mounted image.")
    ] = Path("/"),
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")] = False,
    fix_boot: Annotated[
        bool, typer.Option("--fix-boot", help="Add missing settings to config.txt.")
    ] = False,
) -> None:
    """Set the unit up as a systemd service, and check the Pi's boot settings."""
    install_unit(load_config(unit), unit, Installer(root, dry_run), fix_boot)
