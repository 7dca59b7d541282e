"""The charts and findings of a resistance test."""

from collections.abc import Sequence

import numpy as np

from reduction.analysis import Analysis
from reduction.charts import Chart, Series
from reduction.kinds.resistance import form_factor

KNOT = 1852 / 3600
SHIP_SPEED_LABEL = "Ship speed [kn]"
_FROUDE_LABEL = "Froude number Fr"


def stated(analysis: Analysis, name: str, row: int, scale: float = 1.0, digits: int = 3) -> str:
    """A value with its 95 % uncertainty, if it has one."""
    value, u95 = scale * analysis[name][row], scale * analysis.u95(name)[row]
    return f"{value:.{digits}f}" + (f" ± {u95:.{digits}f}" if np.isfinite(u95) else "")


def in_thousands(analysis: Analysis, name: str, row: int) -> str:
    """As `stated`, for kN or kW, to four figures or the unit."""
    size = max(abs(analysis[name][row]) / 1e3, 1e-3)
    return stated(analysis, name, row, 1e-3, max(3 - int(np.floor(np.log10(size))), 0))


def fastest_row(analysis: Analysis, name: str) -> int | None:
    rows = np.flatnonzero(analysis.inputs.usable & np.isfinite(analysis[name]))
    return int(rows[np.argmax(analysis["speed"][rows])]) if len(rows) else None


def _coefficients(analysis: Analysis) -> Chart:
    series = [analysis.series("Fr", "CT", scale=1e3)]
    rows = np.flatnonzero(np.isfinite(analysis["CF"]))
    rows = rows[np.argsort(analysis["Fr"][rows])]
    froude, friction = analysis["Fr"][rows], 1e3 * analysis["CF"][rows]
    if "form_factor" in analysis:
        viscous = (1 + analysis["form_factor"][rows]) * friction
        series.append(Series("(1 + k) C_F", froude, viscous, "reference", group="CV"))
    series.append(Series("C_F, ITTC 1957", froude, friction, "reference", group="CF"))
    caption = "Bars are 95 % uncertainties. What lies above the viscous line is wave resistance."
    return Chart("resistance", "Model resistance", _FROUDE_LABEL, "1000 C", tuple(series), caption)


def _prohaska(analysis: Analysis) -> Chart:
    fit = analysis.fits[form_factor.FIT]
    used = form_factor.in_range(analysis.inputs, analysis["Fr"])
    near = ~used & (analysis["prohaska_x"] <= 1.6 * fit.span[1])
    x = np.array([0.0, fit.span[1]])
    series = (
        analysis.series("prohaska_x", "prohaska_y", "in the fit", where=used, group="fit"),
        Series(
            "Prohaska's line", x, fit.parameters[0] + fit.parameters[1] * x, "faired", group="fit"
        ),
        analysis.series("prohaska_x", "prohaska_y", "not in the fit", where=near, group="others"),
    )
    caption = (
        f"The line meets the axis at 1 + k, with k = {stated(analysis, 'form_factor_prohaska', 0)}."
    )
    shown = tuple(each for each in series if len(each.x))
    return Chart("prohaska", "Form factor", "Fr^4/C_F", "C_T/C_F", shown, caption)


def charts(analysis: Analysis) -> Sequence[Chart]:
    found = [_coefficients(analysis)]
    if form_factor.FIT in analysis.fits:
        found.append(_prohaska(analysis))
    for name, title, label in (
        ("ship_resistance", "Ship resistance", "R_S [kN]"),
        ("effective_power", "Effective power", "P_E [kW]"),
    ):
        if name in analysis:
            series = analysis.series("ship_speed", name, scale=1e-3, x_scale=1 / KNOT)
            found.append(Chart(name.replace("_", "-"), title, SHIP_SPEED_LABEL, label, (series,)))
    for name, label, scale in (
        ("sinkage", "Sinkage, positive down [mm]", 1e3),
        ("trim", "Trim, positive bow up [deg]", 180 / np.pi),
    ):
        if name in analysis:
            series = analysis.series("Fr", name, name, scale=scale)
            found.append(Chart(name, name.capitalize(), _FROUDE_LABEL, label, (series,)))
    return found


def findings(analysis: Analysis) -> Sequence[str]:
    found = []
    if "form_factor_prohaska" in analysis:
        sentence = f"Prohaska's method gives k = {stated(analysis, 'form_factor_prohaska', 0)}"
        if form_factor.is_given(analysis.inputs):
            sentence += f"; the rig's k = {analysis['form_factor'][0]:.3f} is the one in use"
        found.append(f"{sentence}.")
    if (row := fastest_row(analysis, "effective_power")) is not None:
        found.append(
            f"At {analysis['ship_speed'][row] / KNOT:.1f} kn, the highest speed tested, the ship's "
            f"resistance is {in_thousands(analysis, 'ship_resistance', row)} kN and its effective "
            f"power {in_thousands(analysis, 'effective_power', row)} kW."
        )
    return found
