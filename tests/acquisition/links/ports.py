import contextlib
import sys

import pytest

from acquisition.simulators.serving import PtyServer, SocketServer


@pytest.fixture
def closing():
    """Closes what it is given when the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda thing: stack.enter_context(contextlib.closing(thing))


@pytest.fixture
def serve(closing):
    def start(kind, simulator, **options):
        if kind == "pty" and sys.platform == "win32":
            pytest.skip("Windows has no pseudo-terminals")
        return closing({"pty": PtyServer, "socket": SocketServer}[kind](simulator, **options))

    return start
