"""The real daemon, on a simulated container."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from controller.daemon import Daemon, SimulatedClock
from controller.link import Broker
from controller.store import StorePlace
from cryohold.demo.boxes import config_of, shipment_of
from cryohold.simulation.container import build_container
from sim_hal import SimulatedContainer
from sim_hal.scenario import Scenario, TrueBox
from thermal.weather import Outside, Weather

_ANSWER_WAIT_S = 30


@contextmanager
def cooling_unit(
    number: int, broker: Broker, folder: Path, speed: float
) -> Iterator[tuple[str, SimulatedContainer]]:
    """Gives the unit's id and its container, once it has taken `start`."""
    config, shipment = config_of(number), shipment_of(number)
    unit_id = config.unit.id
    fittings = TrueBox(scale=shipment.instrumented, gas_sensors=shipment.instrumented)
    weather = Weather.steady(Outside(shipment.ambient_c))
    container = build_container(config, weather, Scenario(box=fittings), seed=number)
    place = StorePlace(folder / f"{unit_id}.sqlite3", unit_id, simulated=True)
    with Daemon(config, container, place, broker, SimulatedClock(), speed) as daemon:
        for answer in [daemon.submit("eta", shipment.eta_h), daemon.submit("start")]:
            if not (reply := answer.result(_ANSWER_WAIT_S))["ok"]:
                raise RuntimeError(f"{unit_id} refused {reply['command']}: {reply['reason']}")
        yield unit_id, container
