"""Platinum probes on MAX31865 converters."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from adafruit_bus_device.spi_device import SPIDevice
from adafruit_max31865 import MAX31865
from gpiozero import OutputDevice

from hal.pi.buses import TimedSpi
from hal.poller import Sample
from hal.wiring import ProbeWiring

# The driver turns a short into -242.02 and an open probe into 988.79. Liquid nitrogen is -196.
_COLDEST_C = -205.0
_HOTTEST_C = 150.0

_SPI_HZ = 500_000
_REGISTER_COUNT = 8
_THREE_WIRE = 0x10
_FILTER_50_HZ = 0x01
_AUTO_CONVERT = 0x40
_THRESHOLDS_AT_POWER_ON = b"\xff\xff\x00\x00"


class ChipSelect:
    """A gpiozero output in the shape that the Adafruit drivers expect."""

    def __init__(self, line: OutputDevice) -> None:
        self._line = line

    def switch_to_output(self, value: bool) -> None:
        self._line.value = value

    value = property(fset=switch_to_output)


@dataclass(frozen=True, slots=True)
class _Registers:
    config: int
    thresholds: bytes
    faults: int


class _Probe:
    def __init__(self, wiring: ProbeWiring, spi: TimedSpi, select: ChipSelect) -> None:
        self._wiring = wiring
        self._spi = spi
        self._select: Any = select
        self._device = SPIDevice(spi, self._select, baudrate=_SPI_HZ, phase=1)
        self._driver: MAX31865 | None = None

    def sample(self) -> Sample:
        """Whatever went wrong, the chip is set up afresh the next time."""
        self._spi.begin_reading()
        driver, self._driver = self._driver, None
        try:
            driver = driver or self._set_up()
            reading_c: float = driver.temperature
            registers = self._read_back()
        except OSError as error:
            return Sample(problem=f"bus error: {error}")
        if problem := self._chip_problem(registers) or _probe_problem(reading_c, registers.faults):
            return Sample(problem=problem)
        self._driver = driver
        return Sample(reading_c + self._wiring.offset_k)

    def _set_up(self) -> MAX31865:
        wiring = self._wiring
        return MAX31865(
            self._spi,
            self._select,
            rtd_nominal=wiring.nominal_ohm,
            ref_resistor=wiring.full_scale_ohm,
            wires=wiring.wires,
            filter_frequency=wiring.mains_hz,
        )

    def _read_back(self) -> _Registers:
        """Straight after the reading, since the next one clears the faults."""
        raw = bytearray(_REGISTER_COUNT)
        with self._device as spi:
            spi.write(b"\x00")
            spi.readinto(raw)
        return _Registers(config=raw[0], thresholds=bytes(raw[3:7]), faults=raw[7])

    def _chip_problem(self, registers: _Registers) -> str | None:
        # An empty socket reads all zeros or all ones, and the thresholds hold both.
        if registers.thresholds != _THRESHOLDS_AT_POWER_ON:
            return f"no MAX31865 answers on GPIO {self._wiring.cs_pin}"
        wanted = _THREE_WIRE * (self._wiring.wires == 3)
        wanted |= _FILTER_50_HZ * (self._wiring.mains_hz == 50)
        if registers.config & (_THREE_WIRE | _FILTER_50_HZ | _AUTO_CONVERT) != wanted:
            return "the MAX31865 lost its settings; check its supply"
        return None


def _probe_problem(reading_c: float, faults: int) -> str | None:
    if reading_c > _HOTTEST_C:
        return "open circuit, or a PT1000 on a PT100 board"
    if reading_c < _COLDEST_C:
        return "short circuit, or a PT100 on a PT1000 board"
    if faults:
        return f"the MAX31865 reports fault 0x{faults:02X}; check the leads and jumpers"
    return None


class ProbeReader:
    """All probes in turn: the driver's instances share one buffer."""

    def __init__(
        self,
        probes: Mapping[str, ProbeWiring],
        selects: Mapping[str, OutputDevice],
        open_spi: Callable[[], Any],
    ) -> None:
        # Each probe raises its chip select as it is built, so all are high before any traffic.
        spi = TimedSpi(open_spi)
        self._probes = {
            name: _Probe(wiring, spi, ChipSelect(selects[name])) for name, wiring in probes.items()
        }

    def sweep(self) -> Iterator[tuple[str, Sample]]:
        return ((name, probe.sample()) for name, probe in self._probes.items())

    def close(self) -> None:
        """The bus is the board's."""
