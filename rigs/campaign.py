"""A campaign's folder: where its parts lie, and the parts that people write."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rigs.calibrations import Calibration, read_calibrations
from rigs.errors import InputError
from rigs.plan import Plan, PlannedRun, read_plan
from rigs.review import RunReview, read_review
from rigs.rig import Rig, load_rig
from rigs.schema import Schema


@dataclass(frozen=True)
class Campaign:
    """Each part is read once, when first needed: open the campaign again to see later edits."""

    folder: Path
    rig: Rig

    @property
    def runs_folder(self) -> Path:
        return self.folder / "runs"

    @property
    def results_folder(self) -> Path:
        return self.folder / "results"

    @property
    def calibrations_folder(self) -> Path:
        return self.folder / "calibrations"

    @property
    def review_path(self) -> Path:
        return self.folder / "review.toml"

    @cached_property
    def _plan(self) -> Plan:
        path = self.folder / "plan.csv"
        return read_plan(path, self.rig.schema) if path.exists() else Plan()

    @property
    def plan(self) -> tuple[PlannedRun, ...]:
        return self._plan.runs

    @property
    def plan_notes(self) -> tuple[str, ...]:
        return self._plan.notes

    @cached_property
    def calibrations(self) -> tuple[Calibration, ...]:
        return read_calibrations(self.calibrations_folder)

    @cached_property
    def review(self) -> dict[str, RunReview]:
        return self.review_from(self.review_path) if self.review_path.exists() else {}

    def review_from(self, path: Path) -> dict[str, RunReview]:
        """The decisions in `path`, by the names of the runs' folders: 7 there means run 007."""
        return read_review(path, self.rig.schema, {run.name for run in self.runs_folder.glob("*")})


def load_campaign(folder: Path, schema_of: Callable[[str], Schema]) -> Campaign:
    if not (folder / "rig.toml").is_file():
        raise InputError(
            f"{folder} is not a campaign: it holds no rig.toml. "
            "Check the path, or start one with `towtank init DIR --rig NAME`."
        )
    return Campaign(folder, load_rig(folder / "rig.toml", schema_of))
