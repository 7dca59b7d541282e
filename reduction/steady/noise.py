"""The weighted mean of evenly spaced values, and its uncertainty under noise of unknown colour.

The scatter of a mean is set by the noise spectrum near zero frequency. The slowest cosine
components of the record are compared with a family of spectra (white, correlated, rising towards
an oscillation, each with or without a peak), and the variances that these spectra imply are
averaged by how well each fits (Whittle's likelihood). Doubt about the spectrum lowers the degrees
of freedom. Frequencies here are in half cycles per window.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from reduction.steady.results import Mean
from rigs.signals import Floats

TAPERED_SHARE = 0.7
"""Share of the window, both ends together, over which the weight falls to zero (Tukey)."""

FEWEST = 12
"""With fewer values than this, there is no spectrum to speak of."""

_COMPONENTS = 32


def taper(count: int) -> Floats:
    """Weights that add up to one."""
    position = (np.arange(count) + 0.5) / count
    rise = np.minimum(np.minimum(position, 1 - position) * 2 / TAPERED_SHARE, 1)
    weights = np.sin(np.pi / 2 * rise) ** 2
    return weights / weights.sum()


def _projections(count: int, components: int) -> Floats:
    """Row 0 takes the weighted mean; row k takes cosine k of what is left."""
    position = (np.arange(count) + 0.5) / count
    weights = taper(count)
    cosines = np.cos(np.pi * np.outer(np.arange(components + 1), position))
    cosines[1:] -= (cosines[1:] @ weights)[:, None]
    return cosines * weights


def _spectra(frequency: Floats) -> tuple[Floats, Floats]:
    """Candidate spectra, one a row, and how likely each is taken to be beforehand."""
    floors, odds = [np.ones_like(frequency)], [6.0]
    for corner in (0.7, 1.5, 3, 6, 12, 24):
        bend = 1 + (frequency / corner) ** 2
        floors += [1 / bend, 1 / bend**2 + 1e-6, 1 / bend + 0.1, 1 / bend + 0.01, bend, bend**2]
        rising = 0.5 if corner > 2 else 0.05
        odds += [1.0, 0.3, 0.5, 0.5, rising, rising / 2]
    peaks = np.array(
        [np.zeros_like(frequency)]
        + [
            height * np.exp(-0.5 * (frequency - centre) ** 2)
            for centre in (5, 7, 9, 11, 14, 17, 20, 23, 26, 29, 32, 35, 39)
            for height in (30, 1e3, 3e4, 1e6)
        ]
    )
    peak_odds = np.r_[1, np.full(len(peaks) - 1, 0.3 / len(peaks))]
    spectra = np.array(floors)[:, None] * (1 + peaks)
    return spectra.reshape(-1, len(frequency)), np.outer(odds, peak_odds).ravel()


class _Family(NamedTuple):
    inverse_power: Floats  # spectrum x component, each relative to the variance of the mean
    log_odds: Floats
    dof: float


@cache
def _family(components: int) -> _Family:
    count, padding = 128, 4
    response = np.abs(np.fft.rfft(_projections(count, components), 2 * padding * count)) ** 2
    response = response[:, : 56 * padding]
    response[:, 0] /= 2
    spectra, odds = _spectra(np.arange(response.shape[1]) / padding)
    power = spectra @ response.T
    relative = power[:, 1:] / power[:, :1]
    # The taper makes neighbouring components alike, so each counts for less than one.
    weights = taper(count)
    worth = float((weights**2).sum() ** 2 / (weights**4).sum() / count)
    log_odds = np.log(odds) - worth / 2 * np.log(relative).sum(axis=1)
    return _Family(1 / relative, log_odds, worth * components)


_cached_projections = cache(_projections)


def tapered_mean(values: Floats) -> Mean:
    """The weighted mean of at least FEWEST, and at most a few hundred, evenly spaced values."""
    components = _COMPONENTS if len(values) >= 48 else 16 if len(values) >= 24 else 8
    projected = _cached_projections(len(values), components) @ (values - values[0])
    value, power = float(projected[0] + values[0]), projected[1:] ** 2
    if not power.any():
        return Mean(value, 0.0, len(values) - 1)
    family = _family(components)
    log_variance = np.log(family.inverse_power @ power / components)
    fit = family.log_odds - family.dof / 2 * log_variance
    belief = np.exp(np.maximum(fit - fit.max(), -50))
    belief /= belief.sum()
    centre = float(belief @ log_variance)
    doubt = float(belief @ (log_variance - centre) ** 2)
    # The logarithm of a variance estimated with n degrees of freedom has variance near 2/(n - 1).
    dof = 1 + 2 / (doubt + 2 / (family.dof - 1))
    return Mean(value, math.exp(centre / 2), max(dof, 3.0))
