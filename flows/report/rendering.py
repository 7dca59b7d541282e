"""Fills the report's templates. Jinja escapes all but our own drawings and symbols."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from flows.charts import chart_svg
from flows.charts.symbols import as_html, sentence
from flows.report import results, runs, setup
from flows.report.figures import Column, Figures, charts_of
from flows.results.reduced import Reduced
from rigs.version import __version__

_FLAGGED = ("check", "repeat")


def _cell(cell: tuple[str, ...]) -> str:
    # Cells hold only figures of our own making; a macro would be slow for so many.
    value, spread = cell[:2]
    return f"<td>{value or '–'}<td>{'±' if spread else ''}{spread}"


@pass_context
def _symbols(context: Context, text: str, formula: bool = False) -> Markup:
    return Markup(as_html(context["figures"].worded(text, formula)))


@cache
def environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,
    )
    environment.filters |= {
        "symbols": _symbols,
        "sentence": sentence,
        "css_text": lambda text: Markup("".join(f"\\{ord(c):06x}" for c in text)),
        "cells": lambda columns, row: Markup("".join(_cell(c.cells[row]) for c in columns)),
        "words": lambda name: name.replace("_", " "),
        "cell": lambda cell: Markup(_cell(cell)),
    }
    return environment


def _table_body(figures: Figures) -> Callable[[list[Column], list[int]], Markup]:
    """Rows of points by the thousand, which a template's loop would be slow over."""
    starts = []
    for point, verdict in zip(figures.analysis.points, figures.verdicts, strict=True):
        struck, mark = ' class="rejected"' * (verdict == "rejected"), "*" * (verdict in _FLAGGED)
        starts.append(f"<tr{struck}><th>{escape(figures.name_of(point))}{mark}")

    def body(columns: list[Column], rows: list[int]) -> Markup:
        cells = [column.cells for column in columns]
        return Markup("\n".join(starts[r] + "".join([_cell(c[r]) for c in cells]) for r in rows))

    return body


def render_report(reduced: Reduced) -> str:
    analysis, rig = reduced.analysis, reduced.campaign.rig
    figures, judged, kind = Figures(analysis), runs.judged_points(reduced), analysis.kind
    groups, points = setup.setting_groups(rig), [p for each in judged.values() for p in each]
    charts = [
        (
            chart,
            Markup(chart_svg(chart, figures.verdicts, simulated=reduced.simulated, titled=False)),
        )
        for chart in charts_of(analysis)
    ]
    return (
        environment()
        .get_template("report.html")
        .render(
            reduced=reduced,
            rig=rig,
            kind=kind,
            analysis=analysis,
            figures=figures,
            title=rig.title or kind.title,
            version=__version__,
            days=sorted({run.started.date() for run in reduced.runs.values()}),
            counts=Counter(figures.verdicts),
            findings=kind.findings(analysis) if kind.findings and analysis.points else (),
            spans=[(c, setup.span_text(c.unit, c.values[analysis.kept])) for c in figures.key],
            names=[figures.name_of(point) for point in analysis.points],
            imported=sum(bool(run.origin) for run in reduced.runs.values()),
            groups=groups,
            water=setup.water_rows(analysis, "ship" in groups),
            instruments=setup.instrument_rows(reduced),
            channels=setup.channel_rows(rig),
            calibrations=list(setup.calibration_rows(reduced)),
            charts=charts,
            cascades=results.cascades(figures),
            sections=results.sections(figures),
            budgets=list(results.budgets(figures)),
            repeats=[
                (t, list(results.repeats(figures, t))) for t in results.in_tables(figures.key, 4)
            ],
            rejected=[p for p in points if p.verdict == "rejected"],
            flagged=[p for p in points if p.verdict in _FLAGGED],
            pages=runs.run_pages(reduced, judged),
            run_tables=results.in_tables(figures.key),
            table_body=_table_body(figures),
            tare_text=runs.tare_text,
        )
    )
