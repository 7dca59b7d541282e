"""`towtank analyse`: a table of mean values through the same analysis as recorded runs."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    rig: Annotated[Path, typer.Argument(help="A rig file; it needs no instruments.")],
    table: Annotated[Path, typer.Argument(help="Mean values, headed like `speed [kn]`.")],
) -> None:
    """Analyse a table of mean values. Writes CSV in SI, a row for each row."""
    from flows.campaign import open_rig
    from flows.console import warn
    from flows.csv_output import write_csv
    from flows.means_table import table_points, unused_columns
    from flows.result_tables import point_rows
    from flows.rig_tables import load_tables
    from reduction.analyse import analyse
    from reduction.kinds import kind_named
    from rigs.tables import read_table

    described, means = open_rig(rig), read_table(table)
    points = table_points(means, described.schema)
    analysis = analyse(
        kind_named(described.test), described.settings, points, load_tables(described)
    )
    write_csv(point_rows(analysis), sys.stdout)
    for message in (*unused_columns(means, described.schema), *analysis.notes):
        warn(message)
