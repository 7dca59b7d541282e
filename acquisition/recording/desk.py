"""What passes between the operator and a recording session."""

import threading
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from acquisition.store import Event, Status
from rigs.campaign import Campaign
from rigs.plan import PlannedRun

Key = Literal["next", "skip", "repeat", "quit"]


@dataclass
class Desk:
    """Shared by the operator's thread and the session's, so that neither waits for the other.

    `news` receives each row as it comes up, events, messages, and the folder of each closed run.
    `attended` says that keys can come, and `confirm` that a key must precede each run.
    """

    attended: bool = False
    confirm: bool = False
    keys: deque[Key] = field(default_factory=deque)
    abort: threading.Event = field(default_factory=threading.Event)
    news: deque[PlannedRun | Event | Path | str] = field(default_factory=deque)
    status: Status = field(default_factory=lambda: Status("acquire", "connecting"))


@dataclass(frozen=True)
class Options:
    """`water_temperature` (K) is the operator's. Without `settle`, runs follow at once."""

    operator: str = ""
    water_temperature: float | None = None
    keep_bytes: bool = False
    settle: bool = True


def water_temperature(campaign: Campaign, planned: PlannedRun, typed: float | None) -> float | None:
    rigs_own = campaign.rig.settings.numbers.get("water.temperature")
    given = (typed, planned.values.get("water_temperature"), rigs_own)
    return next((float(each) for each in given if each is not None), None)
