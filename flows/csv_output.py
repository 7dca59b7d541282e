"""CSV as towtank writes it: ten digits, blanks for no value, and text that stays text."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import TextIO


def inert(text: str) -> str:
    """`text`, led by an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.10g}" if math.isfinite(value) else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return _cell(float(value))
    return "" if value is None else inert(str(value))


def write_csv(
    rows: Iterable[Mapping[str, object]], file: TextIO, columns: Sequence[str] = ()
) -> None:
    """Write `rows` under `columns`, followed by any other keys in the order met."""
    rows = list(rows)
    titles = list(dict.fromkeys([*columns, *(title for row in rows for title in row)]))
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(inert, titles))
    writer.writerows([_cell(row.get(title)) for title in titles] for row in rows)


def csv_text(rows: Iterable[Mapping[str, object]], columns: Sequence[str] = ()) -> str:
    text = io.StringIO()
    write_csv(rows, text, columns)
    return text.getvalue()
