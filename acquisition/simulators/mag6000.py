"""A Siemens MAG 6000 on Modbus RTU; or, if the settings name another register, some other meter.

Assumed, for want of a source: a read that leaves the listed registers is refused, and the flow is
fresh at every read.
"""

import struct
from typing import TYPE_CHECKING

from acquisition.clock import Clock
from acquisition.instrument import Feed
from acquisition.simulators.device import Device
from rigs.units import conversion

if TYPE_CHECKING:
    from acquisition.drivers.mag6000 import FlowMeterSettings


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")


class FlowMeterSimulator(Device):
    """`registers` holds all but the flow. `exception` is a code to answer every request with."""

    def __init__(self, settings: "FlowMeterSettings", feed: Feed, clock: Clock) -> None:
        super().__init__(feed, clock)
        self.unit_address = settings.unit_address
        self.flow_register = 3002 if settings.flow_register is None else settings.flow_register
        self.low_word_first = settings.word_order == "low first"
        self.exception = 0
        self.registers: dict[int, int] = {}
        self._function = 3 if settings.modbus_table == "holding" else 4
        self._to_si = conversion(settings.unit, "m^3/s").factor
        usual = (self.flow_register, self.low_word_first, self._to_si) == (3002, False, 1)
        if usual or settings.flow_register is None:
            self.flow_register, self.low_word_first, self._to_si = 3002, False, 1
            self.registers = {600: 0x2A, 601: 0xFF, 602: 24, 2000: 1, 2029: 1, 3200: 1}
            self.registers |= dict.fromkeys(range(3201, 3210), 0xFFFF)
            self.registers |= dict.fromkeys(range(3014, 3026), 0)
            self.registers |= self._words(2005, 0.5) | self._words(2025, 0.0)

    def report_error(self, number: int | None) -> None:
        """Makes this error the one pending; None clears it."""
        self.registers[3200] = 1 if number is None else 3
        self.registers[3201] = 0xFFFF if number is None else number

    def take_commands(self) -> None:
        # Without the timing of a real line, a request is known by its length and CRC.
        while len(self.heard) >= 8:
            request = bytes(self.heard[:8])
            if with_crc(request[:6]) != request:
                del self.heard[:1]
                continue
            del self.heard[:8]
            unit, function, first, count = struct.unpack(">BBHH", request[:6])
            if unit == self.unit_address:
                self.output += with_crc(bytes([unit]) + self._answer(function, first, count))

    def _answer(self, function: int, first: int, count: int) -> bytes:
        if self.exception or function != self._function:
            return bytes([function | 0x80, self.exception or 1])
        if not 1 <= count <= 125:
            return bytes([function | 0x80, 3])
        registers, wanted = self.registers, range(first, first + count)
        if self.flow_register in wanted or self.flow_register + 1 in wanted:
            flow = self.sense_now("flow") / self._to_si
            registers = registers | self._words(self.flow_register, flow)
        if not all(register in registers for register in wanted):
            return bytes([function | 0x80, 2])
        return struct.pack(f">BB{count}H", function, 2 * count, *(registers[r] for r in wanted))

    def _words(self, register: int, value: float) -> dict[int, int]:
        words = struct.unpack(">2H", struct.pack(">f", value))
        return dict(enumerate(words[::-1] if self.low_word_first else words, start=register))
