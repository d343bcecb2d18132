"""A `budget` run has no apparatus of its own: it sees whatever is on its channels."""

from simulators.bench import Bench

BENCH = Bench
