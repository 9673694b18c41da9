"""Through gpiozero's own lgpio back end."""

import inspect
import json
import subprocess
import sys
from contextlib import closing
from importlib.util import find_spec

import pytest

from hal import Outputs
from hal.pi.board import HardwareError, open_board
from hal.pi.hardware import PiHardware
from tests.support.pi_kernel import Lgpio
from tests.support.rig import PINS, pi_config
from tests.support.waiting import wait_for

REAL_LGPIO = """
import inspect, json, os
from hal.pi import board
lgpio = board._import_lgpio()
facts = {name: value for name, value in vars(lgpio).items() if isinstance(value, int)}
for name, function in inspect.getmembers(lgpio, inspect.isfunction):
    facts[name] = len(inspect.signature(function).parameters)
print(json.dumps([os.getcwd(), facts]))
"""


def open_hardware(kernel, **sections):
    kernel._header.grounded |= {PINS.door, PINS.estop}
    return closing(PiHardware(pi_config(**sections).wiring, open_board()))


@pytest.mark.parametrize(
    ("labels", "number"),
    [
        ({0: "pinctrl-bcm2835"}, 0),
        ({0: "pinctrl-bcm2711", 1: "raspberrypi-exp-gpio"}, 0),
        ({0: "gpio-brcmstb@107d508500", 4: "pinctrl-rp1"}, 4),
        ({0: "pinctrl-rp1", 4: "ftdi-cbus"}, 0),
    ],
)
def test_the_header_is_found_by_its_label(kernel, monkeypatch, labels, number):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    kernel.labels = labels
    with open_hardware(kernel):
        assert kernel.chips_used == {number}


def test_another_machines_gpio_is_left_alone(kernel):
    kernel.labels = {0: "INT34BB:00"}
    with pytest.raises(HardwareError, match="this is not a Pi"):
        open_board()


def test_without_lgpio_there_is_no_falling_back(monkeypatch):
    monkeypatch.setitem(sys.modules, "lgpio", None)
    with pytest.raises(HardwareError, match=r"\[pi\] extra"):
        open_board()


def test_the_valve_never_blips_on_and_is_left_off_and_pulled_down(kernel):
    with open_hardware(kernel) as hardware:
        hardware.write(Outputs(valve_open=True))
    states = kernel.journal.states(PINS.valve)
    assert states == ["floating", "low", "high", "low", "floating", "pulled-down"]


def test_a_chip_select_that_the_kernel_holds_names_the_overlay_and_frees_the_rest(kernel):
    with pytest.raises(HardwareError, match=r"GPIO 8 .*busy.*dtoverlay=spi0-0cs"):
        open_hardware(kernel, probes={"a": {"role": "air", "cs_pin": 8}})
    assert kernel.journal.states(PINS.valve)[-1] == "pulled-down"


def test_buses_that_cannot_be_opened_cost_readings_and_not_the_valve(kernel):
    with open_hardware(kernel) as hardware:
        hardware.refresh()
        assert "SPI cannot be opened" in hardware.problems()["probes.wall"]
        assert "ADS1115" in hardware.problems()["sensors.o2"]
        hardware.write(Outputs(valve_open=True))
        assert kernel.journal.high(PINS.valve)


def test_a_spike_on_the_door_wire_is_ignored_and_an_opening_is_not(kernel):
    with open_hardware(kernel) as hardware:
        assert kernel._debounce_s[PINS.door] == pytest.approx(0.01)
        hardware.write(Outputs(valve_open=True))
        kernel._header.set_contact(PINS.door, closed=False)
        kernel._header.set_contact(PINS.door, closed=True)
        kernel._header.set_contact(PINS.estop, closed=False)
        wait_for(lambda: not kernel.journal.high(PINS.valve))
        readings = hardware.read()
    assert (readings.door_closed, readings.estop) == (True, True)


def test_a_pwm_duty_survives_the_truncation_to_whole_percents(kernel):
    with open_hardware(kernel, damper={"drive": "pwm"}) as hardware:
        for share in (0.29, 0.57, 1.0):
            hardware.write(Outputs(damper_fresh=share))
        assert kernel.journal.states(PINS.damper)[-3:] == ["29%", "57%", "100%"]


@pytest.mark.skipif(not find_spec("lgpio"), reason="lgpio has no wheel for this Python here")
def test_the_real_lgpio_loads_without_the_working_directory_and_matches_its_stand_in(tmp_path):
    printed = subprocess.check_output([sys.executable, "-c", REAL_LGPIO], cwd=tmp_path)
    folder, real = json.loads(printed)
    assert folder == str(tmp_path)
    assert list(tmp_path.iterdir()) == []
    for name, member in vars(Lgpio).items():
        if name.isupper():
            assert real[name] == member
        elif inspect.isfunction(member) and name[0] != "_" and name != "close":
            assert real[name] >= len(inspect.signature(member).parameters) - 1
