"""A channel's readings with their errors.

The systematic error has one source, never two: the run file's figure, or else the makers' limits.
"""

import math

import numpy as np

from config.sensors import Platinum
from processing import platinum, sensors
from processing.record import Trace
from processing.uncertainty.inputs import Inputs
from processing.uncertainty.source import Array
from processing.uncertainty.uncertain import Uncertain


def measured(
    trace: Trace, inputs: Inputs, role: str, offset_u: float | None = None, noise_u: float | None = None
) -> Uncertain:
    """`offset_u` and `noise_u` are the run file's standard uncertainties, where it gives them."""
    slope = sensors.sensitivity(trace.sheet, trace.raw, trace.value)
    limit, resolution = _instrument_limits(trace)
    y = Uncertain.of(trace.value)
    if offset_u is not None:
        y += Uncertain.error(inputs.source(f"{role} probe offset", offset_u))
    else:
        # One error for all of a meter's channels; its sign follows the reading's, as a gain's does.
        meter = f"{trace.sheet.instrument} accuracy in {trace.sheet.raw_unit} (maker's default limits)"
        y += _within(inputs, meter, np.copysign(limit, trace.raw) * slope)
        y += _sensor_error(trace, inputs)
    if noise_u is not None:
        return y + Uncertain.error(inputs.source(f"{role} probe noise", noise_u, points=len(trace)))
    step_u = resolution * np.abs(slope) / math.sqrt(12)
    rounding = inputs.source(f"{role} resolution", float(step_u[-1]), "rectangular", points=len(trace))
    return y + Uncertain.error(rounding, step_u)


def has_accuracy(trace: Trace) -> bool:
    """Whether anything is known of this channel's systematic error."""
    return bool(trace.sheet.ranges) or isinstance(trace.sheet.sensor, Platinum)


def _instrument_limits(trace: Trace) -> tuple[Array, Array]:
    """The maker's ± limit and the resolution at each reading, on the range that it would take."""
    if not trace.sheet.ranges:
        return np.zeros(len(trace)), trace.resolution
    size = np.abs(trace.raw)
    table = np.array([(r.full_scale, r.of_reading, r.floor, r.resolution) for r in trace.sheet.ranges])
    _, of_reading, floor, resolution = table[np.minimum(np.searchsorted(table[:, 0], size), len(table) - 1)].T
    return of_reading * size + floor, np.maximum(resolution, trace.resolution)


def _sensor_error(trace: Trace, inputs: Inputs) -> Uncertain:
    sensor = trace.sheet.sensor
    if not isinstance(sensor, Platinum):
        return Uncertain.of(0.0)
    name = f"{trace.sheet.name} probe, class {sensor.tolerance_class} (maker's default limits)"
    return _within(inputs, name, platinum.tolerance(sensor, trace.value))


def _within(inputs: Inputs, name: str, limit: Array) -> Uncertain:
    """One error, anywhere within ± limit (JCGM 100, 4.3.7)."""
    u = limit / math.sqrt(3)
    return Uncertain.error(inputs.source(name, abs(float(u[-1])) or float(np.abs(u).max()), "rectangular"), u)
