"""The real daemon, on simulated containers."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from controller.daemon import Daemon, SimulatedClock
from controller.link import Broker
from controller.store import StorePlace
from cryohold.demo.boxes import config_of, shipment_of
from cryohold.demo.governor import Governor
from cryohold.demo.port_calls import SENDER, PortCalls
from cryohold.simulation.container import build_container
from sim_hal import SimulatedContainer
from sim_hal.scenario import Scenario, TrueBox
from thermal.weather import Outside, Weather

_ANSWER_WAIT_S = 30
_CORE_SHARE = 0.3
"""For all the control loops together."""


@contextmanager
def cooling_units(
    count: int, broker: Broker, folder: Path, speed: float
) -> Iterator[dict[str, SimulatedContainer]]:
    """Gives each unit's container by its id, once all have taken `start`."""
    containers, daemons, answers = {}, [], []
    with ExitStack() as running:
        for number in range(1, count + 1):
            config = config_of(number)
            unit_id = config.unit.id
            container = containers[unit_id] = _container(number)
            place = StorePlace(folder / f"{unit_id}.sqlite3", unit_id, simulated=True)
            pace = Governor(_CORE_SHARE / count).rest
            daemon = Daemon(config, container, place, broker, SimulatedClock(), speed, pace)
            daemon.on_tick.append(PortCalls(daemon, container, shipment_of(number).eta_h).on_tick)
            daemons.append(daemon)
        for number, daemon in enumerate(daemons, start=1):
            running.enter_context(daemon)
            answers.append(daemon.submit("eta", shipment_of(number).eta_h, sender=SENDER))
            answers.append(daemon.submit("start", sender=SENDER))
        # On the way out all halt first, so that none is waited for while the others run on.
        for daemon in daemons:
            running.callback(daemon.halt)
        for answer in answers:
            if not (reply := answer.result(_ANSWER_WAIT_S))["ok"]:
                raise RuntimeError(f"a unit refused {reply['command']}: {reply['reason']}")
        yield containers


def _container(number: int) -> SimulatedContainer:
    shipment = shipment_of(number)
    fittings = TrueBox(scale=shipment.instrumented, gas_sensors=shipment.instrumented)
    weather = Weather.steady(Outside(shipment.ambient_c))
    return build_container(config_of(number), weather, Scenario(box=fittings), seed=number)
