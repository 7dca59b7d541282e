"""Requests and replies, one at a time, without keeping the recorder waiting.

An exchange that may have to wait is a generator: it yields None while the reply is not there,
and returns its result. `Dialogue.wait_for` runs one to its end; `Resumable` runs a step a read.
"""

from collections.abc import Callable, Generator, Iterator
from typing import TypeVar

import numpy as np

from acquisition.clock import Clock
from acquisition.instrument import Block, InstrumentError, Link

T = TypeVar("T")
Waiting = Generator[None, None, T]

_PATIENCE = 0.1
_LONGEST_REPLY = 2**22


def no_samples(channels: int, lost: int = 0, *notes: str) -> Block:
    return Block(np.empty(0), np.empty((0, channels)), None, lost, notes)


def shown(reply: bytes | bytearray | str) -> str:
    """The start of a reply, safe to print."""
    text = reply if isinstance(reply, str) else reply.decode("latin-1")
    return ascii(text[:80]) + ("..." if len(text) > 80 else "")


class Dialogue:
    """`heard` holds the bytes that have come since the last request and were not taken."""

    def __init__(self, link: Link, clock: Clock) -> None:
        self.link = link
        self.clock = clock
        self.heard = bytearray()

    def drain(self, quiet: float = 0.05, limit: float = 5.0) -> bytes:
        """Everything that comes until the line has been quiet for `quiet` seconds."""
        deadline = self.clock.now() + limit
        drained = bytearray()
        while data := self.link.read(quiet):
            drained += data
            del drained[:-_LONGEST_REPLY]
            if self.clock.now() > deadline:
                raise InstrumentError(
                    f"it keeps sending when it should be quiet: {shown(data)}. "
                    "Check that `address` leads to this instrument, and the line settings."
                )
        return bytes(drained)

    def asking(
        self, request: bytes, take: Callable[[bytearray], T | None], timeout: float
    ) -> Waiting[T | None]:
        """The reply that `take` finds among the bytes heard, or None after `timeout` seconds."""
        # What came before the request cannot be its reply.
        for _ in range(100):
            if not self.link.read(0):
                break
        self.heard.clear()
        self.link.write(request)
        asked = self.clock.now()
        while True:
            waited = self.clock.now() - asked
            data = self.link.read(max(_PATIENCE - waited, 0))
            self.heard += data
            if data and (reply := take(self.heard)) is not None:
                return reply
            # Bytes that are ready are read first: it may be this computer that was held up.
            overdue = waited > (2 * timeout if data else timeout)
            if overdue or len(self.heard) > _LONGEST_REPLY:
                return None
            if not data:
                yield

    def wait_for(self, exchange: Waiting[T]) -> T:
        try:
            while True:
                next(exchange)
                self.clock.sleep(0.01)
        except StopIteration as end:
            return end.value


class Resumable:
    """Makes a driver's `read` out of an endless generator of blocks."""

    def __init__(self, channels: int) -> None:
        self._nothing = no_samples(channels)
        self._blocks: Iterator[Block | None] = iter(())

    def begin(self, blocks: Iterator[Block | None]) -> None:
        self._blocks = blocks

    def end(self) -> None:
        self._blocks = iter(())

    def read(self) -> Block:
        try:
            return next(self._blocks) or self._nothing
        except StopIteration:
            raise InstrumentError("it is not measuring. Start it again.") from None
