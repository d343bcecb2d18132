"""How things stand: the daemon, each run, and its latest readings."""

import json
import shlex
from typing import Any

from sqlalchemy import Connection, select

from acquisition import answering
from acquisition.presence import daemon_of
from acquisition.store import alarms, results, runs, scans, steps
from acquisition.store import tables as t
from acquisition.store.database import Store
from acquisition.store.runs import StoredRun
from config.section import duration_text
from config.times import from_utc_text, local_text, utc_text
from gumdaq.findings import FORMAT, Findings
from gumdaq.summary import show, stated
from gumdaq.terminal import print_table, printable

ENDED_SHOWN = 5
OVERDUE_S = 120.0  # beyond two intervals


def overview(store: Store, now: float, name: str | None = None) -> dict[str, Any]:
    daemon = daemon_of(store.path)
    with store.read() as db:
        listed = [runs.named(db, name)] if name else runs.where(db)
        described = [_describe(db, run, detailed=bool(name) or run.state != "ended") for run in listed]
        raised = [alarms.described(row) for row in alarms.where(db, alarms.A.cleared_utc.is_(None))]
    opened = [run for run in described if run["state"] != "ended"]
    problems = ["The daemon is not running, and runs are open."] if opened and not daemon else []
    problems += [
        f"{run['run']} has stored no scan since {run['next_utc'][:19]} UTC, when one was due."
        for run in opened
        if daemon and _is_overdue(run, daemon.since_utc, now)
    ]
    problems += [each["message"] for each in raised if each["urgent"] and not each["acknowledged_utc"]]
    return {
        "format": FORMAT,
        "database": str(store.path),
        "simulated": store.simulated,
        "daemon": daemon and vars(daemon),
        "time_utc": utc_text(now),
        "runs": described,
        "alarms": raised,
        "problems": problems,
    }


def _is_overdue(run: dict[str, Any], serving_since_utc: str, now: float) -> bool:
    due_utc = max(run["next_utc"] or "9", serving_since_utc)
    return bool(run["next_utc"]) and due_utc < utc_text(now - 2 * run["step_interval_s"] - OVERDUE_S)


def _next_scan(db: Connection, run: StoredRun) -> dict[str, Any]:
    """After the last one of the step under way, if that has any."""
    step = steps.under_way(db, run.id) if run.state == "running" else None
    newest = select(t.scans.c.planned_utc).order_by(t.scans.c.slot.desc()).limit(1)
    if step and (last := db.scalar(newest.where(t.scans.c.step_id == step.id))):
        return {"next_utc": utc_text(from_utc_text(last) + step.interval_s), "step_interval_s": step.interval_s}
    return {"next_utc": None, "step_interval_s": None}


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
            **_next_scan(db, run),
            "readings": [
                {key: getattr(row, key) for key in keys} for row in scans.readings_of(db, scans.newest(db, run.id))
            ],
            "results": {
                result.title: stated(result, next(result.points())) for result in outcome.results if result.main
            },
            "checks": [vars(check) for check in outcome.checks],
        }
    return described


def print_status(store: Store, name: str | None, as_json: bool, now: float) -> bool:
    """True if all is well."""
    state = overview(store, now, name)
    if as_json:
        print(json.dumps(state))
        return not state["problems"]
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
    if state["alarms"]:
        print("\nAlarms (`gumdaq alarms --ack N` acknowledges one)")
        print_alarms(state["alarms"])
    for problem in (each for each in state["problems"] if "was due" in each):
        print(printable(f"\nOVERDUE: {problem}"))
    if name:
        print()
        show(Findings.stored(store, name), as_json=False)
    return not state["problems"]


def print_alarms(listed: list[dict[str, Any]]) -> None:
    def state(alarm: dict[str, Any]) -> str:
        return "cleared" if alarm["cleared_utc"] else "acknowledged" if alarm["acknowledged_utc"] else "RAISED"

    print_table(
        (each["alarm"], state(each), f"{each['raised_utc'][:16]} UTC", each["run"], each["kind"], each["message"])
        for each in listed
    )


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
