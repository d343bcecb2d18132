"""A file's column of times: which it is, and from its cells to seconds."""

import math
import re
import statistics
from array import array
from dataclasses import dataclass, field
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np

from acquisition.importing import moments
from acquisition.importing.cells import NO_VALUE, Spelling, is_number
from acquisition.importing.headers import TIME_UNITS, Column, column_called
from acquisition.importing.layout import Layout
from config.run import Table
from config.section import SECONDS, duration_text
from config.times import EPOCH
from processing.record import Index
from processing.uncertainty.source import Array

DAY_S = 86400
SERIAL_1970 = 25569  # a spreadsheet's number for the first day of 1970
WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass
class Times:
    """Each row's time is `origin` + `seconds`, so that microseconds are not lost beside the years."""

    seconds: Array
    origin: float | None  # since 1970; None for elapsed times
    said: str
    is_certain: bool = True  # a step back cannot be a clock's
    has_offsets: bool = False
    has_zero: bool = True  # of elapsed times: their zero means something
    remarks: list[str] = field(default_factory=list)


class TimeReader:
    def __init__(self, layout: Layout, table: Table) -> None:
        self._layout, self._table = layout, table
        self.columns = _time_columns(layout, table)
        self._spelling: Spelling | None = None
        if self.columns and layout.mostly(self.columns[-1], is_number) and not self.columns[1:]:
            self._spelling = layout.spellings(self.columns, table)[0]
        self._seconds, self._offsets, self._dates = array("d"), array("f"), array("I")
        self._numbers: dict[str, int] = {}  # of each date's text
        self._date = ""

    def take(self, cells: list[str]) -> bool:
        """False for a row that has no time. Raises ValueError for one that cannot be read."""
        if not self.columns:
            self._seconds.append(len(self._seconds) * (self._table.interval or 0.0))
            return True
        text = cells[self.columns[-1].index].strip()
        if self._spelling:
            if not -NO_VALUE < (value := self._spelling.read(text)) < NO_VALUE:
                return False
            self._seconds.append(value)
            return True
        if not text[:1].isdigit() and not moments.is_moment(text):
            return False
        day, seconds, offset = moments.split(text)
        if len(self.columns) == 2:
            day = self._date = moments.split(cells[self.columns[0].index])[0] or self._date  # typed once for each day
        if day not in self._numbers:
            if (day and not moments.days_of(day)) or (self._numbers and bool(day) == ("" in self._numbers)):
                raise ValueError("is not a date and time like the others. Correct it")
            self._numbers[day] = len(self._numbers)
        self._seconds.append(seconds)
        self._offsets.append(math.nan if offset is None else offset)
        self._dates.append(self._numbers[day])
        return True

    def finish(self, lines: Array, zone: str | None, near: float | None) -> Times:
        """`near` is a time, on the file's clock, that the first row is known to be close to."""
        seconds, name = np.frombuffer(self._seconds), " and ".join(f"`{column.name}`" for column in self.columns)
        if not self.columns:
            return Times(
                seconds, None, f"none; the rows are {duration_text(self._table.interval or 0.0)} apart", has_zero=False
            )
        if self._spelling:
            return self._from_numbers(seconds, name, lines, zone)
        if "" in self._numbers:
            return self._from_clock(seconds, name)
        days, order = self._days(seconds, lines, near)
        origin = float(days[0]) * DAY_S
        return self._placed(
            (days - days[0]) * DAY_S + seconds,
            origin,
            np.frombuffer(self._offsets, np.float32),
            f"{name}, {order}",
            lines,
            zone,
        )

    def _from_numbers(self, numbers: Array, name: str, lines: Array, zone: str | None) -> Times:
        column, low, high = self.columns[0], numbers.min(), numbers.max()
        unit = self._table.time_unit or (self._spelling and TIME_UNITS.get(self._spelling.unit)) or column.time_unit
        for scale, kind in ((1.0, "s"), (1e-3, "ms")):
            if 3e8 < low * scale <= high * scale < 2.5e9 and unit in (None, kind):
                origin = float(math.floor(low * scale))
                return Times(
                    np.round(numbers * scale - origin, 6), origin, f"{name}, Unix time in {kind}", has_offsets=True
                )
        if unit:
            if max(abs(low), abs(high)) * SECONDS[unit] > 100 * 365 * DAY_S:
                raise self._layout.source.refusal(
                    None, f"{name} reaches {high:g} {unit}, over a century. Check --time and --time-unit."
                )
            return Times(np.round(numbers * SECONDS[unit], 9), None, f"{name}, elapsed, in {unit}")
        if (
            SERIAL_1970 < low <= high < 60_000
            and (np.any(numbers % 1) or "date" in column.words)
            and np.abs(np.diff(numbers)).min(initial=1) <= 1
        ):
            origin = math.floor(low)
            local = np.round((numbers - origin) * DAY_S, 3)
            return self._placed(
                local,
                float(origin - SERIAL_1970) * DAY_S,
                np.full(len(local), np.nan),
                f"{name}, a spreadsheet's day numbers",
                lines,
                zone,
            )
        raise self._layout.source.refusal(
            None,
            f"{name} holds numbers, in no stated unit. Give --time-unit s, min, h or d (`time_unit` under [table]).",
        )

    def _from_clock(self, seconds: Array, name: str) -> Times:
        if seconds[0] < 60 or seconds.max() > DAY_S or {"elapsed", "age"} & set(self.columns[0].words):
            elapsed = seconds + DAY_S * np.cumsum(np.append(0, np.diff(seconds) < -0.9 * DAY_S))
            return Times(elapsed, None, f"{name}, elapsed, in hours, minutes and seconds", is_certain=False)
        seconds = seconds + DAY_S * np.cumsum(np.append(0, np.diff(seconds) < -DAY_S / 2))
        return Times(
            seconds - seconds[0],
            None,
            f"{name}, a time of day with no date, counted from the first row",
            is_certain=False,
            has_zero=False,
        )

    def _days(self, seconds: Array, lines: Array, near: float | None) -> tuple[Array, str]:
        """The order of day and month is the one that fits every row; or else the one in which midnight is no jump."""
        texts, numbers, refusal = (
            list(self._numbers),
            np.array(self._dates, np.int64),
            self._layout.source.refusal,
        )
        ways, fits = [moments.days_of(text) for text in texts], dict[str, Array]()
        orders = [self._table.date_order] if self._table.date_order else moments.ORDERS
        for order in (order for order in orders if all(order in each for each in ways)):
            days = np.array([each[order] for each in ways], dtype=float)
            if not any(np.array_equal(days, other) for other in fits.values()):
                fits[order] = days
        if not fits:
            first = max(next(number for number, each in enumerate(ways) if order not in each) for order in orders)
            order = f"with the {WORDS[orders[0]]}" if self._table.date_order else "in the order of the rows above"
            raise refusal(
                int(lines[np.argmax(numbers == first)]),
                f"{texts[first]} is no date {order}. Correct it, or --date-order (`date_order` under [table]).",
            )
        why = ""
        if len(fits) > 1:
            smooth = {
                order: days
                for order, days in fits.items()
                if _crosses_midnight(days[numbers] * DAY_S + seconds, numbers)
            }
            close = {
                order: days
                for order, days in fits.items()
                if near and abs(days[0] * DAY_S + seconds[0] - near) < 7 * DAY_S
            }
            if len(smooth) != 1 and len(close) != 1:
                could = " or ".join(
                    f"{EPOCH + timedelta(days[0]):%d %B %Y} ({order})".lstrip("0") for order, days in fits.items()
                )
                raise refusal(
                    int(lines[0]), f"{texts[0]} could be {could}. Give --date-order (`date_order` under [table])."
                )
            fits, why = (
                (smooth, ", as its midnights show") if len(smooth) == 1 else (close, ", as the run's own date shows")
            )
        ((order, days),) = fits.items()
        unmistakable = all(len(each) == 3 and len(set(each.values())) == 1 for each in ways)
        return days[numbers], (
            "year first" if texts[0][:4].isdecimal() else "with its dates plain"
        ) if unmistakable else WORDS[order] + why

    def _placed(self, local: Array, origin: float, offsets: Array, said: str, lines: Array, zone: str | None) -> Times:
        """From the file's clock to UTC."""
        stated = next(
            (
                found
                for column in self.columns
                if (found := moments.offset_in(f"{column.heading} {column.unit}")) is not None
            ),
            None,
        )
        offsets = offsets.astype(float) if stated is None else np.nan_to_num(offsets.astype(float), nan=stated)
        bare, refusal = np.isnan(offsets), self._layout.source.refusal
        if not bare.any():
            return Times(
                local - offsets, origin, f"{said}, at UTC{offsets[0] / 3600:+g} as the file says", has_offsets=True
            )
        if not zone:
            if not bare.all():
                raise refusal(
                    int(lines[np.argmax(bare != bare[0])]),
                    "some times have an offset and some have none. Give --timezone (`timezone` in a run file).",
                )
            return Times(local, origin, f"{said}, on a clock that never changes, stored as UTC", is_certain=False)
        summer, winter = _offsets_in(ZoneInfo(zone), origin + local)
        if (skipped := bare & (summer < winter)).any():
            raise refusal(
                int(lines[skipped.argmax()]),
                f"this time does not exist in {zone}, where the clocks went forward. "
                'If the logger\'s did not, give a fixed zone, such as "Etc/GMT-1" for UTC+1.',
            )
        twice, remarks = np.flatnonzero(bare & (summer > winter)), []
        for rows in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1) if len(twice) else ():
            steps = np.diff(local[rows])
            if len(back := np.flatnonzero(steps < 0 if steps.min(initial=0) < 0 else steps == 0)):
                second = rows[back[steps[back].argmin()] + 1 :]
            else:
                second = rows if rows[0] == 0 and rows[-1] < len(local) - 1 else rows[:0]
                remarks.append(
                    f"From line {lines[rows[0]]:.0f}, the hour that comes twice is there once. It is taken for "
                    f"the {'second' if len(second) else 'first'}; did the logger's clock change?"
                )
            summer[second] = winter[second]
        return Times(local - np.where(bare, summer, offsets), origin, f"{said}, in {zone}", remarks=remarks)


def _crosses_midnight(times: Array, dates: Index) -> bool:
    """Whether the date changes, somewhere, in the course of an ordinary step."""
    steps, changes = np.abs(np.diff(times)), np.diff(dates) != 0
    usual = statistics.median(steps[~changes & (steps > 0)][:1000].tolist() or [0])
    return bool(np.any(changes & (steps <= min(10 * usual, DAY_S - 1))))


def _offsets_in(zone: ZoneInfo, local: Array) -> tuple[Array, Array]:
    """Each local time's offset, the first time that the clocks show it and the second."""
    quarters, where = np.unique(local // 900, return_inverse=True)
    starts = (EPOCH + timedelta(seconds=900 * quarter) for quarter in quarters.tolist())
    found = np.fromiter(
        (
            (zone.utcoffset(start.replace(fold=fold)) or timedelta()).total_seconds()
            for start in starts
            for fold in (0, 1)
        ),
        float,
    )
    return found[::2][where], found[1::2][where]


def _time_columns(layout: Layout, table: Table) -> list[Column]:
    """One, or a date's and a time's; none if the rows are evenly spaced."""
    columns, refusal = layout.columns, layout.source.refusal
    if table.interval and not table.time:
        return []
    dated = [each for each in columns if layout.mostly(each, moments.is_moment)]
    try:
        chosen = column_called(table.time, columns) if table.time else next(iter(dated), None)
    except ValueError as error:
        raise refusal(None, f"time: {error}") from None
    if chosen and chosen in dated:
        dates = [
            each
            for each in dated
            if layout.mostly(each, lambda cell: moments.is_date(re.sub(r"[ T]0?0:00(:00(\.0+)?)?$", "", cell)))
        ]
        clocks = [each for each in dated if layout.mostly(each, moments.is_clock)]
        if dates and clocks and (chosen in dates or chosen in clocks):
            return [chosen if chosen in dates else dates[0], chosen if chosen in clocks else clocks[0]]
    if chosen:
        return [chosen]
    numeric = [each for each in columns if layout.cells(each) and layout.is_numeric(each)]
    named = [each for each in numeric if each.is_timelike]
    named = [each for each in named if each.time_unit] or [each for each in named if each.words != ["t"]] or named
    if len(named) == 1:
        return named
    if (
        not named
        and numeric
        and (
            table.time_unit
            or (
                not numeric[0].heading
                and layout.mostly(
                    numeric[0], lambda cell: re.fullmatch(r"[12]\d{9}(\d{3}|[.,]\d+)?|[34]\d{4}[.,]\d+", cell)
                )
            )
        )
    ):
        return numeric[:1]
    if named:
        raise refusal(
            None,
            f"the time could be {' or '.join(f'`{each.name}`' for each in named[:6])}. "
            "Name it with --time (`time` under [table]).",
        )
    raise refusal(
        None,
        'no column holds times. If the rows are evenly spaced, give --interval "1 s"; '
        "or name one with --time (`interval` or `time` under [table]).",
    )
