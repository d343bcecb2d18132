"""What a model is given: a run's valid readings, and what is known of their channels."""

from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from config import units
from config.sheet import Sheet
from processing.uncertainty.source import Array

Index = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Trace:
    """One channel's valid readings, in the order of time."""

    sheet: Sheet
    scan: Index  # readings with the same number were taken together
    age_h: Array
    value: Array
    raw: Array
    resolution: Array  # of `raw`, from the digits that came; zero where unknown

    def __len__(self) -> int:
        return len(self.scan)

    def in_unit(self, unit: str) -> "Trace":
        if unit == self.sheet.unit:
            return self
        value = units.convert(self.value, self.sheet.unit, unit)
        return replace(self, sheet=self.sheet.model_copy(update={"unit": unit}), value=value)

    def where(self, keep: Mask | Index) -> "Trace":
        return replace(self, **{name: getattr(self, name)[keep] for name in vars(self) if name != "sheet"})


def together(*traces: Trace) -> list[Trace]:
    """The traces, cut down to the scans in which every one of them has a reading."""
    common = reduce(np.intersect1d, (trace.scan for trace in traces))
    return [trace.where(np.isin(trace.scan, common)) for trace in traces]


@dataclass(frozen=True)
class Record:
    traces: dict[str, Trace] = field(default_factory=dict)  # by role
    scope: str = "run"  # what sets this run's own errors apart from another's
    from_zero: bool = False  # the ages come from a column of elapsed time, whose zero is the method's
    until_h: float = 0.0  # the age at the last scan, whether or not it gave anything
    ended: bool = False  # the daemon has closed the run
