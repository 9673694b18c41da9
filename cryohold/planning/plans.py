"""Whether the coolant lasts: in steady conditions, or over the legs of a voyage."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from controller.config import InputError
from controller.config.shipment import CargoSection
from cryohold.planning.rates import Rates, rates
from thermal import endurance, hold
from thermal.loads import Duty, Loads, resting_cargo_c, steady_loads
from thermal.units import HOURS_PER_DAY, SECONDS_PER_HOUR
from thermal.voyage import MAX_HOURS, Leg, Stretch, dry_at_h, sail, weather_leg
from thermal.weather import Outside, Weather

_MOST_DAILY_LEGS = 31


@dataclass(frozen=True, slots=True)
class Steady:
    outside: Outside
    rates: Rates
    pull_down_kg: float
    endurance_h: float | None
    warnings: Sequence[str]


@dataclass(frozen=True, slots=True)
class LegPlan:
    name: str
    hours: float
    ambient_c: float
    rates: Rates
    ln2_kg: float
    left_kg: float
    """Below zero by what is lacking."""
    too_cold: bool


@dataclass(frozen=True, slots=True)
class Dry:
    leg: str
    at_h: float
    hold_h: float | None
    """How long the cargo then keeps, in that leg's mean weather."""


@dataclass(frozen=True, slots=True)
class Voyage:
    stretches: Sequence[Stretch]
    legs: Sequence[LegPlan]
    hours: float
    rates: Rates
    ln2_kg: float
    margin_kg: float
    """The least that is ever left."""
    dry: Dry | None
    endurance_h: float | None
    warnings: Sequence[str]


def plan_steady(duty: Duty, cargo: CargoSection, outside: Outside, loaded_c: float) -> Steady:
    loads = steady_loads(duty, outside)
    use_kg_h = duty.use_kg_h(loads.heat_w)
    warm_j = duty.cargo.capacity_j_k * max(loaded_c - resting_cargo_c(duty), 0.0)
    pull_down_kg = warm_j / 1000 / duty.coolant.cooling_kj_kg
    warnings = list(_plant_warnings(duty, [loads]))
    if _too_cold(cargo, outside):
        warnings.append(_cannot_heat("The outside air is", cargo, duty))
    endurance_h = endurance.endurance_h(duty.charge_kg - pull_down_kg, use_kg_h)
    return Steady(
        outside, rates(duty, [(1.0, loads)], use_kg_h), pull_down_kg, endurance_h, warnings
    )


def plan_voyage(duty: Duty, cargo: CargoSection, legs: Sequence[Leg], loaded_c: float) -> Voyage:
    stretches = list(sail(duty, legs, loaded_c))
    by_leg = [list(group) for _, group in groupby(stretches, lambda stretch: stretch.leg)]
    plans = [_leg(duty, cargo, leg.name, part) for leg, part in zip(legs, by_leg, strict=True)]
    whole = _leg(duty, cargo, "", stretches)
    dry = _dry(duty, cargo, plans, stretches)
    beyond_h = endurance.endurance_h(whole.left_kg, whole.rates.ln2_kg_h)
    return Voyage(
        stretches,
        plans,
        whole.hours,
        whole.rates,
        whole.ln2_kg,
        margin_kg=min(plan.left_kg for plan in plans),
        dry=dry,
        endurance_h=dry.at_h if dry else None if beyond_h is None else whole.hours + beyond_h,
        warnings=[
            *_plant_warnings(duty, [stretch.loads for stretch in stretches]),
            *_cold_warnings(duty, cargo, plans, stretches),
        ],
    )


def weather_legs(weather: Weather) -> list[Leg]:
    """A leg a day, or for a long voyage a leg a week."""
    hours = weather.times_s[-1] / SECONDS_PER_HOUR
    if hours > MAX_HOURS:
        raise InputError(f"the weather lasts over the limit of {MAX_HOURS:,} hours; give --days")
    daily = hours <= _MOST_DAILY_LEGS * HOURS_PER_DAY
    word, leg_h = ("Day", HOURS_PER_DAY) if daily else ("Week", 7 * HOURS_PER_DAY)
    return [
        weather_leg(
            f"{word} {number + 1}", weather, number * leg_h, min((number + 1) * leg_h, hours)
        )
        for number in range(math.ceil(hours / leg_h))
    ]


def _leg(duty: Duty, cargo: CargoSection, name: str, stretches: list[Stretch]) -> LegPlan:
    hours = sum(stretch.hours for stretch in stretches)
    used_kg = sum(stretch.used_kg for stretch in stretches)
    return LegPlan(
        name,
        hours,
        sum(stretch.hours * stretch.outside.ambient_c for stretch in stretches) / hours,
        rates(duty, [(stretch.hours, stretch.loads) for stretch in stretches], used_kg / hours),
        used_kg,
        stretches[-1].left_kg,
        any(_too_cold(cargo, stretch.outside) for stretch in stretches),
    )


def _dry(
    duty: Duty, cargo: CargoSection, plans: list[LegPlan], stretches: list[Stretch]
) -> Dry | None:
    last = next((stretch for stretch in stretches if stretch.left_kg < 0), None)
    if last is None:
        return None
    leg = plans[last.leg]
    wall_w_k = leg.rates.k_w_m2k * duty.box.area_m2
    sunlit_c = leg.ambient_c + leg.rates.sun_w / wall_w_k
    limits_c = (cargo.injury_c, cargo.warmest_c)
    hold_h = hold.hours_within(duty.cargo, wall_w_k, last.cargo_c, sunlit_c, *limits_c)
    return Dry(leg.name, dry_at_h(last), hold_h)


def _too_cold(cargo: CargoSection, outside: Outside) -> bool:
    return cargo.injury_c is not None and outside.ambient_c < cargo.injury_c


def _cannot_heat(subject: str, cargo: CargoSection, duty: Duty) -> str:
    return (
        f"{subject} colder than the cargo can bear ({cargo.injury_c:g} °C), "
        f"and {duty.coolant.name} cannot heat."
    )


def _cold_warnings(
    duty: Duty, cargo: CargoSection, plans: list[LegPlan], stretches: list[Stretch]
) -> Iterator[str]:
    if names := [plan.name for plan in plans if plan.too_cold]:
        listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")
        coldest_c = min(stretch.cargo_c for stretch in stretches)
        yield (
            f"{_cannot_heat(f'{listed}:', cargo, duty)} The cargo's mean is "
            f"{coldest_c:.1f} °C at its lowest, and its outer layer is colder."
        )


def _plant_warnings(duty: Duty, loads: list[Loads]) -> Iterator[str]:
    wanted_kg_h = duty.use_kg_h(max(load.heat_w for load in loads))
    if wanted_kg_h > duty.valve_flow_kg_h:
        yield (
            f"The load calls for more than the valve's {duty.valve_flow_kg_h:g} kg/h, "
            "and while it does the air is warmer than the setpoint."
        )
    if any(load.stifled for load in loads):
        yield "At times too little nitrogen flows to draw the fresh air that the produce needs."
