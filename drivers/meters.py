"""What multimeters and scanners have in common: functions, ranges, and SCPI's error queue."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from config import units
from config.lab import Channel
from config.sensors import Platinum
from config.sheet import Range
from drivers.driver import Driver, Signal
from drivers.faults import Fault, Garbled
from drivers.replies import Reading, number

OVERRANGE = 1.2  # a range reads up to 120 % of its name


@dataclass(frozen=True)
class Function:
    """A measuring function on one range, or on autorange."""

    unit: str
    range: float | None
    signal: Signal


def specification(rows: Mapping[float, tuple[float, float]], digits: float = 1e-6) -> list[Range]:
    """A data sheet's table: by range, % of reading and % of range."""
    return [
        Range(
            full_scale=OVERRANGE * size, of_reading=reading / 100, floor=size * of_range / 100, resolution=size * digits
        )
        for size, (reading, of_range) in rows.items()
    ]


def function_for(channel: Channel, table: Mapping[str, Sequence[Range]], overrange: float = OVERRANGE) -> Function:
    """`table` has the ranges for "V" and for "Ω". A platinum probe keeps to one range, so that its current is steady."""
    unit = units.base(channel.signal_unit or "V")
    if unit not in table:
        raise ValueError(
            f"this instrument measures volts or ohms, not {channel.signal_unit}. Give a `sensor` or another `unit`."
        )
    wanted = channel.range or (4 * channel.sensor.r0_ohm if isinstance(channel.sensor, Platinum) else None)
    if wanted is None:
        return Function(unit, None, Signal(unit, table[unit]))
    fitting = [each for each in table[unit] if wanted <= each.full_scale / overrange * (1 + 1e-9)]
    if not fitting:
        raise ValueError(f"`range` is at most {table[unit][-1].full_scale / overrange:g} {unit} on this instrument.")
    return Function(unit, round(fitting[0].full_scale / overrange, 9), Signal(unit, fitting[:1]))


def configure(driver: Driver[Any], commands: Sequence[str]) -> None:
    """Send settings and see that they were taken: SCPI only queues a refusal, and keeps the old setting."""
    for command in ("*CLS", *commands):
        driver.write(command)
    reply = driver.query("SYST:ERR?")
    if not (found := re.fullmatch(r'\s*([-+]?\d+),\s*".*"\s*', reply)):
        raise Garbled(
            f"The reply {reply[:80]!r} is not from the error queue. Check the baud rate and the cable.", reply
        )
    if int(found[1]):
        raise Fault(f"The instrument refused its settings: {reply}. Check `input`, `range` and the cards.", reply)


def scpi_number(field: str, unit: str) -> Reading:
    """A meter's reading has a sign and an exponent. One that lacks either has lost some of its characters."""
    reading = number(field, unit)
    if not re.fullmatch(r"\s*[-+]\d\.\d+E[-+]\d\d\s*", field):
        raise Garbled(f"The reading {field!r} is not whole. Check the cable and the flow control.", field)
    return reading
