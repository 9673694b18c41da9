"""Home Assistant's MQTT discovery.

It is offered neither `start`, which needs a person to have looked inside, nor the entry status,
because it takes a retained message for a fresh one.
"""

import json
from collections.abc import Callable
from importlib.metadata import version

from controller.link import topic
from cryohold.dashboard.fleet import SILENT_AFTER_S
from cryohold.dashboard.state import UnitState

STATUS_TOPIC = "homeassistant/status"
_VERSION = version("cryohold")

Component = dict[str, object]

_SENSORS = {
    "air_c": ("Air temperature", "°C", "temperature"),
    "ln2_kg": ("Nitrogen", "kg", "weight"),
    "ln2_left_h": ("Nitrogen time left", "h", "duration"),
    "tank_bar": ("Tank pressure", "bar", "pressure"),
    # There is no class for oxygen, and the one for CO2 takes only ppm.
    "o2_pct": ("Oxygen", "%", None),
    "co2_pct": ("Carbon dioxide", "%", None),
}
_OPTIONAL_SENSORS = ("o2_pct", "co2_pct")
_BINARY_SENSORS = {
    "alarm": ("Alarm", "problem", "value_json.alarms"),
    "door": ("Door", "door", "not value_json.door_closed"),
    "valve": ("Valve", "opening", "value_json.valve_open"),
}


class Announcer:
    """Announces each unit once, and again when it gains a sensor or Home Assistant restarts."""

    def __init__(self, retain: Callable[[str, str], object], read_only: bool) -> None:
        self._retain = retain
        self._read_only = read_only
        self._sensors: dict[str, frozenset[str]] = {}

    def notice(self, unit_id: str, state: UnitState) -> None:
        announced = self._sensors.get(unit_id, frozenset())
        if (sensors := announced | _fitted_sensors(state)) != announced:
            self._sensors[unit_id] = sensors
            self._announce(unit_id)

    def repeat(self) -> None:
        for unit_id in self._sensors:
            self._announce(unit_id)

    def withdraw(self, unit_id: str) -> None:
        self._sensors.pop(unit_id, None)
        self._retain(_discovery_topic(unit_id), "")

    def _announce(self, unit_id: str) -> None:
        payload = _discovery(unit_id, self._sensors[unit_id], self._read_only)
        self._retain(_discovery_topic(unit_id), payload)


def _discovery_topic(unit_id: str) -> str:
    return f"homeassistant/device/{unit_id}/config"


def _fitted_sensors(state: UnitState) -> frozenset[str]:
    return frozenset(
        key for key in _SENSORS if key not in _OPTIONAL_SENSORS or getattr(state, key) is not None
    )


def _discovery(unit_id: str, sensors: frozenset[str], read_only: bool) -> str:
    components = _readings(sensors) | ({} if read_only else _controls(unit_id))
    return json.dumps(
        {
            "device": {
                "identifiers": [f"cryohold-{unit_id}"],
                "name": unit_id,
                "manufacturer": "Cryohold",
                "model": "Nitrogen-cooled container",
            },
            "origin": {"name": "Cryohold", "sw_version": _VERSION},
            "availability_topic": topic(unit_id, "availability"),
            "state_topic": topic(unit_id, "state"),
            "components": {
                key: component | {"unique_id": f"cryohold-{unit_id}-{key}"}
                for key, component in components.items()
            },
        }
    )


def _readings(sensors: frozenset[str]) -> dict[str, Component]:
    readings = {
        "state": _reading("sensor", "State", "value_json.state"),
        "alarms": _reading("sensor", "Alarms", "(value_json.alarms | join(', ') or 'clear')[:255]"),
    }
    for key, (name, unit, device_class) in _SENSORS.items():
        if key in sensors:
            readings[key] = _reading("sensor", name, f"value_json.{key}") | {
                "unit_of_measurement": unit,
                "device_class": device_class,
                "state_class": "measurement",
            }
    for key, (name, device_class, condition) in _BINARY_SENSORS.items():
        reading = _reading("binary_sensor", name, f"'ON' if {condition} else 'OFF'")
        readings[key] = reading | {"device_class": device_class}
    return readings


def _reading(platform: str, name: str, expression: str) -> Component:
    return {
        "platform": platform,
        "name": name,
        "value_template": _jinja(expression),
        "expire_after": int(SILENT_AFTER_S),
    }


def _controls(unit_id: str) -> dict[str, Component]:
    return {
        "stop": _control(unit_id, "button", "Stop cooling", "stop", "none"),
        "setpoint": _control(unit_id, "number", "Setpoint", "setpoint", "value | float")
        | {
            "value_template": _jinja("value_json.setpoint_c"),
            "device_class": "temperature",
            "unit_of_measurement": "°C",
            "min": -80,
            "max": 30,
            "step": 0.1,
            "mode": "box",
        },
        "mode": _control(unit_id, "select", "Mode", "mode", "value")
        | {"value_template": _jinja("value_json.mode"), "options": ["normal", "economy"]},
    }


def _control(unit_id: str, platform: str, name: str, command: str, value: str) -> Component:
    # A unit runs an id only once, so each press needs its own.
    fields = f"'id': 'ha-' ~ now().timestamp(), 'command': '{command}', 'value': {value}"
    return {
        "platform": platform,
        "name": name,
        "command_topic": topic(unit_id, "cmd"),
        "command_template": _jinja(f"{{{fields}, 'sender': 'home-assistant'}} | tojson"),
    }


def _jinja(expression: str) -> str:
    return f"{{{{ {expression} }}}}"
