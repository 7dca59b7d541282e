"""The curves that a rig takes from tables or from other campaigns."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from flows.campaign import open_campaign
from flows.means_table import rejected_rows, role_columns
from reduction.analyse import PARTLY_STATED, Tables
from reduction.point import REPEAT_CODES, Flag
from rigs.columns import columns_by_name, yes_or_no
from rigs.errors import InputError
from rigs.rig import Rig
from rigs.schema import Role
from rigs.settings import place_of
from rigs.signals import Floats
from rigs.tables import read_table

# Columns that a table has only if it comes from such runs.
_SIMULATED, _DOUBTFUL = "simulated", "doubtful"


def borrowed_flags(tables: Tables, simulated: bool = False) -> list[Flag]:
    """What the points inherit from these curves. Points that are `simulated` say so already."""
    flags = []
    for key, table in tables.items():
        if _SIMULATED in table and not simulated:
            flags.append(Flag("simulated", f"{key} comes from simulated runs"))
        if _DOUBTFUL in table:
            detail = f"{key} comes from a campaign with runs that failed, need a repeat or a tare"
            flags.append(Flag("doubtful curve", detail))
    return flags


def _from_file(path: Path, roles: Sequence[Role]) -> dict[str, Floats]:
    table = read_table(path)
    kept = ~np.array(rejected_rows(table), dtype=bool)
    columns = {name: column[kept] for name, column in role_columns(table, roles).items()}
    if (stamp := columns_by_name(table).get(_SIMULATED)) and any(yes_or_no(table, stamp)):
        columns[_SIMULATED] = np.ones(kept.sum())
    return columns


def _from_campaign(
    folder: Path, roles: Sequence[Role], users: tuple[Path, ...]
) -> dict[str, Floats]:
    """From the campaign's runs as they stand, since its points.csv may be out of date."""
    from flows.results.collecting import collect
    from flows.results.reduced import Reduced

    if folder.resolve() in users:
        raise InputError(f"{folder} needs this campaign's results in turn. Name a table instead.")
    campaign = open_campaign(folder)
    reduced = Reduced(campaign, collect(campaign), load_tables(campaign.rig, users))
    analysis, columns = reduced.analysis, {}
    usable = analysis.inputs.usable
    for role in roles:
        if role.name in analysis:
            columns[role.name] = analysis[role.name][usable]
            columns[f"{role.name}_u95"] = analysis.u95(role.name)[usable]
        elif role.required and role.default is None:
            raise InputError(
                f"the {campaign.rig.test} campaign {folder} has no points that give {role.name} "
                f"({role.meaning}). Record or import its runs, or name another."
            )
    codes = {flag.code for row in np.flatnonzero(usable) for flag in analysis.flags[row]}
    marks = {
        _SIMULATED: reduced.simulated,
        _DOUBTFUL: bool(reduced.failures or codes & {*REPEAT_CODES, "no tare"}),
        PARTLY_STATED: bool(analysis.unstated),
    }
    return columns | {name: np.ones(usable.sum()) for name, holds in marks.items() if holds}


def load_tables(rig: Rig, users: tuple[Path, ...] = ()) -> dict[str, dict[str, Floats]]:
    """The columns of each table setting, in SI, less rejected rows.

    `users` are the campaigns that wait for this one's results.
    """
    tables, users = {}, (*users, rig.path.parent.resolve())
    for setting in rig.schema.settings:
        if (path := rig.settings.tables.get(setting.key)) is None:
            continue
        try:
            if path.is_dir():
                tables[setting.key] = _from_campaign(path, setting.columns, users)
            else:
                tables[setting.key] = _from_file(path, setting.columns)
        except InputError as error:
            raise InputError(f"{rig.path}: {place_of(setting.key)}: {error}") from None
    return tables
