"""The course of a run at a real tank, with the carriage and the operator scripted."""

import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from acquisition.recording.bank import TICK
from acquisition.recording.progress import plan_progress
from acquisition.recording.transcript import TranscriptMismatch, play_transcript
from acquisition.store import open_run, writer
from flows.campaign import open_campaign
from rigs.errors import InputError
from tests.acquisition.campaigns import Scripted, make_campaign, stored, trip


@pytest.fixture
def tank(tmp_path, monkeypatch):
    def make(corners=None, attended=False, confirm=False, **campaign):
        corners = trip(8) if corners is None else corners
        made = make_campaign(tmp_path / "campaign", **campaign)
        return Scripted(made, monkeypatch, corners, attended=attended, confirm=confirm)

    return make


def within(signal, span):
    return signal.values[(signal.times >= span[0]) & (signal.times <= span[1])]


def test_a_tow_is_recorded_between_two_zeros_on_one_time_base(tank):
    scripted = tank(calibration="")
    [run] = scripted.record(operator="Kim", water_temperature=290.0)
    assert (run.id, run.status, run.simulated, run.events) == ("001", "complete", False, ())
    assert (run.operator, run.water_temperature, run.planned.values) == ("Kim", 290, {"speed": 1})
    assert run.identities["bridge"]["model"] == "GSV-8"
    assert run.sources == {"speed": "carriage.frequency", "resistance": "bridge.1"}
    assert run.rig_text == scripted.campaign.rig.text
    assert run.calibrations == scripted.campaign.calibrations
    drag, speed = (run.read().signal(name) for name in ("bridge.1", "carriage.frequency"))
    for span in (run.zero_before, run.zero_after):
        assert span[1] - span[0] == pytest.approx(2)
        assert within(drag, span) == pytest.approx(0.1, abs=1e-5)
        assert len(within(drag, span)) in (100, 101)
        assert not within(speed, span).any()
    # Half speed is a quarter of the drag.
    half_speed = speed.times[np.argmax(speed.values > 500)]
    assert drag.times[np.argmax(drag.values > 0.2)] == pytest.approx(half_speed, abs=0.08)
    assert np.diff(drag.times) == pytest.approx(0.02, rel=1e-3)


def test_live_values_are_calibrated_with_their_sign_and_zeroed(tank):
    scripted = tank(calibration="")
    scripted.record()
    status = next(status for time, status in scripted.during("towing") if time > 12)
    assert status.values["speed"] == pytest.approx(1.0)
    assert status.values["resistance"] == pytest.approx((0.25 - 5 * 0.5) * 9.80665, rel=1e-4)
    assert status.zeros == {"resistance": pytest.approx((0.25 - 5 * 0.1) * 9.80665, rel=1e-4)}


def test_the_way_back_falls_into_the_settling_time_and_is_not_a_run(tank):
    scripted = tank([*trip(8), *trip(24, 0.6, 12), *trip(48, 1.5)], settle=10)
    first, second = scripted.record(scripted.campaign.plan)
    countdown = [status.countdown for _, status in scripted.during("settling")]
    assert (countdown[0], countdown[-1]) == pytest.approx((10, 0), abs=0.2)
    assert "waiting for speed to stop" in {s.message for _, s in scripted.during("armed")}
    tops = [run.read().signal("carriage.frequency").values.max() for run in (first, second)]
    assert tops == pytest.approx([1000, 1500])
    assert second.zero_before


@pytest.mark.parametrize("way_back", [0.6, 1.6])
def test_a_way_back_after_the_settling_time_does_not_take_the_row(tank, way_back):
    scripted = tank([*trip(8, way_back, 8), *trip(34)])
    back, tow = scripted.record()
    assert (back.id, tow.id, tow.status) == ("001", "001-2", "complete")
    assert plan_progress(scripted.campaign, False).done == {"001": ["001-2"]}
    assert (back.status, back.reason) == ("aborted", "speed never came near the plan")


def test_a_tow_at_the_wrong_speed_leaves_its_row_to_do(tank):
    scripted = tank(trip(10, 1.3), attended=True, confirm=True)
    scripted.press(3, "next")
    scripted.press(30, "quit")
    assert [run.status for run in scripted.record()] == ["complete"]
    progress = plan_progress(scripted.campaign, False)
    assert (progress.done, len(progress.missing)) == ({}, 2)
    assert "missed by more than 10 % in run 001" in progress.notes[0]


def test_a_resumed_session_still_lets_the_water_settle(tank):
    [run] = tank(settle=20).record()
    scripted = tank(trip(28), settle=20)
    scripted.record(after=run)
    assert 5 < scripted.during("settling")[-1][0] <= 20.5


def test_a_carriage_that_starts_early_shortens_the_zero(tank):
    scripted = tank(trip(6), zero=10)
    [run] = scripted.record()
    assert 1 <= run.zero_before[1] < 4
    assert within(run.read().signal("bridge.1"), run.zero_before) == pytest.approx(0.1, abs=1e-5)
    assert any("opening zero is only" in str(news) for news in scripted.desk.news)


def test_a_carriage_that_returns_at_once_ends_the_run_with_no_closing_zero(tank):
    [run] = tank([*trip(8), *trip(15.6, 0.8, 20)]).record()
    assert (run.status, run.zero_after) == ("complete", None)
    assert run.duration_s < 16


def test_a_planned_speed_of_zero_is_a_value_and_ends_by_duration(tank):
    [run] = tank([], plan="id,speed [m/s],duration [s]\n1,0,3\n").record()
    marks = {mark.text: mark.time for mark in run.marks}
    assert run.planned.values == {"speed": 0.0}
    assert marks["tow_end"] - marks["tow_start"] == pytest.approx(3, abs=0.25)


def test_a_run_that_nothing_could_end_is_refused_beforehand(tank):
    scripted = tank([], plan="id,speed [m/s]\n1,0\n")
    with pytest.raises(InputError, match=r"row 001.*duration"):
        scripted.record()
    assert stored(scripted.campaign) == []


def test_keys_arm_start_stop_repeat_skip_and_quit(tank):
    scripted = tank([], attended=True, confirm=True, more='trigger = "key"')
    keys = {5: "next", 11: "next", 14: "next", 22: "repeat", 23: "next", 29: "next", 30: "skip"}
    for time, key in (keys | {33: "skip", 35: "quit"}).items():
        scripted.press(time, key)
    first, again = scripted.record(scripted.campaign.plan)
    assert scripted.during("zero")[0][0] > 5
    marks = {mark.text: mark.time for mark in first.marks}
    assert marks["tow_end"] - marks["tow_start"] == pytest.approx(3, abs=0.25)
    assert (first.id, first.status) == ("001", "complete")
    assert (again.id, again.planned.id, again.status) == ("001-2", "001", "aborted")


def test_quitting_during_a_tow_lets_it_finish(tank):
    scripted = tank(attended=True)
    scripted.press(11, "quit")
    assert [run.status for run in scripted.record(scripted.campaign.plan)] == ["complete"]


def test_an_abort_closes_the_run_with_all_its_samples(tank):
    scripted = tank()
    scripted.at(11, scripted.desk.abort.set)
    scripted.record(scripted.campaign.plan)
    [run] = stored(scripted.campaign)
    assert (run.status, run.reason, run.verify()) == ("aborted", "stopped by the operator", [])
    assert run.read().signal("bridge.1").times[-1] == pytest.approx(run.duration_s, abs=0.1)
    assert len(plan_progress(scripted.campaign, False).missing) == 2


@pytest.mark.parametrize("kind", ["unplug", "silence"])
def test_an_instrument_comes_back_and_its_gap_is_counted(tank, kind):
    scripted = tank(trip(8, lasts=10))
    scripted.befall("bridge", kind, 10, 13)
    [run] = scripted.record()
    drag = run.read().signal("bridge.1")
    assert run.status == "complete"
    assert [(e.kind, e.instrument) for e in run.events] == [("fault", "bridge"), ("gap", "bridge")]
    assert len(drag.times) + run.events[1].lost == pytest.approx(50 * run.duration_s, abs=6)
    origin = next(time - TICK - status.time for time, status in scripted.during("towing"))
    assert drag.values == pytest.approx(scripted.sensed("bridge.1", drag.times + origin), abs=0.03)
    assert "disconnected" in {s.instruments["bridge"].state for _, s in scripted.during("towing")}


def test_a_run_whose_instrument_stays_away_is_aborted_and_keeps_the_others(tank):
    scripted = tank()
    scripted.befall("bridge", "unplug", 10, 999)
    with pytest.raises(InputError, match=r"instruments\.bridge.*unplugged"):
        scripted.record(scripted.campaign.plan)
    [run] = stored(scripted.campaign)
    assert (run.status, run.reason) == ("aborted", "bridge did not come back")
    assert run.read().signal("carriage.frequency").times[-1] > run.duration_s - 1


def test_a_lost_speed_signal_is_not_taken_for_rest(tank):
    scripted = tank(more='patience = "8 s"')
    scripted.befall("carriage", "unplug", 10, 999)
    with pytest.raises(InputError, match="speed could not be read"):
        scripted.record()
    [run] = stored(scripted.campaign)
    assert (run.status, run.zero_after) == ("aborted", None)


def test_another_instrument_on_the_same_port_is_not_recorded(tank):
    scripted = tank(trip(8, lasts=10), more='patience = "8 s"')
    scripted.befall("carriage", "unplug", 10, 11)
    other = "Agilent Technologies,53220A,MY00000002,1"
    scripted.at(
        10.5, lambda: setattr(scripted.wiring.lines["carriage"].simulator, "identity", other)
    )
    with pytest.raises(InputError):
        scripted.record()
    assert "another instrument" in scripted.desk.status.instruments["carriage"].text
    assert stored(scripted.campaign)[0].read().signal("carriage.frequency").times[-1] < 9


def test_an_overload_is_shown_and_stored(tank):
    scripted = tank(trip(8, speed=4), plan="speed [m/s]\n4\n")
    [run] = scripted.record()
    drag = run.read().signal("bridge.1")
    assert scripted.desk.status.overloaded == ("resistance",)
    assert drag.overloaded.sum() > 200
    assert np.nanmax(drag.values) < 3.5


def test_a_power_cut_at_any_moment_costs_less_than_a_second(tank, monkeypatch, tmp_path):
    scripted, synced, checked = tank(), {}, []

    def fsync(descriptor):
        synced[os.fstat(descriptor).st_ino] = os.fstat(descriptor).st_size

    def cut():
        copy = shutil.copytree(
            source := scripted.campaign.runs_folder / "001", tmp_path / f"cut{len(checked)}"
        )
        for path in source.iterdir():
            os.truncate(copy / path.name, synced.get(path.stat().st_ino, 0))
        run = open_run(copy)
        ends = [signal.times[-1] for signal in run.read().signals]
        checked.append((run.status, scripted.desk.status.time - min(ends) < 1))

    monkeypatch.setattr(os, "fsync", fsync)
    for moment in np.arange(4, 18, 0.7):
        scripted.at(moment, cut)
    scripted.record()
    assert checked == [("interrupted", True)] * 20


@pytest.mark.parametrize("room", [100, 3001, 20_003])
def test_a_full_disk_closes_the_run_as_aborted(tank, monkeypatch, room):
    left, opened = [room], Path.open

    class Filling:
        def __init__(self, file):
            self.file, self.fileno, self.close = file, file.fileno, file.close

        def write(self, data):
            if not left[0]:
                raise OSError(errno.ENOSPC, "No space left on device")
            left[0] -= (written := self.file.write(data[: left[0]]))
            return written

    def filling(path, mode="r", *args, **kwargs):
        file = opened(path, mode, *args, **kwargs)
        return Filling(file) if mode == "xb" else file

    monkeypatch.setattr(writer.Path, "open", filling)
    scripted = tank()
    with pytest.raises(OSError, match="No space"):
        scripted.record()
    [run] = stored(scripted.campaign)
    assert (run.status, run.verify()) == ("aborted", [])
    assert "No space" in run.reason
    assert max([0, *run.read().signal("bridge.1").times]) > run.duration_s - 1


def test_a_transcript_played_to_the_driver_gives_the_recorded_samples(tank, tmp_path):
    scripted = tank(trip(8, lasts=6))
    scripted.befall("bridge", "unplug", 10, 11)
    [run] = scripted.record(keep_bytes=True)
    for name, source in (("bridge", "bridge.1"), ("carriage", "carriage.frequency")):
        played = play_transcript(run.folder / f"bytes-{name}.jsonl")
        values = np.concatenate([block.values[:, 0] for block in played.blocks])
        recorded = run.read().signal(source).values
        assert values[-len(recorded) :].tolist() == recorded.tolist()
        assert played.identity["serial"] == run.identities[name]["serial"]
    changed = tmp_path / "changed.jsonl"
    changed.write_text((run.folder / "bytes-bridge.jsonl").read_text().replace("50 Hz", "100 Hz"))
    with pytest.raises(TranscriptMismatch):
        play_transcript(changed)


def test_a_rejected_run_or_a_changed_row_is_to_do_again(tank):
    scripted = tank()
    scripted.record()
    folder = scripted.campaign.folder

    def missing():
        return [row.id for row in plan_progress(open_campaign(folder), False).missing]

    assert missing() == ["002"]
    (folder / "review.toml").write_text('[runs."001"]\nrejected = true\n')
    assert missing() == ["001", "002"]
    (folder / "review.toml").unlink()
    (folder / "plan.csv").write_text("speed [m/s]\n0.5\n1.0\n")
    assert missing() == ["001", "002"]
