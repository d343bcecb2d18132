"""`budget`: the user's own formulas, once or at each scan."""

import numpy as np

from config.errors import BadInput
from config.methods.budget import Limits, Settings, Tolerance
from processing.channels import has_accuracy, measured
from processing.formula import value_of
from processing.outcome import Axis, Check, Outcome, Result
from processing.record import Record, Trace, together
from processing.uncertainty.inputs import Inputs
from processing.uncertainty.rounding import plus_minus, round_up
from processing.uncertainty.source import Array
from processing.uncertainty.uncertain import Uncertain

POINTWISE = True


def evaluate(run: Settings, record: Record, inputs: Inputs, outcome: Outcome) -> None:
    known = {name: inputs(quantity) for name, quantity in run.inputs.items()}
    needs = {role: {role} for role in run.channels}  # the channels and the live outputs that a name rests on
    for name in run.order():
        if used := {each for used in run.outputs[name].model.names for each in needs.get(used, ())}:
            needs[name] = used | {name}
            continue
        known[name], faults = value_of(run.outputs[name].model, known)
        if faults:
            raise BadInput(f"outputs.{name}.model: {next(iter(faults))}. Check the formula and its inputs.")
    for name, output in run.outputs.items():
        count = len(outcome.results)
        if name not in needs:
            outcome.add(name, known[name], output.unit, main=True)
        else:
            _add_curve(name, needs[name], run, record, inputs, known, outcome)
        for result in outcome.results[count:]:
            outcome.checks += (
                [_capability(result, output.max_permissible_error)] if output.max_permissible_error else []
            )
            outcome.checks += [_conformity(result, output.limits)] if output.limits else []
            if result.budget and not np.any(result.u):
                message = f"To first order, {name} moves with none of its inputs, so its u is 0. Try --monte-carlo."
                outcome.checks.append(Check("linearity", "undecided", message))
    if unknown := [role for role, trace in record.traces.items() if not has_accuracy(trace)]:
        message = (
            f"No accuracy is known for {', '.join(unknown)}, so u leaves it out. "
            "Give the channel's `accuracy` or `calibration`, or add an input for its error."
        )
        outcome.checks.append(Check("accuracy", "undecided", message))


def _add_curve(
    name: str,
    needs: set[str],
    run: Settings,
    record: Record,
    inputs: Inputs,
    constants: dict[str, Uncertain],
    outcome: Outcome,
) -> None:
    """At each scan that has all its channels, and where its formulas have a value."""
    roles = [role for role in run.channels if role in needs]
    traces: list[Trace] = together(*(record.traces[role] for role in roles))
    while len(traces[0]):
        known = constants | {role: measured(trace, inputs, role) for role, trace in zip(roles, traces, strict=True)}
        for each in (each for each in run.order() if each in needs):
            known[each], faults = value_of(run.outputs[each].model, known)
            if faults:
                break
        else:
            return outcome.add(name, known[name], run.outputs[name].unit, Axis(traces[0].age_h, "h"), main=True)
        reason, where = next(iter(faults.items()))
        where = np.broadcast_to(where, len(traces[0]))
        message = f"{name}: at {traces[0].age_h[where][0]:.5g} h, {reason}. Such scans have no result."
        outcome.checks.append(Check("formula", "failed", message))
        traces = [trace.where(~where) for trace in traces]
    return None


def _stated_u(result: Result) -> Array:
    """U as the report states it, rounded up."""
    assert result.u is not None and result.k is not None
    return np.array([float(round_up(each)) if each else 0.0 for each in (result.k * result.u).tolist()])


def _worst(result: Result, badness: Array) -> tuple[int, str]:
    """The first of the worst points, or the last if all are good; and how to name it."""
    index = int(badness.argmax()) if badness.any() else -1
    return index, f"{result.quantity}: " + ("" if result.x is None else f"at {result.x[index]:.5g} h, ")


def _capability(result: Result, permissible: Tolerance) -> Check:
    expanded = _stated_u(result)
    error = permissible.size * (np.abs(result.value) if permissible.relative else np.ones(len(expanded)))
    too_wide = (expanded > error / 3 * (1 + 1e-9)).astype(float)
    at, named = _worst(result, too_wide)
    unit = f" {result.unit}".rstrip()
    message = (
        f"{named}U is {expanded[at]:g}{unit}; "
        f"a third of the permissible error, {error[at]:.4g}{unit}, is {error[at] / 3:.4g}{unit}."
    )
    return Check.that(not too_wide[at], "capability", message)


def _conformity(result: Result, limits: Limits) -> Check:
    """With U as the guard band on both sides of each limit (JCGM 106)."""
    (lower, upper), expanded = limits.ends, _stated_u(result)
    inside = np.minimum(result.value - lower, upper - result.value)
    badness = np.where(inside >= expanded * (1 - 1e-9), 0, np.where(-inside > expanded * (1 + 1e-9), 2, 1))
    at, named = _worst(result, badness.astype(float))
    span = (
        f"at most {upper:g}"
        if limits.lower is None
        else f"at least {lower:g}"
        if limits.upper is None
        else f"{lower:g} to {upper:g}"
    )
    verdict = ("conforms to", "is too near a limit to decide on", "does not conform to")[badness[at]]
    message = f"{named}{plus_minus(result.value[at], expanded[at], result.unit)} {verdict} its specification, {span}."
    return Check("conformity", ("passed", "undecided", "failed")[int(badness[at])], message)
