"""Working through the plan: arm, zero, tow, zero, settle."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Protocol

from acquisition.clock import Clock
from acquisition.instrument import Link
from acquisition.recording.bank import Bank
from acquisition.recording.desk import Desk, Key, Options, water_temperature
from acquisition.recording.instruments import RigInstrument, connect_really
from acquisition.recording.live import LiveValues
from acquisition.recording.motion import Motion, rest_levels
from acquisition.recording.procedure import CONFIRM, Procedure
from acquisition.recording.recorder import Recorder, disk_failure
from acquisition.recording.settings import recording_settings
from acquisition.store import StoredRun
from acquisition.store.records import Start
from acquisition.store.status import Phase, Status
from rigs.campaign import Campaign
from rigs.converting import calibrations_in_force
from rigs.errors import InputError
from rigs.plan import PlannedRun

_TIME_TO_CONNECT = 60.0
_SETTLE, _SETTLE_SIMULATED = 120.0, 5.0


class Simulation(Protocol):
    """Stands in for the instruments, and for the people who run the carriage."""

    def connect(self, instrument: RigInstrument) -> Link: ...

    def prepare(self, planned: PlannedRun, water_temperature: float | None) -> None: ...

    def tow(self) -> float:
        """Start the drives; gives the seconds until they stand still again."""


class _Stop(Exception):
    """Ends the session, and aborts the run if one is open."""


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
        durable = simulation is None or self._bank.real_time
        self._recorder = Recorder(self._bank, live, desk.news.append, durable)
        self._row = PlannedRun("")
        self._motion = self._motion_of(self._row)
        self._run_id, self._run_time = "", 0.0
        self._open = self._last_run = self._tow_to_come = False
        self._all_known = 0.0

    def record(self, rows: Sequence[PlannedRun], after: StoredRun | None = None) -> Iterator[Path]:
        """Give each run's folder as it closes. The water may still be settling `after` a run."""
        self._check_can_end(rows)
        queue = deque(rows)
        previous: PlannedRun | None = None
        calm_at = -math.inf
        if after:
            since = (datetime.now(UTC) - after.started).total_seconds() - after.duration_s
            calm_at = self._clock.now() + self._settling(after.planned) - max(since, 0.0)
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
                        if not self._tow_to_come:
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
            values=self._recorder.values,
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
        """With nobody to press a key, a drive that cannot be read would be awaited for ever."""
        unknown = self._motion.unknown(self._recorder.values)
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
            if not self._motion.at_rest(self._recorder.values):
                still_since = now
            if not self._row.id:
                key = self._tick("armed", "no row is left")
            elif now < calm_at:
                key = self._tick("settling", "the water is settling", calm_at - now)
            elif not agreed:
                key = self._tick("armed", "ready to take the zero")
            elif now - still_since < CONFIRM:
                key = self._tick("armed", self._motion.awaited(self._recorder.values))
            else:
                return None
            if key == "skip" or (key == "repeat" and can_repeat) or (key and not self._row.id):
                return key
            if key == "next":
                calm_at, agreed = -math.inf, True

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
        if self._motion.moving(self._recorder.values):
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
            reason = Procedure(
                row,
                self._settings,
                self._recorder,
                self._motion,
                self._desk,
                self._tick,
                self._simulation.tow if self._simulation else None,
            ).follow()
            missed = "" if reason else " and ".join(self._motion.missed())
            # If nobody armed it, such a run was most likely the carriage's way back.
            self._tow_to_come = bool(missed) and not (self._desk.confirm or self._simulation)
            if self._tow_to_come:
                reason = f"{missed} never came near the plan"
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
        if missed:
            self._desk.news.append(f"Row {row.id} is still to do: {missed} was off by over 10 %.")
        elif not reason:
            self.done.add(row.id)
        return folder
