"""The curves that a rig takes from tables or from other campaigns."""

import numpy as np

from flows.means_table import rejected_rows, role_columns
from rigs.errors import InputError
from rigs.rig import Rig
from rigs.settings import place_of
from rigs.signals import Floats
from rigs.tables import read_table


def load_tables(rig: Rig) -> dict[str, dict[str, Floats]]:
    """The columns of each table setting, in SI, less rejected rows."""
    tables = {}
    for setting in rig.schema.settings:
        if (path := rig.settings.tables.get(setting.key)) is None:
            continue
        try:
            table = read_table(path / "results" / "points.csv" if path.is_dir() else path)
            kept = ~np.array(rejected_rows(table), dtype=bool)
            columns = role_columns(table, setting.columns)
        except InputError as error:
            raise InputError(f"{rig.path}: {place_of(setting.key)}: {error}") from None
        tables[setting.key] = {name: column[kept] for name, column in columns.items()}
    return tables
