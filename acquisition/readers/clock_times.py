"""Clock times and dates, as seconds from the first."""

import math
import re
from array import array
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

import numpy as np

from rigs.signals import Floats

_CLOCK = re.compile(
    r"(?:(?P<date>[\d./-]{6,10})[ T_-]{1,2})?"
    r"(?:(?P<h>\d{1,3}):(?P<m>[0-5]\d)[: ](?P<s>[0-6]\d)(?:[.,:](?P<part>\d+))?"
    r"|(?P<only_m>[0-5]?\d):(?P<only_s>[0-5]\d)[.,](?P<only_part>\d+))"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_m>\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_DAY = 86400


@lru_cache(maxsize=16)
def _day_number(text: str) -> int | None:
    """Only year-first dates count: 01/02/2024 has two meanings, and the clock needs neither."""
    match = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text)
    try:
        return date(*map(int, match.groups())).toordinal() if match else None
    except ValueError:
        return None


class ClockTimes:
    """Takes a column's cells in order. Passing midnight does not turn the clock back."""

    def __init__(self) -> None:
        self.started: datetime | None = None
        self._seconds = array("d")
        self._origin: int | None = None
        self._first_day: int | None = None
        self._previous = 0
        self._turned = 0

    def add(self, cells: Iterable[str]) -> list[int]:
        """Takes the cells, and gives the places of those that are neither blank nor times."""
        unread = []
        for index, cell in enumerate(map(str.strip, cells)):
            match = _CLOCK.fullmatch(cell)
            self._seconds.append(self._elapsed(match) if match else math.nan)
            if cell and not match:
                unread.append(index)
        return unread

    def seconds(self) -> Floats:
        values = np.array(self._seconds)
        known = values[~np.isnan(values)]
        return np.round(values - known[0], 9) if len(known) else values

    def _elapsed(self, match: re.Match[str]) -> float:
        written, h, m, s, part, only_m, only_s, only_part, half, zone, zone_m = match.groups()
        if h is None:
            whole, part, period = 60 * int(only_m) + int(only_s), only_part, 3600
        else:
            hours = int(h) % 12 + 12 * (half.upper() == "PM") if half else int(h)
            whole, period = 3600 * hours + 60 * int(m) + int(s), _DAY
        fraction = float(f"0.{part}") if part else 0.0
        if part and len(part) < 3 and match[0][match.start("part") - 1] == ":":
            fraction = int(part) / 1000  # After a colon loggers count milliseconds, unpadded.
        day = _day_number(written) if written else None
        if zone:
            whole -= 3600 * int(zone) + 60 * int(zone[0] + (zone_m or "0"))
        if self._origin is None and day and 1000 < day < 3_000_000:
            self._first_day = day
            self.started = datetime.fromordinal(day) + timedelta(seconds=whole + fraction)
            if zone or match[0].upper().endswith(("Z", "UTC")):
                self.started = self.started.replace(tzinfo=UTC)
        if day and self._first_day:
            whole += _DAY * (day - self._first_day)
        elif self._origin is not None and self._previous - whole > 0.75 * period:
            self._turned += period
        if self._origin is None:
            self._origin = whole
        self._previous = whole
        return whole + self._turned - self._origin + fraction
