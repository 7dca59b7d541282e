from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.steady import find_rests, find_windows, window_mean
from rigs.signals import Signal
from tests.reduction.steady.tows import NOISES, Tow, coloured, varied

RUNS = {
    "one speed": {},
    "loud": {"size": 3},
    "noise-free": {"size": 0, "speed_noise": 0},
    "noisy speed": {"speed_noise": 0.05},
    "speed steps": {"speeds": (0.6, 0.8, 1, 1.2), "hold": 20},
    "speed steps of 3 %": {"speeds": (1, 1.03, 1.06), "hold": 20},
    "ten speeds": {"speeds": tuple(np.arange(4, 14) / 10), "hold": 12, "ramp": 2, "rate": 25},
    "return trip": {"speeds": (1, -0.5)},
    "throttle steps": {"speeds": (1,) * 4, "thrusts": (2, 4, 6, 10), "hold": 25, "size": 0.3},
    "long rests": {"rest": 300, "hold": 12, "rate": 25},
    "long ramps": {"ramp": 30, "hold": 10},
}


def assert_finds_the_truth(tow, force=None, speed=None, **options):
    force, speed = force or tow.force, speed or tow.speed
    windows = find_windows([force], [speed], **options)
    assert len(windows) == len(tow.truth)
    for window, (start, end), truth in zip(windows, tow.holds, tow.truth, strict=True):
        assert window.steady, window.reason
        assert start - tow.ramp < window.start < window.end < end + tow.ramp
        assert window.duration > 0.3 * tow.hold
        mean = window_mean(force, window)
        assert mean.value == pytest.approx(truth, abs=2 * mean.u95 + 0.002)


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("run", RUNS)
def test_each_hold_is_found(run, kind):
    assert_finds_the_truth(Tow(noise=kind, **RUNS[run]))


def test_signals_from_one_hertz_to_24_kilohertz_go_together():
    tow = Tow(rate=24_000, hold=18, rest=4, ramp=2, size=0)
    force = varied(tow.force, (tow.clean + 5 * np.sin(900 * tow.time)).astype(np.float32))
    assert_finds_the_truth(
        tow, force, varied(tow.speed, tow.speed.values[::24_000], tow.time[::24_000])
    )


def test_quantised_speed_with_an_offset_and_a_spike():
    tow = Tow()
    speed = np.round(tow.speed.values / 0.03) * 0.03 + 0.02
    speed[100] = 3
    assert_finds_the_truth(tow, speed=varied(tow.speed, speed))


def test_gaps_and_uneven_sampling():
    tow = Tow(noise="oscillating")
    kept = np.random.default_rng(0).random(len(tow.time)) < 0.6
    values = np.where((tow.time > 30) & (tow.time < 31.5), np.nan, tow.force.values)
    assert_finds_the_truth(tow, varied(tow.force, values[kept], tow.time[kept]))


def test_pulses_ten_times_the_mean():
    tow = Tow(rate=200)
    phase = 2.7 * tow.time % 1
    pulses = 100 * np.sin(2 * np.pi * phase / 0.4) * (phase < 0.4)
    assert_finds_the_truth(tow, varied(tow.force, tow.force.values + pulses))


def test_a_mean_that_moves_while_an_oscillation_builds_is_left_out():
    tow = Tow(hold=100)
    built = np.clip((tow.time - 16) / 30, 0, 1) * (tow.time < tow.stop)
    values = tow.force.values + 25 * built * np.sin(7 * tow.time) - 2 * (1 - built**3) * (built > 0)
    assert_finds_the_truth(tow, varied(tow.force, values))


def test_a_count_finds_steps_too_small_to_be_believed_unasked():
    tow = Tow(speeds=(1,) * 3, thrusts=(2, 2.15, 2.3), size=0.2)
    assert len(find_windows([tow.force], [tow.speed])) == 1
    assert_finds_the_truth(tow, count=3)


@pytest.mark.parametrize("thrusts", [(0, 1.5), (0, 1.5, 3)])
def test_steps_of_three_times_the_correlated_noise_are_found_unasked(thrusts):
    speeds = (1,) * len(thrusts)
    tows = (Tow(speeds, thrusts, ramp=1, mass=0, noise="correlated", seed=s) for s in range(20))
    assert sum(len(find_windows([t.force], [t.speed])) == len(thrusts) for t in tows) >= 19


def test_pauses_in_a_wander_far_below_the_vibration_are_no_points():
    time = np.arange(6000) / 200
    wander = np.interp(time, [0, 7, 14, 20, 26, 30], [0.2, 0, 0, -0.1, -0.1, 0.1])
    assert len(find_windows([Signal("force", "N", time, wander + np.sin(40 * time))])) == 1


def test_a_count_invents_no_point_and_keeps_the_longest():
    assert_finds_the_truth(Tow(), count=3)
    tow = Tow(speeds=(0.6, 1.2))
    cut = tow.time < 68
    force, speed = (varied(s, s.values[cut], tow.time[cut]) for s in (tow.force, tow.speed))
    (window,) = find_windows([force], [speed], count=1)
    assert window.end < tow.holds[1][0]


def test_without_a_drive_the_loaded_level_is_preferred_to_longer_rests():
    tow = Tow(rest=40)
    assert len(find_windows([tow.force])) == 3
    (window,) = find_windows([tow.force], count=1)
    assert window_mean(tow.force, window).value == pytest.approx(10, abs=0.1)


def test_every_drive_must_run_unless_rests_are_wanted():
    tow = Tow()
    still = Signal("shaft", "1/s", tow.time, np.random.default_rng(0).normal(0, 0.1, len(tow.time)))
    assert find_windows([tow.force], [tow.speed, still]) == []
    assert find_windows([tow.force], [varied(tow.speed, np.full(len(tow.time), -1e-5))]) == []
    assert len(find_windows([tow.force], [tow.speed], moving=False)) == 3


def test_a_load_or_a_speed_that_never_settles_is_given_and_marked():
    tow = Tow(size=0.1)
    (window,) = find_windows([varied(tow.force, tow.force.values + 0.2 * tow.time)], [tow.speed])
    assert not window.steady and "force goes from" in window.reason
    rising = varied(tow.speed, tow.time / 50)
    windows = find_windows([varied(tow.force, 10 * rising.values**2)], [rising])
    assert windows and not any(window.steady for window in windows)


def test_a_slow_wave_is_not_a_staircase():
    time = np.arange(3000) / 50
    for cycles in (2, 3, 5, 8):
        for seed in range(3):
            random = np.random.default_rng(seed)
            wave = np.sin(2 * np.pi * cycles * time / 60 + 2 * seed) + 0.2 * random.normal(
                size=3000
            )
            assert len(find_windows([Signal("force", "N", time, 5 + wave)])) == 1


def test_a_load_that_is_all_but_nil_or_dead_does_not_cut_the_window():
    tow = Tow()
    wander = coloured(np.random.default_rng(0), len(tow.time), 0.02, lambda f: 1 / (1e-4 + f**4))
    others = [varied(tow.force, 0.003 * wander), varied(tow.force, tow.time * np.nan)]
    (alone,), (together,) = (find_windows([tow.force, *more], [tow.speed]) for more in ([], others))
    assert together.steady and together.duration > 0.9 * alone.duration


@given(st.floats(1e-6, 1e6), st.floats(1e-3, 1e3), st.sampled_from([0, 1.7e9]), st.booleans())
def test_units_signs_and_the_clock_do_not_matter(factor, pace, epoch, astern):
    tow = Tow(speeds=(1, 1), thrusts=(0, 3), noise="oscillating", rate=20)
    sign, time = -1 if astern else 1, tow.time * pace + epoch * (pace > 0.1)
    force = varied(tow.force, sign * factor * tow.force.values, time)
    found = find_windows([force], [varied(tow.speed, sign * tow.speed.values, time)])
    edges = (np.array([(w.start, w.end) for w in found]) - time[0]) / pace
    expected = [(w.start, w.end) for w in find_windows([tow.force], [tow.speed])]
    np.testing.assert_allclose(edges, expected, atol=0.7)


samples = st.lists(
    st.tuples(
        st.sampled_from([0, 0.01, 0.01, 0.01, 1, 50]),
        st.sampled_from([0, 0, 1, -1, 1e6, np.nan]) | st.floats(-10, 10),
        st.sampled_from([0, 1, 1, 1, -1, np.nan]),
        st.integers(1, 30),
    ),
    max_size=15,
)


@pytest.mark.filterwarnings("error")
@given(samples, st.sampled_from([None, 1, 3]), st.booleans())
def test_any_record_gives_ordered_windows_inside_it(rows, count, moving):
    table = np.array(rows, float).reshape(-1, 4)
    steps, loads, speeds, _ = np.repeat(table, table[:, 3].astype(int), axis=0).T
    time = np.cumsum(steps)
    force, speed = Signal("force", "N", time, loads), Signal("speed", "m/s", time, speeds)
    windows = find_windows([force], [speed], count=count, moving=moving)
    assert count is None or len(windows) <= count
    rests = [rest for rest in find_rests([speed], [force]) if rest]
    for window in windows + rests:
        assert time[0] - 1e-9 <= window.start < window.end <= time[-1] + 1e-9
        window_mean(force, window)
    assert all(a.end <= b.start + 1e-9 for a, b in pairwise(windows))
