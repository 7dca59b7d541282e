"""Opens rigs and campaigns against the kinds of test that the reduction knows."""

from pathlib import Path

from reduction.kinds import kind_named
from rigs.campaign import Campaign, load_campaign
from rigs.errors import InputError
from rigs.rig import Rig, load_rig
from rigs.schema import Schema


def _schema_of(test: str) -> Schema:
    return kind_named(test).schema


def _checked(rig: Rig) -> Rig:
    if check := kind_named(rig.test).check:
        try:
            check(rig.settings)
        except InputError as error:
            raise InputError(f"{rig.path}: {error}") from None
    return rig


def open_rig(path: Path) -> Rig:
    """A rig file, or the rig of a campaign's folder."""
    return _checked(load_rig(path / "rig.toml" if path.is_dir() else path, _schema_of))


def open_campaign(folder: Path) -> Campaign:
    campaign = load_campaign(folder, _schema_of)
    _checked(campaign.rig)
    return campaign
