"""A Modbus fan drive: ebm-papst's, or one that a unit file describes."""

import asyncio
import threading
from collections.abc import Callable, Iterable
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusBaseServer, ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from hal.wiring import FanDrive, FanRegisters

MAX_RPM = 2000
SET_VALUE, SOURCE, STORE_SET_VALUE, MAXIMUM_SPEED = 0xD001, 0xD101, 0xD103, 0xD119
_READ_INPUT = 4
_MOST_REGISTERS = 9
_BLOCKED = 0x0090
_EBM_PAPST = FanRegisters(
    speed=SET_VALUE, full_speed=64_000, rpm=0xD010, rpm_per_count=MAX_RPM / 64_000, fault=0xD011
)
_SILENCE_S = 3600.0
_START_LIMIT_S = 10.0


class Fan:
    """Any register that the map leaves out is refused, the reset register among them."""

    def __init__(self, drive: FanDrive) -> None:
        self.address = drive.address
        self.blocked = False
        self.silent = False
        self.delay_s = 0.0
        self.writes = self.eeprom_writes = 0
        self._map = drive.registers or _EBM_PAPST
        self.holding = {self._map.speed: 0}
        if drive.registers is None:
            self.holding |= {SOURCE: 1, STORE_SET_VALUE: 0, MAXIMUM_SPEED: MAX_RPM}

    @property
    def speed(self) -> float:
        return 0.0 if self.blocked else self.holding[self._map.speed] / self._map.full_speed

    def device(self) -> SimDevice:
        bits = [SimData(0, values=False, datatype=DataType.BITS)]
        addresses = sorted({*self.holding, *self._status()})
        words = [SimData(address, datatype=DataType.REGISTERS) for address in addresses]
        return SimDevice(self.address, (bits, bits, words, words), action=self._serve)

    def _status(self) -> dict[int, int]:
        registers = self._map
        status = {registers.rpm: min(0xFFFF, round(self.speed * MAX_RPM / registers.rpm_per_count))}
        if registers.fault is not None:
            blocked = _BLOCKED if registers is _EBM_PAPST else registers.fault_mask
            status[registers.fault] = blocked * self.blocked
        return status

    async def _serve(
        self, function: int, first: int, address: int, count: int, memory: list[int], values: Any
    ) -> ExcCodes | None:
        await asyncio.sleep(_SILENCE_S if self.silent else self.delay_s)
        if count > _MOST_REGISTERS:
            return ExcCodes.ILLEGAL_VALUE
        if values:
            return self._write(address, values[0])
        tables = {"input": {}, "holding": dict(self.holding)}
        tables[self._map.table] |= self._status()
        table = tables["input" if function == _READ_INPUT else "holding"]
        for register in range(address, address + count):
            if register not in table:
                return ExcCodes.ILLEGAL_ADDRESS
            memory[register - first] = table[register]
        return None

    def _write(self, register: int, value: int) -> ExcCodes | None:
        if register != self._map.speed:
            return ExcCodes.ILLEGAL_ADDRESS
        self.holding[register] = value
        self.writes += 1
        stores = self._map.stores_speed
        if self._map is _EBM_PAPST:
            stores = bool(self.holding[STORE_SET_VALUE])
        self.eeprom_writes += stores
        return None


class FanServer:
    """Fans on one line: a serial `device`, or else a free TCP port on loopback."""

    def __init__(self, fans: Iterable[Fan], device: str | None = None) -> None:
        devices = [fan.device() for fan in fans]
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="fans", daemon=True)
        self._thread.start()
        self._server: Any = self._call(
            _listen(
                (lambda: ModbusSerialServer(devices, port=device, parity="N"))
                if device
                else (lambda: ModbusTcpServer(devices, address=("127.0.0.1", 0)))
            )
        )

    @property
    def port(self) -> int:
        return int(self._server.transport.sockets[0].getsockname()[1])

    def close(self) -> None:
        self._call(_shut_down(self._server))
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _call(self, coroutine: Any) -> Any:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(_START_LIMIT_S)


async def _listen(build: Callable[[], ModbusBaseServer]) -> ModbusBaseServer:
    server = build()
    await server.serve_forever(background=True)
    return server


async def _shut_down(server: Any) -> None:
    await server.shutdown()
    unanswered = asyncio.all_tasks() - {asyncio.current_task()}
    for task in unanswered:
        task.cancel()
    await asyncio.gather(*unanswered, return_exceptions=True)
