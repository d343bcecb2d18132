"""A table with a reading a row, under `channel` and `value`, such as gumdaq's own export."""

import numpy as np

from acquisition.importing.cells import CODES
from acquisition.importing.headers import Column
from acquisition.importing.rows import AT_ONCE, Numbers
from acquisition.importing.times import Times
from processing.record import Index


class Listing:
    def __init__(self, columns: dict[str, Column]) -> None:
        self._at = {name: column.index for name, column in columns.items()}
        self._numbers: dict[tuple[str, str], int] = {}
        self._last_scan, self._scan = "", 0
        self.channels: list[Column] = []
        self.filled: set[int] = set()
        self.flags = [""]

    def numbers_of(self, cells: list[str]) -> list[float]:
        name, unit, scan, quality, flag, excluded, value = (
            cells[self._at[key]].strip() if key in self._at else ""
            for key in ("channel", "unit", "scan", "quality", "flag", "excluded", "value")
        )
        if (name, unit) not in self._numbers:
            self._numbers[name, unit] = len(self.channels)
            column = Column.headed(len(self.channels), [name], unit)
            taken = any(each.name == column.name for each in self.channels)
            column.name = f"{column.name} #{column.index + 1}" if taken else column.name
            self.channels.append(column)
        if value or quality:
            self.filled.add(self._numbers[name, unit])
        if flag not in self.flags and len(self.flags) < 100:
            self.flags.append(flag)
        self._last_scan, self._scan = scan, self._scan + (scan != self._last_scan)
        code = 0.0 if quality.casefold() in ("", "ok", "good") else CODES.get(quality, CODES["missing"])
        return [
            self._numbers[name, unit],
            self._scan,
            code,
            self.flags.index(flag) if flag in self.flags else 0,
            excluded in ("1", "True", "TRUE"),
        ]

    def scans(self, numbers: Numbers, rows: Index, times: Times) -> Index:
        """A new scan begins with a new number or time, or when a channel comes again."""
        found, scan, last, seen = np.zeros(len(rows), dtype=np.int64), -1, np.nan, set[float]()
        for first in range(0, len(rows), AT_ONCE):
            part = rows[first : first + AT_ONCE]
            _, channels, scans, *_ = numbers.of(part).T
            for place, (channel, key) in enumerate(
                zip(channels.tolist(), (scans if "scan" in self._at else times.seconds[part]).tolist(), strict=True),
                first,
            ):
                if key != last or channel in seen:
                    scan, last, seen = scan + 1, key, set()
                seen.add(channel)
                found[place] = scan
        return found
