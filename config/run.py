"""The keys that every run file has."""

from collections.abc import Iterator
from datetime import datetime
from typing import ClassVar, Literal

import numpy as np

from config.errors import suggest
from config.quantity import Correlation, quantities_in
from config.section import Duration, Interval, Mistake, Name, Place, Section, Zone


class Table(Section):
    """What the reader of a data file cannot tell by itself."""

    time: str | None = None
    time_unit: Literal["s", "min", "h", "d"] | None = None


class Client(Section):
    name: str
    address: str | None = None
    reference: str | None = None


class Run(Section):
    """A method's settings extend this."""

    # The roles under [channels], each with the unit that the method needs; None if any name and unit will do.
    ROLES: ClassVar[dict[str, str] | None] = None
    ZERO_KEY: ClassVar[Place] = ()  # where `zero_time` is written

    name: Name
    method: str
    timezone: Zone | None = None
    interval: Interval = 600.0
    duration: Duration | None = None
    data: str | None = None
    table: Table = Table()
    channels: dict[Name, Name] = {}
    correlations: list[Correlation] = []
    operator: str | None = None
    client: Client | None = None

    @property
    def zero_time(self) -> datetime | None:
        """When age is zero, if not at the first reading."""
        return None

    def awaited(self) -> list[str]:
        """The keys that may be left out while a run acquires, but that its results need."""
        return []

    def quantity_key(self, name: str) -> str:
        """The full key of a quantity, of which the last part is enough if it is the only one so called."""
        keys = [key for key, _ in quantities_in(self)]
        matches = [name] if name in keys else [key for key in keys if key.endswith(f".{name}")]
        if not matches:
            raise ValueError(f"there is no quantity `{name}`. {suggest(name, [key.split('.')[-1] for key in keys])}")
        if len(matches) > 1:
            raise ValueError(f"`{name}` could be {' or '.join(matches[:3])}. Write the whole key.")
        return matches[0]

    def _mistakes(self) -> Iterator[Mistake]:
        if self.ROLES is not None:
            for role in sorted(self.channels.keys() - self.ROLES.keys()):
                yield ("channels", role), f"unknown role. {suggest(role, self.ROLES)}"
            for role, name in self.channels.items():
                if (first := next(r for r, n in self.channels.items() if n == name)) != role:
                    yield ("channels", role), f"`{name}` is already the {first}; each role needs its own channel."
        yield from self._correlation_mistakes()

    def _correlation_mistakes(self) -> Iterator[Mistake]:
        pairs: dict[frozenset[str], float] = {}
        for index, correlation in enumerate(self.correlations):
            place = ("correlations", index, "between")
            try:
                pair = frozenset(self.quantity_key(name) for name in correlation.between)
            except ValueError as error:
                yield place, str(error)
                continue
            if len(pair) == 1 or pair in pairs:
                yield place, "name two different quantities, and each pair once."
            pairs[pair] = correlation.r
        keys = sorted({key for pair in pairs for key in pair})
        matrix = [[1.0 if x == y else pairs.get(frozenset((x, y)), 0.0) for y in keys] for x in keys]
        if keys and np.linalg.eigvalsh(matrix)[0] < -1e-9:
            yield (
                ("correlations",),
                "these coefficients cannot all hold at once (their matrix is not positive semi-definite). "
                "Check their signs, give every pair, and keep more digits of those near ±1.",
            )
