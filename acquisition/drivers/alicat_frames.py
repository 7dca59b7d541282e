"""The text that an Alicat meter sends: its table of columns, its units and its data frames."""

import re
from typing import NamedTuple

from rigs.errors import InputError
from rigs.units import ABSOLUTE_PRESSURE, Conversion, conversion

_NUMBER = re.compile(r"[-+]?[0-9]+(?:\.[0-9]+)?")
_COLUMN = re.compile(
    r"[A-Z] +D(\d\d) +\d{3} +(.+?) +(?:(?:s )?decimal +\S+ +\d+ +\d+ +(.+?)|string .*?) *"
)
_VOLUMES = {"UL": 1e-9, "ML": 1e-6, "CC": 1e-6, "CM3": 1e-6, "L": 1e-3, "M3": 1.0, "CF": 0.3048**3}
_MASSES = {"MG": 1e-6, "G": 1e-3, "KG": 1.0, "LB": 0.45359237}
_TIMES = {"S": 1, "M": 60, "MIN": 60, "H": 3600, "D": 86_400}
_FLOW_UNIT = re.compile(
    rf"(?:([SN])({'|'.join(_VOLUMES)})|({'|'.join(_MASSES)}))[P/]?({'|'.join(_TIMES)})"
)
_ABSOLUTE = {"PSIA": 6894.757293168, "TORRA": 101_325 / 760, "ATM": 101_325.0, "INHGA": 3386.389}
_ABSOLUTE |= {"PAA": 1.0, "HPAA": 100.0, "KPAA": 1e3, "MBARA": 100.0, "BARA": 1e5, "MPAA": 1e6}


class Column(NamedTuple):
    """A number in the data frame."""

    name: str
    unit: str


class Frame(NamedTuple):
    numbers: tuple[str, ...]
    gas: str
    flags: frozenset[str]


class FlowUnit(NamedTuple):
    """`state` is "S" (standard) or "N" (normal) for a volume, and "" for a true mass."""

    factor: float
    state: str


def text_lines(data: bytes | bytearray) -> list[str]:
    """Without the NULs and backspaces that some firmware pads with."""
    text = bytes(data).translate(None, b"\0\b").decode("latin-1")
    return [line.strip(" ") for line in re.split(r"[\r\n]", text) if line.strip(" ")]


def parse_columns(lines: list[str]) -> list[Column] | None:
    """The numbers of a frame, in order, from the reply to `??D*`; None if it is not all there."""
    columns: list[Column] = []
    rows = [match for line in lines if (match := _COLUMN.fullmatch(line))]
    for number, row in enumerate(rows, start=1):
        if int(row[1]) != number:
            return None
        if row[2] == "Gas":
            return columns
        if row[3]:
            columns.append(Column(row[2], row[3]))
    return None


def parse_frame(line: str, unit_id: str) -> Frame | None:
    """`A +14.633 +022.97 -00.034 -00.034    Air MOV`: the flags follow the gas."""
    words = [word for word in line.split(" ") if word]
    if not words or words[0] != unit_id or not (line.isascii() and line.isprintable()):
        return None
    count = next((i for i, word in enumerate(words[1:]) if not _NUMBER.fullmatch(word)), 0)
    if not count:
        return None
    gas, *flags = words[1 + count :]
    if not re.fullmatch(r"[A-Za-z]\S*", gas) or any(len(flag) != 3 for flag in flags):
        return None
    return Frame(tuple(words[1 : 1 + count]), gas, frozenset(flags))


def same_shape(number: str, model: str) -> bool:
    """Columns have a fixed width, so a number that is shorter has lost a character on the way."""
    if (number[0] in "+-") != (model[0] in "+-") or ("." in number) != ("." in model):
        return False
    if len(number) == len(model):
        return True
    same_decimals = len(number.partition(".")[2]) == len(model.partition(".")[2])
    return len(number) > len(model) and same_decimals and number.lstrip("+-")[0] != "0"


def flow_unit(label: str) -> FlowUnit:
    """SLPM, SCCM, Nm3/h, g/s and the like, to m^3/s or kg/s. Anything else is a ValueError."""
    match = _FLOW_UNIT.fullmatch(label.upper().replace("^", "").replace(" ", ""))
    if match is None:
        raise ValueError(f"{label!r} is not a known unit of mass flow. Use SLPM, NLPM or g/s.")
    amount = _VOLUMES[match[2]] if match[1] else _MASSES[match[3]]
    return FlowUnit(amount / _TIMES[match[4]], match[1] or "")


def pressure_unit(label: str) -> Conversion:
    for spelling in (label.upper(), f"{label.upper()}A"):
        if spelling in _ABSOLUTE:
            return Conversion(_ABSOLUTE[spelling])
    return _converted(label, ABSOLUTE_PRESSURE)


def temperature_unit(label: str) -> Conversion:
    """To K. The meter writes its degree sign as a backtick."""
    return _converted(label.replace("`K", "K").replace("`", "°"), "K")


def _converted(label: str, si: str) -> Conversion:
    try:
        return conversion(label, si)
    except InputError as error:
        raise ValueError(str(error)) from None
