"""The run in progress, followed through its files. The recorder never waits for this."""

import math
import threading
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.store import Status, StoredRun, Tail, open_run, read_status, run_folders
from flows.monitor.encoding import trace
from flows.monitor.watching import described
from flows.report.envelope import Envelope, envelope
from flows.report.units import fixed_unit
from rigs.campaign import Campaign
from rigs.converting import to_si
from rigs.errors import InputError
from rigs.signals import Signal

SHOWN_BINS, _KEPT_BINS = 400, 30_000
_FINEST = 0.025  # s


class History:
    """A growing signal in a bounded number of bins, so that a long run costs no more to show."""

    def __init__(self) -> None:
        self._bins = np.empty((4, 0))

    def add(self, signal: Signal) -> None:
        if not len(signal.values):
            return
        start, end = float(signal.times[0]), float(signal.times[-1])
        count = min(math.ceil((end - start) / _FINEST) or 1, _KEPT_BINS)
        self._bins = np.hstack([self._bins, envelope(signal, start, end, count)[1:]])
        if self._bins.shape[1] > _KEPT_BINS:
            self._bins = np.array(self.between(self.start, end, _KEPT_BINS // 2)[1:])

    @property
    def start(self) -> float:
        return float(self._bins[0, 0]) if self._bins.size else math.inf

    def between(self, start: float, end: float, bins: int) -> Envelope:
        low, mean, high = (
            envelope(Signal("", "", self._bins[0], levels), start, end, bins)
            for levels in self._bins[1:]
        )
        return mean._replace(low=low.low, high=high.high)


class _Followed:
    def __init__(self, campaign: Campaign, run: StoredRun) -> None:
        self.campaign, self.run = campaign, run
        self.histories = {name: History() for name in campaign.rig.channels}
        self.zeros: dict[str, float] = {}
        self._tail = Tail(run, [channel.source for channel in campaign.rig.channels.values()])

    def catch_up(self) -> None:
        campaign = self.campaign
        signals = to_si(campaign.rig, campaign.calibrations, self.run.started, self._tail.read())
        for name, signal in signals.items():
            self.histories[name].add(signal)


def _reading(value: float, size: float) -> str:
    """Four digits of the largest value so far, so that the decimal point stands still."""
    if not math.isfinite(value):
        return "–"
    decimals = min(max(3 - math.floor(math.log10(size)), 0), 5) if size else 3
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


class Live:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._followed: _Followed | None = None
        self._sizes: dict[str, float] = {}

    def _follow(self, campaign: Campaign, run_id: str) -> _Followed | None:
        known = self._followed
        if known is None or known.run.id != run_id or known.campaign.rig.text != campaign.rig.text:
            folder = next((f for f in run_folders(campaign.runs_folder) if f.name == run_id), None)
            self._followed = _Followed(campaign, open_run(folder)) if folder else None
        if self._followed:
            self._followed.catch_up()
        return self._followed

    def _readouts(self, campaign: Campaign, status: Status) -> list[dict[str, Any]]:
        readouts = []
        for name, channel in campaign.rig.channels.items():
            unit = fixed_unit(name, channel.role.unit)
            value = unit.of(status.values.get(name, math.nan) - status.zeros.get(name, 0.0))
            size = self._sizes[name] = float(np.fmax(self._sizes.get(name, 0.0), abs(value)))
            readouts.append(
                {
                    "role": name,
                    "use": channel.role.use,
                    "unit": unit.label,
                    "text": "–" if status.stale else _reading(value, size),
                    "overloaded": name in status.overloaded,
                }
            )
        return readouts

    def _traces(
        self, campaign: Campaign, status: Status, roles: Sequence[str], last: float | None
    ) -> dict[str, Any]:
        followed = self._follow(campaign, status.run_id) if status.run_id else None
        if followed is None:
            return {}
        followed.zeros |= status.zeros  # They outlast the run, whose trace is still shown.
        histories = followed.histories
        first = min((history.start for history in histories.values()), default=math.inf)
        if not first < status.time:
            return {}
        # The span grows by steps, so that the bins stand still between them.
        first = 0.0 if 0 < first < 1 else first
        start = first if last is None else max(first, math.ceil(status.time) - last)
        step = 10 * 2 ** max(0, math.floor(math.log2(max(status.time - start, 1) / 40)))
        length = last or step * math.ceil((status.time - start) / step)
        count = max(math.ceil(SHOWN_BINS * (status.time - start) / length), 1)
        traces = []
        for name in (name for name in histories if name in roles):
            bins = histories[name].between(start, start + count * length / SHOWN_BINS, count)
            unit = fixed_unit(name, campaign.rig.channels[name].role.unit)
            traces.append(trace(name, bins, unit, followed.zeros.get(name, 0.0)))
        return {"span": (start, start + length), "traces": traces}

    def view(
        self, campaign: Campaign | None, roles: Sequence[str], last: float | None = None
    ) -> dict[str, Any]:
        """The status, with the traces of `roles` over the whole run or its `last` seconds."""
        status = read_status(self._folder)
        view: dict[str, Any] = {"status": None, "readouts": [], "traces": [], "problem": ""}
        if status is None:
            return view
        view["status"] = {k: v for k, v in asdict(status).items() if k not in ("values", "zeros")}
        if campaign is not None:
            with self._lock:
                view["readouts"] = self._readouts(campaign, status)
                try:
                    view |= self._traces(campaign, status, roles, last)
                except (InputError, OSError) as error:
                    self._followed, view["problem"] = None, described(error, self._folder)
        return view
