import numpy as np
import pytest

from reduction.steady import find_rests, window_mean
from tests.reduction.steady.tows import NOISES, Tow, varied


@pytest.mark.parametrize("kind", NOISES)
def test_rests_lie_clear_of_the_motion_and_its_ring_down(kind):
    tow = Tow(noise=kind, rest=20)
    before, after = find_rests([tow.speed], [tow.force])
    assert before.duration > 8 and before.end < tow.rest
    assert after.duration > 5 and after.start > tow.stop + 3
    for rest in (before, after):
        assert window_mean(tow.force, rest).value == pytest.approx(0, abs=0.05)


def test_a_thruster_that_runs_at_rest_is_kept_out_of_the_zeros():
    tow = Tow(rest=30)
    thrust = np.interp(tow.time, [6, 9, tow.stop + 18, tow.stop + 21], [0, 2, 2, 0])
    force = varied(tow.force, tow.force.values - thrust)
    before, after = find_rests([tow.speed], [force])
    assert before.end < 6.5 and after.start > tow.stop + 20.5


def test_a_shaft_that_starts_first_ends_the_rest():
    tow = Tow()
    shaft = varied(tow.speed, np.interp(tow.time, [5, 6], [0, 10]))
    before, after = find_rests([tow.speed, shaft], [tow.force])
    assert before.end < 5 and after is None


def test_a_recording_stopped_while_ringing_has_no_closing_zero():
    tow = Tow(mass=300)
    cut = tow.time < tow.stop + 2.5
    force, speed = (varied(s, s.values[cut], tow.time[cut]) for s in (tow.force, tow.speed))
    before, after = find_rests([speed], [force])
    assert before is not None and after is None


def test_there_are_no_rests_without_motion_or_without_a_stop():
    tow = Tow()
    for level in (0, 1):
        constant = varied(tow.speed, np.full(len(tow.time), float(level)))
        assert find_rests([constant], [tow.force]) == (None, None)
    assert find_rests([], [tow.force]) == (None, None)


def test_a_closing_rest_shorter_than_the_waves_in_the_tank_gives_no_zero():
    tow = Tow(rest=30, mass=0, size=0.1)
    waves = tow.force.values + 2 * np.sin(2 * np.pi * tow.time / 4)
    for extra, closing in ((3, False), (30, True)):
        cut = tow.time < tow.stop + extra
        force = varied(tow.force, waves[cut], tow.time[cut])
        before, after = find_rests([varied(tow.speed, tow.speed.values[cut], force.time)], [force])
        assert before is not None and (after is not None) == closing
