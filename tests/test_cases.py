"""Reference figures: expected.csv was computed with GTC, and printed.csv holds what the publications print."""

import csv

import pytest

from tests.support import CASES, figure, gumdaq

WANTED = [
    row for name in ("expected.csv", "printed.csv") for row in csv.DictReader((CASES / name).read_text().splitlines())
]


@pytest.mark.parametrize("case", sorted(path.stem for path in CASES.glob("*.toml")))
def test_case(case):
    results = gumdaq("process", CASES / f"{case}.toml", "--json").json["results"]
    wanted = [row for row in WANTED if row["case"] == case]
    assert wanted
    for row in wanted:
        found = figure(results, row["quantity"], float(row["x"]) if row["x"] else None, row["label"] or None)
        for field in ("value", "u"):
            if row[field]:
                assert found[field] == pytest.approx(float(row[field]), abs=float(row[f"{field}_within"]), rel=0), row
