"""The keys that every run file has."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from config.correlations import Correlated
from config.errors import suggest
from config.section import Day, Duration, Interval, Mistake, Name, Place, Section, Zone


class Table(Section):
    """What the reader of a data file cannot tell by itself."""

    time: str | None = None
    time_unit: Literal["s", "min", "h", "d"] | None = None


class Client(Section):
    name: str
    address: str | None = None
    reference: str | None = None


class Run(Correlated):
    """A method's settings extend this."""

    # The roles under [channels], each with the unit that the method needs; None if any name and unit will do.
    ROLES: ClassVar[dict[str, str] | None] = None
    ZERO_KEY: ClassVar[Place] = ()  # where `zero_time` is written
    VALID_YEARS: ClassVar[int] = 1

    name: Name
    method: str
    timezone: Zone | None = None
    interval: Interval = 600.0
    duration: Duration | None = None
    data: str | None = None
    table: Table = Table()
    channels: dict[Name, Name] = {}
    calibrations: dict[Name, Name] = {}  # by role, in place of the channel's own
    coverage: Annotated[float, Field(ge=0.5, lt=1)] | None = None  # a probability; without it, k = 2
    date: Day | None = None  # of typed figures
    valid_for: Duration | None = None  # of the calibration that the run makes
    operator: str | None = None
    client: Client | None = None

    @property
    def zero_time(self) -> datetime | None:
        """When age is zero, if not at the first reading."""
        return None

    def awaited(self) -> list[str]:
        """The keys that may be left out while a run acquires, but that its results need."""
        return []

    @property
    def is_typed(self) -> bool:
        """Whether the file itself holds what was read, so that it needs no data."""
        return not self.channels

    def _mistakes(self) -> Iterator[Mistake]:
        if self.ROLES is not None:
            for role in sorted(self.channels.keys() - self.ROLES.keys()):
                yield ("channels", role), f"unknown role. {suggest(role, self.ROLES)}"
            for role, name in self.channels.items():
                if (first := next(r for r, n in self.channels.items() if n == name)) != role:
                    yield ("channels", role), f"`{name}` is already the {first}; each role needs its own channel."
        for role in sorted(self.calibrations.keys() - self.channels.keys()):
            yield ("calibrations", role), f"this is not under [channels]. {suggest(role, self.channels)}"
        yield from super()._mistakes()
