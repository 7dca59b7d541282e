"""An Alicat M meter, or with `setpoint` an MC controller.

Assumed, for want of a source: the flags come on at 128 % of full scale, and the width of the
replies about the reference state.
"""

from typing import TYPE_CHECKING

from acquisition.clock import Clock
from acquisition.instrument import Feed
from acquisition.simulators.device import Device, Ticker

if TYPE_CHECKING:
    from acquisition.drivers.alicat import AlicatSettings

_PSI, _ATMOSPHERE = 6894.757, 101_325.0
# The maker's densities in kg/m^3, at 25 degC and one atmosphere.
_DENSITIES = {"Air": 1.1840, "N2": 1.1453, "O2": 1.3088, "Ar": 1.6339, "CO2": 1.8080}
_DENSITIES |= {"He": 0.16353, "H2": 0.08235, "CH4": 0.65688}
_PER_LITRE_A_MINUTE = {"SLPM": 1, "NLPM": 1, "SCCM": 1000, "SCFH": 2.118880, "Sm3/h": 0.06}
_FLAGS = "OPL POV P2O TOV VOV MOV TMF OVR COM HLD EXH LCK"


class AlicatSimulator(Device):
    """`full_scale` is in `flow_unit`, and `references` are (degC, psia).

    `flags` are added to each frame. Commands that begin as one of `ignored` get no reply, as on
    old firmware. A pressure that is fed as zero or less is the atmosphere's.
    """

    def __init__(self, settings: "AlicatSettings", feed: Feed, clock: Clock) -> None:
        super().__init__(feed, clock)
        self.unit_id = settings.unit_id
        stated = (settings.gas or "").strip().casefold()
        self.gas = next((gas for gas in _DENSITIES if gas.casefold() == stated), "Air")
        self.flow_unit = "SLPM"
        self.full_scale = 8000.0  # Enough for the bundled hydroduct.
        celsius = (settings.reference_temperature or 298.15) - 273.15
        psia = (settings.reference_pressure or _ATMOSPHERE) / _PSI
        self.references = {"S": (celsius, psia), "N": (0.0, 14.696)}
        self.setpoint: float | None = None
        self.total: float | None = None
        self.flags: list[str] = []
        self.ignored: tuple[str, ...] = ()
        self._stream: Ticker | None = None

    def catch_up(self) -> None:
        for _ in self._stream.due(self.clock.now(), 20) if self._stream else ():
            self._say(self._frame(), sender="")

    def obey(self, command: str) -> None:
        command = command.upper()
        if command[:3] in ("@@=", "@@ ") and command[3:].isalpha():
            self.unit_id, self._stream = command[3], None
        elif command[0] == self.unit_id and not command[1:].startswith(self.ignored):
            self._act(command[1:].strip())

    def _act(self, command: str) -> None:
        match command.split():
            case []:
                self._say(self._frame())
            case ["@=@"] | ["@", "@"]:
                self.unit_id, self._stream = "@", Ticker(self.clock.now(), 0.05)
            case ["VE"]:
                self._say("  10v20.0-R24 Jan  9 2025,15:04:07")
            case ["??M*"]:
                self._say(*self._label())
            case ["??D*"]:
                self._say(*self._layout())
            case ["DCFRT", "S" | "N" as state]:
                self._say(f"{self.references[state][0]:+07.2f} 2 `C")
            case ["DCFRP", "S" | "N" as state]:
                self._say(f"{self.references[state][1]:+07.3f} 10 PSIA")
            case ["R122"] if self.setpoint is not None:
                self._say("  122 = 37")
            case [word] if self.setpoint is not None and word[0] == "S" and _is_number(word[1:]):
                self.setpoint = float(word[1:])
                self._say(self._frame())
            case _:
                self.output += b"?\r"

    def _say(self, *lines: str, sender: str | None = None) -> None:
        sender = self.unit_id if sender is None else sender
        self.output += "".join(f"{sender} {line}\r" for line in lines).encode()

    @property
    def _decimals(self) -> int:
        return max(6 - len(f"{self.full_scale:.0f}"), 1)

    def _frame(self) -> str:
        mass_flow, pressure, celsius = map(self.sense_now, ("mass_flow", "pressure", "temperature"))
        psia = (pressure if pressure > 0 else _ATMOSPHERE) / _PSI

        def litres_a_minute(celsius: float, psia: float) -> float:
            expansion = (celsius + 273.15) / 298.15 * _ATMOSPHERE / (psia * _PSI)
            return 60_000 * mass_flow / _DENSITIES.get(self.gas, 1.0) * expansion

        if self.flow_unit == "g/s":
            flow = 1000 * mass_flow
        else:
            state = self.references[self.flow_unit[0]]
            flow = litres_a_minute(*state) * _PER_LITRE_A_MINUTE[self.flow_unit]
        most = 1.28 * self.full_scale
        over = {"POV": psia > 160, "TOV": not -20 < celsius < 80, "MOV": abs(flow) > most}
        flows = [litres_a_minute(celsius, psia), flow, self.setpoint, self.total]
        numbers = [f"{min(psia, 160):+08.3f}", f"{min(max(celsius, -20), 80):+07.2f}"] + [
            f"{min(max(value, -most), most):+08.{self._decimals}f}"
            for value in flows
            if value is not None
        ]
        flags = [flag for flag, raised in over.items() if raised]
        return " ".join([*numbers, f"{self.gas:>6}", *flags, *self.flags])

    def _label(self) -> list[str]:
        kind = "M" if self.setpoint is None else "MC"
        lines = ["ALICAT SCIENTIFIC", "Simulated", "Ph", "Fax"]
        lines += [f"Model Number {kind}-{self.full_scale:g}{self.flow_unit}-D"]
        lines += ["Serial Number 100001", "Date Manufactured 01/01/2025"]
        lines += ["Date Calibrated   01/01/2025", "Calibrated By --", "Software Revision 10v20.0"]
        return [f" M{number:02d} {line}" for number, line in enumerate(lines)]

    def _layout(self) -> list[str]:
        def number(code: int, name: str, decimals: int, unit: str, width: int = 8) -> str:
            return f"{code:03d} {name:<26} s decimal     {width}/{decimals} 007 02 {unit}"

        def word(code: int, name: str, width: int, note: str = "") -> str:
            return f"{code:03d} {name:<26} string          {width} {note}".rstrip()

        rows = ["ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________"]
        rows += [word(700, "Unit ID", 1), number(2, "Abs Press", 3, "PSIA")]
        rows += [number(3, "Flow Temp", 2, "`C", 7), number(4, "Volu Flow", self._decimals, "LPM")]
        rows += [number(5, "Mass Flow", self._decimals, self.flow_unit)]
        if self.setpoint is not None:
            rows += [number(37, "Mass Flow Setpt", self._decimals, self.flow_unit)]
        if self.total is not None:
            rows += [number(9, "Mass Total", self._decimals, "SL")]
        rows += [word(703, "Gas", 6), word(701, "*Error", 3, "ADC")]
        rows += [word(702, "*Status", 3, flag) for flag in _FLAGS.split()]
        return [f"D{index:02d} {row}" for index, row in enumerate(rows)]


def _is_number(text: str) -> bool:
    return text.isascii() and text.removeprefix("-").replace(".", "", 1).isdigit()
