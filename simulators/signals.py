"""What is wired to a simulated input: a physical value, seen through a sensor."""

from collections.abc import Callable, Mapping
from typing import Any

Measurand = Callable[[], float]
# The value in the unit that an instrument measures in; None where the wiring gives nothing, like an open input.
Signal = Callable[[str], float | None]

_SCALES = {
    "mV": ("V", 1e-3),
    "µV": ("V", 1e-6),
    "kΩ": ("Ω", 1e3),
    "mA": ("A", 1e-3),
    "kg": ("g", 1e3),
    "mg": ("g", 1e-3),
}


def direct(measurand: Measurand, unit: str | None) -> Signal:
    """No sensor: the measurand is itself a voltage, a mass or a count, in `unit`."""
    base, scale = _SCALES.get(unit or "", (unit, 1.0))
    return lambda wanted: measurand() if wanted == unit or not unit else measurand() * scale if wanted == base else None


def platinum(
    celsius: Measurand, r0: float = 100.0, a: float = 3.9083e-3, b: float = -5.775e-7, c: float = -4.183e-12
) -> Signal:
    def signal(wanted: str) -> float | None:
        t = celsius()
        ohms = r0 * (1 + a * t + b * t * t + (c * (t - 100) * t**3 if t < 0 else 0.0))
        return {"°C": t, "Ω": ohms}.get(wanted)

    return signal


def wired(measurand: Measurand, channel: Mapping[str, Any]) -> Signal:
    """The signal of a channel, from its table in a lab file."""
    sensor = channel.get("sensor")
    if not sensor:
        return direct(measurand, channel.get("unit"))
    r0 = sensor.get("r0") or float(sensor["kind"].removeprefix("pt"))
    return platinum(measurand, r0, **{key: sensor[key] for key in "abc" if key in sensor})
