"""Loads CoolProp, which is an extra, and as it comes takes seconds to start."""

import os
from importlib import import_module
from pathlib import Path

from controller.config import InputError

_STDOUT = 1


def load_coolprop() -> None:
    # Those tables speed up each lookup, but are loaded for every fluid, and a cycle needs few.
    os.environ["COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"] = "1"
    # Its C++ then says so on standard output, where only the answer may go.
    stdout = os.dup(_STDOUT)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDOUT)
        import_module("CoolProp.CoolProp")
    except ModuleNotFoundError as error:
        raise InputError(
            "reefer needs CoolProp; in Cryohold's folder, run: pip install '.[reefer]'"
        ) from error
    finally:
        os.dup2(stdout, _STDOUT)
        os.close(stdout)
