"""From what a scan took to the rows that tell of it."""

from collections import defaultdict

from sqlalchemy import Connection

from acquisition.station import Busy, Station, Taken
from acquisition.store import calibrations, runs, scans
from acquisition.store.events import Event, Level
from acquisition.store.runs import StoredRun
from acquisition.store.scans import Entry, Gap, ReadingRow
from acquisition.timeline import Timeline
from config import units
from config.section import duration_text
from config.times import utc_text
from processing.calibrating import calibrated_value, name_for

REPLY_KEPT = 1000  # characters


class Scribe:
    """One for each open run. A fault is told once, when it begins, and once more when it is over."""

    def __init__(self, db: Connection, run: StoredRun, station: Station, timeline: Timeline) -> None:
        self._run, self._station, self._timeline = run, station, timeline
        self.channels = runs.channels(db, run.id)
        first = runs.at_revision(db, run, 1)  # a run's stored values are all converted alike
        used = calibrations.used_by(db, first)
        called = {role: name_for(first.settings, role, sheet) for role, (_, sheet) in self.channels.items()}
        self._calibrations = {role: used[name] for role, name in called.items() if name}
        self._identities = runs.identities(db, run.id)
        self._failing = {row.name for row in scans.readings_of(db, scans.newest(db, run.id)) if row.quality != "ok"}

    def event(self, level: Level, kind: str, message: str) -> Event:
        now_utc = self._timeline.utc(self._timeline.elapsed_s())
        return Event(self._run.id, now_utc, level, kind, message).tell(self._run.name)

    def scan(self, step_id: int, slot: int, planned_s: float, taken: dict[str, Taken]) -> Entry:
        """`taken` is by role."""
        rows = [self._row(role, each) for role, each in taken.items()]
        by_name = {self.channels[role][1].name: each for role, each in taken.items()}
        planned_utc = self._timeline.utc(planned_s)
        return Entry(self._run.id, step_id, slot, planned_utc, rows, [], self._changes(by_name), self._new_identities())

    def gap(self, step_id: int, slots: tuple[int, int], planned_s: tuple[float, float], cause: str) -> Entry:
        gap = Gap(*slots, self._timeline.utc(planned_s[0]), self._timeline.utc(planned_s[1]), cause)
        count = slots[1] - slots[0] + 1
        span = f" over {duration_text(planned_s[1] - planned_s[0])}" if count > 1 else ""
        message = f"Gap: {count} scan{'s' * (count > 1)} missed{span}, from {gap.first_utc[:19]} UTC, because {cause}."
        return Entry(
            self._run.id, step_id, slots[0], gap.first_utc, gaps=[gap], events=[self.event("warning", "gap", message)]
        )

    def _row(self, role: str, taken: Taken) -> ReadingRow:
        channel_id, sheet = self.channels[role]
        row = ReadingRow(
            channel_id, utc_text(taken.at.wall), self._timeline.elapsed_s(taken.at), taken.quality, taken.value
        )
        if reading := taken.reading:
            raw_unit = None if reading.unit == sheet.raw_unit else reading.unit
            row = row._replace(raw=reading.value, raw_unit=raw_unit, resolution=reading.resolution, flag=reading.flag)
        if reading and taken.value is not None and (calibration := self._calibrations.get(role)):
            raw = units.convert(reading.value, reading.unit, sheet.raw_unit)
            row = row._replace(value=calibrated_value(calibration, sheet, raw, taken.value), indicated=taken.value)
        reply = reading.reply if reading else taken.fault and taken.fault.reply
        return row._replace(reply=reply[:REPLY_KEPT] if reply else None)

    def _changes(self, taken: dict[str, Taken]) -> list[Event]:
        failed: dict[tuple[str, str, str], list[str]] = defaultdict(list)
        back = []
        for name, each in taken.items():
            if each.fault and name not in self._failing and not isinstance(each.fault, Busy):
                failed[str(self._station.sheets[name].instrument), each.quality, str(each.fault)].append(name)
                self._failing.add(name)
            elif not each.fault and name in self._failing:
                back.append(name)
                self._failing.discard(name)
        events = [
            self.event("error", "fault", f"{instrument} ({', '.join(names)}): {quality}. {why}")
            for (instrument, quality, why), names in failed.items()
        ]
        return [*events, self.event("info", "recovered", f"Reading again: {', '.join(back)}.")] if back else events

    def _new_identities(self) -> dict[str, str]:
        instruments = {str(sheet.instrument) for _, sheet in self.channels.values()}
        found = {name: identity for name in instruments if (identity := self._station.identity(name))}
        new = {name: identity for name, identity in found.items() if self._identities.get(name) != identity}
        self._identities.update(new)
        return new
