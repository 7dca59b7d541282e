"""What a release stored opens, whole, in every later one."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from acquisition.store import open_run
from tests.flows.towed_hull import points


@pytest.fixture
def first(tmp_path):
    return shutil.copytree(Path(__file__).parent / "frozen/format-1", tmp_path / "campaign")


def test_format_1_opens_whole(towtank, first):
    runs = json.loads(towtank("runs", first, "--verify", "--json").out)
    assert {run["id"]: (run["status"], run["problems"]) for run in runs} == {
        "001": ("complete", []),
        "002": ("interrupted", []),
        "old-tow": ("complete", []),
    }
    stored = pd.read_feather(first / "runs/001/samples-bridge.arrow")
    signal = open_run(first / "runs/001").read().signal("bridge.1")
    np.testing.assert_array_equal(signal.values, stored["bridge.1 [mV/V]"])
    towtank("check", first, "--simulate")


def test_format_1_reduces_to_what_was_towed(towtank, first):
    towtank("reduce", first)
    rows = {row["run"]: row for row in points(first)}
    # The simulated tank's true resistances, and the imported file's 0.5 mV/V at 50.21 N each.
    for run, true in (("001", 28.34765), ("002", 41.70000), ("old-tow", 25.105)):
        assert float(rows[run]["resistance"]) == pytest.approx(true, rel=0.01)
    assert "interrupted" in rows["002"]["flags"]
    reviewed = [rows["old-tow"][name] for name in ("t_start", "t_end", "water_temperature", "note")]
    assert reviewed == ["3", "9", "288.15", "set by hand"]
