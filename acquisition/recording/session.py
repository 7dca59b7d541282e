"""Working through the plan: arm, zero, tow, zero, settle."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, Protocol

from acquisition.clock import Clock
from acquisition.instrument import Link
from acquisition.recording.bank import Bank
from acquisition.recording.instruments import RigInstrument, connect_really
from acquisition.recording.live import LiveValues
from acquisition.recording.motion import CARRIAGE, Motion, is_zeroed, rest_levels
from acquisition.recording.recorder import Recorder, disk_failure
from acquisition.recording.settings import recording_settings
from acquisition.store.journal import Event
from acquisition.store.records import Start
from acquisition.store.status import Phase, Status
from rigs.campaign import Campaign
from rigs.converting import calibrations_in_force
from rigs.errors import InputError
from rigs.plan import PlannedRun

Key = Literal["next", "skip", "repeat", "quit"]

_LATENESS = 1.5  # A drive has been moving for up to this long before its live value shows it.
_CONFIRM = 0.5
_TIME_TO_CONNECT = 60.0
_SETTLE, _SETTLE_SIMULATED = 120.0, 5.0


class Simulation(Protocol):
    """Stands in for the instruments, and for the people who run the carriage."""

    def connect(self, instrument: RigInstrument) -> Link: ...

    def prepare(self, planned: PlannedRun, water_temperature: float | None) -> None: ...

    def tow(self) -> float:
        """Start the drives; gives the seconds until they stand still again."""


@dataclass
class Desk:
    """Between the operator's thread and the session's, so that neither waits for the other.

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
    """`water_temperature` (K) is the operator's. `settle` false leaves out the waits between runs."""

    operator: str = ""
    water_temperature: float | None = None
    keep_bytes: bool = False
    settle: bool = True


class _Stop(Exception):
    """Ends the session, and aborts the run if one is open."""


def water_temperature(campaign: Campaign, planned: PlannedRun, typed: float | None) -> float | None:
    rigs_own = campaign.rig.settings.numbers.get("water.temperature")
    given = (typed, planned.values.get("water_temperature"), rigs_own)
    return next((float(each) for each in given if each is not None), None)


class Session:
    """The caller holds the rig's lock. `done` names the rows of the plan that are recorded."""

    def __init__(
        self,
        campaign: Campaign,
        instruments: Sequence[RigInstrument],
        clock: Clock,
        desk: Desk,
        options: Options,
        simulation: Simulation | None = None,
        done: Sequence[str] = (),
    ) -> None:
        self._campaign, self._rig = campaign, campaign.rig
        self._clock, self._desk, self._options = clock, desk, options
        self._simulation = simulation
        self.done = set(done)
        self._settings = recording_settings(self._rig)
        self._levels = rest_levels(self._rig, campaign.plan, self._settings)
        calibrations = calibrations_in_force(self._rig, campaign.calibrations, datetime.now(UTC))
        self._copies = {
            each.file: (campaign.calibrations_folder / each.file).read_bytes()
            for each in calibrations.values()
        }
        connect = simulation.connect if simulation else connect_really
        self._bank = Bank(instruments, connect, clock, options.keep_bytes)
        live = LiveValues(self._rig, calibrations, {i.name: i.channels for i in instruments})
        self._recorder = Recorder(self._bank, live, desk.news.append)
        self._row = PlannedRun("")
        self._motion = self._motion_of(self._row)
        self._values: dict[str, float] = {}
        self._run_id, self._run_time = "", 0.0
        self._open = self._last_run = False
        self._all_known = 0.0

    def record(self, rows: Sequence[PlannedRun]) -> Iterator[Path]:
        """Record these rows, giving each run's folder as it closes."""
        self._check_can_end(rows)
        queue = deque(rows)
        previous: PlannedRun | None = None
        calm_at = -math.inf
        with self._bank:
            try:
                self._connect(first=True)
                while (queue or (previous and self._desk.confirm)) and not self._last_run:
                    self._come_to(queue[0] if queue else PlannedRun(""))
                    key = self._await_turn(calm_at, can_repeat=previous is not None)
                    if key == "repeat" and previous:
                        queue.appendleft(previous)
                    elif not queue:
                        break
                    elif key == "skip":
                        queue.popleft()
                    elif folder := self._run():
                        previous = queue.popleft()
                        calm_at = self._clock.now() + self._settling(previous)
                        yield folder
            except _Stop:
                pass

    def _check_can_end(self, rows: Sequence[PlannedRun]) -> None:
        for row in () if self._desk.attended or self._simulation else rows:
            if not self._motion_of(row).triggers and row.duration is None:
                raise InputError(
                    f"{self._campaign.folder / 'plan.csv'}, row {row.id}: no measured drive ends "
                    "this run, and there is no terminal for a key. Give it a `duration [s]`."
                )

    def _motion_of(self, row: PlannedRun) -> Motion:
        by_key = self._settings.trigger == "key" and not self._simulation
        return Motion(self._rig, self._levels, row, by_key)

    def _settling(self, row: PlannedRun) -> float:
        usual = _SETTLE_SIMULATED if self._simulation else _SETTLE
        given = next(s for s in (row.settle, self._settings.settle, usual) if s is not None)
        return given if self._options.settle else 0.0

    def _come_to(self, row: PlannedRun) -> None:
        if row.id and row is not self._row:
            self._desk.news.append(row)
        self._row = row

    def _tick(self, phase: Phase, message: str, countdown: float | None = None) -> Key | None:
        """Let a moment pass, and give the key that was pressed, if any."""
        self._recorder.tick()
        self._values = self._recorder.live.values(self._clock.now())
        if self._open:
            self._run_time = self._recorder.time
        self._desk.status = Status(
            command="acquire",
            phase=phase,
            run_id=self._run_id,
            time=self._run_time,
            next_id=self._row.id,
            done=len(self.done),
            planned=len(self._campaign.plan),
            simulated=self._simulation is not None,
            instruments=self._recorder.health(),
            values=self._values,
            zeros=dict(self._motion.zeros),
            overloaded=self._recorder.live.overloaded,
            countdown=None if countdown is None else max(countdown, 0.0),
            message=message,
        )
        if self._desk.abort.is_set():
            raise _Stop("stopped by the operator")
        if phase != "connecting":
            self._watch_drives()
        key = self._desk.keys.popleft() if self._desk.keys else None
        if key == "quit":
            if not self._open:
                raise _Stop
            self._last_run = True
            self._desk.news.append("This run is the last; Ctrl-C would abort it.")
        return key

    def _watch_drives(self) -> None:
        """With nobody there to press a key, a drive that cannot be read would be awaited for ever."""
        unknown = self._motion.unknown(self._values)
        if not unknown or self._desk.attended or not self._row.id:
            self._all_known = self._clock.now()
        elif self._clock.now() - self._all_known > self._settings.patience:
            raise InputError(
                f"{' and '.join(unknown)} could not be read for {self._settings.patience:g} s. "
                "Check the instrument and its cables, then run acquire again."
            )

    def _connect(self, first: bool = False) -> None:
        deadline = self._clock.now() + _TIME_TO_CONNECT
        while not self._bank.ready:
            if (first and self._bank.all_tried) or self._clock.now() > deadline:
                raise self._bank.not_ready(self._rig.path)
            self._tick("connecting", "connecting to the instruments")
        self._all_known = self._clock.now()

    def _await_turn(self, calm_at: float, can_repeat: bool) -> Key | None:
        """Until the water has settled, the operator agrees and all stands still; or another key."""
        agreed, still_since = not self._desk.confirm, self._clock.now()
        while True:
            now = self._clock.now()
            if not self._motion.at_rest(self._values):
                still_since = now
            if not self._row.id:
                key = self._tick("armed", "the plan is done")
            elif now < calm_at:
                key = self._tick("settling", "the water is settling", calm_at - now)
            elif not agreed:
                key = self._tick("armed", "ready to take the zero")
            elif now - still_since < _CONFIRM:
                key = self._tick("armed", self._awaited())
            else:
                return None
            if key == "skip" or (key == "repeat" and can_repeat) or (key and not self._row.id):
                return key
            if key == "next":
                calm_at, agreed = -math.inf, True

    def _awaited(self) -> str:
        if unknown := self._motion.unknown(self._values):
            return f"waiting for a value of {' and '.join(unknown)}"
        moving = self._motion.moving(self._values)
        return f"waiting for {' and '.join(moving)} to stop" if moving else "at rest"

    def _run(self) -> Path | None:
        """None if the model did not stay at rest while the instruments were armed."""
        row, rig = self._row, self._rig
        temperature = water_temperature(self._campaign, row, self._options.water_temperature)
        self._motion = self._motion_of(row)
        if self._simulation:
            self._simulation.prepare(row, temperature)
        for station in self._bank.stations:
            station.restart()
        self._connect()
        if self._motion.moving(self._values):
            self._desk.news.append("A drive moved before the zero began, so nothing is recorded.")
            return None
        start = Start(
            started=datetime.now(UTC),
            planned=row,
            streams={},
            simulated=self._simulation is not None,
            water_temperature=temperature,
            operator=self._options.operator,
            rig_text=rig.text,
            sources={name: channel.source for name, channel in rig.channels.items()},
        )
        folder = self._recorder.begin(self._campaign.runs_folder, row.id, start, self._copies)
        self._run_id, self._open = folder.name, True
        self._desk.keys.clear()
        reason = "the recorder failed"
        try:
            reason = self._tow()
        except (_Stop, InputError) as error:
            reason = str(error)
            raise
        except OSError as error:
            reason = disk_failure(error)
            raise
        finally:
            self._open = False
            try:
                self._recorder.end("aborted" if reason else "complete", reason)
            finally:
                self._desk.news.append(folder)
        if not reason:
            self.done.add(row.id)
        return folder

    def _tow(self) -> str:
        """Why the run is not complete; empty if it is."""
        motion, desk = self._motion, self._desk
        self._zero("zero", "zero_before")
        length = self._simulation.tow() if self._simulation else None
        if motion.triggers or (desk.attended and not self._simulation):
            key = self._until(
                lambda: motion.under_way(self._values), "waiting", "start the tow", length
            )
            if key == "skip":
                return "skipped by the operator"
        self._recorder.mark("tow_start", self._recorder.time)
        # The carriage's run is ended by the carriage, however long it was planned to be.
        duration = None if motion.triggers == [CARRIAGE] else self._row.duration
        seen = False

        def ended() -> bool:
            nonlocal seen
            motion.watch_loads(self._values)
            seen = seen or motion.under_way(self._values)
            return seen and motion.stopped(self._values)

        if self._until(ended, "towing", "towing", duration or length, bool(duration)) == "skip":
            return "skipped by the operator"
        self._recorder.mark("tow_end", self._recorder.time)
        self._close()
        lost = [name for name, health in self._recorder.health().items() if health.state != "ok"]
        return f"{' and '.join(lost)} did not come back" if lost else ""

    def _until(
        self,
        condition: Callable[[], bool],
        phase: Phase,
        message: str,
        limit: float | None = None,
        counted: bool = False,
    ) -> Key | None:
        """Until `condition` has held for a moment, `limit` seconds have passed, or a key is given."""
        began = since = self._clock.now()
        while True:
            left = None if limit is None else began + limit - self._clock.now()
            if (key := self._tick(phase, message, left if counted else None)) in ("next", "skip"):
                return key
            if not condition():
                since = self._clock.now()
            if self._clock.now() - since >= _CONFIRM or (left is not None and left <= 0):
                return None

    def _close(self) -> None:
        """Take the closing zero once all has been at rest for the pause, if that comes about."""
        motion = self._motion
        began = still_since = self._clock.now()
        halted = False
        while self._clock.now() - still_since < max(self._settings.pause, _CONFIRM):
            still = motion.at_rest(self._values)
            message = self._awaited()
            if still and motion.unseen and not motion.unloaded(self._values):
                still, message = False, f"waiting for {' and '.join(motion.unseen)} to stop"
            if not still:
                still_since = self._clock.now()
            key = self._tick("closing", message)
            if key == "next" and motion.at_rest(self._values):
                break
            # The way back must not be recorded as a second tow.
            returning = halted and motion.under_way(self._values)
            halted = halted or motion.stopped(self._values)
            overdue = not still and self._clock.now() - began > self._settings.patience
            if key in ("next", "skip") or returning or overdue:
                self._desk.news.append(f"Run {self._run_id} has no closing zero.")
                return
        self._zero("closing", "zero_after")

    def _zero(self, phase: Phase, name: str) -> None:
        """Mark a zero; a shorter one, or none, if a drive starts before it is over."""
        began, wanted = self._recorder.time, self._settings.zero
        history = []
        while (left := began + wanted + _LATENESS - self._recorder.time) > 0:
            self._tick(phase, "taking the zero: keep still", left)
            if self._motion.moving(self._values):
                break
            history.append((self._recorder.time, self._values))
        end = min(self._recorder.time - _LATENESS, began + wanted)
        if left > 0:
            outcome = f"is only {end - began:.1f} s long" if end - began >= 1 else "is missing"
            which = "closing" if phase == "closing" else "opening"
            self._desk.news.append(
                f"A drive moved: the {which} zero of run {self._run_id} {outcome}."
            )
        if end - began >= 1 - 1e-9:
            self._recorder.mark(name, began, end)
            zeroed = [role for role, channel in self._rig.channels.items() if is_zeroed(channel)]
            self._motion.take_zeros([values for time, values in history if time <= end], zeroed)
