"""Keeps a second recorder off a campaign, and off instruments that another campaign is using."""

import hashlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from acquisition.recording.instruments import RigInstrument
from rigs.errors import InputError


def _lock_of(address: str) -> Path:
    folder = Path(tempfile.gettempdir()) / "towtank-locks"
    with suppress(FileExistsError):
        folder.mkdir()
        folder.chmod(0o777)  # Operators with logins of their own share the instruments.
    port = os.path.realpath(address) if address.startswith("/") else address.strip()
    return folder / f"{hashlib.sha256(port.casefold().encode()).hexdigest()[:24]}.lock"


@contextmanager
def _holding(path: Path, what: str, campaign_folder: Path) -> Iterator[None]:
    lock, note = FileLock(path, timeout=0, mode=0o666, thread_local=False), path.with_suffix(".by")
    try:
        lock.acquire()
    except Timeout:
        holder = "another towtank"
        with suppress(OSError):
            holder += f" ({note.read_text('utf-8', 'replace')})"
        raise InputError(f"{what} is in use by {holder}. Let it finish, or stop it.") from None
    try:
        with suppress(OSError):
            note.unlink(missing_ok=True)
            with note.open("x", encoding="utf-8", errors="replace") as file:
                file.write(f"process {os.getpid()}, campaign {campaign_folder.resolve()}")
        yield
    finally:
        with suppress(OSError):
            note.unlink()
        lock.release()


@contextmanager
def rig_lock(campaign_folder: Path, real: Iterable[RigInstrument]) -> Iterator[None]:
    """The operating system releases it if the process dies. Simulated instruments need none."""
    wanted = {campaign_folder / ".acquire.lock": str(campaign_folder)}
    for instrument in real:
        address = instrument.settings.address
        wanted[_lock_of(address)] = f"{instrument.name} at {address}"
    with ExitStack() as stack:
        for path, what in wanted.items():
            stack.enter_context(_holding(path, what, campaign_folder))
        yield
