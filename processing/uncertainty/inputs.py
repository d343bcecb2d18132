"""The quantities of a run file, as uncertain figures whose errors have an identity."""

import math

from config.errors import BadInput
from config.quantity import Component, Quantity, Uncertainty, quantities_in
from config.run import Run
from processing.uncertainty.source import Source
from processing.uncertainty.uncertain import Uncertain


class Inputs:
    """`scope` keeps this run's own errors apart from those of any other run."""

    def __init__(self, run: Run, scope: str) -> None:
        self.scope = scope
        quantities = dict(quantities_in(run))
        self._keys = {id(quantity): key for key, quantity in quantities.items()}
        pairs = [
            (run.quantity_key(each.between[0]), run.quantity_key(each.between[1]), each.r) for each in run.correlations
        ]
        groups = self._groups([(pair[0], pair[1]) for pair in pairs])
        self._sources = {key: self._sources_of(key, quantity, groups.get(key)) for key, quantity in quantities.items()}
        for first, second, r in pairs:
            self._correlate(first, second, r)

    def __call__(self, quantity: Quantity | None) -> Uncertain:
        assert quantity, "a model runs only once its awaited keys are given"
        errors = map(Uncertain.error, self._sources[self._keys[id(quantity)]])
        return sum(errors, Uncertain.of(quantity.estimate))

    def source(
        self, name: str, u: float, distribution: str = "normal", dof: float = math.inf, points: int = 0
    ) -> Source:
        """An error of this run that is not one of its file's quantities."""
        return Source(f"{self.scope}/{name}", name, u, distribution, dof, points=points)

    def _sources_of(self, key: str, quantity: Quantity, group: str | None) -> list[Source]:
        def source(part: Uncertainty) -> Source:
            name, scope, value = key.removeprefix("inputs."), self.scope, quantity.estimate
            if isinstance(part, Component):
                name, value = part.name if part.shared else f"{name}: {part.name}", part.correction
                scope = "lab" if part.shared == "lab" else f"{scope}/shared" if part.shared else scope
            return Source(f"{scope}/{name}", name, *part.standard(), value, part.cause or quantity.cause, group)

        return [found for part in (quantity, *quantity.components) if (found := source(part)).u]

    def _groups(self, pairs: list[tuple[str, str]]) -> dict[str, str]:
        """Inputs that are correlated, directly or through others, share their degrees of freedom."""
        groups: dict[str, str] = {}
        for pair in pairs:
            kept, absorbed = (groups.setdefault(key, f"{self.scope}/{key}") for key in pair)
            groups.update({key: kept for key, group in groups.items() if group == absorbed})
        return groups

    def _correlate(self, first: str, second: str, r: float) -> None:
        """Spread r over the two quantities' components, each in proportion to its size."""
        for key in (first, second):
            if any(source.id.startswith(("lab/", f"{self.scope}/shared/")) for source in self._sources[key]):
                raise BadInput(f"correlations: `{key}` has a shared component, which correlates it already. Keep one.")
            if not self._sources[key]:
                raise BadInput(f"correlations: `{key}` is exact, so it cannot be correlated. Give its uncertainty.")
        sizes = [math.hypot(*(source.u for source in self._sources[key])) for key in (first, second)]
        for x in self._sources[first]:
            for y in self._sources[second]:
                x.correlations[y.id] = y.correlations[x.id] = r * (x.u / sizes[0]) * (y.u / sizes[1])
