import os

# Prefect reads these as it is imported.
os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
    OPENBLAS_NUM_THREADS="1",
)
os.environ.pop("PREFECT_API_URL", None)

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from flows import cli

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    """Keeps tests away from the user's own Prefect profile and running server."""
    home = tmp_path_factory.mktemp("home")
    os.environ.update(TOWTANK_HOME=str(home), PREFECT_HOME=str(home / "prefect"))


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("other tanks' recordings are not distributed: no ../shared beside the checkout")
    return SHARED


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        """Standard output as CSV rows, keyed by column name without its unit."""
        return [
            {title.split(" [")[0]: cell for title, cell in row.items()}
            for row in csv.DictReader(io.StringIO(self.out))
        ]


@pytest.fixture
def towtank(capsys):
    """Runs a command in this process; it must exit with `code`."""

    def run(*arguments, code=0):
        capsys.readouterr()
        outcome = Outcome(cli.run([str(a) for a in arguments]), *capsys.readouterr())
        assert outcome.code == code, outcome.err
        return outcome

    return run
