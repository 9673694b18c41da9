"""How the unit file describes what is connected to the Pi."""

from hal.section import Section


class ProbeWiring(Section):
    """The electrical keys of a `[probes.NAME]` table."""


class Pins(Section):
    """BCM numbers of the GPIO lines."""

    shutoff: int | None = None
    """The shut-off valve, where fitted."""


class FanDrive(Section):
    """One Modbus fan."""
