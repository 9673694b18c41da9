"""TOML as people save it."""

import tomllib
from pathlib import Path
from typing import Any

from controller.config.errors import InputError
from controller.config.text_file import read_text

MAX_TOML_BYTES = 256 * 1024


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, MAX_TOML_BYTES))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error
