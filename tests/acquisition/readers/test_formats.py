import datetime as dt
import gzip
import io
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pyarrow as pa
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

from rigs.errors import InputError
from tests.acquisition.readers import samples
from tests.acquisition.readers.samples import FORCE, SPEED, TIME, assert_is_the_run


@pytest.mark.parametrize("kind", samples.EVERY_FORMAT)
def test_each_format_is_known_by_its_content(read, kind):
    recording = read(samples.EVERY_FORMAT[kind]())
    assert_is_the_run(recording)
    assert [signal.name for signal in recording.signals] == ["force", "speed"]
    assert recording.signals[0].time is recording.signals[1].time
    assert recording.notes == ()


@pytest.mark.parametrize("kind", samples.EVERY_FORMAT)
def test_a_given_rate_can_replace_the_time_of_any_format(read, kind):
    recording = read(samples.EVERY_FORMAT[kind](), ["force"], rate=2, time_column="none")
    assert_array_equal(recording.signal("force").times, np.arange(12) / 2)


def test_catman_channels_go_with_the_time_of_their_rate(read):
    slow = np.arange(3) * 0.08
    recording = read(
        samples.catman(
            [
                ("Time 1", "s", 20, TIME),
                ("Time 2", "s", 80, slow),
                ("force", "N", 20, FORCE),
                ("water", "°C", 80, [15, 15, 16]),
                ("alone", "V", 500, [1, 2]),
            ]
        )
    )
    assert_array_equal(recording.signal("force").times, TIME)
    assert_array_equal(recording.signal("water").times, slow)
    assert recording.signal("water").unit == "°C"
    assert recording.signal("alone").times.tolist() == [0, 0.5]
    assert recording.started == dt.datetime(2023, 3, 15, 12)


@pytest.mark.parametrize("width", [4, 8])
def test_catmans_overflow_code_is_an_overload(read, width):
    force = read(samples.catman([("force", "N", 20, [1, -1e6, 3])], width)).signal("force")
    assert_array_equal(force.values, [1, np.nan, 3])
    assert force.overloaded.tolist() == [False, True, False]


def test_two_byte_catman_keeps_its_resolution_and_an_even_time(read):
    time = np.arange(100_000) / 200
    content = samples.catman([("Time", "s", 5, time), ("wave", "m", 5, np.sin(time))], 2)
    wave = read(content).signal("wave")
    assert_allclose(wave.values, np.sin(time), atol=1 / 32767)
    assert_allclose(wave.times, time, atol=1e-9)


def test_an_overflow_ruins_a_two_byte_channel(read):
    recording = read(samples.catman([("force", "N", 20, [1, -1e6, 3])], 2))
    assert recording.signal("force").overloaded.all()
    assert "only to 31 N" in recording.notes[0]


def test_catman_text_goes_by_its_rows_and_tells_of_missing_ones(read):
    recording = read(samples.catman_text(rows=400))
    assert_is_the_run(recording)
    assert recording.notes == ("holds 12 rows, though MAXLINES says 400",)
    assert recording.started == dt.datetime(2021, 4, 16, 17, 20, 25)


def test_matlab_arrays_are_those_that_scipy_reads(read):
    rng = np.random.default_rng(1)
    kinds = ["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8"]
    content = samples.matlab({f"v_{k}": rng.uniform(0, 100, 7).astype(k) for k in kinds}, True)
    recording, expected = read(content), scipy.io.loadmat(io.BytesIO(content))
    for kind in kinds:
        assert_array_equal(recording.signal(f"v_{kind}").values, expected[f"v_{kind}"][0])


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_matrix_gives_a_channel_for_each_column(read, turn):
    recording = read(samples.matlab({"t": TIME, "data": turn(np.c_[FORCE, SPEED])}))
    assert_array_equal(recording.signal("data[2]").values, SPEED)
    assert_array_equal(recording.signal("data[2]").times, TIME)


def test_structs_keep_their_own_times_and_are_named_where_they_clash(read):
    runs = {"a": {"time": TIME, "force": FORCE}, "b": {"time": 2 * TIME, "force": SPEED}}
    recording = read(samples.matlab({**runs, "z": 1j * TIME, "c": np.array([1, "x"], object)}))
    assert_array_equal(recording.signal("b.force").times, 2 * TIME)
    assert_array_equal(recording.signal("a.force").times, TIME)
    assert "left out 'z', 'c'" in recording.notes[0]


def test_catmans_matlab_export_takes_names_from_its_headers(read):
    channels = [("Time  1 - default", "s", TIME), ("force", "N", FORCE), ("speed", "m/s", SPEED)]
    variables = {}
    for number, (name, unit, values) in enumerate(channels, 1):
        variables[f"Channel_{number}_Header"] = {"SignalName": name, "Unit": unit}
        variables[f"Channel_{number}_Data"] = values
    assert_is_the_run(read(samples.matlab(variables)))


def test_matlab_7_3_is_read_as_hdf5_without_its_texts(read):
    def fill(file):
        file["time"], file["force"] = TIME[None, :], FORCE[None, :]
        file["force_unit"] = np.array([[ord("N")]], "u2")
        file["force_unit"].attrs["MATLAB_class"] = np.bytes_("char")

    content = bytearray(samples.hdf5(fill, userblock_size=512))
    content[:128] = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"
    (force,) = read(bytes(content)).signals
    assert (force.name, force.unit) == ("force", "N")
    assert_array_equal(force.times, TIME)


def test_hdf5_tables_and_packed_samples(read):
    def fill(file):
        file["table"] = np.rec.fromarrays([TIME, FORCE], names="time,force")
        file["packed"] = np.array([10, -999, 30], "i2")
        file["packed"].attrs.update(scale_factor=0.5, add_offset=1, _FillValue=-999)

    recording = read(samples.hdf5(fill))
    assert_array_equal(recording.signal("force").times, TIME)
    assert_array_equal(recording.signal("packed").values, [6, np.nan, 16])


def test_hdf5_samples_never_written_are_not_zeros(read):
    def fill(file):
        file.create_dataset("force", (1000,), "f8", chunks=(100,))[:200] = 1

    with pytest.raises(InputError, match="not all were written"):
        read(samples.hdf5(fill))


def test_hdf5_links_to_other_files_are_not_followed(read, tmp_path):
    (tmp_path / "other.h5").write_bytes(samples.hdf5())

    def fill(file):
        file["own"] = FORCE
        file["linked"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "run/force")
        file.create_dataset("raw", (4,), "u1", external=[(str(tmp_path / "other.h5"), 0, 4)])

    assert [signal.name for signal in read(samples.hdf5(fill)).signals] == ["own"]


def test_parquet_time_stamps_nulls_and_text(read):
    stamps = pa.array(1_700_000_000 * 10**9 + np.arange(3) * 1000, pa.timestamp("ns", "UTC"))
    recording = read(samples.parquet({"at": stamps, "n [rpm]": [1, None, 3], "note": list("abc")}))
    assert_array_equal(recording.signal("n").values, [1, np.nan, 3])
    assert_allclose(recording.signal("n").times, [0, 1e-6, 2e-6])
    assert recording.started == dt.datetime.fromtimestamp(1.7e9, dt.UTC)
    assert recording.notes == ("left out 'note': text, not numbers",)


def test_a_workbook_with_a_title_clock_times_and_totals(read):
    clock = [dt.datetime(2024, 3, 1, 10) + dt.timedelta(seconds=t) for t in TIME]
    rows = [["Tow 12"], [], ["clock", "force", "speed"], [None, "N", "m/s"]]
    rows += [*zip(clock, FORCE, SPEED, strict=True), ["Mean", 1, 2]]
    assert_is_the_run(read(samples.workbook(notes=[["calm water"]], run=rows)))


def test_two_sheets_of_numbers_need_a_choice(read):
    content = samples.workbook(a=[["f"], [1], [2]], b=[["f"], [3], [1.234]])
    with pytest.raises(InputError, match=r"'a', 'b'.*--sheet"):
        read(content)
    assert read(content, sheet="B", decimal=",").signal("f").values.tolist() == [3, 1.234]


def test_an_archive_is_not_taken_for_a_workbook(read):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("tow.csv", samples.csv_text())
    with pytest.raises(InputError, match="Unpack it"):
        read(stream.getvalue())


@pytest.mark.parametrize("name", ["tow.xls", "tow.ods"])
def test_workbooks_that_libreoffice_saved(read, name):
    """The sheet "run" is the usual one, and "shares" shows 25 % and 50 % under "slip [%]"."""
    content = (Path(__file__).parent / name).read_bytes()
    assert_is_the_run(read(content, sheet="run"))
    assert not any("per cent" in note for note in read(content, sheet="run").notes)
    assert any("per cent" in note for note in read(content, sheet="shares").notes)


def test_formats_that_are_not_read_are_named(read):
    old = io.BytesIO()
    scipy.io.savemat(old, {"force": FORCE}, format="4")
    octave = "# Created by Octave 9.2.0\n# name: force\n# type: matrix\n# rows: 2\n 1\n 2\n"
    for content, named in (
        (old.getvalue(), "version 4"),
        (octave, "Octave's own"),
        (gzip.compress(samples.csv_text().encode()), "gzip"),
    ):
        with pytest.raises(InputError, match=named):
            read(content)
