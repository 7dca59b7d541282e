"""A small resistance campaign of imported tows, whose hull has a CT of exactly 0.004."""

import csv
import zlib
from datetime import UTC, datetime

import numpy as np

from acquisition.store import store_imported
from rigs.plan import PlannedRun
from rigs.signals import Recording, Signal

CT = 0.004
RIG = """test = "resistance"
[water]
density = "1000 kg/m^3"
viscosity = "1e-6 m^2/s"
[model]
length = "4 m"
wetted_area = "2.5 m^2 +- 0.4 %"
[ship]
scale = 25
form_factor = 0.2
[channels]
speed = "V"
resistance = { source = "F", calibration = "cell" }
"""
CALIBRATION = """name = "cell"
valid_from = {day}
raw_unit = "V"
[[line]]
unit = "N"
slopes = [{slope}]
reference_u95 = 0.002
"""


def new_campaign(folder):
    (folder / "calibrations").mkdir(parents=True)
    (folder / "rig.toml").write_text(RIG)
    calibrate(folder)
    return folder


def calibrate(folder, slope=10.0, day="2026-01-01"):
    (folder / "calibrations" / f"cell-{day[:10]}.toml").write_text(
        CALIBRATION.format(slope=slope, day=day)
    )


def tow(name, speed, ct=CT):
    time = np.arange(0, 30, 0.02)
    speeds = np.interp(time, [3, 5, 26, 28], [0, speed, speed, 0])
    noise = np.random.default_rng(zlib.crc32(name.encode())).normal(0, 0.002, len(time))
    return time, speeds, ct * 500 * 2.5 * speeds**2 / 10 + noise


def write_tow(path, speed):
    columns = np.column_stack(tow(path.name, speed))
    np.savetxt(path, columns, "%.6f", ",", header="time [s],V [m/s],F [V]", comments="")


def add_run(folder, name, speed, ct=CT, month=3, channel="F", **planned):
    time, speeds, volts = tow(name, speed, ct)
    signals = (Signal("V", "m/s", time, speeds), Signal(channel, "V", time, volts))
    original = folder / f"{name}.txt"
    original.write_text(name)
    recording = Recording(name, signals, started=datetime(2026, month, 1, tzinfo=UTC))
    (folder / "runs").mkdir(exist_ok=True)
    store_imported(folder / "runs", name, recording, original, PlannedRun(**{"id": "", **planned}))
    original.unlink()


def with_runs(folder, count=3, ct=CT):
    new_campaign(folder)
    for number in range(count):
        add_run(folder, f"r{number}", 1 + number / count, ct)
    return folder


def points(folder):
    with (folder / "results" / "points.csv").open(encoding="utf-8", newline="") as file:
        return [{k.split(" [")[0]: v for k, v in row.items()} for row in csv.DictReader(file)]


def results(folder):
    files = sorted((folder / "results").iterdir())
    return {path.name: path.read_bytes() for path in files if not path.name.startswith(".")}
