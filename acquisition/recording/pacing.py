"""Simulated time at a chosen multiple of real time."""

import time

from acquisition.clock import SimulatedClock

_MOST_BEHIND = 1.0


class PacedClock(SimulatedClock):
    """A computer that cannot keep the pace falls behind; no sample is lost by it."""

    def __init__(self, speed: float) -> None:
        super().__init__()
        self._speed = speed
        self._due: float | None = None

    def sleep(self, seconds: float) -> None:
        super().sleep(seconds)
        now = time.monotonic()
        earliest = now if self._due is None else max(self._due, now - _MOST_BEHIND)
        self._due = earliest + max(seconds, 0.0) / self._speed
        if self._due > now:
            time.sleep(self._due - now)
