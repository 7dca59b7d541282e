"""Raw signals to SI signals by role, through a channel's scale or the calibration in force."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rigs.calibrations import Calibration, Line, in_force
from rigs.channels import Channel, between
from rigs.errors import InputError
from rigs.rig import Rig
from rigs.signals import Recording, Signal
from rigs.units import Conversion

_AS_IT_IS = Conversion(1.0)


@dataclass(frozen=True, eq=False)
class Converted:
    """A channel in SI, with how it was got.

    With a calibration, `raw` holds the signals that its slopes multiply, each with the conversion
    to the calibration's raw unit, and `load` takes the line's own unit to the channel's SI value.
    """

    channel: Channel
    signal: Signal
    recorded_unit: str
    calibration: Calibration | None = None
    line: Line | None = None
    raw: tuple[tuple[Signal, Conversion], ...] = ()
    load: Conversion = _AS_IT_IS


def calibrations_in_force(
    rig: Rig, calibrations: Sequence[Calibration], moment: datetime
) -> dict[str, Calibration]:
    """By channel name, for the channels that name a calibration."""
    found = {}
    for name, channel in rig.channels.items():
        if channel.calibration:
            try:
                found[name] = in_force(calibrations, channel.calibration, moment)
            except InputError as error:
                raise InputError(f"{rig.path}: [channels.{name}] calibration: {error}") from None
    return found


def _direct(channel: Channel, raw: Signal) -> Converted:
    factor, offset = channel.direct_conversion(raw.unit)
    values = np.multiply(raw.values, factor, dtype=float)
    if offset:
        values += offset
    signal = Signal(channel.name, channel.role.unit, raw.times, values, raw.overloaded)
    return Converted(channel, signal, raw.unit)


def _on_time_base(signal: Signal, own: Signal) -> Signal:
    if signal.time is own.time or np.array_equal(signal.times, own.times):
        return signal
    if not len(signal.values):
        return Signal(signal.name, signal.unit, own.time, np.full(len(own.values), np.nan))
    values = np.interp(own.times, signal.times, signal.values, left=np.nan, right=np.nan)
    overloaded = None
    if signal.overloaded is not None:
        overloaded = np.interp(own.times, signal.times, signal.overloaded) > 0
    return Signal(signal.name, signal.unit, own.time, values, overloaded)


def _calibrated(
    rig: Rig, channel: Channel, own: Signal, calibration: Calibration, recording: Recording
) -> Converted:
    line, roles = calibration.line_for(channel.name)
    raw = []
    for role in roles:
        if role not in rig.channels:
            raise InputError(f"{calibration.file} needs the channel {role}. Add it to the rig.")
        other = rig.channels[role]
        signal = _on_time_base(recording.signal(other.source), own)
        unit = signal.unit if other.unit is None else other.unit
        raw.append((signal, between(unit, calibration.raw_unit)))
    load = channel.scaled_from(line.unit)
    values, overloaded, constant = None, None, line.intercept
    for slope, (signal, convert) in zip(line.slopes, raw, strict=True):
        if slope:
            part = np.multiply(signal.values, load.factor * slope * convert.factor, dtype=float)
            values = part if values is None else np.add(values, part, out=values)
            constant += slope * convert.offset
            if signal.overloaded is not None:
                overloaded = signal.overloaded | (False if overloaded is None else overloaded)
    assert values is not None
    values += load.to_si(constant)
    signal = Signal(channel.name, channel.role.unit, own.times, values, overloaded)
    return Converted(channel, signal, own.unit, calibration, line, tuple(raw), load)


def convert(
    rig: Rig, calibrations: Mapping[str, Calibration], recording: Recording
) -> dict[str, Converted]:
    """Each of the rig's channels that the recording holds. `calibrations` are by channel name."""
    converted = {}
    for name, channel in rig.channels.items():
        if (raw := recording.find(channel.source)) is None:
            continue
        try:
            if name in calibrations:
                converted[name] = _calibrated(rig, channel, raw, calibrations[name], recording)
            else:
                converted[name] = _direct(channel, raw)
        except InputError as error:
            mend = (
                "If the recording is calibrated already, take the calibration line out."
                if name in calibrations
                else "Raw signals need a calibration or a scale."
            )
            raise InputError(
                f"{rig.path}: [channels.{name}] reads {raw.name!r}: {error} {mend} "
                'If the recorded unit is wrong or absent, set unit = "..." there.'
            ) from None
    return converted


def to_si(
    rig: Rig, calibrations: Sequence[Calibration], moment: datetime, recording: Recording
) -> dict[str, Signal]:
    """The recording's signals by role, calibrated as at `moment` but not zeroed."""
    converted = convert(rig, calibrations_in_force(rig, calibrations, moment), recording)
    return {name: each.signal for name, each in converted.items()}
