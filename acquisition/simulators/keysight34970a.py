"""A Keysight 34970A with a multiplexer in each slot.

Assumed, for want of a source: 17 ms a reading, an empty block from `R?` when nothing is stored,
and the word HZ for a frequency.
"""

import math
import re
from typing import TYPE_CHECKING

import numpy as np

from acquisition.clock import Clock
from acquisition.instrument import Feed
from acquisition.simulators.scpi import Refusal, ScpiDevice, counted_block, number_within

if TYPE_CHECKING:
    from acquisition.drivers.keysight34970a import LoggerSettings

# Unit word, least and greatest reading.
_FUNCTIONS = {"VOLT:DC": ("VDC", -300, 300), "TEMP": ("C", -200, 1820), "FREQ": ("HZ", 0, 3e5)}
_WITHOUT_EFFECT = ("VOLT:DC:NPLC", "TEMP:NPLC", "TEMP:TRAN:TC:RJUN:TYPE", "ROUT:CHAN:DEL")


class LoggerSimulator(ScpiDevice):
    """`slots` are those that hold a module. A thermocouple in `open_channels` reads overload."""

    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"
    overflow_bit = 12
    memory_size = 50_000

    def __init__(self, settings: "LoggerSettings", feed: Feed, clock: Clock) -> None:
        self.slots = {1, 2, 3}
        self.open_channels: set[int] = set()
        self.reading_time = 0.017
        super().__init__(feed, clock)

    def reset(self) -> None:
        self._functions: dict[int, str] = {}
        self._scan_list: list[int] = []
        self._started: float | None = None
        self._taken = 0
        self._default_trigger()

    def _default_trigger(self) -> None:
        self._fields = dict.fromkeys(("UNIT", "TIME", "CHAN", "ALAR"), False)
        self._timed, self._interval, self._sweeps = False, 1.0, 1.0

    def catch_up(self) -> None:
        if self._started is None:
            return
        width, step = len(self._scan_list), self.reading_time
        # An interval that is too short is no error: it runs flat out.
        pace = max(self._interval if self._timed else 0, width * step)
        elapsed = (self.clock.now() - self._started) * (1 + self.clock_error)
        sweeps, into = divmod(elapsed + 1e-9, pace)
        done = int(min(sweeps * width + min(into // step, width), self._sweeps * width))
        if done > self._taken:
            sweep, column = np.divmod(np.arange(self._taken, done), width)
            stamps = sweep * pace + (column + 1) * step
            times = self._started + stamps / (1 + self.clock_error)
            values = np.empty(len(stamps))
            for index in set(column.tolist()):
                mine = column == index
                values[mine] = self.sense(str(self._scan_list[index]), times[mine])
            for value, stamp, index in zip(values.tolist(), stamps, column, strict=True):
                self.store(self._record(value, stamp, self._scan_list[index]))
            self._taken = done
        if done >= self._sweeps * width:
            self._started = None

    def _record(self, value: float, stamp: float, channel: int) -> str:
        word, least, most = _FUNCTIONS[self._functions.get(channel, "VOLT:DC")]
        if word == "HZ":
            value = abs(value) if abs(value) >= 3 else 0.0
        if channel in self.open_channels or not least <= value <= most:
            value = -9.9e37 if value < least else 9.9e37
        else:
            value = round(value, 3 if word == "C" else 7)
        fields = {"UNIT": f" {word}", "TIME": f",{stamp:013.3f}", "CHAN": f",{channel}"}
        fields["ALAR"] = ",0"
        return f"{value:+.8E}" + "".join(text for key, text in fields.items() if self._fields[key])

    def act(self, header: str, given: list[str]) -> str | None:
        match header:
            case "R?":
                return counted_block(self.remove(float(given[0]) if given else self.memory_size))
            case "ROUT:SCAN?":
                return counted_block(f"(@{','.join(map(str, self._scan_list))})")
            case "TRIG:TIM?":
                return f"{self._interval:+.8E}"
            case "TRIG:COUN?":
                return f"{min(self._sweeps, 9.900002e37):.8E}"
            case "ABOR":
                self._started = None
            case "INIT" if self._started is not None:
                raise Refusal(-213, "INIT ignored")
            case _ if self._started is not None:
                raise Refusal(261, "Not able to execute while scan initiated")
            case "INIT":
                if not self._scan_list:
                    raise Refusal(113, "Channel list: empty scan list")
                self.clear_memory()
                self._started, self._taken = self.clock.now(), 0
            case _:
                self._set(header, given)
        return None

    def _set(self, header: str, given: list[str]) -> None:
        match header.split(":"):
            case ["CONF", *function] if ":".join(function) in _FUNCTIONS:
                self._scan_list = self._channels(given[-1])
                self._functions |= dict.fromkeys(self._scan_list, ":".join(function))
                self._default_trigger()
            case ["ROUT", "SCAN"]:
                self._scan_list = self._channels(given[0])
            case ["FORM", "READ", field] if field in self._fields:
                self._fields[field] = given[0] in ("ON", "1")
            case ["FORM", "READ", "TIME", "TYPE"] if given[0].startswith("REL"):
                pass
            case ["TRIG", "SOUR"]:
                self._timed = given[0].startswith("TIM")
            case ["TRIG", "TIM"]:
                self._interval = round(number_within(given[0], 0, 359_999), 3)
            case ["TRIG", "COUN"]:
                endless = given[0].startswith("INF")
                self._sweeps = math.inf if endless else int(number_within(given[0], 1, 50_000))
            case _ if header not in _WITHOUT_EFFECT:
                raise Refusal(-113, "Undefined header")

    def _channels(self, text: str) -> list[int]:
        if not re.fullmatch(r"\(@(\d{3}(:\d{3})?,?)*\)", text):
            raise ValueError(text)
        spans = re.findall(r"(\d{3})(?::(\d{3}))?", text)
        channels = {n for first, last in spans for n in range(int(first), int(last or first) + 1)}
        for slot, number in (divmod(channel, 100) for channel in channels):
            if slot not in self.slots:
                raise Refusal(111, "Channel list: slot number out of range")
            if not 1 <= number <= 40:
                raise Refusal(112, "Channel list: channel number out of range")
        return sorted(channels)
