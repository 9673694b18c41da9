"""Keeps a command from writing over what it was given to read."""

import os
from collections.abc import Iterable
from pathlib import Path

from controller.config import InputError


def refuse_overwriting(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    taken = [os.path.realpath(path) for path in inputs if path]
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: this command already uses that file; write to another")
        taken.append(os.path.realpath(path))
