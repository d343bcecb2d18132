"""Data acquisition for measurement laboratories, with live uncertainty budgets."""

from gumdaq import _neighbours

_neighbours.check()

__all__: list[str] = []
