"""`towtank check`: validates a campaign and identifies its instruments."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The campaign.")],
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Use the simulated instruments.")
    ] = False,
    keep_bytes: Annotated[
        bool, typer.Option("--keep-bytes", help="Keep the bytes exchanged, in DIR/transcripts.")
    ] = False,
) -> None:
    """Validate the rig, plan and calibrations, show the plan, and identify each instrument."""
    from flows.campaign import open_campaign
    from flows.carriage.checking import check

    check(open_campaign(folder), simulate, keep_bytes)
