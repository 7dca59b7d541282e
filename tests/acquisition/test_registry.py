import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from acquisition.instrument import InstrumentError
from acquisition.registry import BUILT_IN, instrument_type
from rigs.errors import InputError
from rigs.fields import validate
from tests.acquisition.drivers.bench import Bench

DOCS = Path(__file__).parents[2] / "docs"


def listings(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package out as pip would."""

    def install(package, entry_points, source=""):
        info = tmp_path / f"{package}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        lines = [f"{name} = {value}" for name, value in entry_points.items()]
        (info / "entry_points.txt").write_text("\n".join(["[towtank.instruments]", *lines]))
        (tmp_path / f"{package}.py").write_text(source, "utf-8")
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.delitem(sys.modules, package, raising=False)

    return install


def test_names_are_forgiving_and_a_wrong_one_gets_a_suggestion():
    assert instrument_type(" 34972A") is instrument_type("34970a")
    with pytest.raises(InputError, match="Did you mean 'gsv8'"):
        instrument_type("GSV-8")


def test_looking_instruments_up_loads_no_heavy_library():
    code = (
        "import sys; from acquisition.registry import BUILT_IN, instrument_type\n"
        "[instrument_type(name) for name in BUILT_IN if name != 'mag6000']\n"
        "print(*{'pyvisa', 'serial', 'pymodbus', 'pint', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_manual_has_a_valid_example_and_every_setting_of_each_instrument():
    page = (DOCS / "instruments.md").read_text("utf-8")
    shown = set()
    for listing in listings("instruments.md", "toml"):
        for table in tomllib.loads(listing)["instruments"].values():
            settings = instrument_type(table.pop("driver")).settings
            validate(settings, table, "instruments.md")
            assert all(f"`{key}`" in page for key in settings.model_fields)
            shown.add(settings)
    assert shown == {instrument_type(name).settings for name in BUILT_IN}


def test_the_guides_instrument_installs_and_records(install):
    project, rig = map(tomllib.loads, listings("adding-an-instrument.md", "toml"))
    source, test = listings("adding-an-instrument.md", "python")
    install("wave_probe", project["project"]["entry-points"]["towtank.instruments"], source)
    exec(test + "\ntest_it_reads_the_level()", {})

    [table] = rig["instruments"].values()
    bench = Bench(table.pop("driver"), lambda channel, times: 30 * np.sin(times), **table).start()
    bench.line.drop(1, after=3)
    record = bench.run(2)
    assert record.lost == 1 and len(record.time) == 2 * 50 - 1
    assert record.values[:, 0] == pytest.approx(30 * np.sin(record.time), abs=0.01)
    bench.line.silent = True
    with pytest.raises(InstrumentError, match="Check"):
        bench.run(3)


@pytest.mark.parametrize(
    ("source", "complaint"),
    [("1 / 0", "could not be loaded.*ZeroDivision"), ("IT = 1", "not an InstrumentType")],
)
def test_a_broken_plug_in_is_named_and_harms_no_other(install, source, complaint):
    install("broken_probe", {"probe": "broken_probe:IT", "gsv8": "broken_probe:IT"}, source)
    with pytest.raises(InputError, match=complaint):
        instrument_type("probe")
    assert instrument_type("gsv8").settings.__name__ == "Gsv8Settings"


def test_two_plug_ins_of_one_name(install):
    install("one_probe", {"probe": "one_probe:IT"})
    install("other_probe", {"Probe": "other_probe:IT"})
    with pytest.raises(InputError, match="one_probe:IT and other_probe:IT"):
        instrument_type("probe")
