"""Samples as an Arrow IPC file that grows batch by batch, each batch with its CRC.

The columns are the time, the channels, and words of overload bits. Arrays cross between Arrow and
numpy as plain buffers, because pyarrow's own conversions import pandas.
"""

import io
import math
import zlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acquisition.instrument import Channel
from rigs.signals import Floats, Mask, Signal

Columns = list[NDArray[Any]]

_BITS = 32
_MAGIC = b"ARROW1\0\0"
_MESSAGE = b"\xff\xff\xff\xff"
_DTYPES = {"double": np.float64, "float": np.float32, "uint32": np.uint32}


def _crc(columns: Iterable[NDArray[Any]]) -> bytes:
    crc = 0
    for column in columns:
        crc = zlib.crc32(column.data, crc)
    return b"%08x" % crc


def overload_words(masks: Sequence[Mask | None], rows: int) -> Columns:
    words = [np.zeros(rows, np.uint32) for _ in range(0, len(masks), _BITS)]
    for index, mask in enumerate(masks):
        if mask is not None and mask.any():
            words[index // _BITS][mask] |= np.uint32(1 << index % _BITS)
    return words


class Encoder:
    """Gives the bytes to append to a stream's file. The first batch fixes each column's type."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = channels
        self._sink = io.BytesIO()
        self._writer: Any = None
        self._schema: Any = None

    def batch(self, time: Floats, values: Sequence[Floats], masks: Sequence[Mask | None]) -> bytes:
        import pyarrow as pa

        columns = [time, *values, *overload_words(masks, len(time))]
        if self._writer is None:
            titles = [f"{name} [{unit}]" if unit else name for name, unit in self._channels]
            words = [f"overloaded_{n + 1}" for n in range(len(columns) - len(values) - 1)]
            names: dict[str, None] = {}
            for name in ("time [s]", *titles, *words):
                while name in names:
                    name += "'"
                names[name] = None
            types = [
                pa.float64(),
                *(pa.float32() if v.dtype == np.float32 else pa.float64() for v in values),
                *(pa.uint32() for _ in words),
            ]
            self._schema = pa.schema(zip(names, types, strict=True))
            self._writer = pa.ipc.new_file(self._sink, self._schema)
        types = self._schema.types
        columns = [
            np.ascontiguousarray(column, _DTYPES[str(kind)])
            for column, kind in zip(columns, types, strict=True)
        ]
        arrays = [
            pa.Array.from_buffers(kind, len(time), [None, pa.py_buffer(column)])
            for column, kind in zip(columns, types, strict=True)
        ]
        batch = pa.RecordBatch.from_arrays(arrays, schema=self._schema)
        self._writer.write_batch(batch, custom_metadata={b"crc32": _crc(columns)})
        return self._taken()

    def footer(self) -> bytes:
        if self._writer is not None:
            self._writer.close()
        return self._taken()

    def _taken(self) -> bytes:
        data = self._sink.getvalue()
        self._sink.seek(0)
        self._sink.truncate()
        return data


def _as_numpy(array: Any) -> NDArray[Any]:
    dtype = _DTYPES[str(array.type)]
    return (
        np.frombuffer(array.buffers()[1], dtype, len(array)) if len(array) else np.empty(0, dtype)
    )


def _one_thread() -> Any:
    import pyarrow as pa

    return pa.ipc.IpcReadOptions(use_threads=False)


def read_finished(data: Any, wanted: Sequence[int]) -> dict[int, NDArray[Any]] | None:
    """Columns, by position, of a file known to be intact. None if it was left without a footer."""
    import pyarrow as pa

    if bytes(data[-6:]) != _MAGIC[:6] or len(data) <= len(_MAGIC):
        return None
    table = pa.ipc.open_file(pa.py_buffer(data), options=_one_thread()).read_all()
    columns = table.select(wanted).combine_chunks().columns
    return {index: _as_numpy(each.chunk(0)) for index, each in zip(wanted, columns, strict=True)}


class Decoded(NamedTuple):
    """`used` bytes need not be given again; `holes` counts damaged stretches within them."""

    batches: list[Columns]
    used: int
    holes: int


class Decoder:
    """Reads the whole batches of a file that may be growing, cut off or damaged."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._width = 1 + len(channels) + math.ceil(len(channels) / _BITS)
        self._schema = b""

    def decode(self, data: bytes) -> Decoded:
        position = 0
        if not self._schema:
            position = len(_MAGIC) + 8 + int.from_bytes(data[12:16], "little")
            if len(data) < position:
                return Decoded([], 0, 0)
            self._schema = data[len(_MAGIC) : position]
        batches, used, holes = [], position, 0
        while 0 <= position < len(data):
            if found := self._batch(memoryview(data)[position:]):
                batches.append(found[0])
                holes += position > used
                used = position = position + found[1]
            else:
                position = data.find(_MESSAGE, position + 1)
        return Decoded(batches, used, holes)

    def _batch(self, data: memoryview) -> tuple[Columns, int] | None:
        """The good batch with which `data` begins, and its size."""
        import pyarrow as pa

        try:
            source = pa.BufferReader(pa.py_buffer(data))
            pa.ipc.read_message(source)
            # Only a stream reader gives a batch's custom metadata.
            reader = pa.ipc.open_stream(self._schema + data[: source.tell()], options=_one_thread())
            batch, metadata = reader.read_next_batch_with_custom_metadata()
            batch.validate()
            columns = [_as_numpy(column) for column in batch.columns]
            sound = len(columns) == self._width and metadata[b"crc32"] == _crc(columns)
        except (
            StopIteration,
            EOFError,
            pa.ArrowException,
            OSError,
            ValueError,
            KeyError,
            TypeError,
        ):
            return None
        return (columns, source.tell()) if sound else None


def columns_needed(channels: Sequence[Channel], picked: Sequence[int]) -> list[int]:
    words = {1 + len(channels) + index // _BITS for index in picked}
    return [0, *(1 + index for index in picked), *sorted(words)]


def joined(batches: Sequence[Columns], wanted: Sequence[int]) -> dict[int, NDArray[Any]]:
    """Columns, by position, of batches laid end to end."""
    if not batches:
        return {index: np.empty(0) for index in wanted}
    return {index: np.concatenate([batch[index] for batch in batches]) for index in wanted}


def signals_of(
    channels: Sequence[Channel], picked: Sequence[int], columns: dict[int, NDArray[Any]]
) -> list[Signal]:
    words = {index: columns[1 + len(channels) + index] for index in {i // _BITS for i in picked}}
    raised = {i: int(np.bitwise_or.reduce(w)) if len(w) else 0 for i, w in words.items()}
    signals = []
    for index in picked:
        word, bit = index // _BITS, 1 << index % _BITS
        overloaded = (words[word] & bit) != 0 if raised[word] & bit else None
        signals.append(Signal(*channels[index], columns[0], columns[1 + index], overloaded))
    return signals
