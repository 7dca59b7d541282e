"""Cuts a byte stream into binary frames of one size, and finds them again after damage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]


class Mark(NamedTuple):
    """In every frame, the byte at `offset` and-ed with `mask` is `value`."""

    offset: int
    value: int
    mask: int = 0xFF


class Stretch(NamedTuple):
    """Frames that follow one another, a row each, and the bytes that were skipped before them."""

    skipped: int
    frames: Bytes


class FrameCutter:
    """For frames with no checksum and no escaping, whose data can look like their marks.

    A frame counts only once the head of the next is seen in its place, since the tail of a
    shortened frame can look right by chance. The stream must begin at a frame, or with junk.
    """

    def __init__(self, size: int, head: Sequence[Mark], tail: Sequence[Mark]) -> None:
        self.size = size
        self._marks = [*head, *tail, *(mark._replace(offset=mark.offset + size) for mark in head)]
        self._reach = max(mark.offset for mark in self._marks) + 1
        self._rest = b""
        self._skipped = 0

    @property
    def whole_frames_waiting(self) -> int:
        return len(self._rest) // self.size

    def cut(self, data: bytes) -> list[Stretch]:
        stream = np.frombuffer(self._rest + data, np.uint8)
        size, places = self.size, len(stream) - self._reach + 1
        stretches = []
        at = 0
        sound: NDArray[np.bool_] | None = None
        while at < places:
            if self._skipped:
                if sound is None:
                    sound = self._sound(stream, places, 1)
                    ways_in = self._ways_in(sound)
                later = np.searchsorted(ways_in, at)
                if later == len(ways_in):
                    undecided = max(at, places - 3 * size)
                    self._skipped += undecided - at
                    at = undecided
                    break
                self._skipped += int(ways_in[later]) - at
                at = int(ways_in[later])
            row = self._sound(stream, places, size) if sound is None else sound[at::size]
            count = len(row) if row.all() else int(row.argmin())
            if count:
                frames = stream[at : at + count * size].reshape(count, size)
                stretches.append(Stretch(self._skipped, frames))
                at, self._skipped = at + count * size, 0
            if count < len(row):
                at, self._skipped = at + 1, 1
        self._rest = stream[at:].tobytes()
        return stretches

    def _sound(self, stream: Bytes, places: int, step: int) -> NDArray[np.bool_]:
        """For every `step`th place, whether a frame seems to start there."""
        sound = np.ones(-(-places // step), bool)
        for offset, value, mask in self._marks:
            sound &= stream[offset : offset + places : step] & mask == value
        return sound

    def _ways_in(self, sound: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The places where two frames in a row start, and nothing that overlaps them seems to."""
        starts = np.flatnonzero(sound)
        gaps = np.diff(starts, append=len(sound) + self.size)
        alone = np.append(gaps[:-1] == self.size, False)[: len(starts)]
        alone[:-1] &= gaps[1:] >= self.size
        return starts[alone & (starts + 2 * self.size <= len(sound))]
