"""`towtank acquire` on 8 channels at 24,000 frames/s, from a simulator in another process.

python -m benchmarks.recorder [--seconds 300]

Needs a pseudo-terminal, so Linux or macOS, and 1.1 MB of temporary disk for each second.
"""

import argparse
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acquisition.clock import RealClock
from acquisition.drivers.gsv8 import INSTRUMENT, Gsv8, Gsv8Settings
from acquisition.simulators.gsv8 import Gsv8Simulator
from acquisition.simulators.serving import PtyServer
from acquisition.store import open_run, read_status, run_folders
from flows import cli
from rigs.signals import Floats

RATE, COUNTS = 24_000, 2**16
MOST_LOAD, MOST_GROWTH = 0.25, 1.05
RIG = """
test = "resistance"
water.temperature = "15 degC"
model = {{ length = "4 m", wetted_area = "3 m^2" }}
instruments.bridge = {{ driver = "gsv8", address = "{address}", rate = "{rate} Hz" }}
channels.resistance = {{ source = "bridge.2", scale = "50 N per mV/V" }}
"""


class Usage(NamedTuple):
    wall: float
    cpu: float
    resident_mb: float


def usage() -> Usage:
    if sys.platform == "linux":
        resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
    else:
        resident = 1024 * int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(os.getpid())]))
    return Usage(time.monotonic(), time.process_time(), resident / 1e6)


def load(first: Usage, last: Usage) -> float:
    return (last.cpu - first.cpu) / (last.wall - first.wall)


def settings(address: str) -> Gsv8Settings:
    return Gsv8Settings.model_validate({"address": address, "rate": f"{RATE} Hz"})


def serve(pipe: Connection) -> None:
    """Channel 1 counts the frames, so that a loss shows whatever the recorder reports."""
    sent = 0

    def feed(channel: str, times: Floats) -> Floats:
        nonlocal sent
        if channel != "1":
            return np.sin(int(channel) * times)
        sent += len(times)
        return np.arange(sent - len(times), sent) % COUNTS / COUNTS

    with PtyServer(Gsv8Simulator(settings("simulated"), feed, RealClock())) as server:
        pipe.send(server.address)
        pipe.recv()


def bare_reading(address: str, seconds: float = 5) -> float:
    """The share of a core that it takes to read the port and throw the bytes away."""
    link = INSTRUMENT.connect(settings(address))
    driver = Gsv8(settings(address), link, RealClock())
    driver.prepare()
    driver.start()
    first = usage()
    while time.monotonic() < first.wall + seconds:
        time.sleep(0.05)
        link.read(0)
    last = usage()
    driver.stop()
    link.close()
    return load(first, last)


def record(folder: Path, seconds: float) -> list[Usage]:
    """The usage from a tenth of the run to its end, which Ctrl-C brings about."""
    usages = []

    def watch() -> None:
        for moment in np.linspace(seconds / 10, seconds, 50):
            while not (status := read_status(folder)) or status.time < moment:
                time.sleep(0.5)
            usages.append(usage())
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=watch, daemon=True).start()
    cli.run(["acquire", str(folder), "--auto"])
    return usages


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300, help="length of the run")
    seconds = parser.parse_args().seconds
    pipe, far_end = multiprocessing.Pipe()
    multiprocessing.Process(target=serve, args=(far_end,), daemon=True).start()
    address = pipe.recv()
    baseline = bare_reading(address)
    with tempfile.TemporaryDirectory() as name, open(os.devnull) as sys.stdin:  # noqa: PTH123
        folder = Path(name)
        (folder / "rig.toml").write_text(RIG.format(address=address, rate=RATE))
        (folder / "plan.csv").write_text(f"speed [m/s],duration [s]\n0,{2 * seconds + 60}\n")
        usages = record(folder, seconds)
        machine = os.getloadavg()[1]
        pipe.send("done")
        run = open_run(run_folders(folder / "runs")[0])
        began = time.process_time()
        counter = run.read().signal("bridge.1")
        reading = time.process_time() - began
        problems, reported = run.verify(), sum(event.lost for event in run.events)
    steps = np.diff(np.rint(counter.values * COUNTS)) % COUNTS
    breaks = int((steps != 1).sum())
    # Medians, since samples wait in memory whenever the disk stalls.
    fifths = np.median(np.reshape([each.resident_mb for each in usages], (5, -1)), axis=1)
    share, growth = load(usages[0], usages[-1]), fifths[-1] / fifths[0]
    print(
        f"frames    {len(counter.values):,} in {run.duration_s:.1f} s; read back in {reading:.2f} s"
    )
    print(f"lost      {breaks} breaks in the count; {reported} frames reported lost")
    print(f"load      {share:.1%} of a core, {share / baseline:.1f} times that of reading the port")
    print(f"memory    {', '.join(f'{each:.1f}' for each in fifths)} MB, by fifths of the run")
    print(f"machine   load average {machine:.1f} on {os.cpu_count()} cores")
    whole = not (breaks or reported or problems) and len(counter.values) >= RATE * (seconds - 1)
    return 0 if whole and share < MOST_LOAD and growth < MOST_GROWTH else 1


if __name__ == "__main__":
    sys.exit(main())
