"""From contributions to a combined uncertainty, its degrees of freedom and its budget (JCGM 100, 5 and G.4)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from processing.uncertainty.source import Array, Source
from processing.uncertainty.uncertain import Uncertain


@dataclass(frozen=True)
class BudgetRow:
    source: str
    share: float  # of the variance; the rows add up to 1
    contribution: float | None = None  # |sensitivity|·u, in the result's unit
    sensitivity: float | None = None
    value: float | None = None
    u: float | None = None
    distribution: str | None = None
    dof: float | None = None  # None for infinity
    cause: str | None = None


def _correlated_pairs(y: Uncertain) -> Iterator[tuple[Source, Source, Array]]:
    """Each pair of correlated sources once, with what it adds to the variance."""
    by_id = {source.id: source for source in y.terms if source.correlations}
    for source in by_id.values():
        for other_id, r in source.correlations.items():
            if source.id < other_id and (other := by_id.get(other_id)):
                yield source, other, 2 * r * y.terms[source] * y.terms[other]


def standard_uncertainty(y: Uncertain) -> Array:
    variance = np.zeros(y.value.shape)
    for term in y.terms.values():
        variance += term**2
    for _, _, covariance in _correlated_pairs(y):
        variance += covariance
    for response in y.noise.values():
        variance += response.variance()
    return np.sqrt(np.maximum(variance, 0.0))


def degrees_of_freedom(y: Uncertain, u: Array) -> Array:
    """Welch–Satterthwaite. Errors of one group count as one term (Willink, Metrologia 44, 2007)."""
    variances: dict[str, Array] = defaultdict(lambda: np.zeros(u.shape))
    dofs: dict[str, float] = defaultdict(lambda: math.inf)
    for source, term in y.terms.items():
        if source.group or math.isfinite(source.dof):
            group = source.group or source.id
            variances[group] += term**2
            dofs[group] = min(dofs[group], source.dof)
    for source, other, covariance in _correlated_pairs(y):
        if source.group and source.group == other.group:
            variances[source.group] += covariance
    total = np.where(u > 0, u**2, 1.0)
    inverse = sum(((variance / total) ** 2 / dofs[group] for group, variance in variances.items()), np.zeros(u.shape))
    dof = np.full(u.shape, math.inf)
    np.divide(1.0, inverse, out=dof, where=inverse > 1e-15)
    return dof


def covariance_matrix(figures: Sequence[Uncertain]) -> Array:
    """The covariances between single figures."""
    sources = list(dict.fromkeys(source for y in figures for source in y.terms))
    column = {source.id: index for index, source in enumerate(sources)}
    terms = np.zeros((len(figures), len(sources)))
    for row, y in zip(terms, figures, strict=True):
        row[[column[source.id] for source in y.terms]] = list(y.terms.values())
    matrix = terms @ terms.T
    for source in sources:
        for other_id in source.correlations.keys() & column.keys():
            matrix += source.correlations[other_id] * np.outer(terms[:, column[source.id]], terms[:, column[other_id]])
    for source in dict.fromkeys(source for y in figures for source in y.noise):
        rows = np.array(
            [y.noise[source].row(np.ones(())) if source in y.noise else np.zeros(source.points) for y in figures]
        )
        matrix += rows @ rows.T
    return matrix


def budget(y: Uncertain) -> list[BudgetRow]:
    """The budget of a single figure, largest share first."""
    variance = float(standard_uncertainty(y)) ** 2

    def row(source: Source, contribution: float, sensitivity: float | None) -> BudgetRow:
        share = contribution**2 / variance if variance else 0.0
        dof = source.dof if math.isfinite(source.dof) else None
        return BudgetRow(
            source.name,
            share,
            contribution,
            sensitivity,
            source.value,
            source.u,
            source.distribution,
            dof,
            source.cause,
        )

    rows = [row(source, abs(float(term)), float(term) / source.u) for source, term in y.terms.items()]
    rows += [row(source, math.sqrt(response.variance()), None) for source, response in y.noise.items()]
    for source, other, covariance in _correlated_pairs(y) if variance else ():
        rows.append(BudgetRow(f"correlation of {source.name} and {other.name}", float(covariance) / variance))
    return sorted(rows, key=lambda row: (-abs(row.share), row.source))
