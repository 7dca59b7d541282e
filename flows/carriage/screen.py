"""The live values: a panel on a terminal, and a line now and then in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, TextIO

from acquisition.store.status import Status, write_status
from flows.carriage.wording import listed, live_amounts, printable
from rigs.rig import Rig

_LOG_EVERY = {"towing": 3.0}
_STATUS_EVERY = 0.25
_WARN_EVERY = 5.0
_KEYS = {
    "armed": "Enter: take the zero   r: repeat the last run   s: skip this row   q: quit",
    "settling": "Enter: go on now   r: repeat the last run   s: skip this row   q: quit",
    "waiting": "Enter: the tow has begun   s: abort this run   q: quit after it",
    "towing": "Enter: the tow has ended   s: abort this run   q: quit after it",
    "closing": "Enter: do not wait   q: quit after this run",
}


def _key_hint(status: Status) -> str:
    if status.phase == "closing" and status.countdown is not None:
        return ""  # No key hurries a zero.
    if status.phase == "armed" and not status.next_id:
        return "r: repeat the last run   Enter: quit"
    return _KEYS.get(status.phase, "")


def _headline(status: Status) -> str:
    if status.phase in ("connecting", "armed", "settling"):
        where = f"row {status.next_id}" if status.next_id else ""
    else:
        where = f"run {status.run_id} at {status.time:.1f} s"
    countdown = "" if status.countdown is None else f" ({status.countdown:.0f} s)"
    parts = ("SIMULATED" * status.simulated, where, (status.message or status.phase) + countdown)
    return ": ".join(filter(None, parts))


def _troubles(status: Status) -> list[str]:
    troubles = [f"{role} is OVERLOADED" for role in status.overloaded]
    for name, health in status.instruments.items():
        if health.state != "ok":
            troubles.append(f"{name} is {health.state}: {health.text}")
        elif health.lost:
            troubles.append(f"{name} has lost {health.lost} frames")
    return troubles


class Screen:
    """A terminal or pipe that has gone away is ignored: that must not end a recording."""

    def __init__(self, rig: Rig, keys: bool = False) -> None:
        self._rig = rig
        self._keys = keys
        self._panel: Any = None
        self._logged: tuple[object, float] = (None, 0.0)
        self._warned: dict[str, float] = {}

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            console = Console(stderr=True)
            if console.is_interactive:
                self._panel = Live(
                    console=console, auto_refresh=False, transient=True, redirect_stdout=False
                )
                self._panel.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._panel:
            with suppress(OSError):
                self._panel.stop()

    def result(self, line: str) -> None:
        self._print(line, sys.stdout)

    def say(self, line: str) -> None:
        self._print(line, sys.stderr)

    def warn(self, line: str, about: str = "") -> None:
        """Warnings `about` the same thing come at most once in a few seconds."""
        if not about or time.monotonic() > self._warned.get(about, -_WARN_EVERY) + _WARN_EVERY:
            self._warned[about] = time.monotonic()
            self.say(f"warning: {line}")

    def _print(self, line: str, stream: TextIO) -> None:
        with suppress(OSError):
            if self._panel and stream.isatty():
                self._panel.console.print(
                    printable(line), markup=False, highlight=False, emoji=False, soft_wrap=True
                )
            else:
                print(printable(line), file=stream, flush=True)

    def show(self, status: Status) -> None:
        if self._panel:
            with suppress(OSError):
                self._panel.update(self._drawn(status), refresh=True)
            return
        state = (status.phase, status.message, status.run_id, status.overloaded)
        if state == self._logged[0] and time.monotonic() < self._logged[1]:
            return
        self._logged = (state, time.monotonic() + _LOG_EVERY.get(status.phase, 15.0))
        shown = live_amounts(status, self._rig.schema) if status.phase == "towing" else {}
        main = {n: text for n, text in shown.items() if self._rig.channels[n].role.use != "tap"}
        self.say("; ".join(filter(None, (_headline(status), listed(main), *_troubles(status)))))

    def _drawn(self, status: Status) -> Any:
        from rich.columns import Columns
        from rich.console import Group
        from rich.text import Text

        shown = live_amounts(status, self._rig.schema)
        width = max(map(len, self._rig.channels), default=0)
        cells = [
            Text(f"{name:<{width}} {shown.get(name, '-'):>14}", "red" * (name in status.overloaded))
            for name in self._rig.channels
        ]
        done = f"   [{status.done} of {status.planned} rows done]" if status.planned else ""
        return Group(
            Text(printable(_headline(status)) + done, "bold"),
            Columns(cells, padding=(0, 4)),
            *(Text(printable(trouble), "bold red") for trouble in _troubles(status)),
            Text(_key_hint(status) if self._keys else "", "dim"),
        )


@contextmanager
def publishing(campaign_folder: Path, latest: Callable[[], Status]) -> Iterator[None]:
    """Keeps the status file fresh from a thread of its own, whatever holds up the others."""
    over = threading.Event()

    def publish() -> None:
        while not over.wait(_STATUS_EVERY):
            write_status(campaign_folder, latest())

    thread = threading.Thread(target=publish, name="status", daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        write_status(campaign_folder, replace(latest(), phase="done", countdown=None, message=""))
