"""The daemon: it watches the store for open runs, and gives each a runner."""

import logging
import time
from collections.abc import Callable

from sqlalchemy import select

from acquisition import control
from acquisition.clock import Clock
from acquisition.computing import Processor
from acquisition.runner import Runner, Services
from acquisition.schedule import Schedule
from acquisition.station import Station
from acquisition.store import events, runs, scans
from acquisition.store import tables as t
from acquisition.store.database import Store, StoreError
from acquisition.store.events import Event
from acquisition.store.scans import Entry
from config.section import duration_text
from config.times import utc_text

log = logging.getLogger("gumdaq")
GRACE_S = 2.0  # for the scans that are under way when the daemon is told to stop
_OPEN_RUNS = select(t.runs.c.id, t.runs.c.requests).where(t.runs.c.state != "ended")


class Daemon:
    def __init__(
        self,
        store: Store,
        station: Station,
        clock: Clock,
        schedule: Schedule,
        adopting: Callable[[Runner], None] | None = None,
        only: int | None = None,
    ) -> None:
        """`adopting` is called with each run before its first scan. With `only`, all other runs are left alone."""
        self.store, self._clock, self._adopting = store, clock, adopting
        self.processor = Processor(store, self._finish)
        self.runners: dict[int, Runner] = {}
        self._services = Services(store, station, clock, schedule, self._commit, self.processor.mark)
        self._offset_s, self._only = clock.offset_s, only

    def tick(self) -> None:
        """Notice what people have asked, and what has happened to the clock. Call it twice a second or so."""
        try:
            self._follow_clock()
            with self.store.read() as db:
                requests = {row.id: row.requests for row in db.execute(_OPEN_RUNS) if self._only in (None, row.id)}
            for run_id in self.runners.keys() - requests.keys():
                self.runners.pop(run_id).release()
                self.processor.mark(run_id)
            for run_id, count in requests.items():
                (self.runners.get(run_id) or self._adopt(run_id)).attend(count)
        except StoreError as error:
            log.warning("%s", error)

    def close(self) -> None:
        """Stop scanning, and leave the runs open."""
        for runner in self.runners.values():
            runner.release()
        give_up = time.monotonic() + GRACE_S
        while any(runner.is_scanning for runner in self.runners.values()) and time.monotonic() < give_up:
            time.sleep(0.01)
        self.processor.close()

    def _adopt(self, run_id: int) -> Runner:
        with self.store.read() as db:
            run = runs.get(db, run_id)
        runner = Runner(run, self._services)
        if self._adopting:
            self._adopting(runner)
        self.runners[run_id] = runner
        self.processor.mark(run_id)
        return runner

    def _commit(self, entry: Entry) -> None:
        with self.store.write() as db:
            scans.add(db, entry)
        self.processor.mark(entry.run_id)

    def _finish(self, run_id: int) -> None:
        with self.store.write() as db:
            control.stop(db, runs.get(db, run_id), control.Hand("gumdaq", self._clock.wall()), "The end rule holds.")

    def _follow_clock(self) -> None:
        """APScheduler cannot see the clock being set, and would stall or rush."""
        now = self._clock.now()
        if step_s := self._clock.offset_s - self._offset_s:
            self._offset_s = self._clock.offset_s
            for runner in self.runners.values():
                runner.reschedule(first=True)
            message = (
                f"The PC's clock was set {duration_text(abs(step_s))} {'forward' if step_s > 0 else 'back'}. "
                "Ages are not affected."
            )
            with self.store.write() as db:
                for runner in self.runners.values():
                    events.add(
                        db, Event(runner.run.id, utc_text(now.wall), "warning", "clock", message).tell(runner.run.name)
                    )
