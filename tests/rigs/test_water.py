import csv

import pytest

from rigs import water

# ITTC 7.5-02-01-03: degC, kind, density, kinematic viscosity, vapour pressure.
PUBLISHED = [
    (15, "fresh", 999.1026, 1.1386e-6, 1705.8),
    (20, "fresh", 998.2072, 1.0034e-6, 2339.3),
    (15, "sea", 1026.0210, 1.1892e-6, 1670.9),
]


def assert_matches(celsius, kind, density, viscosity, vapour_pressure):
    kelvin = celsius + 273.15
    assert water.density(kelvin, kind) == pytest.approx(density, rel=2e-6)
    assert water.viscosity(kelvin, kind) == pytest.approx(viscosity, rel=2.5e-4)
    assert water.vapour_pressure(kelvin, kind) == pytest.approx(vapour_pressure, rel=1e-4)


@pytest.mark.parametrize("row", PUBLISHED)
def test_published_values(row):
    assert_matches(*row)


def test_the_whole_ittc_table(shared):
    lines = (shared / "methods/tables/water_ittc.csv").read_text().splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    assert len(rows) > 10
    for row in rows:
        for kind in ("fresh", "sea"):
            columns = ("t_C", f"rho_{kind}", f"nu_{kind}", f"pv_{kind}_Pa")
            celsius, *properties = (float(row[column]) for column in columns)
            assert_matches(celsius, kind, *properties)
