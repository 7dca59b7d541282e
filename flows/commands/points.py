import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.console import progress, say, warn
from flows.file_names import expanded
from flows.read_options import Decimal, Encoding, Rate, Sheet, Time, Unit, read_options
from flows.window_option import parse_window
from rigs.errors import InputError

if TYPE_CHECKING:
    from reduction.file_points import FilePoint
    from rigs.signals import Signal

_LEADING = ("file", "t_start [s]", "t_end [s]")


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings.")],
    signal: Annotated[
        list[str], typer.Option("--signal", metavar="CH", help="A force. May be repeated.")
    ],
    speed: Annotated[
        str | None,
        typer.Option("--speed", metavar="CH", help="Only points where this is not zero count."),
    ] = None,
    window: Annotated[
        list[str] | None,
        typer.Option(
            "--window", metavar="T0:T1", help="Take a plain mean, in seconds. May be repeated."
        ),
    ] = None,
    count: Annotated[
        int | None, typer.Option("--count", metavar="N", min=1, help="Points in each file.")
    ] = None,
    zero: Annotated[
        bool, typer.Option("--zero", help="Take zeros from the rests, and correct their drift.")
    ] = False,
    decimal: Decimal = None,
    encoding: Encoding = None,
    rate: Rate = None,
    time: Time = None,
    sheet: Sheet = None,
    unit: Unit = None,
) -> None:
    """Find the steady points of recordings, with no rig file, and print them as CSV."""
    from acquisition.readers import NotARecording, read_recording
    from flows.csv_output import write_csv
    from reduction.file_points import file_points

    if zero and speed is None:
        raise InputError("--zero takes zeros while the carriage is at rest. Give --speed too.")
    if window and count:
        raise InputError("--count is for windows that are found. Leave out --count or --window.")
    options = read_options(decimal, encoding, rate, time, sheet, unit)
    windows = [parse_window(text) for text in window or ()]
    names = list(dict.fromkeys(signal))
    channels = names if speed is None else [*names, speed]

    def rows_of(file: Path) -> list[dict[str, object]]:
        recording = read_recording(file, options, channels)
        for note in recording.notes:
            warn(f"{file}: {note}")
        signals = [recording.signal(name) for name in channels]
        loads, drive = signals[: len(names)], None if speed is None else signals[-1]
        try:
            points = file_points(loads, drive, windows=windows, count=count, zero=zero)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        if not points:
            why = f"{speed} never leaves zero. For a bollard pull, leave out --speed"
            warn(f"{file}: no point: {why if speed else 'the recording has no length'}.")
        return [_row(file, point, channels, signals) for point in points]

    files = [file for name in files for file in expanded(name)]
    rows, failed = [], 0
    for file in progress(files, len(files), "points"):
        try:
            rows += rows_of(file)
        except (InputError, OSError) as error:
            if len(files) == 1:
                raise
            if isinstance(error, NotARecording):
                warn(f"skipped {error}")
                continue
            failed += 1
            text = f"{file}: {error.strerror}." if isinstance(error, OSError) else error
            say(f"towtank: {text}")
    titles = dict.fromkeys(title for row in rows for title in row if title != "flags")
    write_csv(rows, sys.stdout, [*(titles or _LEADING), "flags"])
    if len({title.rsplit(" [", 1)[0] for title in titles}) < len(titles):
        warn("the files give a channel in different units: each unit has its own column.")
    if failed:
        raise InputError(f"{failed} of {len(files)} files gave no points.")


def _row(
    file: Path, point: "FilePoint", names: list[str], signals: list["Signal"]
) -> dict[str, object]:
    span = (round(point.window.start, 6), round(point.window.end, 6))
    row: dict[str, object] = dict(zip(_LEADING, (str(file), *span), strict=True))
    for name, signal, mean in zip(names, signals, point.means, strict=True):
        # A channel may be called by the name of a column that is here already.
        name = f"{name}_mean" if name in ("file", "t_start", "t_end", "flags") else name
        unit = f" [{signal.unit}]" if signal.unit else ""
        row[f"{name}{unit}"] = mean.value
        row[f"{name}_u95{unit}"] = float(f"{mean.u95:.3g}")
    return {**row, "flags": "; ".join(dict.fromkeys(point.flags))}
