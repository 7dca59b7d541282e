"""`towtank analyse`: a table of mean values through the same analysis as recorded runs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from flows.console import say, warn
from flows.read_options import Decimal, Encoding, Sheet, Unit, read_options


def command(
    rig: Annotated[Path, typer.Argument(help="A rig file; it needs no instruments.")],
    table: Annotated[Path, typer.Argument(help="Mean values, headed like `speed [kn]`.")],
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    unit: Unit = None,
) -> None:
    """Analyse a table of mean values. Writes CSV in SI, a row for each row that is not a tare."""
    from flows.analysing import analyse_table
    from flows.csv_output import write_csv
    from flows.result_tables import point_rows
    from flows.summary import warn_of_unstated

    options = read_options(decimal, encoding, sheet=sheet, unit=unit)
    analysis, warnings = analyse_table(rig, table, options)
    write_csv(point_rows(analysis), sys.stdout, ["run", "point"])
    for message in warnings:
        warn(message)
    for note in analysis.notes:
        say(note)
    warn_of_unstated(analysis)
