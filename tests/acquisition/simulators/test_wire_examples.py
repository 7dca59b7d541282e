"""The simulators against frames from manuals and captures, without the drivers."""

import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.acquisition.drivers.bench import NAMES, Bench


def answer(bench, request, after=0.0):
    bench.simulator.receive(request)
    bench.clock.sleep(after)
    return bench.simulator.transmit()


def test_gsv8():
    bench = Bench("gsv8", lambda channel, times: int(channel) * 3.5 / 16 + 0 * times)
    frame = "AA17B0 3F800000 40000000 40400000 40800000 40A00000 40C00000 40E00000 41000000 85"
    for request, reply in [
        ("AA 90 23 85", "AA 50 00 85"),
        ("AA 94 8B 43 FA 00 00 85", "AA 50 00 85"),
        ("AA 90 8A 85", "AA 54 00 43 FA 00 00 85"),
        ("AA 95 15 00 41 80 00 00 85", "AA 50 00 85"),
        ("AA 90 3B 85", frame),
        ("AA 92 A2 01 FF 85", "AA 55 00 01 00 00 01 5E 85"),
        ("AA 90 EE 85", "AA 50 40 85"),
        ("AA 90 14 85", "AA 50 5B 85"),
    ]:
        assert answer(bench, bytes.fromhex(request)) == bytes.fromhex(reply)


def test_34970a():
    bench = Bench("34970a", lambda channel, times: 26.195 + 0 * times)
    fields = b"".join(b"FORM:READ:%s ON\n" % f for f in (b"UNIT", b"TIME", b"CHAN", b"ALAR"))
    assert answer(bench, b"ROUT:SCAN?\n") == b"#13(@)\n"
    answer(bench, b"CONF:TEMP TC,K,(@103)\n" + fields + b"INIT\n", after=0.1)
    assert answer(bench, b"DATA:REM? 1\n") == b"+2.61950000E+01 C,000000000.017,103,0\n"
    answer(bench, b"CONF:VOLT:DC 10,0.003,(@103,108)\nINIT\n", after=0.1)
    assert answer(bench, b"R?\n") == b"#231+2.61950000E+01,+2.61950000E+01\n"
    errors = answer(bench, b"NONSENSE\n" * 12 + b"SYST:ERR?\n" * 11).splitlines()
    assert errors[8:] == [
        b'-113,"Undefined header"',
        b'-350,"Error queue overflow"',
        b'+0,"No error"',
    ]


def test_53220a_waits_for_ever_without_a_timeout():
    bench = Bench("53220a", lambda channel, times: 0 * times)
    answer(bench, b"INIT\n", after=5)
    assert answer(bench, b"DATA:POIN?\n") == b"+0\n"
    answer(bench, b"ABOR;:SYST:TIM 1;:INIT\n", after=1.01)
    assert float(answer(bench, b"DATA:REM? 1\n")) == 9.91e37


def test_dsa3217():
    bench = Bench("dsa3217", lambda tap, times: 1000.0 * int(tap) + 0 * times)
    answer(
        bench, b"SET BIN 1\nSET UNITSCAN KPA\nSET TIME 2\nSET PERIOD 500\nSET AVG 2\nSET FPS 3\n"
    )
    packets = list(struct.iter_unpack("<h2xi16f16hii", answer(bench, b"SCAN\n", after=1)))
    assert [packet[:18] for packet in packets] == [(7, n, *range(1, 17)) for n in (1, 2, 3)]
    assert [packet[-2:] for packet in packets] == [(16, 2), (32, 2), (48, 2)]


def test_mag6000():
    bench = Bench("mag6000", lambda channel, times: 0.0125 + 0 * times)
    for request, reply in [
        ("01 03 0B BA 00 02 E7 CA", "01 03 04 3C 4C CC CD A3 21"),
        ("01 03 0B BA 00 02 E7 CB", ""),
        ("01 03 0B BB 00 02 B6 0A", "01 83 02 C0 F1"),
    ]:
        assert answer(bench, bytes.fromhex(request)) == bytes.fromhex(reply)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=10)
@given(junk=st.binary(max_size=60))
def test_junk_sent_to_a_simulator_does_not_keep_a_driver_out(name, junk):
    bench = Bench(name)
    answer(bench, junk, after=0.1)
    bench.driver = None
    assert len(bench.persevere(1.5 if name != "gsv8" else 2.6).time) > 0
