"""Adding a file's readings by the thousand."""

from itertools import repeat

import numpy as np
from sqlalchemy import Connection, func, select

from acquisition.store import runs
from acquisition.store import tables as t
from acquisition.store.runs import StoredRun
from processing.record import Index, Mask
from processing.spikes import size_for, spikes
from processing.uncertainty.source import Array

_ADD_READING = (
    "INSERT INTO readings (scan_id, channel_id, time_utc, elapsed_s, value, raw, quality, flag) VALUES (?, ?, ?, ?, "
    "?, ?, ?, ?)"
)


class Loader:
    def __init__(self, db: Connection, run: StoredRun, step_id: int) -> None:
        self._db, self._run, self._step_id = db, run, step_id
        self._channels = list(runs.channels(db, run.id).values())
        self._first_id = (db.scalar(select(func.max(t.scans.c.id))) or 0) + 1
        self._recent = [(np.zeros(0, dtype=np.int64), np.zeros(0))] * len(
            self._channels
        )  # each one's last scans and values

    def add(
        self,
        slot: Index,
        channel: Index,
        unix_s: Array | None,
        elapsed_s: Array,
        value: Array,
        raw: Array,
        qualities: dict[float, str],
        flags: list[str] | None,
        excluded: Mask,
    ) -> None:
        """One entry a reading. A `value` that is among `qualities` stands for that quality."""
        if not len(slot):
            return
        scan_id, channel_id = slot + self._first_id, np.array([key for key, _ in self._channels])[channel]
        moments, where = np.unique(np.round(1000 * (elapsed_s if unix_s is None else unix_s)), return_inverse=True)
        texts = [text.replace("T", " ") for text in np.datetime_as_string(moments.astype("datetime64[ms]")).tolist()]
        times = np.array([None] * len(texts) if unix_s is None else texts, dtype=object)[where]
        first = np.unique(slot, return_index=True)[1]
        scans = zip(
            scan_id[first].tolist(),
            repeat(self._run.id),
            repeat(self._step_id),
            slot[first].tolist(),
            times[first].tolist(),
        )
        self._db.exec_driver_sql(
            "INSERT INTO scans (id, run_id, step_id, slot, planned_utc) VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
            list(scans),
        )
        valid = ~np.isin(value, list(qualities))
        values, raws = (
            np.where(keep, each, np.nan).tolist() for keep, each in ((valid, value), (valid | (raw != value), raw))
        )  # SQLite stores NaN as NULL
        named = [qualities.get(each, "ok") for each in value.tolist()]
        marks = repeat(None) if flags is None else (flag or None for flag in flags)
        self._db.exec_driver_sql(
            _ADD_READING,
            list(
                zip(
                    scan_id.tolist(),
                    channel_id.tolist(),
                    times.tolist(),
                    elapsed_s.tolist(),
                    values,
                    raws,
                    named,
                    marks,
                    strict=False,
                )
            ),
        )
        if excluded.any():
            self._db.exec_driver_sql(
                "INSERT INTO exclusions VALUES (?, ?, 1, 1)",
                list(zip(scan_id[excluded].tolist(), channel_id[excluded].tolist(), strict=True)),
            )
        for place, (key, sheet) in enumerate(self._channels):
            own = valid & (channel == place)
            ids, recent = np.append(self._recent[place][0], scan_id[own]), np.append(self._recent[place][1], value[own])
            self._recent[place] = ids[-2:], recent[-2:]
            if found := ids[spikes(recent, size_for(sheet))].tolist():
                self._db.exec_driver_sql("INSERT INTO spikes VALUES (?, ?)", [(each, key) for each in found])
