"""The daemon: unit file, control core, alarms, trip store and MQTT link."""

from controller.config import InputError, load_config

__all__ = ["InputError", "load_config"]
