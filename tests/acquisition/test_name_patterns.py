from pathlib import Path

import pytest

from acquisition.name_patterns import NamePattern
from rigs.errors import InputError
from rigs.schema import Role, Schema

SCHEMA = Schema(
    (Role("speed", "m/s", "", "drive"), Role("shaft_speed", "1/s", "", "drive")), settings=()
)


@pytest.mark.parametrize(
    ("pattern", "name", "values"),
    [
        ("V{speed:m/s}_#{repeat}", "V0_9_#1.BIN", [0.9]),
        ("V{speed:m/s}*", "v1_25#2.BIN", [1.25]),
        ("V{speed:m/s}*", "V1.5", [1.5]),
        ("V{speed:m/s}", "V-0p5.csv", [-0.5]),
        ("V{speed:m/s}.csv", "V0,5.csv", [0.5]),
        ("V{speed:m/s}_{repeat}", "V1_2.csv", [1]),
        ("V{speed:m/s}_{repeat}", "V1_2_3.csv", [1.2]),
        ("*_{speed:cm/s}", "hull_pos_035.asc", [0.35]),
        ("*{speed:m/s}", "tow-0_9.csv", [0.9]),
        ("V{speed:m/s}_n{Shaft speed:rpm}", "V1_5_n600.csv", [1.5, 10]),
    ],
)
def test_values_are_read_in_si(pattern, name, values):
    assert list(NamePattern(pattern, SCHEMA).read(Path(name)).values.values()) == pytest.approx(
        values
    )


def test_an_id_is_read_and_a_misfit_gives_nothing():
    pattern = NamePattern("tow {id} V{speed:m/s}", SCHEMA)
    assert pattern.read(Path("tow A7 V1.csv")).id == "A7"
    assert pattern.read(Path("zero.csv")) is None


def test_a_name_that_splits_two_ways_is_refused():
    with pytest.raises(InputError, match="could be 1_5 or 1"):
        NamePattern("{speed:m/s}_{shaft_speed:rpm}", SCHEMA).read(Path("1_5_600.csv"))


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("V{speed}", "needs its unit, as in {speed:m/s}"),
        ("V{sped:m/s}", "Did you mean 'speed'"),
        ("V{speed:N}", "not of speed"),
        ("V{speed:m/s", "not paired"),
        ("{id}{id}", "twice"),
    ],
)
def test_a_faulty_pattern_is_named(pattern, message):
    with pytest.raises(InputError, match=message):
        NamePattern(pattern, SCHEMA)
