"""The unit file's sections on the daemon's link and store."""

from hal.section import Section


class MqttSection(Section):
    """The broker. Without this section the unit cools with no link."""

    url: str = "mqtt://127.0.0.1:1883"
    """Where the broker listens."""


class StoreSection(Section):
    """The trip store."""

    path: str = "trip.sqlite3"
    """The store's file."""
