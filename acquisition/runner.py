"""The procedure engine: takes one open run through its steps, from wherever the store says that it is."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row

from acquisition import control
from acquisition.clock import Clock
from acquisition.owner import Closed
from acquisition.schedule import Grid, Schedule
from acquisition.scribe import Scribe
from acquisition.station import Station
from acquisition.steps import Procedure, Step
from acquisition.store import calibrations, events, runs, scans
from acquisition.store.database import Store
from acquisition.store.runs import StoredRun
from acquisition.store.scans import Entry
from acquisition.timeline import Timeline
from config.methods import part_of
from config.section import duration_text

EARLY_S = 0.02  # a timer may fire this much before its slot
PATIENCE_S = 60.0  # after a restart, a slot nearer than this is waited for; else the current one is taken late


@dataclass(frozen=True)
class Services:
    """What the daemon lends to each run."""

    store: Store
    station: Station
    clock: Clock
    schedule: Schedule
    commit: Callable[[Entry], None]


@dataclass
class Active:
    """The step that a run is at."""

    step: Step
    id: int
    started_s: float
    last_slot: int = -1  # the newest that has a scan or a gap

    def planned_s(self, slot: int) -> float:
        return self.started_s + slot * self.step.interval_s

    def slot_at(self, elapsed_s: float) -> int:
        return math.floor((elapsed_s + EARLY_S - self.started_s) / self.step.interval_s)

    @property
    def final_slot(self) -> float:
        duration_s = self.step.duration_s
        return math.floor(duration_s / self.step.interval_s + 1e-9) if duration_s else math.inf

    def is_over(self, elapsed_s: float) -> bool:
        return self.last_slot >= self.final_slot and elapsed_s + EARLY_S >= self.started_s + (self.step.duration_s or 0)


class Runner:
    def __init__(self, run: StoredRun, services: Services) -> None:
        self.run, self._services = run, services
        self._lock = threading.RLock()
        self._active: Active | None = None
        self._scanning = 0  # scans under way
        self._seen = -1  # the run's count of requests when it was last looked at
        with services.store.read() as db:
            self.timeline = Timeline(db, run, services.clock)
            self.calibrations = calibrations.used_by(db, run)
            self._scribe = Scribe(db, run, services.station, self.timeline)

    @property
    def is_scanning(self) -> bool:
        return self._scanning > 0

    def attend(self, requests: int) -> None:
        """Move on if someone has asked something of the run, or if its step is over."""
        with self._lock:
            if requests != self._seen or not self._active or self._active.is_over(self.timeline.elapsed_s()):
                self._advance()

    def reschedule(self, first: bool = False) -> None:
        """Lay the step's grid on the wall clock as it is set now."""
        with self._lock:
            if active := self._active:
                now = self._services.clock.now().wall if first else None
                grid = Grid(self.timeline.wall(active.started_s), active.step.interval_s, now)
                self._services.schedule.put(self.run.uuid, grid, self._take_slot)

    def release(self) -> None:
        with self._lock:
            self._services.schedule.cancel(self.run.uuid)
            self._active = None

    def _advance(self) -> None:
        store = self._services.store
        if self._active and self._active.is_over(now_s := self.timeline.elapsed_s()):
            if self._scanning:
                return
            with store.write() as db:
                runs.end_step(db, self._active.id, now_s)
        with store.read() as db:
            self.run, rows = runs.get(db, self.run.id), runs.steps(db, self.run.id)
        procedure: Procedure = part_of(self.run.method, "acquisition.procedures").procedure(self.run.settings)
        to_do = (step for step in procedure if step.name not in rows or rows[step.name].ended_s is None)
        if self.run.state == "running" and (step := next(to_do, None)):
            self._begin(step, rows.get(step.name))
        else:
            self.release()
            if not self._scanning and self.run.state != "ended":
                with store.write() as db:
                    why = "it was stopped" if self.run.state == "stopping" else "its procedure is complete"
                    control.end(db, self.run, self.timeline.utc(self.timeline.elapsed_s()), why)
        self._seen = self.run.requests

    def _begin(self, step: Step, row: Row[Any] | None) -> None:
        if row and self._active and self._active.id == row.id:
            self._active.step = step  # a revision may have changed its duration
        elif row:
            self._resume(Active(step, row.id, row.started_s))
        else:
            with self._services.store.write() as db:
                row = runs.add_step(
                    db, self.run.id, step.name, started_s=self.timeline.elapsed_s(), interval_s=step.interval_s
                )
            self._active = Active(step, row.id, row.started_s)
            self.reschedule(first=True)

    def _resume(self, active: Active) -> None:
        with self._services.store.write() as db:
            active.last_slot, holes = scans.accounted_for(db, active.id)
            events.add(db, self._scribe.event("info", "resumed", f"Resumed at step {active.step.name}."))
            if self.timeline.set_back_s > 1:
                message = (
                    f"The clock is {duration_text(self.timeline.set_back_s)} behind the last reading, so the time that "
                    "the daemon was down is unknown, and is taken as none."
                )
                events.add(db, self._scribe.event("warning", "clock", message))
        now_s = self.timeline.elapsed_s()
        slot = active.slot_at(now_s)
        take_now = slot <= active.final_slot and active.planned_s(slot + 1) - now_s > PATIENCE_S
        for first, last in (*holes, (active.last_slot + 1, slot - take_now)):
            self._record_gap(active, first, last, "the daemon was not running")
        self._active = active
        self.reschedule(first=take_now)

    def _record_gap(self, active: Active, first: int, last: int, cause: str) -> None:
        if first <= (last := int(min(last, active.final_slot))):
            active.last_slot = max(active.last_slot, last)
            planned_s = (active.planned_s(first), active.planned_s(last))
            self._services.commit(self._scribe.gap(active.id, (first, last), planned_s, cause))

    def _take_slot(self) -> None:
        """The scheduler's job. The slot comes from the clock, so a late call takes one scan and never a burst."""
        with self._lock:
            if not (active := self._active) or (slot := active.slot_at(self.timeline.elapsed_s())) <= active.last_slot:
                return
            self._record_gap(active, active.last_slot + 1, slot - 1, "the PC was asleep or too busy")
            if slot > active.final_slot:
                return
            active.last_slot = slot
            self._scanning += 1
        try:
            names = {role: self._scribe.channels[role][1].name for role in active.step.roles}
            taken = self._services.station.read(names.values(), asker=self.run.id)
            with self._lock:
                entry = self._scribe.scan(
                    active.id, slot, active.planned_s(slot), {r: taken[n] for r, n in names.items()}
                )
            self._services.commit(entry)
        except Closed:
            pass  # the next start finds the slot empty, and records the gap
        finally:
            with self._lock:
                self._scanning -= 1
