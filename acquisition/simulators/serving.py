"""Puts a simulator on a real pseudo-terminal or loopback socket, for any client to talk to."""

import contextlib
import os
import select
import socket
import sys
import threading
from typing import Self

from acquisition.instrument import Simulator

_TICK = 0.002


class _Server:
    """Runs the simulator, which must be on the real clock, in a thread. Closing pulls the cable.

    Hold `lock` to change the simulator from another thread.
    """

    address: str

    def __init__(self, simulator: Simulator) -> None:
        self.simulator = simulator
        self.lock = threading.Lock()
        self._unsent = bytearray()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name=self.address, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        raise NotImplementedError

    def _exchange(self, received: bytes) -> None:
        with self.lock:
            if received:
                self.simulator.receive(received)
            self._unsent += self.simulator.transmit()


class PtyServer(_Server):
    """`address` is the serial port to open; it ignores the baud rate and refuses parity.

    Bytes beyond `backlog` that the client has not taken are lost.
    """

    _backlog: int
    _ours: int
    _theirs: int

    def __init__(self, simulator: Simulator, backlog: int = 2**22) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals.")
        import tty

        self._backlog = backlog
        # The client's end stays open here too, or the pty would hang up between clients.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.address = os.ttyname(self._theirs)
        super().__init__(simulator)

    def _serve(self) -> None:
        try:
            while not self._closing.is_set():
                writing = [self._ours] if self._unsent else []
                readable, _, _ = select.select([self._ours], writing, [], _TICK)
                self._exchange(os.read(self._ours, 4096) if readable else b"")
                with contextlib.suppress(BlockingIOError):
                    while self._unsent:
                        del self._unsent[: os.write(self._ours, self._unsent[:65_536])]
                del self._unsent[self._backlog :]
        finally:
            os.close(self._ours)
            os.close(self._theirs)


class SocketServer(_Server):
    """Takes one client at a time, on loopback. `address` is `host:port`."""

    def __init__(self, simulator: Simulator, port: int = 0) -> None:
        self._listener = socket.create_server(("127.0.0.1", port))
        self.port: int = self._listener.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        super().__init__(simulator)

    def _serve(self) -> None:
        with self._listener:
            while not self._closing.is_set():
                if select.select([self._listener], [], [], 0.02)[0]:
                    with contextlib.suppress(OSError), self._listener.accept()[0] as client:
                        self._talk_to(client)

    def _talk_to(self, client: socket.socket) -> None:
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while not self._closing.is_set():
            received = b""
            if select.select([client], [], [], _TICK)[0] and not (received := client.recv(4096)):
                return
            self._exchange(received)
            with contextlib.suppress(BlockingIOError):
                while self._unsent:
                    del self._unsent[: client.send(self._unsent[:65_536])]
