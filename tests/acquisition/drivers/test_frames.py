import struct

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from acquisition.drivers.gsv8 import MeasurementDecoder


def frame(*values):
    return struct.pack(f">3B{len(values)}fB", 0xAA, 0x0F + len(values), 0xB0, *values, 0x85)


def decoded(channels, *pieces):
    decoder = MeasurementDecoder(channels)
    rows = [rows[:, :-1] for piece in pieces for _, rows in decoder.decode(piece)]
    return np.concatenate(rows).tolist() if rows else []


def in_pieces(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


def test_the_documented_frame():
    data = bytes.fromhex(
        "AA 17 B0 3F800000 40000000 40400000 40800000 40A00000 40C00000 40E00000 41000000 85"
    )
    assert decoded(8, data * 2) == [[1, 2, 3, 4, 5, 6, 7, 8]]


def test_false_sync_bytes_in_the_data_from_any_starting_byte():
    [value] = struct.unpack(">f", bytes.fromhex("41AA1785"))
    data = frame(*[value] * 8) * 8
    for start in range(36):
        rows = decoded(8, data[start:])
        assert len(rows) >= 6 and rows == [[value] * 8] * len(rows)


def test_data_that_mimic_a_whole_frame_boundary_are_followed_but_never_locked_on_to():
    payload = bytes.fromhex("3F800085 AA11B000")
    data = (b"\xaa\x11\xb0" + payload + b"\x85") * 10
    assert decoded(2, data) == [list(struct.unpack(">2f", payload))] * 9
    for size in (1, 5, 200):
        assert decoded(2, *in_pieces(data[2:], size)) == []


def test_a_short_frame_whose_last_byte_looks_right_is_left_out():
    good = [frame(1, 2), frame(3, 4), frame(5, 6), frame(7, 8)]
    ends_in_85 = frame(struct.unpack(">f", bytes.fromhex("85000000"))[0], 0)
    data = good[0] + frame(9, 9)[:8] + ends_in_85 + b"".join(good[1:]) + good[0]
    assert data[23] == 0x85
    rows = decoded(2, *in_pieces(data, 12))
    assert rows[0] == [1, 2] and rows[-3:] == [[3, 4], [5, 6], [7, 8]]
    assert all(row[0] != 9 for row in rows)


def test_every_run_of_dropped_bytes_costs_few_frames_and_makes_none_up():
    truth = [[n + 0.25, -n - 0.5] for n in range(10)]
    data = b"".join(frame(*row) for row in truth)
    for start in range(36, 48):
        for count in range(1, 12):
            rows = decoded(2, data[:start] + data[start + count :])
            assert len(rows) >= 6 and all(row in truth for row in rows)


@given(st.lists(st.just(frame(1, 2)) | st.binary(max_size=15), max_size=30), st.integers(1, 40))
def test_how_the_stream_is_split_makes_no_difference(parts, size):
    data = b"".join(parts)
    assert repr(decoded(2, *in_pieces(data, size))) == repr(decoded(2, data))


def test_endless_junk_is_not_hoarded():
    decoder = MeasurementDecoder(8)
    for _ in range(50):
        assert decoder.decode(b"\xaa\x17\xb0" * 1000) == []
    assert decoder.cutter.whole_frames_waiting < 6
