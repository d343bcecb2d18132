"""A database of each released format, with what its views held: each view's columns, and then its rows.

These files are never written again. A later format adds its own pair.
"""

import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

from acquisition.store.database import FORMATS, Store
from tests.support import VirtualLab, gumdaq, rows

HERE = Path(__file__).parent


@pytest.fixture(params=FORMATS)
def views(request):
    shutil.copy(HERE / f"{request.param}.sqlite", "virtual.sqlite")
    return json.loads((HERE / f"{request.param}.json").read_text(encoding="utf-8"))


def test_it_opens_whole(views):
    for view, (columns, *expected) in views.items():
        found = gumdaq("sql", f"SELECT {', '.join(columns)} FROM {view}", "--json", "--db", "virtual.sqlite").json
        assert expected
        assert Counter(tuple(row.values()) for row in found["rows"]) == Counter(map(tuple, expected)), view


def test_each_run_can_be_computed_again_and_reported(views):
    columns, *results = views["v_results"]
    for run, *_ in views["v_runs"][1:]:
        again = gumdaq("reprocess", run, "--json", "--db", "virtual.sqlite").json["results"]
        before = [dict(zip(columns, row, strict=True)) for row in results if row[0] == run]
        assert len(again) == len(before)
        for key in ("value", "u"):
            assert sorted(row[key] or 0 for row in again) == pytest.approx(sorted(row[key] or 0 for row in before))
        assert gumdaq("report", run, "--db", "virtual.sqlite").status == 0


def test_its_open_run_goes_on(views):
    (lab_text,) = rows("virtual.sqlite", "SELECT text FROM labs")[-1]
    with VirtualLab(lab_text) as lab:
        lab.restart(after_s=5 * 86400)
        lab.run(86400)
        assert lab.column("SELECT max(x) FROM v_results WHERE quantity = 'heat'")[0] > 5 * 24


def test_no_released_migration_was_edited():
    def schema(path):
        with closing(sqlite3.connect(path)) as connection:
            return set(connection.execute("SELECT name, sql FROM sqlite_master"))

    Store.open(Path("new.sqlite"), simulated=True).close()
    assert schema("new.sqlite") == schema(shutil.copy(HERE / f"{FORMATS[-1]}.sqlite", "old.sqlite"))
