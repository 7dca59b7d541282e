"""A rig's scales and calibrations as one linear map, between raw channels and roles in SI."""

from collections.abc import Mapping, Sequence

import numpy as np

from acquisition.instrument import Channel
from rigs.calibrations import Calibration
from rigs.converting import convert
from rigs.errors import InputError
from rigs.rig import Rig
from rigs.signals import Floats, Mask, Recording, Signal


class Scaling:
    """SI values of `roles` = matrix x raw values of `channels` + constant.

    The map is read off the reduction's own conversion, by giving it one raw unit at a time.
    """

    def __init__(
        self, rig: Rig, calibrations: Mapping[str, Calibration], channels: Sequence[Channel]
    ) -> None:
        self.channels = tuple(channels)
        self._rig = rig
        time = np.arange(len(channels) + 1.0)
        probes = np.eye(len(channels), len(time), 1)
        signals = (
            Signal(*channel, time, row) for channel, row in zip(channels, probes, strict=True)
        )
        recording = Recording(str(rig.path), tuple(signals))
        converted = convert(rig, calibrations, recording)
        self.roles = tuple(converted)
        answers = np.array([each.signal.values for each in converted.values()]).reshape(
            -1, len(time)
        )
        self._constant = answers[:, 0]
        self._matrix = answers[:, 1:] - answers[:, :1]
        self._used = self._matrix != 0
        self._own = [
            recording.signals.index(recording.signal(each.channel.source))
            for each in converted.values()
        ]

    def to_si(self, raw: Floats) -> Floats:
        """One value for each channel to one for each role; NaN spreads only where it is used."""
        return np.where(self._used, self._matrix * raw, 0.0).sum(axis=1) + self._constant

    def spread(self, raw: Floats) -> Floats:
        """Standard deviations by channel to those by role, taking the channels as independent."""
        return np.sqrt(self._matrix**2 @ raw**2)

    def affected(self, channels: Mask) -> Mask:
        """Which roles depend on any of these channels."""
        return (self._used & channels).any(axis=1)

    def to_raw(self, si: Floats, *, differences: bool = False) -> dict[str, Floats]:
        """Rows by role to rows by channel name. Of roles that share a source, the first sets it."""
        rows = [row for row, own in enumerate(self._own) if own not in self._own[:row]]
        columns = [self._own[row] for row in rows]
        try:
            inverse = np.linalg.inv(self._matrix[np.ix_(rows, columns)])
        except np.linalg.LinAlgError:
            raise InputError(
                f"{self._rig.path}: the calibrations cannot tell the channels apart, so they "
                "cannot be simulated. Check the slopes of the cross-talk matrix."
            ) from None
        raw = inverse @ (si if differences else si - self._constant[:, None])[rows]
        return {self.channels[column].name: row for column, row in zip(columns, raw, strict=True)}
