"""Per-reading noise, carried through a model exactly and in O(N).

A curve y of N points, computed from N readings with independent errors e, has an N × N matrix J[i, j] = ∂y_i/∂e_j.
Arithmetic, running sums, moving windows and totals only ever give it three kinds of part, each held as vectors:

    near    J[i, i + k] += near[k][i]                  a point depends on its neighbours
    past    J[i, j] += gain[i]·weight[j]  for j ≤ i    a running sum remembers every earlier reading
    whole   J[i, j] += gain[i]·weight[j]  for all j    one figure made from the readings enters every point

A single figure has only `whole` parts, with scalar gains.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from processing.uncertainty.source import Array

Part = tuple[Array, Array]  # gain, weight


def shift(values: Array, k: int) -> Array:
    """values[..., i + k], and zero past the ends."""
    if k == 0:
        return values
    shifted, n = np.zeros_like(values), values.shape[-1]
    if 0 < k < n:
        shifted[..., :-k] = values[..., k:]
    elif 0 < -k < n:
        shifted[..., -k:] = values[..., :k]
    return shifted


def _merged(parts: Iterable[Part]) -> list[Part]:
    """Parts with the very same weights are one part, which keeps their number small."""
    by_weight: dict[int, Part] = {}
    for gain, weight in parts:
        known = by_weight.get(id(weight))
        by_weight[id(weight)] = (gain if known is None else known[0] + gain, weight)
    return list(by_weight.values())


@dataclass(frozen=True)
class Response:
    """The matrix J, for errors of unit variance."""

    near: dict[int, Array] = field(default_factory=dict)
    past: list[Part] = field(default_factory=list)
    whole: list[Part] = field(default_factory=list)

    def __add__(self, other: "Response") -> "Response":
        near = dict(self.near)
        for k, diagonal in other.near.items():
            near[k] = near[k] + diagonal if k in near else diagonal
        return Response(near, _merged(self.past + other.past), _merged(self.whole + other.whole))

    def __mul__(self, factor: Array | float) -> "Response":
        return Response(
            {k: diagonal * factor for k, diagonal in self.near.items()},
            [(gain * factor, weight) for gain, weight in self.past],
            [(gain * factor, weight) for gain, weight in self.whole],
        )

    def shifted(self, k: int, n: int) -> "Response":
        """The response of y[i + k]."""
        moved = Response(
            {offset + k: shift(diagonal, k) for offset, diagonal in self.near.items()},
            whole=[(shift(gain * np.ones(n), k), weight) for gain, weight in self.whole],
        )
        return sum((_up_to(k, shift(gain, k), weight) for gain, weight in self.past), moved)

    def accumulated(self, n: int) -> "Response":
        """The response of the running sum of y."""
        ones = np.ones(n)
        total = Response(whole=[(np.cumsum(gain * ones), weight) for gain, weight in self.whole])
        for k, diagonal in self.near.items():
            total += _up_to(k, ones, shift(diagonal, -k))
        for gain, weight in self.past:
            running = np.cumsum(gain)  # Σ gain[j..i] = running[i] − running[j − 1]
            total += Response(past=[(running, weight), (ones, (gain - running) * weight)])
        return total

    def row(self, weights: Array) -> Array:
        """weights @ J: how Σ weights[i]·y[i] moves with each reading."""
        rows = [shift(weights * diagonal, -k) for k, diagonal in self.near.items()]
        rows += [weight * np.cumsum((weights * gain)[::-1])[::-1] for gain, weight in self.past]
        rows += [weight * np.sum(weights * gain) for gain, weight in self.whole]
        return sum(rows[1:], rows[0])

    def variance(self) -> Array:
        """Σ_j J[i, j]² at each point."""
        total = sum((diagonal**2 for diagonal in self.near.values()), np.zeros(()))
        for gain, weight in self.past:
            for other_gain, other in self.past:
                total = total + gain * other_gain * np.cumsum(weight * other)
            for k in (k for k in self.near if k <= 0):
                total = total + 2 * gain * self.near[k] * shift(weight, k)
        rounding = 1e-13 * total  # what is left of y − y, where `whole` parts cancel the others
        for gain, weight in self.whole:
            with_near = sum(diagonal * shift(weight, k) for k, diagonal in self.near.items())
            with_past = sum(other_gain * np.cumsum(other * weight) for other_gain, other in self.past)
            with_whole = sum(other_gain * (other @ weight) for other_gain, other in self.whole)
            total = total + gain * (2 * with_near + 2 * with_past + with_whole)
            rounding = rounding + 1e-13 * gain**2 * (weight @ weight)
        return np.where(total > np.abs(rounding), total, total * 0.0)


def _up_to(k: int, gain: Array, weight: Array) -> Response:
    """gain[i]·weight[j] for j ≤ i + k: a `past` part, with the diagonals between i and i + k put right."""
    offsets, sign = (range(1, k + 1), 1) if k > 0 else (range(k + 1, 1), -1)
    return Response({offset: sign * gain * shift(weight, offset) for offset in offsets}, [(gain, weight)])
