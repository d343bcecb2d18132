"""What is done along an uncertain curve: sums, integrals and slopes."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from processing.uncertainty.noise import Response
from processing.uncertainty.source import Array
from processing.uncertainty.uncertain import Operand, Recipe, Uncertain, chain


def _linear(y: Uncertain, along: Callable[[Array], Array], respond: Callable[[Response], Response]) -> Uncertain:
    """A linear map of a curve. `along` works on the last axis; `respond` does the same to per-reading noise."""
    n = len(y)

    def mapped(values: Array) -> Array:
        return along(np.broadcast_to(values, (*np.shape(values)[:-1], n)))

    return Uncertain(
        np.asarray(mapped(y.value)),
        {source: mapped(term) for source, term in y.terms.items()},
        {source: respond(response) for source, response in y.noise.items()},
        y.recipe and Recipe(lambda trials: mapped(trials).reshape(len(trials), -1), (y.recipe,)),
    )


def weighted_sum(weights: Array, y: Uncertain) -> Uncertain:
    return _linear(y, lambda v: v @ weights, lambda noise: Response(whole=[(np.ones(()), noise.row(weights))]))


def mean(y: Uncertain, where: NDArray[np.bool_] | None = None) -> Uncertain:
    chosen = np.ones(len(y)) if where is None else where.astype(float)
    return weighted_sum(chosen / chosen.sum(), y)


def value_at(x: float, axis: Array, y: Uncertain) -> Uncertain:
    """The curve at x, on the straight line between its neighbours. `axis` does not fall."""
    after = min(int(np.searchsorted(axis, x, side="right")), len(axis) - 1)
    weights, step = np.zeros(len(axis)), axis[after] - axis[max(after - 1, 0)]
    weights[after] = 1 - (axis[after] - x) / step if step else 1.0
    weights[max(after - 1, 0)] += 1 - weights[after]
    return weighted_sum(weights, y)


def stack(figures: Sequence[Operand]) -> Uncertain:
    """A curve whose points are the given figures."""
    points = [Uncertain.of(figure) for figure in figures]
    unit = np.eye(len(points))

    def side_by_side(*columns: Array) -> Array:
        return np.hstack(np.broadcast_arrays(*columns))

    recipe = Recipe(side_by_side, tuple(point.trials for point in points))
    return chain(np.array([point.value for point in points]), zip(points, unit, strict=True), recipe)


def running_integral(y: Uncertain, t: Array) -> Uncertain:
    """∫ y dt from the first point to each, by trapezoids on the real times."""
    half_step = np.diff(t) / 2
    before, after = np.append(0.0, half_step), np.append(half_step, 0.0)

    def integrate(values: Array) -> Array:
        area = np.zeros(values.shape)
        np.cumsum((values[..., 1:] + values[..., :-1]) * half_step, axis=-1, out=area[..., 1:])
        return area

    return _linear(y, integrate, lambda noise: (noise * (before + after)).accumulated(len(t)) + noise * -after)


def moving_slope(y: Uncertain, t: Array, reach: int) -> Uncertain:
    """The least-squares slope over `reach` points on each side; zero where fewer are left."""
    n, width = len(t), 2 * reach + 1
    if n < width:
        return Uncertain.of(np.zeros(n))
    windows = sliding_window_view(t, width)
    centred = windows - windows.mean(axis=1, keepdims=True)
    weights = np.zeros((n, width))
    weights[reach:-reach] = centred / (centred**2).sum(axis=1, keepdims=True)

    def slopes(values: Array) -> Array:
        slope = np.zeros(values.shape)
        around = sliding_window_view(values, width, axis=-1)
        slope[..., reach:-reach] = np.einsum("...ik,ik->...i", around, weights[reach:-reach])
        return slope

    def respond(noise: Response) -> Response:
        return reduce(add, (noise.shifted(k - reach, n) * weights[:, k] for k in range(width)))

    return _linear(y, slopes, respond)
