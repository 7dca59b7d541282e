"""`towtank acquire`: records the plan's runs."""

from pathlib import Path
from typing import Annotated

import typer

from rigs.errors import InputError


def _kelvin(typed: str) -> float:
    from rigs.settings import check_water_temperature
    from rigs.units import parse_quantity

    try:
        kelvin = parse_quantity(typed, "K")
        check_water_temperature(kelvin)
    except InputError as error:
        raise InputError(f'--water-temperature: {error} For example "16.5 degC".') from None
    return kelvin


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The campaign.")],
    run: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Record this row, even if it is done. May be repeated."),
    ] = None,
    operator: Annotated[str, typer.Option(metavar="NAME", help="Stored with each run.")] = "",
    water_temperature: Annotated[
        str | None, typer.Option(help='Today\'s, such as "16.5 degC". Overrules plan and rig.')
    ] = None,
    auto: Annotated[
        bool, typer.Option("--auto", help="Do not wait for Enter before each run.")
    ] = False,
    keep_bytes: Annotated[
        bool, typer.Option("--keep-bytes", help="Keep the bytes exchanged with each instrument.")
    ] = False,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Use the simulated tank and instruments.")
    ] = False,
    speed: Annotated[
        float, typer.Option(help="With --simulate: a multiple of real time, or inf.")
    ] = 1.0,
) -> None:
    """Record the runs of the plan that are still missing. Ctrl-C closes the run as aborted."""
    from acquisition.recording.desk import Options
    from flows.campaign import open_campaign
    from flows.carriage.acquiring import acquire

    if not speed > 0:
        raise InputError("--speed must be above zero: 1 is real time, inf as fast as possible.")
    if speed != 1 and not simulate:
        raise InputError("--speed is for the simulated tank. Add --simulate, or leave it out.")
    kelvin = None if water_temperature is None else _kelvin(water_temperature)
    code = acquire(
        open_campaign(folder),
        Options(operator, kelvin, keep_bytes),
        wanted=run or (),
        simulate=simulate,
        speed=speed,
        automatic=auto,
    )
    raise typer.Exit(code)
