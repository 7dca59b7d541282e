"""A flat plate that plunges and pitches, by the linear theory of Theodorsen and Garrick.

This is the wing without a fin of Schuster et al. (1960), figure 14: plane flow, small amplitudes,
no friction, and the full suction at the leading edge.
"""

from typing import NamedTuple

import numpy as np

from rigs.signals import Values


class Beat(NamedTuple):
    """The pitch axis rises by `plunge` cos(wt); the nose turns up by `pitch` cos(wt + `phase`).

    The units are m, Hz and rad. `axis` is the share of the chord ahead of the axis.
    """

    chord: Values
    frequency: Values
    plunge: Values = 0.0
    pitch: Values = 0.0
    phase: Values = np.pi / 2
    axis: Values = 0.5


def reduced_frequency(speed: Values, beat: Beat) -> Values:
    """k = w c/(2 V)."""
    return np.pi * beat.frequency * beat.chord / speed


def theodorsen(reduced: Values) -> Values:
    """C(k) = F + i G, the lag and loss of lift that the shed vortices cause.

    >>> print(f"{theodorsen(0.5):.4f}")
    0.5979-0.1507j
    """
    from scipy.special import hankel2e

    return hankel2e(1, reduced) / (hankel2e(1, reduced) + 1j * hankel2e(0, reduced))


def _rise(beat: Beat, place: float) -> Values:
    """Complex amplitude of the height of the point at this share of the chord."""
    return beat.plunge + (beat.axis - place) * beat.chord * beat.pitch * np.exp(1j * beat.phase)


def incidence(speed: Values, beat: Beat, place: float = 0.75) -> Values:
    """Complex amplitude of the angle of attack at a share of the chord, in rad."""
    climb = 2j * np.pi * beat.frequency * _rise(beat, place)
    return beat.pitch * np.exp(1j * beat.phase) - climb / speed


def swept_height(beat: Beat) -> Values:
    """From the lowest to the highest place that the wing reaches, in m."""
    return 2 * np.maximum(np.abs(_rise(beat, 0)), np.abs(_rise(beat, 1)))


def thrust_and_power(speed: Values, density: Values, beat: Beat) -> tuple[Values, Values]:
    """Means over a cycle, per metre of span: N/m and W/m.

    For plunging alone, thrust times speed over power is (F^2 + G^2)/F.
    """

    def mean(first: Values, second: Values) -> Values:
        return (first * np.conj(second)).real / 2

    half, rate = beat.chord / 2, 2j * np.pi * beat.frequency
    pitch = beat.pitch * np.exp(1j * beat.phase)
    lagged = theodorsen(reduced_frequency(speed, beat)) * speed * incidence(speed, beat)
    added_mass = np.pi * density * half**2
    circulatory = 2 * np.pi * density * speed * half * lagged
    lift = circulatory + added_mass * rate * speed * incidence(speed, beat, 0.5)
    about_middle = half * circulatory / 2 - added_mass * half * rate * pitch * (
        speed / 2 + rate * half / 8
    )
    at_nose = 2 * lagged - half * rate * pitch
    thrust = np.pi * density * half * mean(at_nose, at_nose) / 2 - mean(lift, pitch)
    return thrust, -mean(lift, rate * _rise(beat, 0.5)) - mean(about_middle, rate * pitch)
