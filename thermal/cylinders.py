"""The pallet of cylinders: how much it holds and how much room it takes."""

import math
from dataclasses import dataclass

from thermal import nitrogen
from thermal.walls import Box

DIAMETER_M = 0.4
HEADROOM_M = 0.255
SAFE_FILL = 0.95
STOWAGE_KG_M3 = 400.0


@dataclass(frozen=True, slots=True)
class Pallet:
    length_m: float
    width_m: float
    cylinders: int


def cylinder_height_m(box: Box) -> float:
    """Whole centimetres, rounded down."""
    return math.floor(round((box.height_m - HEADROOM_M) * 100, 6)) / 100


def tank_volume_m3(box: Box, pallet: Pallet) -> float:
    return pallet.cylinders * math.pi * DIAMETER_M**2 / 4 * cylinder_height_m(box)


def safe_charge_kg(box: Box, pallet: Pallet, tank_bar: float = nitrogen.TANK_BAR) -> float:
    """The most liquid that still leaves the cylinders their vapour space."""
    return SAFE_FILL * tank_volume_m3(box, pallet) * nitrogen.liquid_density_kg_m3(tank_bar)


def full_load_kg(box: Box, pallet: Pallet) -> float:
    """Cargo that fills the room beside the pallet at ordinary stowage."""
    pallet_m3 = pallet.length_m * pallet.width_m * cylinder_height_m(box)
    return (box.volume_m3 - pallet_m3) * STOWAGE_KG_M3
