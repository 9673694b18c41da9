"""Unit files for tests and benchmarks."""

import tomllib
from typing import Any

from controller.config import UnitConfig, parse_config
from tests.support.needs import ROOT

BEEF = ROOT / "config" / "frozen-beef.toml"


def unit_config(**sections: dict[str, Any]) -> UnitConfig:
    """The example unit with these keys changed. `probes`, or a cargo preset, replaces its table."""
    document = tomllib.loads(BEEF.read_text("utf-8"))
    for name, keys in sections.items():
        replaces = name == "probes" or (name == "cargo" and "preset" in keys)
        document[name] = keys if replaces else document.get(name, {}) | keys
    return parse_config(document)


def probes(**roles: str) -> dict[str, dict[str, str]]:
    return {name: {"role": role} for name, role in roles.items()}
