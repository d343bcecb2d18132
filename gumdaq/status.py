"""How things stand: the daemon, each run, and its latest readings."""

import json
import shlex
from typing import Any

from sqlalchemy import Connection

from acquisition import answering
from acquisition.presence import daemon_of
from acquisition.store import results, runs, scans
from acquisition.store.database import Store
from acquisition.store.runs import StoredRun
from config.section import duration_text
from config.times import from_utc_text, local_text
from gumdaq.findings import FORMAT, Findings
from gumdaq.summary import show, stated
from gumdaq.terminal import print_table, printable

ENDED_SHOWN = 5


def overview(store: Store, name: str | None = None) -> dict[str, Any]:
    daemon = daemon_of(store.path)
    with store.read() as db:
        listed = [runs.named(db, name)] if name else runs.where(db)
        described = [_describe(db, run, detailed=bool(name) or run.state != "ended") for run in listed]
    return {
        "format": FORMAT,
        "database": str(store.path),
        "simulated": store.simulated,
        "daemon": daemon and vars(daemon),
        "runs": described,
    }


def _describe(db: Connection, run: StoredRun, detailed: bool) -> dict[str, Any]:
    described: dict[str, Any] = {"run": run.name}
    described |= {key: getattr(run, key) for key in ("method", "state", "started_utc", "ended_utc", "timezone")}
    if detailed:
        outcome = results.load(db, run, last=1)
        keys = ("role", "name", "time_utc", "value", "unit", "quality", "flag")
        described |= {
            "interval_s": run.settings.interval,
            "step": answering.standing(db, run),
            "held_up": run.held_up,
            "readings": [
                {key: getattr(row, key) for key in keys} for row in scans.readings_of(db, scans.newest(db, run.id))
            ],
            "results": {
                result.title: stated(result, next(result.points())) for result in outcome.results if result.main
            },
            "checks": [vars(check) for check in outcome.checks],
        }
    return described


def print_status(store: Store, name: str | None, as_json: bool, now: float) -> None:
    state = overview(store, name)
    if as_json:
        print(json.dumps(state))
        return
    daemon = state["daemon"]
    print(printable(f"{'SIMULATED  ' * store.simulated}{store.path}"))
    print(
        f"The daemon is running (process {daemon['pid']})."
        if daemon
        else "The daemon is not running: nothing is being read."
    )
    ended = [run for run in state["runs"] if run["state"] == "ended" and not name]
    for run in (run for run in state["runs"] if run not in ended):
        _print_run(run, now, with_results=not name)
    if ended:
        print(f"\nEnded{f' (the last {ENDED_SHOWN} of {len(ended)})' if len(ended) > ENDED_SHOWN else ''}")
        print_table(
            (run["run"], run["method"], f"ended {local_text(run['ended_utc'], run['timezone'])}")
            for run in ended[-ENDED_SHOWN:]
        )
    if not state["runs"]:
        print("There are no runs yet: `gumdaq start RUN` starts one.")
    if name:
        print()
        show(Findings.stored(store, name), as_json=False)


def _print_run(run: dict[str, Any], now: float, with_results: bool) -> None:
    since = f", started {local_text(run['started_utc'], run['timezone'])}" if run["started_utc"] else ""
    step = run["step"] if run["step"] and run["step"]["says"] else None
    pace = (
        ""
        if step or run["state"] != "running" or run["held_up"]
        else f", a scan every {duration_text(run['interval_s'])}"
    )
    print(printable(f"\n{run['run']} ({run['method']}): {run['state']}{since}{pace}"))
    if step:
        print(printable(f"  {'WAITING FOR YOU at' if step['question'] else 'At'} {step['name']}. {step['says']}"))
    if step and step["question"]:
        print(printable(f"  Then: gumdaq answer {shlex.quote(run['run'])}{' NUMBER' if step['unit'] else ''}"))
    if run["held_up"]:
        print(printable(f"  HELD UP. {run['held_up']}"))
    rows = []
    for reading in run["readings"]:
        value = (
            f"{reading['value']:.6g} {reading['unit']}" if reading["quality"] == "ok" else reading["quality"].upper()
        )
        age = f"{duration_text(round(now - from_utc_text(reading['time_utc'])))} ago" if reading["time_utc"] else ""
        rows.append((reading["role"], value, "  ".join(filter(None, (age, reading["flag"])))))
    if with_results:
        rows += [(quantity, text, "") for quantity, text in run["results"].items()]
    print_table(rows or [("No scan yet.", "", "")])
    wanting = (
        check for check in run["checks"] if with_results and (check["status"] == "failed" or check["name"] == "results")
    )
    print_table((check["status"].upper(), check["name"], check["message"]) for check in wanting)
