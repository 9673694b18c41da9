import pytest

from hal.pi.analog import AnalogReader
from hal.wiring import AnalogInput, PressureInput, ScaleInput
from sim_hal.emulators.ads1115 import Ads1115, I2cBus

LOOP = AnalogInput(channel=2, high=16)
VOLTS = AnalogInput(channel=1, signal="voltage", low_v=0.4, high_v=2.0, low=10, high=50)


class Socket:
    def __init__(self, sensor):
        self.chip = Ads1115()
        self.bus = I2cBus({sensor.address: self.chip})
        self._channel = sensor.channel
        self._reader = AnalogReader({"a": sensor}, lambda: self.bus)

    def sample(self, signal_v):
        self.chip.inputs_v[self._channel] = signal_v
        return dict(self._reader.sweep())["a"]


@pytest.mark.parametrize(
    ("sensor", "signal_v", "expected"),
    [
        (LOOP, 0.6, 0),
        (LOOP, 3.0, 16),
        (LOOP, 0.55, 0),
        (LOOP, 3.12, 16.8),
        (VOLTS, 1.2, 30),
        (AnalogInput(channel=3, address=0x4B, high=16, shunt_ohm=100), 1.2, 8),
        (PressureInput(channel=0, high=6), 1.0, 2.01325),
        (PressureInput(channel=0, high=6, gauge=False), 1.0, 1),
        (ScaleInput(channel=0, high=4000, tare_kg=1100), 1.8, 900),
    ],
)
def test_scales_the_signal(sensor, signal_v, expected):
    assert Socket(sensor).sample(signal_v).value == pytest.approx(expected, abs=sensor.high / 1e4)


@pytest.mark.parametrize(
    ("sensor", "signal_v", "words"),
    [
        (LOOP, 0.0, "0.0 mA: a broken wire"),
        (LOOP, 0.54, "3.6 mA: a broken wire"),
        (LOOP, 3.15, "21.0 mA: a short"),
        (VOLTS, 0.0, "0.00 V: a broken wire"),
        (VOLTS, 3.3, "3.30 V: a short"),
    ],
)
def test_a_signal_outside_its_span_is_a_fault(sensor, signal_v, words):
    sample = Socket(sensor).sample(signal_v)
    assert sample.value is None
    assert words in sample.problem


def test_a_chip_that_is_absent_at_first_or_later_is_read_once_it_is_back():
    socket = Socket(LOOP)
    for _ in ("at construction", "later"):
        socket.chip.present = False
        assert "ADS1115 at 0x48" in socket.sample(1.8).problem
        socket.chip.present = True
        assert socket.sample(1.8).value == pytest.approx(8)


def test_a_conversion_that_never_ends_is_given_up_without_spinning(monkeypatch):
    socket, polls = Socket(LOOP), []
    socket.sample(1.8)
    read = socket.chip.read
    socket.chip.read = lambda: polls.append(1) or read()
    socket.chip.jammed = True
    with monkeypatch.context() as patch:
        patch.setattr("hal.pi.buses.READ_LIMIT_S", 0.1)
        assert "did not answer in time" in socket.sample(1.8).problem
    assert len(polls) <= 12
    socket.chip.jammed = False
    assert socket.sample(1.2).value == pytest.approx(4)
