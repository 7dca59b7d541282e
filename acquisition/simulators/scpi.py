"""The SCPI that the Keysight simulators share: headers, the error queue and reading memory."""

import re
from collections import deque

from acquisition.clock import Clock
from acquisition.instrument import Feed
from acquisition.simulators.device import Device


class Refusal(Exception):
    """A command that goes to the error queue: (code, text)."""


def short_form(word: str) -> str:
    """TRIGGER to TRIG, TIMER to TIM, INPUT1 to INP1."""
    match = re.fullmatch(r"([A-Z]{5,})(\d*\??)", word.upper())
    if match is None:
        return word.upper()
    return match[1][: 3 if match[1][3] in "AEIOU" else 4] + match[2]


def counted_block(text: str) -> str:
    return f"#{len(str(len(text)))}{len(text)}{text}"


def number_within(text: str, least: float, most: float) -> float:
    value = float(text)
    if not least <= value <= most:
        raise Refusal(-222, "Data out of range")
    return value


class ScpiDevice(Device):
    """`ending` closes each reply; `refused` maps a short header to the error code that it gets."""

    identity: str
    overflow_bit: int
    memory_size: int

    def __init__(self, feed: Feed, clock: Clock) -> None:
        super().__init__(feed, clock)
        self.ending = "\n"
        self.refused: dict[str, int] = {}
        self.errors: deque[str] = deque()
        self.memory: deque[str] = deque()
        self.questionable = 0
        self.reset()

    def reset(self) -> None:
        raise NotImplementedError

    def act(self, header: str, given: list[str]) -> str | None:
        """The instrument's own commands."""
        raise NotImplementedError

    def store(self, reading: str) -> None:
        self.memory.append(reading)
        if len(self.memory) > self.memory_size:
            self.memory.popleft()
            self.questionable |= 1 << self.overflow_bit

    def clear_memory(self) -> None:
        self.memory.clear()
        self.questionable = 0

    def remove(self, count: float) -> str:
        return ",".join(self.memory.popleft() for _ in range(min(int(count), len(self.memory))))

    def obey(self, command: str) -> None:
        replies = []
        for part in filter(str.strip, command.split(";")):
            header, _, rest = part.strip().partition(" ")
            header = ":".join(map(short_form, header.lstrip(":").split(":"))).removeprefix("SENS:")
            given = [word.strip().upper() for word in re.findall(r"\s*\(.*?\)|[^,]+", rest)]
            try:
                if (reply := self._common(header, given)) is not None:
                    replies.append(reply)
            except Refusal as refusal:
                self._complain(*refusal.args)
            except (ValueError, IndexError, OverflowError):
                self._complain(-102, "Syntax error")
        if replies:
            self.output += (";".join(replies) + self.ending).encode("latin-1")

    def _complain(self, code: int, text: str) -> None:
        if len(self.errors) < 10:
            self.errors.append(f'{code:+d},"{text}"')
        else:
            self.errors[-1] = '-350,"Error queue overflow"'

    def _common(self, header: str, given: list[str]) -> str | None:
        if header in self.refused:
            raise Refusal(self.refused[header], "Refused")
        match header:
            case "*IDN?":
                return self.identity
            case "*OPC?":
                return "1"
            case "*CLS":
                self.errors.clear()
            case "*RST":
                self.clear_memory()
                self.reset()
            case "SYST:ERR?":
                return self.errors.popleft() if self.errors else '+0,"No error"'
            case "STAT:QUES:COND?":
                return f"{self.questionable:+d}"
            case "DATA:POIN?":
                return f"{len(self.memory):+d}"
            case "DATA:REM?":
                return self.remove(number_within(given[0], 1, len(self.memory)))
            case _:
                return self.act(header, given)
        return None
