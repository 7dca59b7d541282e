"""`towtank reduce`: runs to results."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The campaign.")],
    report: Annotated[bool, typer.Option(help="Write report.html as well as the tables.")] = True,
) -> None:
    """Reduce what is new or changed, and write results/points.csv and results/report.html."""
    from flows.pipeline import refresh_results
    from flows.results.publishing import POINTS, REPORT
    from flows.summary import tell

    refreshed = refresh_results(folder, report)
    tell(refreshed)
    for name in (POINTS, REPORT) if report else (POINTS,):
        print(refreshed.reduced.campaign.results_folder / name)
    if refreshed.reduced.failures:
        raise typer.Exit(2)
