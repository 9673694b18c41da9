from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from controller.config import InputError
from cryohold.output import console


def init(file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")]) -> None:
    """Write a unit file to start from. An existing file is never overwritten."""
    try:
        with file.open("x", encoding="utf-8") as unit_file:
            unit_file.write(files("cryohold").joinpath("starter.toml").read_text("utf-8"))
    except FileExistsError:
        raise InputError(f"{file}: already exists; choose another name") from None
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror}") from error
    console().print(f"Wrote {file}. Edit it, then run: cryohold check {file}", soft_wrap=True)
