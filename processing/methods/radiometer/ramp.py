"""The usable part of the disc's record: its rise from 20 to 40 °C."""

from typing import NamedTuple

import numpy as np
import thermocouple_its90

from config.errors import BadInput
from config.methods.radiometer import TYPE_K_MV_K
from processing.uncertainty.source import Array

FROM_C, TO_C = 20.0, 40.0
ONSET_K = 2.0  # the disc is on its way in while it warms by this much
LEAST_K, LEAST_READINGS = 5.0, 5
SHORT_K = 15.0
BENT = 0.05  # the change of slope from one end to the other


class Ramp(NamedTuple):
    part: slice
    faults: list[str]


def celsius(mv: Array, junction_c: float) -> Array:
    """Near enough to find the part: type K is all but straight there."""
    return FROM_C + (mv - thermocouple_its90.get("K").emf(FROM_C, reference=junction_c)) / TYPE_K_MV_K


def usable_part(t: Array, mv: Array, junction_c: float) -> Ramp:
    """t is in seconds."""
    disc = celsius(mv, junction_c)
    if not len(disc):
        raise BadInput("The disc gave no reading.")
    held = np.minimum(disc, np.append(disc[1:], disc[-1]))  # so that one wild reading is not taken for the top
    end = int(np.argmax(held > TO_C)) if held.max() > TO_C else int(held.argmax())
    rest = float(np.median(disc[:5]))
    below = np.flatnonzero(disc[:end] < max(FROM_C, rest + ONSET_K))
    part = slice(below[-1] + 1 if len(below) else end, end)
    t, disc = t[part], disc[part]
    if len(disc) < LEAST_READINGS or np.ptp(disc) < LEAST_K:
        raise BadInput(
            "The ramp is flat or too brief: "
            f"the disc went from {rest:.1f} to {held.max():.1f} °C, with {len(disc)} usable "
            "readings between 20 and 40 °C. Cool it below 18 °C first, and check its thermocouple's polarity."
        )
    faults = [f"is short, from {disc[0]:.1f} to {disc[-1]:.1f} °C"] if np.ptp(disc) < SHORT_K else []
    (bend, slope, _), covariance = np.polyfit(t - t.mean(), disc, 2, cov=True)
    if abs(change := 2 * bend * np.ptp(t) / slope) > BENT and bend**2 > 9 * covariance[0, 0]:
        faults.append(f"is bent: its slope changes by {100 * change:+.0f} %")
    return Ramp(part, faults)
