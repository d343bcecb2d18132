"""A heated aluminium cylinder in one of two boxes. Each has its own heat balance against the room."""

import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Mapping
from typing import Any

from simulators.bench import Bench
from simulators.instrument import Simulator
from simulators.instruments.keysight_n5700 import KeysightN5750A
from simulators.signals import Measurand

STEP_H = 0.5


class HeatedBox(Bench):
    def __init__(self, settings: Mapping[str, Any], seed: int, age_h: Callable[[], float]) -> None:
        super().__init__(settings, seed, age_h)
        self.box = {
            "a": self.rng.normal(345, 5),
            "b": self.rng.normal(0.6, 0.03),
            "capacity": self.rng.normal(3300, 80),
        }
        self._power: list[tuple[float, float]] = [(-math.inf, 0.0)]  # since when, and the volts
        self._t, self._celsius = 0.0, [self.room_c(0)] * 2
        self._lock = threading.Lock()

    def room_c(self, t: float) -> float:
        return 20 + 0.15 * math.sin(2 * math.pi * t / 24) + 0.1 * math.sin(2 * math.pi * t / 190)

    def attach(self, role: str, instrument: Simulator) -> None:
        if role != "supply" or not isinstance(instrument, KeysightN5750A):
            return
        for step, since_h in self.steps:  # a real supply stays as it was while the daemon is down
            task, _, part = step.partition(": ")
            if part in ("heat", "cut", "heater off"):
                self._power.append(
                    (since_h, self.true["heater"]["voltages_v"][int(task.split()[1]) - 1] if part == "heat" else 0.0)
                )
        instrument.volts, instrument.amps, instrument.on = self._power[-1][1], 1.0, self._power[-1][1] > 0
        instrument.load_ohm, instrument.on_change = self.true["heater_ohm"], self.supply

    def supply(self, volts: float, _limit: float = 0.0) -> None:
        self._power.append((self.age_h(), volts))

    def switch_off(self) -> None:
        self.supply(0.0)

    def _rate(self, t: float, celsius: float, volts: float) -> float:
        rise = celsius - self.room_c(t)
        gained = 3600 * volts**2 / self.true["heater_ohm"] - (self.box["a"] + self.box["b"] * abs(rise)) * rise
        return float(gained / (self.true["cylinder_capacity_j_k"] + self.box["capacity"]))

    def temperatures(self) -> list[float]:
        """Of the cylinder and the reference, carried forward to now by the midpoint rule."""
        now = self.age_h()
        with self._lock:
            while (t := self._t) < now:
                index = bisect_right(self._power, (t, math.inf))
                self._t = min(now, t + STEP_H, *(since for since, _ in self._power[index : index + 1]))
                h = self._t - t
                self._celsius = [
                    celsius + h * self._rate(t + h / 2, celsius + h / 2 * self._rate(t, celsius, volts), volts)
                    for celsius, volts in zip(self._celsius, (self._power[index - 1][1], 0.0), strict=True)
                ]
            return self._celsius

    def measurands(self) -> dict[str, Measurand]:
        return {
            "cylinder": self.probe("cylinder", lambda: self.temperatures()[0]),
            "reference": self.probe("reference", lambda: self.temperatures()[1]),
            "ambient": self.probe("ambient", lambda: self.room_c(self.age_h())),
            **dict.fromkeys(("voltage", "supply"), lambda: self._power[-1][1]),
        }

    def true_value(self, quantity: str, label: str | None, x: float | None) -> float | None:
        return self.box["a"] + self.box["b"] * x if quantity == "loss_coefficient" and x else self.box.get(quantity)


BENCH = HeatedBox
