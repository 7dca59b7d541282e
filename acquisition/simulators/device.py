"""What all the simulators do alike: keep up with the clock, take commands and queue bytes."""

import math
import re

import numpy as np

from acquisition.clock import Clock
from acquisition.instrument import Feed
from rigs.signals import Floats


class Device:
    """A Simulator whose commands are lines of text, unless `take_commands` is overridden.

    `clock_error` is the fraction by which its oscillator runs fast; set it before starting.
    """

    def __init__(self, feed: Feed, clock: Clock) -> None:
        self.clock_error = 0.0
        self.feed = feed
        self.clock = clock
        self.heard = bytearray()
        self.output = bytearray()

    def receive(self, data: bytes) -> None:
        self.catch_up()
        self.heard += data
        self.take_commands()

    def transmit(self) -> bytes:
        self.catch_up()
        data = bytes(self.output)
        self.output.clear()
        return data

    def catch_up(self) -> None:
        """Take the samples that have fallen due."""

    def take_commands(self) -> None:
        *lines, rest = re.split(rb"[\r\n]", bytes(self.heard))
        self.heard[:] = rest
        for line in lines:
            if command := line.decode("latin-1").strip():
                self.obey(command)

    def obey(self, command: str) -> None:
        raise NotImplementedError

    def sense(self, channel: str, times: Floats) -> Floats:
        values = np.asarray(self.feed(channel, times), float)
        return values if values.shape == times.shape else np.broadcast_to(values, times.shape)

    def sense_now(self, channel: str) -> float:
        return float(self.sense(channel, np.array([self.clock.now()]))[0])


class Ticker:
    """Counts off evenly spaced moments. Tick 1 is one interval after `start`."""

    def __init__(self, start: float, interval: float) -> None:
        self.start = start
        self.interval = interval
        self.count = 0

    def due(self, now: float, most: int) -> range:
        """The ticks since the last call; only the newest `most`, as in a buffer that overran."""
        first = self.count + 1
        self.count = max(self.count, math.floor((now - self.start) / self.interval + 1e-7))
        return range(max(first, self.count + 1 - most), self.count + 1)

    def times(self, ticks: range) -> Floats:
        return self.start + self.interval * np.arange(ticks.start, ticks.stop, dtype=float)
