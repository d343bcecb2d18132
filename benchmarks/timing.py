"""Timing rivals in turns, so that the machine's moods fall on all alike."""

import statistics
import time
from collections.abc import Callable


def medians(*rivals: Callable[[], object], rounds: int) -> list[float]:
    """In seconds."""
    times: list[list[float]] = [[] for _ in rivals]
    for _ in range(rounds):
        for rival, own in zip(rivals, times, strict=True):
            began = time.perf_counter()
            rival()
            own.append(time.perf_counter() - began)
    return [statistics.median(own) for own in times]


def ms(seconds: float) -> str:
    return f"{1000 * seconds:.{0 if seconds > 0.1 else 1 if seconds > 0.01 else 2 if seconds > 0.001 else 3}f} ms"


def verdict(holds: object, target: str) -> str:
    return f"[{'met' if holds else 'MISSED'}: {target}]"
