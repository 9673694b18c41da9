"""`init`, `check`, and the command line's frame."""

import subprocess
import sys

from tests.support.units import BEEF


def test_init_writes_a_file_that_check_accepts(cli, tmp_path):
    assert cli("init", tmp_path / "unit.toml").code == 0
    checked = cli("check", tmp_path / "unit.toml", "--json").json
    assert checked["ok"]
    assert "pins.valve" in checked["unwired"]


def test_init_never_overwrites(cli, tmp_path):
    (tmp_path / "unit.toml").write_text("mine")
    refused = cli("init", tmp_path / "unit.toml")
    assert (refused.code, (tmp_path / "unit.toml").read_text()) == (2, "mine")
    assert "already exists" in refused.err


def test_check_says_what_the_unit_cannot_know(cli):
    assert "No O2 sensor" in cli("check", BEEF).out


def test_a_bad_file_exits_2_naming_file_key_and_mend(cli, tmp_path):
    (tmp_path / "unit.toml").write_text(BEEF.read_text().replace("band_k", "bandk"))
    refused = cli("check", tmp_path / "unit.toml", "--json")
    assert (refused.code, refused.out) == (2, "")
    assert "unit.toml: 1 mistake\n  cargo.bandk: unknown key; did you mean 'band_k'?" in refused.err


def test_the_daemon_command_loads_no_web_plotting_or_numeric_code():
    heavy = "{'numpy', 'plotly', 'starlette', 'uvicorn', 'CoolProp', 'amqtt', 'jinja2'}"
    script = f"import sys, cryohold.cli as c; c.build_app('run'); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
