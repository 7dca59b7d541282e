import numpy as np
import pytest

from acquisition.drivers.keysight34970a import parse_readings
from acquisition.instrument import Channel, InstrumentError
from rigs.errors import InputError
from tests.acquisition.drivers.bench import Bench, ramp, settings_of

RECORDS = "#267+2.61950000E+01,000000000.017,103,-4.27150000E-03,000000000.034,108"


def test_records_as_documented():
    assert parse_readings(RECORDS) == [(26.195, 0.017, 103), (-0.0042715, 0.034, 108)]
    assert parse_readings("#10") == []


def test_no_lost_character_goes_unseen():
    for place in range(len(RECORDS)):
        assert parse_readings(RECORDS[:place] + RECORDS[place + 1 :]) is None


def test_channels_keep_their_names_in_whatever_order_they_are_given():
    channels = {"203": "Frequency", "101": "PT100", "110": "volts"}
    bench = Bench("34972a", lambda channel, times: int(channel) + 0 * times, channels=channels)
    bench.simulator.identity = "Keysight Technologies,34972A,MY12345678,1.01-1.00-01-0002"
    bench.simulator.ending = "\r\n"
    assert bench.type.channels(bench.settings) == [
        Channel("101", "degC"),
        Channel("110", "V"),
        Channel("203", "Hz"),
    ]
    assert bench.start().run(1).values.tolist() == [[101, 110, 203]] * 2


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({"channels": {"101": "volt"}}, "Did you mean 'volts'"),
        ({"channels": {"1": "volts"}}, "slot x 100"),
        ({"channels": [101]}, "write a table"),
        ({"address": ""}, "no address"),
    ],
)
def test_bad_settings(table, complaint):
    with pytest.raises(InputError, match=complaint):
        settings_of("34970a", **table)


def test_a_channel_in_an_empty_slot_is_named():
    bench = Bench("34970a", channels={"301": "volts"})
    bench.simulator.slots = {1}
    with pytest.raises(InstrumentError, match=r"301.*slot number out of range"):
        bench.prepare()


@pytest.mark.parametrize("volts", [400, -400])
def test_overload_codes_of_either_sign_alone_and_in_a_full_buffer(volts):
    def feed(channel, times):
        return np.where((times % 1 > 0.5) & (channel == "101"), volts, ramp(channel, times))

    bench = Bench("34970a", feed).start()
    bench.run(1)
    bench.clock.sleep(2)
    record = bench.run(0.05)
    assert record.overloaded.sum(axis=0).tolist() == [15, 0]
    assert (np.isnan(record.values) == record.overloaded).all()


def test_a_rate_it_cannot_keep_is_said_once_and_the_times_stay_true():
    channels = {str(number): "volts" for number in range(101, 111)}
    bench = Bench("34970a", channels=channels).start()
    record = bench.run(3)
    assert np.diff(record.time) == pytest.approx(0.17)
    assert record.notes == "a sweep takes 0.170 s, too long for `rate`."
    assert record.lost == 0 and bench.time_error(record) < 0.08


def test_memory_overflow_in_the_middle_of_a_sweep(monkeypatch):
    monkeypatch.setattr("acquisition.drivers.keysight34970a._MEMORY", 25)
    bench = Bench("34970a").start()
    bench.simulator.memory_size = 25
    bench.run(1)
    bench.clock.sleep(5)
    record = bench.run(1)
    assert "memory overflowed" in record.notes
    assert len(record.time) + record.lost == 70 and record.lost > 30
    assert bench.time_error(record) < 0.06


def test_a_backlog_on_a_slow_line_is_fetched_in_parts():
    bench = Bench("34970a", address="COM3", baud=9600).start()
    bench.clock.sleep(10)
    record = bench.run(1)
    assert max(len(block.time) for block in bench.blocks) == 14
    assert (len(record.time), record.lost) == (110, 0)


@pytest.mark.parametrize(
    ("keys", "complaint"), [(b"ABOR\n", "stopped"), (b"ABOR;INIT\n", "jumped")]
)
def test_a_scan_that_someone_stopped_or_restarted(keys, complaint):
    bench = Bench("34970a").start()
    bench.run(1)
    bench.simulator.receive(keys)
    with pytest.raises(InstrumentError, match=complaint):
        bench.run(5)
