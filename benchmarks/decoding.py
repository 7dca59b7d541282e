"""GSV-8 decoding against the maker's gsv86lib, and the driver's load on a full-rate stream.

python -m benchmarks.decoding [--seconds 10]
"""

import argparse
import multiprocessing
import queue
import sys
import time
from collections import deque
from collections.abc import Callable
from multiprocessing.connection import Connection

import numpy as np

from acquisition.clock import RealClock, SimulatedClock
from acquisition.drivers.gsv8 import INSTRUMENT, Gsv8, Gsv8Settings
from acquisition.simulators.gsv8 import Gsv8Simulator
from acquisition.simulators.serving import PtyServer
from acquisition.simulators.wire import SimulatedLink
from rigs.signals import Floats

RATE, READS_A_SECOND, SECONDS_DECODED = 24_000, 20, 2
LEAST_RATIO, MOST_LOAD = 20, 0.25


def settings(address: str = "simulated") -> Gsv8Settings:
    return Gsv8Settings.model_validate({"address": address, "rate": f"{RATE} Hz"})


def feed(channel: str, times: Floats) -> Floats:
    return np.sin(int(channel) * times)


def started_driver() -> tuple[Gsv8, SimulatedLink, SimulatedClock]:
    clock = SimulatedClock()
    link = SimulatedLink(Gsv8Simulator(settings(), feed, clock), clock)
    driver = Gsv8(settings(), link, clock)
    driver.prepare()
    driver.start()
    return driver, link, clock


def stream() -> list[bytes]:
    """What each read finds."""
    _, link, clock = started_driver()
    reads = []
    for _ in range(SECONDS_DECODED * READS_A_SECOND):
        clock.sleep(1 / READS_A_SECOND)
        reads.append(link.read(0))
    return reads


def ours(reads: list[bytes]) -> tuple[float, Floats]:
    """The whole of the driver's `read`: framing, checks, scaling and times."""
    driver, link, clock = started_driver()
    link.line.silent = True
    link.line.simulator.receive(b"\xaa\x90\x23\x85")
    blocks = []
    began = time.process_time()
    for data in reads:
        link.line.inject(data)
        clock.sleep(1 / READS_A_SECOND)
        blocks.append(driver.read())
    return time.process_time() - began, np.concatenate([block.values for block in blocks])


def theirs(reads: list[bytes]) -> tuple[float, Floats]:
    """Its framing and conversion, called directly: its threads and port would only slow it."""
    from gsv86lib.GSV6_MessFrameHandler import MessFrameHandler
    from gsv86lib.GSV6_Protocol import GSV_6Protocol
    from gsv86lib.GSV6_SeriallLib import GSV6_seriall_lib
    from gsv86lib.ThreadSafeVar import TSVar

    frames: queue.Queue = queue.Queue()
    measured: deque = deque()
    protocol = GSV_6Protocol(frames, queue.Queue())
    handler = MessFrameHandler(TSVar(), measured, GSV6_seriall_lib())
    began = time.process_time()
    for data in reads:
        protocol.dataReceived(bytearray(data))
        while not frames.empty():
            handler.computeFrame(frames.get())
    took = time.process_time() - began
    return took, np.array([list(row[1].values()) for row in measured], np.float32)


def best_of(decode: Callable[[list[bytes]], tuple[float, Floats]]) -> tuple[float, Floats]:
    reads = stream()
    return min((decode(reads) for _ in range(3)), key=lambda result: result[0])


def serve(pipe: Connection) -> None:
    with PtyServer(Gsv8Simulator(settings(), feed, RealClock())) as server:
        pipe.send(server.address)
        pipe.recv()


def live(seconds: float) -> tuple[int, int, float]:
    """Frames read, frames lost and the share of a core, from a simulator in another process."""
    pipe, far_end = multiprocessing.Pipe()
    simulator = multiprocessing.Process(target=serve, args=(far_end,), daemon=True)
    simulator.start()
    clock, port = RealClock(), settings(pipe.recv())
    link = INSTRUMENT.connect(port)
    driver = Gsv8(port, link, clock)
    driver.prepare()
    driver.start()
    frames = lost = 0
    began, cpu = clock.now(), time.process_time()
    while clock.now() - began < seconds:
        clock.sleep(1 / READS_A_SECOND)
        block = driver.read()
        frames, lost = frames + len(block.time), lost + block.lost
    load = (time.process_time() - cpu) / (clock.now() - began)
    driver.stop()
    link.close()
    pipe.send("done")
    simulator.join()
    return frames, lost, load


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="length of the live stream")
    seconds = parser.parse_args().seconds
    (our_time, our_values), (their_time, their_values) = best_of(ours), best_of(theirs)
    same = np.array_equal(our_values, their_values[: len(our_values)])
    ratio = len(our_values) / our_time / (len(their_values) / their_time)
    print(f"towtank   {len(our_values) / our_time:12,.0f} frames/s")
    print(f"gsv86lib  {len(their_values) / their_time:12,.0f} frames/s")
    print(f"ratio     {ratio:12.0f} (at least {LEAST_RATIO}); same values: {same}")
    passed = same and ratio >= LEAST_RATIO
    if sys.platform != "win32":
        frames, lost, load = live(seconds)
        print(f"live      {frames:12,} frames in {seconds:g} s, {lost} lost, {load:.1%} of a core")
        passed = passed and not lost and load < MOST_LOAD
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
