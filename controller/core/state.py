"""Everything that the core carries from one tick to the next. It is all plain data."""

from dataclasses import dataclass, field

from controller.core.circulation import Circulation
from controller.core.cooling import Cooling
from controller.core.elapsed import Elapsed
from controller.core.filters import Debounce, Period
from controller.core.inventory import Inventory, Weighings
from controller.core.o2_check import O2Check
from controller.core.plant import Plant
from controller.core.safety import Interlock
from controller.core.senses import Senses
from controller.core.status import Condition, Forecast, Learned, Settings
from controller.core.ventilation import Ventilation


@dataclass(slots=True)
class CoreState:
    settings: Settings
    senses: Senses
    cooling: Cooling
    inventory: Inventory
    ventilation: Ventilation
    forecast: Forecast
    interlock: Interlock = field(default_factory=Interlock)
    circulation: Circulation = field(default_factory=Circulation)
    o2_check: O2Check = field(default_factory=O2Check)
    weighings: Weighings = field(default_factory=Weighings)
    learned: Learned = field(default_factory=Learned)
    conditions: dict[Condition, Debounce] = field(default_factory=dict)
    alarms: frozenset[str] = frozenset()
    failed_probes: frozenset[str] = frozenset()
    overloaded: bool = False
    eta_s: float | None = None
    time: Elapsed = field(default_factory=Elapsed)
    flow: float = 0.0
    """What the valve is passing, over its flow at the working pressure."""
    open_flow: float = 1.0
    """What it would pass if open."""
    since_review: Period = field(default_factory=Period)
    since_lesson: Period = field(default_factory=Period)
    stale: bool = True
    """Something has changed that should not wait for the next review."""

    @classmethod
    def of(cls, plant: Plant) -> "CoreState":
        cargo = plant.config.cargo
        settings = Settings(cargo.setpoint_c, cargo.band_k)
        return cls(
            settings,
            Senses.of(plant.config),
            Cooling.of(plant, settings),
            Inventory.full(plant.charge_kg),
            Ventilation.of(plant),
            Forecast(plant.charge_kg),
        )
