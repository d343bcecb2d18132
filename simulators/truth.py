"""True values for a bench: each quantity of a run file, off by a draw from the uncertainty that the file declares."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator


def draw(settings: Mapping[str, Any], rng: Generator) -> dict[str, Any]:
    """The run file's tables, with a true number in the place of each quantity."""
    shared: dict[str, float] = {}
    joint = _correlated(settings.get("correlations", []), rng)

    def error(part: Mapping[str, Any]) -> float:
        if not part.get("shared"):
            return _size(part) * _unit_draw(part, rng)
        if part["name"] not in shared:
            shared[part["name"]] = _unit_draw(part, rng)
        return _size(part) * shared[part["name"]]

    def true(item: Any, key: str) -> Any:
        if isinstance(item, list):
            return [true(each, f"{key}[{number}]") for number, each in enumerate(item, 1)]
        if not isinstance(item, dict):
            return item
        if "components" not in item:
            return {name: true(each, f"{key}.{name}") for name, each in item.items()}
        parts = [item, *item["components"]]
        value = float(np.mean(item.get("readings") or item.get("value", 0.0))) + sum(
            part.get("correction", 0) for part in parts
        )
        tied = next((z for name, z in joint.items() if key.endswith(f".{name}")), None)
        return value + (sum(map(error, parts)) if tied is None else tied * math.hypot(*map(_size, parts)))

    return dict(true(dict(settings), ""))


def _size(part: Mapping[str, Any]) -> float:
    """What a unit draw is multiplied by."""
    if part.get("readings"):
        return float(np.std(part["readings"], ddof=1)) / math.sqrt(len(part["readings"]))
    if part.get("series"):
        return max(float(np.std(series, ddof=1)) for series in part["series"])
    if part.get("half_width"):
        return float(part["half_width"]) / math.sqrt({"triangular": 6, "arcsine": 2}.get(part.get("shape") or "", 3))
    if part.get("expanded"):
        return float(part["expanded"] / part["k"])
    return float(part.get("u") or (part.get("resolution") or 0) / math.sqrt(12))


def _unit_draw(part: Mapping[str, Any], rng: Generator) -> float:
    if part.get("shape") == "triangular":
        return rng.triangular(-1, 0, 1) * math.sqrt(6)
    if part.get("shape") == "arcsine":
        return math.sin(rng.uniform(0, 2 * math.pi)) * math.sqrt(2)
    if part.get("half_width") or part.get("resolution"):
        return rng.uniform(-1, 1) * math.sqrt(3)
    return rng.standard_normal()


def _correlated(correlations: list[Mapping[str, Any]], rng: Generator) -> dict[str, float]:
    names = sorted({name for each in correlations for name in each["between"]})
    if not names:
        return {}
    matrix = np.eye(len(names))
    for each in correlations:
        i, j = map(names.index, each["between"])
        matrix[i, j] = matrix[j, i] = each["r"]
    return dict(zip(names, rng.multivariate_normal(np.zeros(len(names)), matrix).tolist(), strict=True))
