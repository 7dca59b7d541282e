"""Whether a run is being recorded now: a lock that the operating system drops with its process.

filelock cannot look without taking the lock, so two onlookers would mistake each other for a
recorder, and it cannot look at all in a read-only folder.
"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

LOCK = ".recording"

if sys.platform == "win32":
    import msvcrt

    def _take(file: BinaryIO) -> None:
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

    def _look(file: BinaryIO) -> None:
        file.read(1)  # Windows refuses to read a locked byte.

    _HELD = PermissionError
else:
    import fcntl

    def _take(file: BinaryIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _look(file: BinaryIO) -> None:
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)

    _HELD = BlockingIOError


def hold(folder: Path) -> BinaryIO:
    """Mark the run as live until the file that is returned is closed."""
    file = (folder / LOCK).open("w+b", buffering=0)
    with suppress(OSError):  # A file system without locks is no reason to lose a run.
        file.write(b"\n")
        file.seek(0)
        _take(file)
    return file


def is_live(folder: Path) -> bool:
    with suppress(OSError), (folder / LOCK).open("rb", buffering=0) as file:
        try:
            _look(file)
        except _HELD:
            return True
    return False
