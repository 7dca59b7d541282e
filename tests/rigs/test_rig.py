import pytest

from rigs.errors import InputError
from rigs.rig import load_rig
from rigs.settings import parse_measured
from tests.rigs.plate import HEAD, SCHEMA, plate_rig


def test_values_are_si_and_stated_uncertainties_are_95_per_cent(tmp_path):
    text = """test = "plate"
    [water]
    temperature = "59 degF +- 0.9 degF"
    [model]
    area = "200 cm^2 ± 1 %"
    taps = ["-10 mm", "1 in"]
    """
    settings = plate_rig(tmp_path, text).settings
    assert settings.numbers["water.temperature"] == pytest.approx(288.15)
    assert settings.numbers["model.taps"] == pytest.approx([-0.01, 0.0254])
    assert settings.uncertainties == pytest.approx({"water.temperature": 0.25, "model.area": 1e-4})
    assert settings.choices["method.line"] == "ittc-1957"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD.replace("area", "arae"), r"\[model\] arae: unknown key. Did you mean 'area'"),
        (HEAD.replace("[model]", "[modle]"), r"Did you mean \[model\] area"),
        (HEAD.replace("m^2", "m"), r"\[model\] area: 'm' is a unit of length, not of area"),
        (HEAD.replace('"0.002 m^2"', "0.002"), r"\[model\] area: the area has no unit"),
        (HEAD.replace('"0.002 m^2"', "0.002 m^2"), r"line 5.*\n.*go in quotes"),
        (HEAD.replace("0.002", "-1"), "is negative"),
        (HEAD.replace("1000 kg", "1.0 kg"), "is not water"),
        (HEAD.replace('density = "1000 kg/m^3"', 'temperature = "15 K"'), "outside the 0 to 40"),
        (HEAD.replace('area = "0.002 m^2"', ""), r"\[model\] area is missing. Give the plate's"),
        (HEAD.replace('test = "plate"', ""), "kind of test is missing"),
        ("format = 2\n" + HEAD, "format 2 is newer.*Upgrade"),
        (HEAD + 'Area = "1 m^2"', "given twice"),
        (HEAD + '[method]\nline = "hughes"', "Use ittc-1957, schoenherr"),
        (HEAD + '[channels]\ndarg = "Fx"', "no role 'darg'. Did you mean 'drag'"),
        (HEAD + '[channels.drag]\nsorce = "Fx"', "sorce: unknown key. Did you mean 'source'"),
        (HEAD + '[channels.drag]\nsource = "Fx"\nscale = "5 m per V"', "scale: 'm' is a unit of"),
        (HEAD + '[channels.drag]\nsource = "Fx"\nscale = 0', "would erase the signal"),
        (HEAD + '[instruments.bridge]\naddress = "COM3"', "driver is missing"),
        (HEAD + "[limits]\noff_plan = 5", "off_plan"),
        (HEAD + 'taps = "C:\\data\\x"', "single quotes"),
    ],
)
def test_faults_name_the_file_the_place_and_the_mend(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        plate_rig(tmp_path, text)
    assert "rig.toml" in str(caught.value)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").replace("^2", "²").encode("cp1252"),
        lambda text: text.replace("[model]", "[ Model ]").replace("area", "AREA ").encode(),
        lambda text: text.replace('"0.002 m^2"', "“0,002 m^2”").encode(),
    ],
)
def test_a_rig_as_people_save_it_reads_the_same(tmp_path, resave):
    (tmp_path / "rig.toml").write_bytes(resave(HEAD))
    numbers = load_rig(tmp_path / "rig.toml", lambda test: SCHEMA).settings.numbers
    assert (numbers["model.area"], numbers["water.density"]) == (0.002, 1000)


@pytest.mark.parametrize(
    ("options", "unit", "raw", "celsius"),
    [
        ('offset = "0.3 degC"', "degC", 15, 15.3),
        ("scale = 1.01", "degC", 20, 20.2),
        ('scale = "10 degC per V"', "V", 1.5, 15),
        ('scale = "10 K per V", offset = "-5 degC"', "mV", 2000, 15),
    ],
)
def test_a_thermometers_scale_and_offset_act_on_its_reading(tmp_path, options, unit, raw, celsius):
    rig = plate_rig(tmp_path, HEAD + f'[channels]\nwater_temperature = {{source = "T", {options}}}')
    kelvin = rig.channels["water_temperature"].direct_conversion(unit).to_si(raw)
    assert kelvin == pytest.approx(273.15 + celsius)


def test_uncertainties_in_the_values_own_unit():
    assert parse_measured("20 % +- 2 %", "") == pytest.approx((0.2, 0.01))
    assert parse_measured("1 +- 0.02 bara", "Pa abs") == pytest.approx((1e5, 1000))
