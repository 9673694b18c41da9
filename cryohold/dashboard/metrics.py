"""The fleet for Prometheus, in its base units."""

from collections.abc import Callable, Iterator, Mapping

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from cryohold.dashboard.fleet import Contact, Fleet, Sighting
from thermal.units import SECONDS_PER_HOUR

_BAR_PA = 100_000
_KG_G = 1000

# Metric name: the key of the state, its factor, and the help text.
_READINGS = {
    "air_celsius": ("air_c", 1, "Air temperature."),
    "setpoint_celsius": ("setpoint_c", 1, "Setpoint."),
    "band_celsius": ("band_k", 1, "How far the air may stray to either side of the setpoint."),
    "valve_open": ("valve_open", 1, "Whether the nitrogen valve is open."),
    "door_closed": ("door_closed", 1, "Whether the door is shut."),
    "tank_pascals": ("tank_bar", _BAR_PA, "Absolute tank pressure."),
    "nitrogen_grams": ("ln2_kg", _KG_G, "Liquid nitrogen left."),
    "nitrogen_left_seconds": ("ln2_left_h", SECONDS_PER_HOUR, "How long the nitrogen will last."),
    "eta_seconds": ("eta_h", SECONDS_PER_HOUR, "Time until arrival."),
    "oxygen_ratio": ("o2_pct", 0.01, "Oxygen in the box."),
    "carbon_dioxide_ratio": ("co2_pct", 0.01, "Carbon dioxide in the box."),
    "heat_watts": ("heat_w", 1, "The learned heat load."),
}
_STANDING: dict[str, tuple[Callable[[Sighting], float | None], str]] = {
    "unit_up": (lambda seen: seen.contact is Contact.LIVE, "Whether the unit is reporting."),
    "data_age_seconds": (lambda seen: seen.age_s, "Age of the unit's last state."),
}


class FleetMetrics(Collector):
    def __init__(self, fleet: Fleet, dropped: Mapping[str, int]) -> None:
        self._fleet = fleet
        self._dropped = dropped

    def exposition(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        sightings = self._fleet.sightings()
        # A reading that is not fresh is left out, so that it is never graphed as the present.
        live = [seen for seen in sightings if seen.contact is Contact.LIVE]
        yield GaugeMetricFamily(
            "cryohold_broker_connected",
            "Whether the broker is there.",
            self._fleet.broker_connected,
        )
        yield self._dropped_messages()
        for name, (measure, text) in _STANDING.items():
            yield _by_unit(name, text, {seen.unit.id: measure(seen) for seen in sightings})
        for name, (key, factor, text) in _READINGS.items():
            values = {seen.unit.id: getattr(seen.unit.state, key) for seen in live}
            yield _by_unit(name, text, values, factor)
        cooling = {seen.unit.id: seen.unit.state.state in ("pulldown", "holding") for seen in live}
        yield _by_unit("cooling", "Whether the unit is cooling.", cooling)
        yield _alarms(live)

    def _dropped_messages(self) -> Metric:
        text = "MQTT messages that the dashboard could not use."
        family = CounterMetricFamily("cryohold_dropped_messages", text, labels=["reason"])
        for reason, count in dict(self._dropped).items():
            family.add_metric([reason], count)
        return family


def _by_unit(name: str, text: str, values: Mapping[str, float | None], factor: float = 1) -> Metric:
    family = GaugeMetricFamily(f"cryohold_{name}", text, labels=["unit"])
    for unit_id, value in values.items():
        if value is not None:
            family.add_metric([unit_id], value * factor)
    return family


def _alarms(live: list[Sighting]) -> Metric:
    labels = ["unit", "code", "priority"]
    family = GaugeMetricFamily("cryohold_alarm", "1 for each active alarm.", labels=labels)
    for seen in live:
        for notice in seen.unit.notices:
            if notice.active:
                family.add_metric([seen.unit.id, notice.code, notice.priority.name.lower()], 1)
    return family
