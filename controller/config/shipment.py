"""The unit file's physical sections: the box, its cargo and its tank."""

from pydantic import Field

from hal.section import Section
from thermal import nitrogen


class LayerSection(Section):
    """One layer of the wall."""

    thickness_mm: float = Field(gt=0, le=1000)
    """Its thickness."""
    conductivity_w_mk: float = Field(ge=0.001, le=500)
    """Its thermal conductivity."""


class ContainerSection(Section):
    """The box."""

    preset: str = "20ft"
    """Fills the keys below."""
    length_m: float = Field(ge=1.2, le=30)
    """Inside length."""
    width_m: float = Field(ge=1.2, le=5)
    """Inside width."""
    height_m: float = Field(ge=1, le=5)
    """Inside height."""
    outer_length_m: float = Field(ge=1, le=31)
    """The length that the wind runs along."""
    layers: list[LayerSection] = Field(min_length=1, max_length=20)
    """The wall, from outside in."""
    inside_film_w_m2k: float = Field(default=10.0, ge=1, le=1000)
    """Heat transfer between the wall and the air inside."""


class CargoSection(Section):
    """The load, and how it must be kept."""

    preset: str | None = None
    """Fills the keys below. Without one, give `setpoint_c` and `specific_heat_kj_kgk`."""
    mass_kg: float | None = Field(default=None, ge=1, le=100_000)
    """Left out: the room beside the pallet, at 0.4 t/m³."""
    setpoint_c: float = Field(ge=-80, le=30)
    """The air temperature to hold."""
    band_k: float = Field(default=1.0, ge=0.2, le=10)
    """How far the air may stray to either side of the setpoint."""
    specific_heat_kj_kgk: float = Field(ge=0.1, le=5)
    """At the setpoint."""
    injury_c: float | None = Field(default=None, ge=-100, le=30)
    """Colder than this harms the cargo. Left out: cold does no harm."""
    limit_c: float | None = Field(default=None, ge=-80, le=60)
    """Warmer than this spoils the cargo. Left out: the top of the band."""
    respiration_ml_kg_h: float = Field(default=0.0, ge=0, le=500)
    """CO2 that living produce gives off at `respiration_at_c`."""
    respiration_at_c: float = Field(default=0.0, ge=-5, le=30)
    """The temperature that the respiration figure is for."""
    respiration_q10: float = Field(default=2.5, ge=1, le=6)
    """The factor by which respiration grows in 10 K."""
    o2_min_pct: float | None = Field(default=None, ge=0.5, le=18)
    """The oxygen floor of living produce."""
    co2_max_pct: float | None = Field(default=None, ge=0.2, le=30)
    """The CO2 ceiling of living produce."""


class TankSection(Section):
    """The cylinders and the valve."""

    pallet: str = "us"
    """`euro`, `finnish` or `us`."""
    charge_kg: float | None = Field(default=None, gt=0)
    """Liquid nitrogen at the start of a trip. Left out: what the cylinders safely hold."""
    valve_flow_kg_h: float = Field(default=180.0, ge=5, le=2000)
    """Flow through the open valve at `pressure_bar`."""
    pressure_bar: float = Field(default=nitrogen.TANK_BAR, ge=1.3, le=nitrogen.MAX_BAR)
    """Working pressure, absolute."""
    relief_bar: float = Field(default=2.5, ge=1.4, le=25)
    """Where the relief valve lifts, absolute."""
    boil_off_pct_day: float = Field(default=1.5, ge=0, le=20)
    """What heat leaking into the cylinders would boil off a full charge each day."""
