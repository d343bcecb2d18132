"""What a technician reads at the end: results, their largest sources of uncertainty, checks, and where the data is."""

import json
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from config.methods import METHODS
from gumdaq.findings import Findings
from gumdaq.terminal import print_table, printable
from processing.outcome import Check, Result
from processing.uncertainty.rounding import plus_minus, rounded

MILESTONES_H = (12, 24, 72, 168, 336, 672)
SHORT_CURVE = 20  # points; a curve of no more is shown whole
LARGEST = 6  # sources


def show(findings: Findings, as_json: bool) -> None:
    if as_json:
        print(json.dumps(findings.as_json(), allow_nan=False))
        print(findings.where, file=sys.stderr)
        return
    outcome = findings.outcome
    print(printable(f"{'SIMULATED  ' * findings.simulated}{findings.run}: {METHODS[findings.method]}"))
    if outcome.results:
        print("\nResults, as value ± U")
        print_table(row for result in outcome.results for row in _result_rows(findings, result))
    for result in (result for result in outcome.results if result.main and result.budget):
        print(printable(f"\nLargest sources of uncertainty in {title(result)} {_at(result, -1)}".rstrip()))
        rows = [
            (
                row.source,
                _contribution(row.contribution, result.unit),
                f"{100 * row.share:.1f} %",
                "#" * round(20 * abs(row.share)),
            )
            for row in result.budget[:LARGEST]
            if abs(row.share) >= 0.0005
        ]
        print_table(rows, right=(1, 2))
    if outcome.checks:
        print("\nChecks")
        print_checks(outcome.checks)
    print(printable(f"\n{findings.where}"))


def print_checks(checks: list[Check]) -> None:
    print_table(
        (check.status.upper() if check.status == "failed" else check.status, check.name, check.message)
        for check in checks
    )


def title(result: Result) -> str:
    return f"{result.quantity} ({result.label})" if result.label else result.quantity


def stated(result: Result, point: dict[str, Any]) -> str:
    """value ± U and its unit."""
    return plus_minus(point["value"], None if point["u"] is None else point["k"] * point["u"], result.unit)


def _at(result: Result, index: int) -> str:
    return "" if result.x is None or result.axis is None else f"at {result.x[index]:.5g} {result.axis.unit}".rstrip()


def _contribution(size: float | None, unit: str) -> str:
    return "" if size is None else f"{rounded(size, size / 1.0001)[0]} {unit}".rstrip()


def _worth_showing(result: Result) -> list[int]:
    last = len(result.value) - 1
    if (
        result.x is None
        or result.axis is None
        or (last < SHORT_CURVE and (result.axis.unit != "h" or result.u is None))
    ):
        return list(range(last + 1))
    if not result.main or result.axis.unit != "h":
        return [last]
    nearest = {int(np.abs(result.x - age).argmin()): age for age in MILESTONES_H if age < 0.95 * result.x[last]}
    return sorted({last, *(index for index, age in nearest.items() if abs(result.x[index] - age) < 0.05 * age)})


def _result_rows(findings: Findings, result: Result) -> Iterator[tuple[str, ...]]:
    for order, index in enumerate(_worth_showing(result)):
        point = next(result.points(index))
        true = findings.true_value(result.quantity, result.label, point["x"])
        remarks = [
            f"k = {point['k']:.3g}" if point["u"] else "",
            "" if true is None else f"true {rounded(true, (point['k'] or 0) * (point['u'] or 0))[0]}",
            "provisional" * result.provisional,
        ]
        yield (
            "" if order else title(result),
            _at(result, index),
            stated(result, point),
            "  ".join(filter(None, remarks)),
        )
