"""What simulated multimeters have in common: a function, a range, and a converter with so many digits."""

from collections.abc import Sequence
from functools import partial

from simulators.instrument import Simulator
from simulators.scpi import Handler, ScpiSimulator, parameter

UNITS = {"VOLT:DC": "V", "FRES": "Ω"}
RANGES = {"V": (0.1, 1.0, 10.0, 100.0, 1000.0), "Ω": (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8), "°C": (1e3, 1e4)}
OVERLOAD = 9.9e37


def range_for(text: str, unit: str) -> float | None:
    """None is autorange."""
    if text.upper() in ("", "AUTO", "DEF"):
        return None
    return next(size for size in RANGES[unit] if size >= parameter(text, 0, RANGES[unit][-1]))


def digitised(
    meter: Simulator,
    name: str | None,
    unit: str,
    fixed: float | None,
    ranges: Sequence[float] = (),
    over: float = 1.2,
    step: float = 1e-6,
) -> tuple[float, float]:
    """The reading, or ±OVERLOAD, and the range that it was taken on."""
    value, ranges = meter.sense(name, unit), ranges or RANGES[unit]
    if value is None:  # an open input is an overload in ohms, but in volts it reads as nothing
        value = 0.0 if unit == "V" and not meter.overloaded else OVERLOAD
    size = fixed or next((each for each in ranges if abs(value) < over * each), ranges[-1])
    if abs(value) >= over * size:
        return OVERLOAD if value > 0 else -OVERLOAD, size
    return round(value / (size * step)) * size * step, size


class BenchMeter(ScpiSimulator):
    """One function at a time; DC volts on autorange at first."""

    queue_depth = 20
    highest_nplc = 100.0
    at_front = True

    def reset(self) -> None:
        self.unit = "V"
        self.ranges: dict[str, float | None] = {}

    def handlers(self) -> dict[str, Handler]:
        handlers: dict[str, Handler] = {}
        for keyword, unit in UNITS.items():
            handlers |= {
                f"CONF:{keyword}": partial(self.configure, unit),
                f"MEAS:{keyword}?": partial(self._measure, unit),
                f"{keyword}:RANG": partial(self._set_range, unit),
                f"{keyword}:RANG:AUTO": partial(self._set_autorange, unit),
                f"{keyword}:NPLC": self._set_nplc,
            }
        return handlers | {"READ?": self.read}

    def configure(self, unit: str, text: str) -> None:
        self._set_range(unit, text.partition(",")[0])
        self.unit = unit

    def read(self, _: str) -> str:
        raise NotImplementedError

    def reading(self, name: str | None = None) -> float:
        return digitised(self, name, self.unit, self.ranges.get(self.unit))[0]

    def _measure(self, unit: str, text: str) -> str:
        self.configure(unit, text)
        return self.read("")

    def _set_range(self, unit: str, text: str) -> None:
        self.ranges[unit] = range_for(text, unit)

    def _set_autorange(self, unit: str, text: str) -> None:
        if text.upper() in ("ON", "1"):
            self.ranges[unit] = None

    def _set_nplc(self, text: str) -> None:
        parameter(text, 0.01, self.highest_nplc)
