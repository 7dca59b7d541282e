"""`towtank runs`: lists and verifies a campaign's runs."""

import json
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The campaign.")],
    verify: Annotated[
        bool, typer.Option("--verify", help="Check every file against its checksum.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Write a JSON list.")] = False,
) -> None:
    """List the runs: complete, aborted or interrupted. Exits 2 if one is damaged."""
    from flows.carriage.listing import list_runs, run_lines
    from flows.carriage.wording import printable
    from flows.console import say

    entries, problems = list_runs(folder, verify)
    if as_json:
        print(json.dumps(entries, indent=1))
    elif entries:
        print(*run_lines(entries), sep="\n")
    elif not problems:
        say("There are no runs yet. Add some with `towtank acquire` or `towtank import`.")
    for problem in problems:
        say(f"towtank: {printable(problem)}")
    if problems:
        raise typer.Exit(2)
    if verify and entries:
        say("No run has been changed or damaged.")
