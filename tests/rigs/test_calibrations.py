from datetime import UTC, datetime

import numpy as np
import pytest

from rigs.calibrations import Calibration, Line, in_force, read_calibrations, write_calibration
from rigs.converting import to_si
from rigs.errors import InputError
from rigs.signals import Recording, Signal
from tests.rigs.plate import HEAD, plate_rig


def day(number):
    return datetime(2026, 3, number, tzinfo=UTC)


def calibration(slope, valid_from, **more):
    line = Line(unit="kgf", slopes=(slope,), intercept=0.5, covariance=((1e-4, 0), (0, 1e-6)))
    return Calibration(name="cell", valid_from=valid_from, raw_unit="mV/V", line=(line,), **more)


def recording(unit="mV/V", **values):
    time = np.arange(3.0)
    return Recording("tow", tuple(Signal(n, unit, time, np.array(v)) for n, v in values.items()))


def test_a_run_gets_the_calibration_of_its_time_and_a_correction_loses_nothing(tmp_path):
    for slope, number in ((1.0, 1), (2.0, 10), (1.1, 1)):
        write_calibration(tmp_path, calibration(slope, day(number), note='=a "b"\n'))
    found = read_calibrations(tmp_path)
    assert [each.line[0].slopes for each in found] == [(1.0,), (1.1,), (2.0,)]
    assert found[0].note == '=a "b"\n'
    slopes = [in_force(found, "Cell", day(number)).line[0].slopes[0] for number in (5, 10, 20)]
    assert slopes == [1.1, 2.0, 2.0]


def test_a_copied_calibration_is_not_chosen_between_silently(tmp_path):
    path = write_calibration(tmp_path, calibration(1.0, day(1)))
    (tmp_path / "copy.toml").write_bytes(path.read_bytes())
    with pytest.raises(InputError, match="Add revision = 2"):
        read_calibrations(tmp_path)


def test_sign_and_units_are_applied_to_a_load_that_crosses_zero(tmp_path):
    rig = plate_rig(tmp_path, HEAD + '[channels.drag]\nsource="a"\ncalibration="cell"\nscale=-1')
    raw = recording("V/V", a=[-0.002, 0.0, 0.002])
    drag = to_si(rig, [calibration(3.0, day(1))], day(2), raw)["drag"]
    assert drag.values == pytest.approx(np.array([5.5, -0.5, -6.5]) * 9.80665)


def test_a_calibration_is_never_applied_to_newtons(tmp_path):
    rig = plate_rig(tmp_path, HEAD + '[channels.drag]\nsource="a"\ncalibration="cell"')
    with pytest.raises(InputError, match="calibrated already"):
        to_si(rig, [calibration(3.0, day(1))], day(2), recording("N", a=[1.0, 2, 3]))


def test_a_scale_reads_an_encoder(tmp_path):
    rig = plate_rig(tmp_path, HEAD + '[channels.speed]\nsource="a"\nscale="1 m/s per 2 kHz"')
    speed = to_si(rig, [], day(2), recording("Hz", a=[0.0, 1000, 4000]))["speed"]
    assert speed.values == pytest.approx([0, 0.5, 2])


def test_cross_talk_is_undone(tmp_path):
    channels = (
        '[channels]\ndrag={source="a",calibration="two"}\nlift={source="b",calibration="two"}'
    )
    matrix = np.array([[10.0, 0.4], [-0.7, 25.0]])
    loads = np.array([[1.0, 2, 0], [0, -5, 8]])
    raw = np.linalg.solve(matrix, loads)
    both = Calibration(
        name="two",
        valid_from=day(1),
        raw_unit="mV/V",
        components=("drag", "lift"),
        line=tuple(Line(unit="N", slopes=tuple(row)) for row in matrix),
    )
    found = to_si(
        plate_rig(tmp_path, HEAD + channels), [both], day(2), recording(a=raw[0], b=raw[1])
    )
    assert np.array([found["drag"].values, found["lift"].values]) == pytest.approx(loads)


@pytest.mark.parametrize(
    ("day", "extra", "message"),
    [
        ("20260301", "", "is not a date"),
        ("2026-03-01", "covariance = [[1, 0], [0, -1]]", "negative"),
    ],
)
def test_numbers_that_would_be_misread_are_refused(tmp_path, day, extra, message):
    (tmp_path / "a.toml").write_text(
        f'name = "a"\nvalid_from = {day}\nraw_unit = "V"\n'
        f'[[line]]\nunit = "N"\nslopes = [1]\n{extra}'
    )
    with pytest.raises(InputError, match=message):
        read_calibrations(tmp_path)
