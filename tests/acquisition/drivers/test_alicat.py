import re

import numpy as np
import pytest

from acquisition.clock import SimulatedClock
from acquisition.drivers import alicat_frames as frames
from acquisition.drivers.alicat import Alicat
from acquisition.drivers.gases import GASES, gas_density
from acquisition.instrument import InstrumentError
from rigs.errors import InputError
from tests.acquisition.drivers.bench import Bench, Script, overhear, ramp, settings_of

PSI = 6894.757
LAYOUT = b"""\
A D00 ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________
A D01 700 Unit ID                    string          1
A D02 002 Abs Press                  s decimal     7/3 010 02 PSIA
A D03 003 Flow Temp                  s decimal     7/2 002 02 `C
A D04 004 Volu Flow                  s decimal     7/3 007 02 LPM
A D05 005 Mass Flow                  s decimal     7/3 007 02 SLPM
A D06 703 Gas                        string          6
A D07 701 *Error                     string          3 ADC
A D08 702 *Status                    string          3 OPL
""".replace(b"\n", b"\r")
FRAME = b"A +14.633 +022.97 -00.034 -00.034    Air\r"
FACTORY = {"reference_temperature": "25 degC", "reference_pressure": "14.696 psia"}


def polled(replies, then=None, **table):
    clock = SimulatedClock()
    link = Script(clock, dict(replies))
    meter = Alicat(settings_of("alicat", **FACTORY, **table), link, clock)
    meter.prepare()
    meter.start()
    link.replies[b"A\r"] = then or replies[b"A\r"]
    return meter.read()


def test_a_captured_meter():
    block = polled({b"A\r": FRAME, b"A??D*\r": LAYOUT})
    assert block.values[0] == pytest.approx([-0.034 / 6e4 * 1.184, 14.633 * PSI, 22.97], rel=5e-4)


@pytest.mark.parametrize(
    ("frame", "flow"),
    [
        (b"A +014.52 +021.50 +0000.1 +0000.2 0116.3      N2\r", 0.2),
        (b"\0A +014.52\b +021.50 +000.00 -000.00 +078.95     N2 LCK\r", 0),
    ],
)
def test_captured_controllers_too_old_to_tell_their_units(frame, flow):
    with pytest.raises(InstrumentError, match="`flow_unit`"):
        polled({b"A\r": frame})
    # A command that it does not know may be answered with a data frame.
    block = polled({b"A\r": frame, b"A??D*\r": frame, b"ADCFRP S\r": frame}, flow_unit="SCCM")
    assert block.values[0] == pytest.approx([flow / 6e7 * 1.1453, 14.52 * PSI, 21.5], rel=5e-4)


def test_no_lost_or_foreign_byte_changes_a_value():
    replies = {b"A\r": FRAME, b"A??D*\r": LAYOUT}
    [truth] = polled(replies).values
    for place in range(len(FRAME) - 1):
        head, tail = FRAME[:place], FRAME[place:]
        for damaged in (head + tail[1:], head + b"\xa0" + tail, head + b"\xa0" + tail[1:]):
            values = polled(replies, then=damaged).values
            assert (np.isnan(values) | (values == truth)).all()


def test_another_meters_frame_is_not_ours():
    block = polled({b"A\r": FRAME, b"A??D*\r": LAYOUT}, then=b"B" + FRAME[1:])
    assert len(block.time) == 0 and block.lost


@pytest.mark.parametrize(
    ("gas", "at_25", "at_0"),
    [
        ("Air", 1.1840, 1.2929),
        ("N2", 1.1453, 1.2504),
        ("CO2", 1.8080, 1.9768),
        ("He", 0.1635, 0.1785),
    ],
)
def test_densities_against_published_ones(gas, at_25, at_0):
    assert gas_density(GASES[gas]) == pytest.approx(at_25, rel=3e-4)
    assert gas_density(GASES[gas], 101_325, 273.15) == pytest.approx(at_0, rel=3e-4)


@pytest.mark.parametrize(
    "state",
    [
        {"references": {"S": (0.0, 14.504)}},
        {"flow_unit": "NLPM"},
        {"flow_unit": "SCCM", "full_scale": 1e6},
        {"flow_unit": "SCFH"},
        {"flow_unit": "Sm3/h"},
        {"flow_unit": "g/s", "gas": "C3H8"},
        {"setpoint": 78.95, "total": 12.0},
        *({"gas": gas, "full_scale": 9000} for gas in GASES),
    ],
    ids=str,
)
def test_the_mass_flow_is_the_same_however_the_meter_is_set(state):
    bench = Bench("alicat")
    vars(bench.simulator).update(state)
    record = bench.start().run(0.2)
    assert record.values[:, 0] == pytest.approx(ramp("mass_flow", record.time), rel=1e-3)


def test_a_reference_state_is_never_guessed():
    bench = Bench("alicat")
    bench.simulator.ignored = ("DCFR",)
    with pytest.raises(InstrumentError, match="`reference_pressure`"):
        bench.prepare()
    bench = Bench("alicat", **FACTORY)
    bench.simulator.references["S"] = (0.0, 14.696)
    with pytest.raises(InstrumentError, match=r"reference temperature is \+000.00"):
        bench.prepare()


@pytest.mark.parametrize(
    ("flags", "good", "overloaded"),
    [
        ("LCK", [1, 1, 1], [0, 0, 0]),
        ("HLD", [1, 1, 1], [0, 0, 0]),
        ("MOV TMF", [0, 1, 1], [1, 0, 0]),
        ("VOV", [0, 1, 1], [1, 0, 0]),
        ("POV", [0, 0, 1], [1, 1, 0]),
        ("TOV LCK", [0, 1, 0], [1, 0, 1]),
        ("ADC", [0, 0, 0], [0, 0, 0]),
        ("COM", [0, 0, 0], [0, 0, 0]),
    ],
)
def test_status_words_shift_no_column(flags, good, overloaded):
    bench = Bench("alicat")
    bench.simulator.flags = flags.split()
    record = bench.start().run(0.5)
    assert (np.isfinite(record.values) == good).all() and (record.overloaded == overloaded).all()
    assert bench.time_error(record) < 0.06
    assert record.notes.count(flags) == (not any(good))


def test_keys_pressed_on_the_meter_do_not_go_unnoticed():
    bench = Bench("alicat").start()
    bench.simulator.gas = "N2"
    record = bench.run(0.5)
    assert np.isnan(record.values[:, 0]).all() and "gas is N2, not Air" in record.notes
    bench.simulator.gas, bench.simulator.flow_unit = "Air", "SCFH"
    bench.driver.stop()
    with pytest.raises(InstrumentError, match="changed"):
        bench.driver.zero()


def test_the_wrong_gas_or_an_unknown_one():
    bench = Bench("alicat", gas="air")
    bench.simulator.gas = "N2"
    with pytest.raises(InstrumentError, match="set to N2"):
        bench.prepare()
    bench = Bench("alicat")
    bench.simulator.gas = "C3H8"
    with pytest.raises(InstrumentError, match="g/s"):
        bench.prepare()


def test_it_only_asks_and_leaves_a_controller_as_it_was():
    bench = Bench("alicat", unit_id="b")
    bench.simulator.setpoint = 0.004
    heard = overhear(bench.simulator)
    bench.start().run(0.3)
    bench.driver.stop()
    bench.driver.zero()
    assert re.fullmatch(rb"((B(\?\?[DM]\*|DCFR[PT] S)?)?\r)+", heard)
    assert bench.simulator.setpoint == 0.004


def test_a_meter_left_streaming_is_stopped():
    bench = Bench("alicat")
    bench.simulator.receive(b"A@=@\r")
    record = bench.start().run(0.5)
    assert len(record.time) >= 5 and bench.time_error(record) < 0.06


def test_an_unfed_pressure_is_the_atmosphere():
    record = Bench("alicat", lambda channel, times: 0 * times).start().run(0.1)
    assert record.values[0] == pytest.approx([0, 101_325, 0], abs=5)


def test_units():
    assert frames.flow_unit("SmL/s") == (1e-6, "S")
    assert frames.flow_unit("kg/h") == (1 / 3600, "")
    assert frames.pressure_unit("barA").to_si(2) == 2e5
    assert frames.temperature_unit("`F").to_si(77) == pytest.approx(298.15)
    with pytest.raises(InputError, match="'LPM' is not a known unit of mass flow"):
        settings_of("alicat", flow_unit="LPM")
