"""Small files in each format, written from the formats' descriptions or by their own libraries."""

import io
import struct

import h5py
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.io
from nptdms import ChannelObject, TdmsWriter

TIME = np.arange(12) / 50
FORCE = np.array([1.5, -2.25, 1234.5, 0.125, 3.0, -0.5, 7.75, 1.234, 2.5, 9.0, -1.0, 4.5])
SPEED = np.linspace(0.25, 3.0, 12)


def csv_text(separator=",", decimal=".", titles=("time [s]", "force [N]", "speed [m/s]")):
    rows = [
        [f"{v:g}".replace(".", decimal) for v in row]
        for row in zip(TIME, FORCE, SPEED, strict=True)
    ]
    return "".join(separator.join(row) + "\n" for row in [titles, *rows])


def _counted(text):
    return struct.pack("<h", len(text)) + text.encode("cp1252")


def catman(channels=None, width=8, claimed=None):
    """`channels` are (name, unit, step in ms, values)."""
    channels = channels or [
        ("Time  1 - default sample rate", "s", 20, TIME),
        ("force", "N", 20, FORCE),
        ("speed", "m/s", 20, SPEED),
    ]
    head = _counted("") + _counted(" ") * 32 + struct.pack("<hi", len(channels), 0)
    head += bytes(4 * len(channels) + 4)
    data = b""
    for number, (name, unit, step, values) in enumerate(channels, 1):
        values = np.asarray(values, float)
        kind = 3 if name.startswith("Time") else 2
        extended = struct.pack("<dd124xBB6x", 45000.5, step, {8: 0, 4: 1, 2: 2}[width], kind)
        head += struct.pack("<hi", number, claimed or len(values))
        head += _counted(name) + _counted(unit) + _counted("")
        head += struct.pack("<hhdi", 0, 8, 45000.5, len(extended)) + extended + bytes(11)
        if width == 2:
            low, high = values.min(), values.max()
            steps = np.round((values - low) / (high - low or 1) * 32767)
            data += struct.pack("<dd", low, high) + steps.astype("<u2").tobytes()
        else:
            data += values.astype(f"<f{width}").tobytes()
    return struct.pack("<hi", 5012, len(head) + 6) + head + data


def catman_text(separator="\t", decimal=".", rows=12):
    header = ["HBM_CATMAN_DATAFILE_40", "a comment", "4/16/2021", "17:20", "CHANNELS: 3"]
    header += [f"SEPARATOR: {ord(separator)}", f"MAXLINES: {rows}   ", ""]
    block = [["Time DEVICE_1", "force", "speed"], ["s", "N", "m/s"], [""] * 3]
    block += [["T0 =16.04.21 17:20:25"] * 3, ["dt =20 ms"] * 3, ["0  Zero", "0 N Zero", "0 Zero"]]
    samples = csv_text(separator, decimal).partition("\n")[2]
    return "\n".join([*header, *map(separator.join, block), "", samples])


def lvm_segment(rows, separator="\t", clock="10:00:00.0", extra=(), counts=("12", "12")):
    lines = [
        *extra,
        ["Channels", "2"],
        ["Samples", *counts],
        ["Date", "2024/03/01", "2024/03/01"],
        ["Time", clock, clock],
        ["Y_Unit_Label", "N", "m/s"],
        ["X_Dimension", "Time", "Time"],
        ["X0", "0.0E+0", "0.0E+0"],
        ["Delta_X", "0.02", "0.02"],
        ["***End_of_Header***"],
        ["X_Value", "force", "speed", "Comment"],
        *rows,
    ]
    return "\n" + "".join(separator.join(map(str, line)) + "\n" for line in lines)


def lvm(rows=None, separator="\t", **segment):
    name = "Tab" if separator == "\t" else "Comma"
    header = "LabVIEW Measurement|\nWriter_Version|2\nSeparator|" + name
    header += "\nDecimal_Separator|.\nDate|2024/03/01\nTime|09:59:00\n***End_of_Header***|\n"
    rows = zip(TIME, FORCE, SPEED, strict=True) if rows is None else rows
    return header.replace("|", separator) + lvm_segment(rows, separator, **segment)


def tdms(*segments):
    """Each segment is a list of npTDMS objects."""
    stream = io.BytesIO()
    with TdmsWriter(stream) as writer:
        for segment in segments or [waveforms(FORCE, SPEED)]:
            writer.write_segment(segment)
    return stream.getvalue()


def waveforms(force, speed, group="run"):
    return [
        ChannelObject(group, name, values, {"unit_string": unit, "wf_increment": 0.02})
        for name, unit, values in (("force", "N", force), ("speed", "m/s", speed))
    ]


def matlab(variables=None, compress=False):
    units = {"time": "s", "force": "N", "speed": "m/s"}
    usual = {"time": TIME, "force": FORCE, "speed": SPEED, "units": units}
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables or usual, do_compression=compress)
    return stream.getvalue()


def hdf5(fill=None, **options):
    stream = io.BytesIO()
    with h5py.File(stream, "w", **options) as file:
        if fill:
            fill(file)
        else:
            for name, unit, values in (
                ("force", "N", FORCE),
                ("speed", "m/s", SPEED),
                ("time", "s", TIME),
            ):
                file.create_dataset(f"run/{name}", data=values).attrs["units"] = unit
    return stream.getvalue()


def parquet(columns=None):
    stream = io.BytesIO()
    usual = {"time [s]": TIME, "force [N]": FORCE, "speed [m/s]": SPEED}
    pq.write_table(pa.table(columns or usual), stream)
    return stream.getvalue()


def workbook(**sheets):
    usual = [["time [s]", "force [N]", "speed [m/s]"], *zip(TIME, FORCE, SPEED, strict=True)]
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in (sheets or {"run": usual}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


EVERY_FORMAT = {
    "catman": catman,
    "catman 4-byte": lambda: catman(width=4),
    "catman text": catman_text,
    "catman text with commas": lambda: catman_text(";", ","),
    "csv": csv_text,
    "hdf5": hdf5,
    "lvm": lvm,
    "matlab": matlab,
    "matlab compressed": lambda: matlab(compress=True),
    "parquet": parquet,
    "tdms": tdms,
    "workbook": workbook,
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def assert_is_the_run(recording, force="force", timed=True):
    signal = recording.signal(force)
    np.testing.assert_allclose(signal.values, FORCE, rtol=1e-6)
    np.testing.assert_allclose(recording.signal("speed").values, SPEED, rtol=1e-6)
    assert (signal.unit, recording.signal("speed").unit) == ("N", "m/s")
    if timed:
        np.testing.assert_allclose(signal.times, TIME, atol=1e-6)
