"""Which columns are time, and which signals go with each."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from acquisition.readers.channels import Channel, Reading, ignores_time
from rigs.errors import InputError
from rigs.signals import Floats, Mask, Signal

Lines = NDArray[np.int64] | None
Base = tuple[Floats, Mask | None]
"""Seconds, and the rows that have them if some do not."""

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "с", "сек", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds", "мс"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "micros", "microseconds"), 1e-6),
    **{"ns": 1e-9, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0, "d": 86400.0},
}
_WORD = (
    r"(?:(?:elapsed|relative|rel|run|test|sample|log|unix|epoch|date)[ _.]?)?"
    r"(?:time|zeit|tid|temps|tiempo|tempo|tijd|czas|aika|zaman|время|时间|時間|時刻|시간)"
    r"(?:[ _]?(?:stamp|elapsed))?|elapsed|x_value|t"
)
_TIME_NAME = re.compile(
    rf"(?:{_WORD})(?:[ _/,]+(?:in )?(?P<unit>{'|'.join(_SECONDS)}))?|(?P<bare>seconds|secs|millis)",
    re.IGNORECASE,
)
_TIME_FIRST = re.compile(rf"(?!t[\W\d_])(?:{_WORD})(?![^\W\d_])", re.IGNORECASE)
_SINCE_1970 = 1e8
_OVERLAP = 0.05  # of the record's length


def _last_part(name: str) -> str:
    """The name without the group or struct that holds it."""
    return name if _TIME_NAME.fullmatch(name) else re.split(r"[./](?=\D)", name)[-1]


def may_be_time(name: str, unit: str, reading: Reading) -> bool:
    asked = (reading.options.time_column or "").strip().casefold()
    leaf = _last_part(name)
    named = _TIME_NAME.fullmatch(leaf) or _TIME_FIRST.match(leaf)
    return bool(named) or unit.casefold() in _SECONDS or name.casefold() == asked


def timed(channels: Sequence[Channel], reading: Reading, lines: Lines = None) -> list[Signal]:
    """Columns of one length as signals, each on the time column nearest to its left."""
    places = [] if ignores_time(reading.options) else _time_columns(channels, reading)
    bases = {place: time_base(channels[place], reading, lines) for place in places}
    base = bases[places[0]] if places else None
    if len(places) == 1 and np.isnan(channels[places[0]].values[-1:]).any():
        reading.notes.append(
            f"left out the last row(s), which have no {channels[places[0]].name!r}"
        )
    signals = []
    for place, channel in enumerate(channels):
        if place in bases:
            base = bases[place]
        elif not channel.clock:
            signals.append(on_base(channel, base))
    return signals


def on_base(channel: Channel, base: Base | None) -> Signal:
    time, rows = base or (None, None)
    if rows is None:
        return Signal(channel.name, channel.unit, time, channel.values)
    return Signal(channel.name, channel.unit, time, channel.values[rows])


def _rises(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return len(known) > 1 and known[-1] > known[0] and bool(np.all(known[1:] >= known[:-1]))


def _time_columns(channels: Sequence[Channel], reading: Reading) -> list[int]:
    if asked := (reading.options.time_column or "").strip().casefold():
        return [i for i, channel in enumerate(channels) if channel.name.casefold() == asked][:1]
    ranks = {i: rank for i, c in enumerate(channels) if (rank := _rank(c, i, reading))}
    if not ranks or len(channels) == 1:
        return []
    places = [min(ranks, key=ranks.__getitem__)]
    stem = re.sub(r"[\W\d_]", "", channels[places[0]].name).casefold()
    for place in ranks:
        channel = channels[place]
        twin = re.sub(r"[\W\d_]", "", channel.name).casefold() == stem
        twin |= ranks[place] == ranks[places[0]] == 4 and bool(_TIME_FIRST.match(channel.name))
        if twin and places[-1] + 1 < place < len(channels) - 1 and _rises(channel.values):
            places.append(place)
    return places


def _rank(channel: Channel, place: int, reading: Reading) -> int | None:
    """How surely a column is the time, 1 being surest."""
    if channel.clock:
        return 3 if not np.isnan(channel.values).all() else None
    name = _last_part(channel.name)
    unit = (reading.options.unit_of(channel.name) or channel.unit).casefold()
    named = _TIME_NAME.fullmatch(name)
    if np.isnan(channel.values).all():
        return None
    if named and name != "T" and (unit in _SECONDS or named["unit"] or named["bare"]):
        return 1
    if named and not unit and name.casefold() != "t":
        return 2
    if (named or _TIME_FIRST.match(name)) and unit in _SECONDS and _rises(channel.values):
        return 4
    # A bare T is as often thrust or temperature.
    if named and not unit and (name == "t" or place == 0) and _rises(channel.values):
        return 5
    return 6 if place == 0 and unit in _SECONDS and _rises(channel.values) else None


def time_base(channel: Channel, reading: Reading, lines: Lines = None) -> Base:
    """A time column in seconds. One that goes far back is refused."""
    reading.time_names.append(channel.name)
    reading.started = reading.started or channel.started
    known = np.abs(channel.values) < 1e30
    rows = None if known.all() else known
    # Blanks at the end only pad a time column that is shorter than its neighbours.
    if rows is not None and (gaps := np.count_nonzero(~np.trim_zeros(known, "b"))):
        reading.notes.append(f"left out {gaps} row(s) that have no {channel.name!r}")
    time: Floats = np.asarray(channel.values if rows is None else channel.values[rows], np.float64)
    steps = np.diff(time)
    if np.any(steps < 0):
        rows = known.copy()
        rows[known] = onward = _onward(time, np.flatnonzero(known), channel.name, reading, lines)
        time = time[onward]
        steps = np.diff(time)
    if len(steps) and time[-1] == time[0]:
        raise reading.error(
            f"{channel.name!r} never advances. Name another column with --time, "
            "or give --time none and the --rate."
        )
    factor = 1.0 if channel.clock else _seconds_per_unit(channel, time, reading)
    if len(time) and time[0] * factor > _SINCE_1970:
        if 9e8 < time[0] * factor < 2.5e9:
            reading.started = reading.started or datetime.fromtimestamp(time[0] * factor, UTC)
        time = time - time[0]
    if factor != 1:
        time = time * factor
    if np.count_nonzero(steps == 0) > len(steps) / 5:
        reading.notes.append(
            f"{channel.name!r} is written too coarsely to tell samples apart: "
            "spaced them evenly between its steps"
        )
        time = _spread(time)
    return time, rows


def _onward(
    time: Floats, rows: NDArray[np.intp], name: str, reading: Reading, lines: Lines
) -> Mask:
    """The rows that do not go over old ground, as a logger's do when its buffers overlap."""
    latest = np.maximum.accumulate(time)
    behind = latest - time
    if len(far := np.flatnonzero(behind > _OVERLAP * (latest[-1] - time[0]))):
        row = int(rows[far[0]])
        raise reading.error(
            f"{name!r} goes back from {latest[far[0]]:.12g} to {time[far[0]]:.12g}"
            f"{f' at sample {row + 1}' if lines is None else ''}. If two runs are joined here, "
            "split the file; if the clock is wrong, give --time none and the --rate.",
            None if lines is None else int(lines[row]),
        )
    again = behind > 0
    again[1:] |= again[:-1] & (latest[1:] == latest[:-1])
    reading.notes.append(
        f"{name!r} steps back {np.count_nonzero(np.diff(time) < 0)} time(s): left out the "
        f"{np.count_nonzero(again)} row(s) that cover the same time again"
    )
    return ~again


def _seconds_per_unit(channel: Channel, time: Floats, reading: Reading) -> float:
    named = _TIME_NAME.fullmatch(_last_part(channel.name))
    unit = reading.options.unit_of(channel.name) or channel.unit
    unit = unit or (named and (named["unit"] or named["bare"])) or ""
    if unit.casefold() in _SECONDS:
        return _SECONDS[unit.casefold()]
    mend = (
        f'Give --unit "{channel.name}=s" (or ms, us, min, d), or write it as "{channel.name} [s]"'
    )
    if unit:
        raise InputError(f"{reading.source}: {unit!r} is not a unit of time. {mend}.")
    step = (time[-1] - time[0]) / (len(time) - 1) if len(time) > 1 else 0.1
    spreadsheet_days = len(time) > 1 and 2e4 < time[0] < 8e4 and step < 2e-5
    if step > 1.5 or spreadsheet_days:
        raise reading.error(
            f"{channel.name!r} has no unit, and steps of {step:.3g} are unlikely seconds. {mend}."
        )
    reading.notes.append(f"{channel.name!r} has no unit: took it as seconds. {mend}")
    return 1.0


def _spread(time: Floats) -> Floats:
    ticks = np.flatnonzero(np.diff(time)) + 1
    if len(ticks) < 2:
        return np.linspace(time[0], time[-1], len(time))
    tick = np.median(np.diff(time)[ticks - 1])
    starts, counts = np.r_[0, ticks], np.diff(np.r_[0, ticks, len(time)])
    # A longer step is a gap and stays one. The first and last ticks are only partly covered.
    steps = np.minimum(np.diff(time[starts], append=np.inf), tick) / counts
    steps[0], steps[-1] = min(steps[0], steps[1]), min(steps[-1], steps[-2])
    within = np.arange(len(time)) - np.repeat(starts, counts)
    spread = time + within * np.repeat(steps, counts)
    spread[: counts[0]] += max(0, min(tick, time[ticks[0]] - time[0]) - counts[0] * steps[0])
    return spread
