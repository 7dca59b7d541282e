"""The flags that say whether a point's signals and calibrations can be trusted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

import numpy as np

from reduction.gaps import missing_shares
from reduction.point import Flag
from reduction.steady import Window
from reduction.zeros import Zero
from rigs.channels import between
from rigs.converting import Converted
from rigs.errors import InputError

_SPAN_MARGIN = 0.05  # of a calibration's range, so that noise about zero load is not flagged


def _amount(value: float, unit: str) -> str:
    return f"{value:.4g} {unit}".strip()


def signal_flags(channels: Sequence[Converted], window: Window, dropout: float) -> Iterator[Flag]:
    shares = missing_shares((converted.signal for converted in channels), window)
    for converted, share in zip(channels, shares, strict=True):
        signal, channel = converted.signal, converted.channel
        inside = slice(*signal.times.searchsorted((window.start, window.end)))
        if signal.overloaded is not None and (count := int(signal.overloaded[inside].sum())):
            yield Flag("overloaded", f"{channel.name} was out of range in {count} samples")
        elif channel.limit and (np.abs(signal.values[inside]) >= abs(channel.limit)).any():
            limit = _amount(channel.limit, channel.role.unit)
            yield Flag("overloaded", f"{channel.name} reached its limit of {limit}")
        if share > dropout:
            yield Flag("dropout", f"{channel.name} lacks {100 * share:.3g} % of the window")


def calibration_flags(
    converted: Converted, value: float, moment: datetime, simulated: bool
) -> Iterator[Flag]:
    channel, calibration, line = converted.channel, converted.calibration, converted.line
    if (
        channel.unit
        and converted.recorded_unit
        and _rescales(converted.recorded_unit, channel.unit)
    ):
        recorded = converted.recorded_unit
        yield Flag("unit", f"{channel.name} is recorded in {recorded} but read as {channel.unit}")
    if calibration is None or line is None:
        return
    if calibration.simulated and not simulated:
        yield Flag("calibration", f"{calibration.file} is an example, not a real calibration")
    if calibration.expires and moment > calibration.expires:
        yield Flag("calibration", f"{calibration.file} expired on {calibration.expires:%Y-%m-%d}")
    if moment < calibration.valid_from:
        yield Flag("calibration", f"{calibration.file} is later than the run")
    if line.span:
        low, high = sorted(converted.load.to_si(end) for end in line.span)
        if not low - _SPAN_MARGIN * (high - low) <= value <= high + _SPAN_MARGIN * (high - low):
            span = f"{low:.4g} to {_amount(high, channel.role.unit)}"
            if np.isfinite(value):
                yield Flag("calibration", f"{channel.name} lies outside its calibrated {span}")


def _rescales(recorded: str, stated: str) -> bool:
    try:
        return abs(between(recorded, stated).factor - 1) > 1e-9
    except InputError:
        return False


def drift_flags(
    zeros: Mapping[str, Zero],
    channels: Mapping[str, Converted],
    values: Mapping[str, float],
    limit: float,
) -> Iterator[Flag]:
    """Drift is held against the point's largest load in the same unit, as one load may be nil."""
    for name, zero in zeros.items():
        converted, unit = channels[name], channels[name].channel.role.unit
        loads = [abs(values.get(n, 0.0)) for n in zeros if channels[n].channel.role.unit == unit]
        if converted.line and converted.line.span:
            low, high = converted.line.span
            loads.append(0.1 * abs(converted.load.factor * (high - low)))
        # A pulsating load may have no mean at all, and a tap in a tare run no pressure.
        loads.append(abs(values.get(f"peak_{name}", 0.0)))
        stated = converted.channel.accuracy.amount if converted.channel.accuracy else 0.0
        if abs(zero.drift) > limit * max(loads) + 2 * math.hypot(zero.drift_u, stated):
            yield Flag("zero drift", f"the zero of {name} moved by {_amount(zero.drift, unit)}")


def plan_flag(name: str, unit: str, value: float, planned: float, limit: float) -> Iterator[Flag]:
    if abs(value - planned) > limit * abs(planned):
        detail = f"{name} is {_amount(value, unit)}, but {_amount(planned, unit)} was planned"
        yield Flag("off plan", detail)
