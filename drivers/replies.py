"""From the text of a reply to a number. Digits are never fished out of anything else."""

import math
import re
from dataclasses import dataclass

from config import units
from drivers.faults import Fault, Garbled, Overload

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_OVERLOAD = re.compile(r"[-+]?(?:OVLD|OVER ?(?:LOAD|RANGE|FLOW)?|OVR|O\.?L\.?|OPEN|INF(?:INITY)?)", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    value: float
    unit: str
    reply: str  # as the instrument sent it
    resolution: float = 0.0  # the last digit's worth
    flag: str | None = None  # why the value is doubtful


def decode(frame: bytes) -> str:
    """A degree or micro sign comes as one byte or as two."""
    try:
        return frame.decode()
    except UnicodeDecodeError:
        return frame.decode("latin-1")


def number(text: str, unit: str, reply: str | None = None) -> Reading:
    """`text` must be one number and nothing else. `reply` is the whole reply, when `text` is a field of it."""
    reply = text if reply is None else reply
    text = text.strip()
    if _OVERLOAD.fullmatch(text):
        raise Overload("The input is past its range, or open.", reply)
    if not re.fullmatch(NUMBER, text) or not math.isfinite(value := float(text)):
        raise Garbled(
            f"The reply {reply[:80]!r} is not a number. Check the baud rate, the parity and the cable.", reply
        )
    if value == 9.91e37:  # SCPI's "not a number"
        raise Fault("The instrument has no measurement to give.", reply)
    if abs(value) >= 9e37 or abs(value) == 9.99999e9:
        raise Overload("The input is past its range, or open.", reply)
    digits, _, exponent = text.lower().partition("e")
    return Reading(value, unit, reply, 10.0 ** min(int(exponent or 0) - len(digits.partition(".")[2]), 300))


def number_with_unit(text: str, unit: str, reply: str | None = None) -> Reading:
    """A number in `unit`, unless a unit of the same kind follows it."""
    reply = text if reply is None else reply
    found = re.fullmatch(rf"\s*({NUMBER})\s*([^\s\d.,+-][^\d]{{0,15}})", text)
    given = units.standard(found[2]) if found else unit
    if not found or (given != unit and given not in units.UNITS):
        return number(text, unit, reply)
    if units.base(given) != units.base(unit):
        wanted = f"is in {unit}" if unit else "has no `unit`"
        raise Fault(f"The instrument answers in {given}, but the channel {wanted}. Check both.", reply)
    return number(found[1], given, reply)
