"""The models. Each module has `evaluate(run, record)`, which gives the method's results and checks."""

from dataclasses import replace

import numpy as np

from config.methods import part_of
from config.run import Run
from processing.outcome import NotYet, Outcome
from processing.record import Record


def evaluate(run: Run, record: Record) -> Outcome:
    if awaited := run.awaited():
        raise NotYet(f"The results need {', '.join(awaited)}: add {'them' if awaited[1:] else 'it'} to the run file.")
    needed = run.ROLES or {}
    traces = {role: trace.in_unit(needed.get(role, trace.sheet.unit)) for role, trace in record.traces.items()}
    with np.errstate(all="ignore"):  # a result that is not finite is refused by name, when it is added
        outcome: Outcome = part_of(run.method, __name__).evaluate(run, replace(record, traces=traces))
    outcome.correlate()
    return outcome


def is_pointwise(run: Run) -> bool:
    """Whether each scan's results follow from that scan alone, so that only new scans need computing."""
    return getattr(part_of(run.method, __name__), "POINTWISE", False)
