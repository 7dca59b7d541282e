"""Blocks, as they come, put together as signals."""

from collections.abc import Sequence

import numpy as np

from acquisition.instrument import Block, Channel
from acquisition.store.writer import end_to_end
from rigs.signals import Signal


def signals_from(channels: Sequence[Channel], blocks: Sequence[Block]) -> tuple[Signal, ...]:
    whole = end_to_end(blocks) or Block(np.empty(0), np.empty((0, len(channels))))
    signals = []
    for index, channel in enumerate(channels):
        mask = None if whole.overloaded is None else whole.overloaded[:, index].copy()
        mask = mask if mask is not None and mask.any() else None
        signals.append(Signal(*channel, whole.time, whole.values[:, index].copy(), mask))
    return tuple(signals)
