"""The `[recording]` table of a rig file."""

from typing import Annotated, Literal

from pydantic import Field

from rigs.fields import Section, in_unit, validate
from rigs.rig import Rig

Seconds = Annotated[float, in_unit("s"), Field(ge=0)]


class RecordingSettings(Section):
    """See docs/recording.md. `rest` gives, by drive, the value below which it stands still."""

    zero: Annotated[Seconds, Field(ge=1)] = 5.0
    pause: Seconds = 3.0
    settle: Seconds | None = None
    patience: Annotated[Seconds, Field(ge=1)] = 60.0
    trigger: Literal["drives", "key"] = "drives"
    rest: dict[str, str | float] = Field(default_factory=dict)


def recording_settings(rig: Rig) -> RecordingSettings:
    return validate(RecordingSettings, rig.recording_settings, f"{rig.path}: [recording]")
