import pytest

from tests.support.units import BEEF


@pytest.fixture
def unit(tmp_path):
    """Writes a unit file with this cargo and these further lines."""

    def write(cargo="frozen-beef", more=""):
        path = tmp_path / "unit.toml"
        path.write_text(f'[probes.air]\nrole = "air"\n[cargo]\npreset = "{cargo}"\n{more}\n')
        return path

    return write


@pytest.fixture
def plan(cli, tmp_path):
    """The JSON of `plan`, along these legs if there are any."""

    def run(*options, unit=BEEF, legs=None):
        if legs:
            route = tmp_path / "route.csv"
            route.write_text("\n".join(["name,hours,ambient_c,speed_kn,sun,refill", *legs]))
            options = (*options, "--route", route)
        return cli("plan", unit, *options, "--json").json

    return run
