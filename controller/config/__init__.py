"""The unit file."""

from controller.config.errors import InputError
from controller.config.loading import load_config, parse_config
from controller.config.unit import UnitConfig

__all__ = ["InputError", "UnitConfig", "load_config", "parse_config"]
