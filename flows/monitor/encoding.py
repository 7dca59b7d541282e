"""Numbers and traces in the form that the page's scripts take."""

import math

import numpy as np

from flows.report.envelope import Envelope
from flows.report.units import Shown
from rigs.signals import Values


def numbers(values: Values) -> list[float | None]:
    """JSON has no NaN. Seven digits are more than a screen shows."""
    values = np.asarray(values, dtype=float)
    size = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    decimals = min(6 - math.floor(math.log10(size)), 30) if size else 0
    return [v if math.isfinite(v) else None for v in np.round(values, decimals).ravel().tolist()]


def trace(role: str, bins: Envelope, unit: Shown, zero: float = 0.0) -> dict[str, object]:
    levels = {
        name: numbers(unit.of(getattr(bins, name) - zero)) for name in ("low", "mean", "high")
    }
    return {"role": role, "unit": unit.label, "time": np.round(bins.time, 4).tolist(), **levels}
