"""The kinds of step that procedures are made of.

A method's procedure is a generator of steps. It is replayed from the store whenever the run must move on, so it has no
state of its own, and starting up is the same as recovering from a crash.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Scan:
    """Read some of the run's roles on a fixed grid, for a time or until the run is stopped."""

    name: str  # unique in its procedure
    roles: Sequence[str]
    interval_s: float
    duration_s: float | None = None


Step = Scan
Procedure = Iterator[Step]
