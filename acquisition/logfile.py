"""A plain CSV file: a header, then rows with an ISO time or an elapsed time."""

import csv
import hashlib
import io
import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from config.errors import BadInput, suggest
from config.run import Table
from config.section import SECONDS
from config.times import to_unix
from processing.uncertainty.source import Array

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class LogFile:
    sha256: str
    seconds: Array  # since 1970 if `dated`, and else elapsed
    dated: bool
    has_offsets: bool
    columns: dict[str, Array]  # NaN where a reading is missing


def read_log(path: Path, names: list[str], table: Table, zone: str | None) -> LogFile:
    try:
        content = path.read_bytes()
        rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    except OSError as error:
        raise BadInput(
            f"{path}: cannot be read ({error.strerror}). Check the name, or the run file's `data`."
        ) from None
    except (UnicodeDecodeError, csv.Error):
        raise BadInput(f"{path}: this is not a plain CSV file. Save it as CSV, in UTF-8.") from None
    header = [name.strip() for name in rows[0]] if rows else []
    time_name = table.time or next(
        (name for name in header if name.lower() in ("time", "time_utc")), header[0] if header else "time"
    )
    if lacking := [name for name in (time_name, *names) if header.count(name) != 1]:
        raise BadInput(
            "\n".join(
                f"{path}, line 1: there is no single column `{name}`. {suggest(name, header)}" for name in lacking
            )
        )
    seconds: list[float] = []
    values, offsets = [], set()
    for line, row in enumerate(rows[1:], 2):
        if not any(cell.strip() for cell in row):
            continue
        try:
            if len(row) != len(header):
                raise ValueError(f"{len(row)} cells, where the header has {len(header)}. Mend or remove the line.")
            cells = dict(zip(header, map(str.strip, row), strict=True))
            if table.time_unit:
                seconds.append(_number(cells[time_name], time_name) * SECONDS[table.time_unit])
            else:
                moment = _moment(cells[time_name])
                offsets.add(moment.tzinfo is not None)
                seconds.append(to_unix(moment, zone))
            if len(offsets) > 1 and not zone:
                raise ValueError("some times have an offset and some have none. Give the run file a `timezone`.")
            if not seconds[-1] > (seconds[-2] if seconds[1:] else -math.inf):
                raise ValueError("the time is missing or does not go forward. Mend the row, or give a `timezone`.")
            values.append([_number(cells[name], name) for name in names])
        except ValueError as error:
            raise BadInput(f"{path}, line {line}: {error}") from None
    if not seconds:
        raise BadInput(f"{path}: there are no readings below the header.")
    columns = dict(zip(names, np.array(values).T, strict=True))
    return LogFile(
        hashlib.sha256(content).hexdigest(), np.array(seconds), not table.time_unit, True in offsets, columns
    )


def _number(cell: str, column: str) -> float:
    if not cell or cell.lower() == "nan":
        return math.nan
    if not _NUMBER.fullmatch(cell):
        raise ValueError(f"`{column}` holds {cell[:40]!r}, which is not a number. Correct the cell, or empty it.")
    return float(cell) if abs(float(cell)) < 9e37 else math.nan


def _moment(cell: str) -> datetime:
    try:
        if "-" in cell:
            return datetime.fromisoformat(cell)
    except ValueError:
        pass
    raise ValueError(
        f"{cell[:40]!r} is not a time such as 2026-02-02 10:00:00. For elapsed times, give `time_unit` under [table]."
    )
