"""The same results from typed figures or a logger's file, with no daemon."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
from sqlalchemy import Connection

from acquisition import calibrating, computing, control
from acquisition.control import Hand
from acquisition.files import RunFile
from acquisition.logfile import LogFile, read_log
from acquisition.store import calibrations, events, runs, scans, steps
from acquisition.store.runs import StoredRun
from acquisition.store.scans import Entry, ReadingRow
from config.files import refusal
from config.sheet import Sheet
from config.times import local_text, utc_text
from processing.record import Record, Trace


@dataclass(frozen=True)
class Offline:
    """A run file with its data file, if it has one."""

    run_file: RunFile
    data: Path | None
    log: LogFile | None

    @staticmethod
    def read(run_file: RunFile, data: Path | None) -> "Offline":
        run = run_file.run
        data = data or (run_file.path.parent / run.data if run.data else None)
        if run.is_typed:
            if data:
                run_file.refuse([(("channels",), f"name the columns of {data} here, or leave that file out.")])
            return Offline(run_file, None, None)
        if run.GUIDED:
            message = (
                "it has no readings. Type them in, name a table of them after the run file, or acquire them: "
                f"gumdaq start {run_file.path}"
            )
            raise refusal([((), message)], run_file.text, run_file.path)
        if not data:
            message = "there are no readings. Name their file here, or after the run file: `gumdaq process RUN DATA`."
            raise refusal([(("data",), message)], run_file.text, run_file.path)
        log = read_log(data, list(dict.fromkeys(run.channels.values())), run.table, run.timezone)
        if run.zero_time and log.dated and not run.timezone and log.has_offsets != bool(run.zero_time.tzinfo):
            message = (
                f"one of this time and those in {data} has an offset, and the other none. "
                "Give the run file a `timezone`."
            )
            run_file.refuse([(run.ZERO_KEY, message)])
        return Offline(run_file, data, log)

    @property
    def sheets(self) -> dict[str, Sheet]:
        needed = self.run_file.run.ROLES or {}
        channels = self.run_file.run.channels.items() if self.log else ()
        return {
            role: Sheet(name=name, unit=needed.get(role, ""), raw_unit=needed.get(role, "")) for role, name in channels
        }

    def _origin_and_zero(self, log: LogFile) -> tuple[float, float]:
        """Where the run's elapsed time begins on the file's own scale, and the elapsed time of age zero."""
        if not log.dated:
            return 0.0, 0.0
        first = float(log.seconds[0])
        return first, round((self.run_file.zero_time(None) or first) - first, 3)

    @property
    def calibration_names(self) -> list[str]:
        return calibrating.names_in(self.run_file.run, self.sheets)

    def record(self, db: Connection | None, today: date) -> Record:
        """`db` is needed only if the run names calibrations."""
        used = calibrating.find_all(db, self.run_file.run, self.sheets) if db else {}
        record = Record(calibrations={called: calibrations.load(row) for called, row in used.items()}, day=today)
        if log := self.log:
            origin, zero_s = self._origin_and_zero(log)
            age_h, scan = (np.round(log.seconds - origin, 3) - zero_s) / 3600, np.arange(len(log.seconds))
            columns = {role: (sheet, log.columns[sheet.name]) for role, sheet in self.sheets.items()}
            traces = {
                role: Trace(sheet, scan, age_h, y, y, np.zeros(len(y))).where(~np.isnan(y))
                for role, (sheet, y) in columns.items()
            }
            day = (
                date.fromisoformat(local_text(utc_text(log.seconds[-1]), self.run_file.run.timezone)[:10])
                if log.dated
                else today
            )
            record = replace(record, traces=traces, from_zero=not log.dated, until_h=age_h[-1], day=day)
        return record

    def store(self, db: Connection, hand: Hand) -> StoredRun:
        """As an ended run. Storing the same files again adds nothing."""
        digest, log = self.log and self.log.sha256, self.log
        if run := control.existing(db, self.run_file):
            if run.data_sha256 != digest or run.lab_id:
                self.run_file.refuse(
                    [(("name",), f"the database has a run `{run.name}` with other readings. Give this one a new name.")]
                )
            return run
        origin, zero_s = self._origin_and_zero(log) if log else (0.0, 0.0)
        span = (utc_text(log.seconds[0]), utc_text(log.seconds[-1])) if log and log.dated else (None, hand.utc)
        run = runs.add(
            db,
            self.run_file.run,
            self.run_file.text,
            hand.author,
            hand.utc,
            state="ended",
            started_utc=span[0],
            ended_utc=span[1],
            timezone=self.run_file.run.timezone,
            zero_s=zero_s,
            data_file=self.data and self.data.name,
            data_sha256=digest,
        )
        calibrations.pin(db, run, calibrating.find_all(db, self.run_file.run, self.sheets).items())
        if log:
            runs.add_channels(db, run.id, self.sheets, {})
            channels, step = runs.channels(db, run.id).values(), steps.add(db, run.id, "file", started_s=0.0)
            for slot, seconds in enumerate(log.seconds.tolist()):
                time_utc, elapsed_s = utc_text(seconds) if log.dated else None, round(seconds - origin, 3)
                values = [(channel_id, float(log.columns[sheet.name][slot])) for channel_id, sheet in channels]
                rows = [
                    ReadingRow(c, time_utc, elapsed_s, *(("missing",) if np.isnan(y) else ("ok", y, y)))
                    for c, y in values
                ]
                scans.add(db, Entry(run.id, step.id, slot, time_utc, rows))
        events.add(db, hand.event(run, "processed", f"Processed from {(self.data or self.run_file.path).name}."))
        computing.compute(db, run)
        return run
