"""The daemon: unit file, control core, alarms, trip store and MQTT link."""

from controller.config import InputError, load_config
from controller.core.controller import Controller

__all__ = ["Controller", "InputError", "load_config"]
