import pytest

from controller.config import InputError, load_config
from controller.config.toml_file import MAX_TOML_BYTES, read_toml
from tests.support.units import BEEF

CLEAN = BEEF.read_text("utf-8")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "unit.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [
        *(("−20 °C", name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("bœuf à -20 °C", "cp1252"),
        ("яловичина", "cp1251"),
        ("冷凍の表", "cp932"),
    ],
)
def test_any_encoding_gives_the_same_unit(saved, comment, encoding):
    text = f"# {comment}\n{CLEAN}".replace("\n", "\r\n")
    assert load_config(saved(text, encoding)) == load_config(BEEF)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("-20.0", "−20.0"),
        ("-20.0", "–20,0  # cold"),
        ('"us"', "“us”"),
        ('"us"', "„US“"),
        ('"frozen-beef"', '"Frozen-Beef"'),
        ("[cargo]", "[Cargo]"),
        ("mass_kg =", "MASS_KG\u00a0="),
        ('"air"', '"Air"'),
    ],
)
def test_what_word_processors_and_locales_do_gives_the_same_unit(saved, clean, typed):
    assert load_config(saved(CLEAN.replace(clean, typed))) == load_config(BEEF)


def test_the_users_own_names_text_and_arrays_are_left_alone(saved):
    text = 'id = "Box “1” – 2,5"\nrow = [\n 1,2\n]\nflag = True\n[probes.Front]\nRole = "AIR"\n'
    assert read_toml(saved(text)) == {
        "id": "Box “1” – 2,5",
        "row": [1, 2],
        "flag": True,
        "probes": {"Front": {"role": "air"}},
    }


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("charge_kg = 1,780\n", "thousands or decimals"),
        ("charge_kg = 1780 kg\n", "the number alone"),
        ("setpoint_c = -4 °F\n", "in °C"),
        ("setpoint_f = -4\n", "setpoint_c = -20.0"),
        ("pallet = us\n", "in quotes"),
        ("pallet =\n", "give the key a value"),
        ("a = 1\na = 2\n", "given twice"),
        ("a = 1\nA = 2\n", "given twice"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("#" * (MAX_TOML_BYTES + 1), "limit of 256 KiB"),
        ("\x01\x02" * 20, "not text"),
        ("PK\x03\x04", "workbook"),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_read_is_refused_with_the_mend(saved, text, mend):
    with pytest.raises(InputError, match=f"(?s)unit.toml.*{mend}"):
        read_toml(saved(text))


def test_a_value_in_an_unknown_code_page_is_refused_not_garbled(saved):
    with pytest.raises(InputError, match=r"path: .*UTF-8"):
        read_toml(saved('path = "рейси"', "cp1251"))
