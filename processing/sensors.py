"""From an instrument's number to the value of its channel."""

import numpy as np

from config import units
from config.sensors import Platinum
from config.sheet import Sheet
from processing import platinum
from processing.uncertainty.source import Array


class OutOfRange(ValueError):
    """The sensor cannot give this reading: it is open, shorted or of another kind."""


def convert(sheet: Sheet, raw: float) -> float:
    if isinstance(sheet.sensor, Platinum) and sheet.raw_unit == "Ω":
        low, high = platinum.resistance(sheet.sensor, np.array(platinum.RANGE_C))
        if not low <= raw <= high:
            raise OutOfRange(f"{raw:g} Ω is not a {sheet.sensor.kind}: is it {'shorted' if raw < low else 'open'}?")
        return float(platinum.temperature(sheet.sensor, np.asarray(raw)))
    return units.convert(raw, sheet.raw_unit, sheet.unit)


def sensitivity(sheet: Sheet, raw: Array, value: Array) -> Array:
    """∂value/∂raw, which carries an instrument's errors into the channel's unit."""
    if isinstance(sheet.sensor, Platinum) and sheet.raw_unit == "Ω":
        return 1 / platinum.ohms_per_kelvin(sheet.sensor, value)
    per_unit = units.convert(1.0, sheet.raw_unit, sheet.unit) - units.convert(0.0, sheet.raw_unit, sheet.unit)
    return np.full(len(raw), per_unit)
