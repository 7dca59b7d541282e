import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.drivers.scpi import Scpi, block_text, take_reply
from acquisition.instrument import InstrumentError
from acquisition.simulators.wire import SimulatedLink
from tests.acquisition.drivers.bench import Bench

BLOCK = "#231+2.87536000E-04,+3.18131400E-03"


@pytest.fixture
def bench():
    bench = Bench("53220a")
    bench.scpi = Scpi(SimulatedLink(bench.line, bench.clock), bench.clock)
    bench.scpi.identify("53220A")
    return bench


@pytest.mark.parametrize("ending", ["\n", "\r\n", ""])
def test_a_counted_block_needs_no_line_ending(ending):
    heard = bytearray(f"{BLOCK}{ending}+1\r\n".encode())
    assert block_text(take_reply(heard)) == "+2.87536000E-04,+3.18131400E-03"
    assert take_reply(heard) == "+1"
    assert take_reply(heard) is None


def test_a_block_is_not_taken_before_it_is_whole_nor_trusted_if_short():
    for length in range(len(BLOCK)):
        assert take_reply(bytearray(BLOCK[:length].encode())) is None
        assert block_text(BLOCK[:length]) is None
    assert block_text("#10") == ""


@given(st.text("#0123456789\n\r+²", max_size=20))
def test_any_text_is_a_reply_or_not_yet_one(text):
    reply = take_reply(bytearray(text.encode("latin-1")))
    assert reply is None or (reply in text and (block_text(reply) or "") in reply)


def test_after_a_timeout_the_late_answer_is_not_given_to_the_next_query(bench):
    bench.line.hold(3.5)
    with pytest.raises(InstrumentError, match="did not answer"):
        bench.scpi.number("*OPC?")
    with pytest.raises(InstrumentError, match="out of step"):
        bench.scpi.number("FREQ:GATE:TIME?")
    bench.scpi.identify("53220A")
    assert bench.scpi.number("FREQ:GATE:TIME?") == 0.1


def test_stale_readings_joined_together_are_passed_over(bench):
    bench.line.inject(b"-2.182382E-09\n\n-1.803804E-09")
    assert bench.scpi.number("FREQ:GATE:TIME?") == 0.1
    bench.line.garble(lambda data: b"-2.182382E-09\n\n-1.803804E-09" + data)
    assert bench.scpi.identify("53220A")["serial"] == "MY00000001"


def test_an_error_code_in_exponent_form(bench):
    bench.simulator.errors.append('+0.00000e+00,"No error"')
    bench.scpi.command("ABOR")
    bench.simulator.errors.append('-2.85000e+02,"Program syntax error"')
    with pytest.raises(InstrumentError, match="Program syntax error"):
        bench.scpi.command("ABOR")


def test_stopping_with_a_reply_still_owed_leaves_the_line_in_step():
    bench = Bench("53220a").start()
    bench.run(0.5)
    bench.line.hold(0.5)
    bench.run(0.2)
    bench.driver.stop()
    bench.driver.start()
    assert bench.time_error(bench.run(1)) < 0.06
