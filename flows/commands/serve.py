"""`towtank serve`: scheduled, unattended reduction."""

import re
from pathlib import Path
from typing import Annotated

import typer

from flows.console import say
from rigs.errors import InputError

_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def _seconds(text: str, option: str, least: float) -> float:
    match = re.fullmatch(r"(\d{1,6}(?:\.\d+)?)\s*([a-z]+)", text.strip().lower())
    if not match or match[2] not in _SECONDS:
        raise InputError(f"{option} {text!r} is not a time. Write it like 30s, 5m, 2h or 1d.")
    if (seconds := float(match[1]) * _SECONDS[match[2]]) < least:
        raise InputError(f"{option} {text} is too short. Give at least {least:g}s.")
    return seconds


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The campaigns.")],
    every: Annotated[
        str | None, typer.Option(help="Time between jobs, as 30s, 5m or 1h.  [default: 5m]")
    ] = None,
    cron: Annotated[str | None, typer.Option(help="A cron line, in local time, instead.")] = None,
    drop: Annotated[
        Path, typer.Option(help="The folder to import from; a relative path is inside DIR.")
    ] = Path("drop"),
    quiet: Annotated[str, typer.Option(help="How long a file must stay unchanged.")] = "10s",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="Of the server that is started; 0 for any.")
    ] = 4200,
) -> None:
    """Import dropped files and reduce on a schedule, with a Prefect server to watch it on."""
    from flows.campaign import open_campaign
    from flows.orchestration.serving import serve_campaigns

    if every and cron:
        raise InputError("--every and --cron both set the schedule. Give one.")
    interval, still = _seconds(every or "5m", "--every", 5), _seconds(quiet, "--quiet", 0)
    drops = {open_campaign(folder).folder.resolve(): folder.resolve() / drop for folder in folders}
    if len(set(drops.values())) < len(drops):
        raise InputError(f"--drop {drop} would feed every campaign. Give a path inside each.")
    for folder, place in drops.items():
        if not drop.is_absolute():
            place.mkdir(parents=True, exist_ok=True)
        say(f"{folder.name}: importing from {place}")
    serve_campaigns(drops, interval, cron, still, port)
