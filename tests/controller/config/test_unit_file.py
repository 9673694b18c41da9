import math

import pytest

from controller import InputError, load_config
from controller.config import parse_config
from tests.support.needs import ROOT
from tests.support.units import probes, unit_config
from thermal.presets import presets


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.toml")), ids=lambda p: p.name)
def test_every_shipped_unit_file_is_valid(path):
    assert load_config(path).probes


@pytest.mark.parametrize("cargo", presets("cargoes"))
def test_every_cargo_preset_is_valid_and_survives_a_dump(cargo):
    config = unit_config(cargo={"preset": cargo})
    assert parse_config(config.model_dump(mode="json", exclude_none=True)) == config


def test_what_is_left_out_is_derived():
    config = parse_config({"cargo": {"preset": "frozen-beef"}, "probes": probes(a="air")})
    assert (config.load.mass_kg, config.charge_kg) == pytest.approx((11_690, 1783), rel=0.001)


def test_a_key_overrides_its_preset():
    assert unit_config(cargo={"preset": "apples", "o2_min_pct": 5}).cargo.o2_min_pct == 5


def test_every_mistake_is_reported_at_once():
    with pytest.raises(InputError) as refusal:
        unit_config(
            unit={"id": "a/+"},
            cargo={"preset": "bananas", "setpoint_c": 2, "mass_kg": math.nan, "band": 1},
            tank={"charge_kg": 1945},
            control={"strategy": "adaptve"},
            probes=probes(a="ari"),
            contaner={},
        )
    for said in (
        "8 mistakes",
        "unit.id: use up to 40 letters",
        "cargo.mass_kg: should be a finite number",
        "cargo.band: unknown key; did you mean 'band_k'?",
        "cargo.setpoint_c: 2 °C injures this cargo; use 13 °C or warmer",
        "tank.charge_kg: the cylinders on a us pallet cannot hold 1945 kg; use 1783 kg or less",
        "control.strategy: 'adaptve' is unknown; did you mean 'adaptive'?",
        "probes.a.role: 'ari' is unknown; did you mean 'air'?",
        "contaner: unknown key; did you mean 'container'?",
    ):
        assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("sections", "said"),
    [
        ({"cargo": {"preset": "banana"}}, "cargo.preset: .* did you mean 'bananas'"),
        ({"container": {"preset": "40hc"}}, "container.preset: .* did you mean '40ft-hc'"),
        ({"tank": {"pallet": "zzz"}}, "tank.pallet: .* choose from euro, finnish, us"),
        ({"cargo": {"mass_kg": True}}, "cargo.mass_kg: should be a valid number"),
        ({"cargo": {"mass_kg": 90_000}}, "cargo.mass_kg: does not fit"),
        ({"tank": {"pressure_bar": 3.0, "charge_kg": 1000}}, "tank.relief_bar: must be above"),
        ({"control": {"warning_s": 0}}, "control.warning_s: should be greater than or equal to 5"),
        ({"probes": probes(a="cargo")}, "probes: none to control by"),
        ({"probes": probes(**{f"p{n}": "air" for n in range(13)})}, "probes: 13 are too many"),
        ({"probes": {"a": {"role": "air"}, "b": 5}}, r"probes.b: should be a table"),
        ({"pins": {"valve": 17, "door": 17}}, "pins.door"),
    ],
)
def test_a_mistake_names_its_key_and_its_mend(sections, said):
    with pytest.raises(InputError, match=f"1 mistake\n  {said}"):
        unit_config(**sections)
