"""Faired open-water curves, the points' residuals, and what oblique flow changes."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from reduction.fairing import beyond, fair
from reduction.fitting import Fit
from reduction.inputs import Inputs
from reduction.kind import Output
from reduction.kinds.screw.coefficients import advance, ahead, force_unit
from reduction.outcome import Outcome
from rigs.errors import InputError
from rigs.schema import Setting
from rigs.settings import Settings, place_of
from rigs.signals import Floats, Mask

SAME_ADVANCE = 0.01
_SAME_ANGLE = np.radians(0.2)
_FAIRED, _OBLIQUE = "Faired curves", "Oblique flow"

DEGREE = Setting(
    "method.fairing_degree", "", "the degree of the faired curves", default=4, maximum=7, exact=True
)


def outputs(names: Sequence[str]) -> tuple[Output, ...]:
    """The columns that go with the curves of these coefficients."""
    return (
        *(
            Output(f"{name}_faired", "", f"faired {name}", "", "polynomial in J", _FAIRED)
            for name in names
        ),
        Output("eta0_faired", "", "faired efficiency", "", "J KT/(2 pi KQ), both faired", _FAIRED),
        *(
            Output(
                f"{name}_residual",
                "",
                f"{name} off its curve",
                "",
                f"{name} - {name}_faired",
                _FAIRED,
            )
            for name in names
        ),
        *(
            Output(
                f"{name}_oblique",
                "",
                f"change of {name} by oblique flow",
                f"Δ{name}",
                f"{name} - {name}_faired",
                _OBLIQUE,
            )
            for name in names
        ),
    )


def check_whole(settings: Settings, *keys: str) -> None:
    for key in keys:
        if settings.numbers.get(key, 1) % 1:
            raise InputError(f"{place_of(key)} is {settings.given[key]}. Give a whole number.")


def extra_angle(angles: Floats | None, usable: Mask) -> Floats:
    """Each point's inflow angle beyond the smallest that was tested; a blank counts as zero."""
    if angles is None or not usable.any():
        return np.zeros(len(usable))
    size = np.abs(np.nan_to_num(angles))
    extra = size - size[usable].min()
    return np.where(np.abs(extra) > _SAME_ANGLE, extra, 0.0)


def oblique(x: Inputs) -> Mask:
    return extra_angle(x.get("inflow_angle"), x.usable) != 0


def fit_curves(x: Inputs, thrusts: Mapping[str, Floats]) -> dict[str, Fit | None]:
    """Fairs the points that run ahead in the straightest flow. `thrusts` are in N."""
    along = np.where(x.usable & ahead(x) & ~oblique(x), advance(x), np.nan)
    loads = {**thrusts, "KQ": x["torque"] / x["model.diameter"]}
    degree, unit = int(x["method.fairing_degree"]), force_unit(x)
    return {name: fair(along, load / unit, degree, SAME_ADVANCE) for name, load in loads.items()}


def compute_curves(x: Inputs, out: Outcome, names: Sequence[str]) -> None:
    slanted, along = oblique(x), np.where(ahead(x), out["J"], np.nan)
    for name in names:
        curve, span = x.fitted(name), x.fitted(f"{name} span")
        columns = [f"{name}_faired", f"{name}_residual"]
        if curve is None or span is None:
            out.undefined(columns, "fairing needs points at three values of J, running ahead")
            continue
        out[f"{name}_faired"] = polyval(along, curve)
        off_curve = out[name] - out[f"{name}_faired"]
        out[f"{name}_residual"] = off_curve
        if slanted.any():
            columns.append(f"{name}_oblique")
            out[f"{name}_oblique"] = off_curve
            out.undefined(f"{name}_oblique", "this point defines the curve", ~slanted)
            out.undefined(f"{name}_residual", "the flow is oblique", slanted)
        outside = beyond(along, span, 0.02)
        out.undefined(columns, "the screw is not running ahead", ~ahead(x))
        out.undefined(columns, "J is beyond the faired curve", outside)
        if name == "KQ":
            out.flag("beyond curve", "no point in straight flow is at this J", outside & slanted)
    if "KT_faired" in out and "KQ_faired" in out:
        out["eta0_faired"] = along * out["KT_faired"] / (2 * np.pi * out["KQ_faired"])
        out.undefined("eta0_faired", "the faired torque is not positive", out["KQ_faired"] <= 0)
        out.undefined(
            "eta0_faired", "the point is off the faired curves", np.isnan(out["eta0_faired"])
        )
