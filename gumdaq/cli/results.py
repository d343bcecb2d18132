"""The commands that compute results and get them out."""

from pathlib import Path
from typing import Annotated

import typer

from gumdaq.cli.options import By, Db, Json, Name, RunPath, Seed, hand, say


def demo(
    method: Annotated[str, typer.Argument(metavar="[METHOD]", help="The method to show.")] = "qab",
    db: Annotated[Path | None, typer.Option("--db", metavar="FILE", help="A database for simulated runs.")] = None,
    seed: Seed = 1,
    json: Json = False,
) -> None:
    """Run a whole test on simulators and a fast clock."""
    from gumdaq.demo import run_demo
    from gumdaq.summary import show

    show(run_demo(method, db, seed), json)


def process(
    run: RunPath,
    data: Annotated[
        Path | None, typer.Argument(metavar="[DATA]", help="The readings, if not the run file's `data`.")
    ] = None,
    db: Annotated[
        Path | None, typer.Option("--db", metavar="FILE", help="Also store the run in this database.")
    ] = None,
    json: Json = False,
    by: By = None,
) -> None:
    """Compute results from typed figures or a logger's file."""
    from acquisition.files import RunFile
    from acquisition.offline import Offline
    from gumdaq.findings import Findings
    from gumdaq.summary import show
    from gumdaq.terminal import working

    run_file = RunFile.read(run)
    with working("Reading and computing"):
        offline = Offline.read(run_file, data)
        outcome = offline.evaluate()
    where, revision = f"Computed from {offline.data or run}. Nothing was stored: --db FILE keeps it.", 1
    if db:
        from acquisition.store.database import Store

        with working("Storing"), Store.open(db, simulated=False) as store, store.write() as connection:
            revision = offline.store(connection, hand(by)).revision
        where = f"Computed from {offline.data or run}, and stored in {db}."
    show(Findings(run_file.run.name, run_file.run.method, outcome, where, revision=revision), json)


def reprocess(
    name: Name,
    run: Annotated[Path | None, typer.Argument(metavar="[RUN]", help="The corrected or completed run file.")] = None,
    reason: Annotated[str | None, typer.Option("--reason", metavar="TEXT", help="Why; it goes on the record.")] = None,
    db: Db = None,
    json: Json = False,
    by: By = None,
) -> None:
    """Compute a run again, as a new revision."""
    from acquisition import revising
    from acquisition.files import RunFile
    from acquisition.store import runs
    from gumdaq.findings import Findings
    from gumdaq.locating import open_store
    from gumdaq.summary import show

    run_file = RunFile.read(run) if run else None
    with open_store(db) as store:
        with store.write() as connection:
            revised = revising.reprocess(connection, runs.named(connection, name), run_file, reason, hand(by))
        say(f"{name} is at revision {revised.revision}.")
        show(Findings.stored(store, name), json)


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help='Such as "SELECT * FROM v_runs".')],
    db: Db = None,
    json: Annotated[bool, typer.Option("--json", help="Print a JSON array, with an object for each row.")] = False,
) -> None:
    """Query the database: a table on a terminal, CSV in a pipe or a file."""
    from acquisition.store import queries
    from gumdaq.locating import open_store
    from gumdaq.terminal import print_rows

    with open_store(db) as store, queries.query(store, query) as cursor:
        print_rows([column[0] for column in cursor.description], cursor, json)
