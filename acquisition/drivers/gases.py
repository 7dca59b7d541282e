"""From the standard volume that a gas meter shows to mass."""

from typing import NamedTuple

from rigs.units import ATMOSPHERE, ZERO_CELSIUS

_GAS_CONSTANT = 8.314462618


class Gas(NamedTuple):
    """Molar mass in kg/mol, and second virial coefficients in cm^3/mol."""

    molar_mass: float
    virial_at_0c: float
    virial_at_25c: float


GASES = {
    "Air": Gas(0.0289647, -13.5, -8.0),
    "N2": Gas(0.0280134, -10.3, -4.9),
    "O2": Gas(0.0319988, -22.0, -16.0),
    "Ar": Gas(0.039948, -21.3, -15.7),
    "CO2": Gas(0.0440095, -150.0, -123.0),
    "He": Gas(0.0040026, 11.9, 11.8),
    "H2": Gas(0.00201588, 13.7, 14.1),
    "CH4": Gas(0.0160428, -53.4, -42.6),
}


def gas_density(gas: Gas, pressure: float = ATMOSPHERE, temperature: float = 298.15) -> float:
    """M / (R T / p + B) in kg/m^3, from Pa and K. For states near those of a room."""
    share = (temperature - ZERO_CELSIUS) / 25
    virial = 1e-6 * (gas.virial_at_0c + share * (gas.virial_at_25c - gas.virial_at_0c))
    return gas.molar_mass / (_GAS_CONSTANT * temperature / pressure + virial)
