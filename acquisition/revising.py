"""Computing a run again as a new revision. The earlier revisions and the readings stay."""

from sqlalchemy import Connection, func, select

from acquisition import computing
from acquisition.control import Hand
from acquisition.files import RunFile
from acquisition.store import events, runs
from acquisition.store import tables as t
from acquisition.store.runs import StoredRun
from config.times import from_utc_text

FIXED_KEYS = ("name", "method", "channels", "interval")  # they say what was read, which is done


def reprocess(db: Connection, run: StoredRun, run_file: RunFile | None, reason: str | None, hand: Hand) -> StoredRun:
    if run_file:
        changed = [key for key in FIXED_KEYS if getattr(run_file.run, key) != getattr(run.settings, key)]
        run_file.refuse(
            [
                ((key,), f"this differs from the run `{run.name}`, and cannot change. Put it back, or start a new run.")
                for key in changed
            ]
        )
        _move_zero(db, run, run_file)
    reason = reason or (f"The run file was changed to {run_file.path.name}." if run_file else "Computed again.")
    run = runs.add_revision(
        db, run.id, run.revision + 1, run_file.text if run_file else run.run_text, reason, hand.author, hand.utc
    )
    events.add(db, hand.event(run, "revised", f"Revision {run.revision}: {reason}"))
    computing.compute(db, run)
    return runs.get(db, run.id)


def _move_zero(db: Connection, run: StoredRun, run_file: RunFile) -> None:
    if not run.started_utc:
        return  # a file of elapsed times has its own zero
    if (zero := run_file.zero_time(run.timezone)) is not None:
        zero_s = round(zero - from_utc_text(run.started_utc), 3)
    else:
        first_scan = select(func.min(t.scans.c.id)).where(t.scans.c.run_id == run.id).scalar_subquery()
        zero_s = db.scalar(select(func.min(t.readings.c.elapsed_s)).where(t.readings.c.scan_id == first_scan))
    runs.change(db, run.id, zero_s=zero_s)
