"""Single keys from the terminal, without waiting for them."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from acquisition.recording.desk import Key

_MEANINGS: dict[str, Key] = {
    "\n": "next",
    "\r": "next",
    "s": "skip",
    "r": "repeat",
    "q": "quit",
}

if sys.platform == "win32":
    import msvcrt

    def _in_front() -> bool:
        return sys.stderr.isatty()  # NUL passes for a terminal as standard input.

    @contextmanager
    def _typing() -> Iterator[Callable[[], str]]:
        def typed() -> str:
            # All that waits: Delete, Insert and Page Down come as a prefix and then S, R and Q.
            keys = b""
            while msvcrt.kbhit():
                keys += msvcrt.getch()
            return keys.decode("latin-1")

        yield typed
else:
    import select
    import termios
    import tty

    def _in_front() -> bool:
        # A job in the background would be stopped as soon as it touched the terminal.
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()

    @contextmanager
    def _typing() -> Iterator[Callable[[], str]]:
        terminal = sys.stdin.fileno()

        def typed() -> str:
            with suppress(OSError):
                if _in_front() and select.select([terminal], [], [], 0)[0]:
                    return os.read(terminal, 64).decode("latin-1")
            return ""

        usual = termios.tcgetattr(terminal)
        tty.setcbreak(terminal)
        try:
            yield typed
        finally:
            with suppress(termios.error):
                termios.tcsetattr(terminal, termios.TCSAFLUSH, usual)


def has_terminal() -> bool:
    try:
        return sys.stdin.isatty() and _in_front()
    except (AttributeError, OSError, ValueError):
        return False


@contextmanager
def keyboard(attended: bool) -> Iterator[Callable[[], Key | None]]:
    """Gives the key pressed since the last look. A bouncing key counts once; arrows not at all."""
    if not attended:
        yield lambda: None
        return
    with _typing() as typed:
        yield lambda: _MEANINGS.get(typed()[:1].lower())
