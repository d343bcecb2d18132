"""The adaptive Monte Carlo method, and its verdict on the linear result (JCGM 101, 7.9 and 8).

Trials come in batches, and only a few sums are kept of each. So memory does not grow with their number.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from processing.uncertainty.combine import coverage_factor, degrees_of_freedom, standard_uncertainty
from processing.uncertainty.replay import Replay
from processing.uncertainty.source import Array
from processing.uncertainty.uncertain import Uncertain

PROBABILITY = 0.95
LOWER_TAILS = np.linspace(0, 1 - PROBABILITY, 101)  # where an interval may begin; the middle one is the symmetric
LEAST_BATCHES = 10
BATCH = (1000, 100_000)  # trials, for the costliest and the cheapest models
MOST_TRIALS = 30_000_000
MOST_WORK = 6e9  # numbers computed


@dataclass(frozen=True)
class MonteCarlo:
    value: float
    u: float
    low: float
    high: float
    shortest_low: float
    shortest_high: float
    trials: int
    validates: bool  # both ends of the linear 95 % interval are within `tolerance` of `low` and `high`
    tolerance: float
    remark: str | None = None


def monte_carlo(figures: Sequence[Uncertain], seed: int, trials: int | None = None) -> list[MonteCarlo]:
    """With no number of `trials`, it goes on until each figure is stable and its verdict is clear."""
    recipes = [y.recipe for y in figures if y.recipe]
    tallies = [_Tally(y) for y in figures]
    if recipes:
        replay = Replay(recipes, np.random.default_rng(seed))
        uncertain = [tally for tally, y in zip(tallies, figures, strict=True) if y.recipe]
        most = trials or min(MOST_TRIALS, MOST_WORK / replay.cost)
        batch = int(np.clip(min(most / LEAST_BATCHES, 2e6 / len(recipes)) // 1000 * 1000, *BATCH))
        for done in range(1, max(int(most // batch), LEAST_BATCHES) + 1):
            for tally, values in zip(uncertain, replay(batch), strict=True):
                tally.add(values)
            if not trials and done >= LEAST_BATCHES and all(tally.is_settled() for tally in uncertain):
                break
    return [tally.result() for tally in tallies]


def tolerance(u: float) -> float:
    """Half a unit in u's second significant digit (7.9.2)."""
    return 0.05 * 10.0 ** int(f"{u:.1e}".partition("e")[2]) if u else 0.0


class _Tally:
    """Of one figure's departures from its linear value."""

    def __init__(self, y: Uncertain) -> None:
        u = standard_uncertainty(y)
        self._value, self._u = float(y), float(u)
        self._half_width = float(u * coverage_factor(degrees_of_freedom(y, u), PROBABILITY))
        self._least_dof = min(
            (s.dof for s, term in y.terms.items() if s.distribution == "t" and term), default=math.inf
        )
        self._batches = self._trials = self._lost = 0
        self._sums, self._squares = np.zeros(4), np.zeros(4)  # of each batch's mean, u, low and high
        self._quantiles = np.zeros((2, len(LOWER_TAILS)))

    def add(self, values: Array) -> None:
        self._trials += len(values)
        kept = np.sort(values[np.abs(values) < 1e150]) - self._value
        self._lost += len(values) - len(kept)
        if len(kept) > 1:
            place = np.clip(np.array([LOWER_TAILS, LOWER_TAILS + PROBABILITY]) * (len(kept) + 1) - 1, 0, len(kept) - 1)
            below = np.minimum(place.astype(int), len(kept) - 2)
            quantiles = kept[below] + (place - below) * (kept[below + 1] - kept[below])
            summary = np.array([kept.mean(), kept.std(ddof=1), *quantiles[:, len(LOWER_TAILS) // 2]])
            self._batches += 1
            self._sums += summary
            self._squares += summary**2
            self._quantiles += quantiles

    def is_settled(self) -> bool:
        doubt, delta = self._doubt(), self._tolerance()
        clear = (self._misses() + 1.5 * doubt[2:] <= delta).all() or (self._misses() - 2 * doubt[2:] > delta).any()
        # With few degrees of freedom the mean and u settle slowly or never, so the interval alone decides.
        return bool(clear and doubt[0 if self._least_dof > 4 else 2 :].max() <= delta)

    def result(self) -> MonteCarlo:
        if not self._batches:
            value = self._value
            return MonteCarlo(value, 0.0, value, value, value, value, self._trials, not self._lost, 0.0)
        mean, _, low, high = (self._value + self._sums / self._batches).tolist()
        delta, remarks = self._tolerance(), []
        if not self.is_settled():
            delta += float(self._doubt()[2:].max())
            remarks.append(f"It stopped at the limit of work, with its ends known to ±{self._doubt()[2:].max():.2g}.")
        if self._least_dof <= 2:
            remarks.append(
                "An input with 2 degrees of freedom or fewer has no finite variance: use the interval, not u."
            )
        if self._lost:
            remarks.append(f"The model has no value in {self._lost} trials, which are left out.")
        validates = bool(self._misses().max() <= delta) and not self._lost
        u, shortest = math.sqrt(self._squares[1] / self._batches), (self._value + self._shortest()).tolist()
        return MonteCarlo(
            mean, u, low, high, shortest[0], shortest[1], self._trials, validates, delta, " ".join(remarks) or None
        )

    def _tolerance(self) -> float:
        """A linear u of zero, as of x² at 0, has no digits; nor has the rounding error of a figure that cancels."""
        spread = (self._sums[3] - self._sums[2]) / max(4 * self._batches, 1)
        return max(tolerance(self._u or spread), 1e-14 * abs(self._value))

    def _doubt(self) -> Array:
        """Twice the standard deviation of the averages over the batches."""
        n = max(self._batches, 2)
        return np.asarray(2 * np.sqrt(np.maximum(self._squares - self._sums**2 / n, 0) / (n - 1) / n))

    def _misses(self) -> Array:
        return np.abs(self._sums[2:] / max(self._batches, 1) - [-self._half_width, self._half_width])

    def _shortest(self) -> Array:
        """The width has a flat minimum, which chance would move: so find it on a smooth curve through its
        neighbours.
        """
        quantiles = self._quantiles / self._batches
        widths = quantiles[1] - quantiles[0]
        best = int(widths.argmin())
        if (reach := min(best, len(widths) - 1 - best) * 2 // 3) >= 4:
            around = np.arange(best - reach, best + reach + 1)
            best = around[Polynomial.fit(around, widths[around], 3)(around).argmin()]
        return quantiles[:, best]
