"""A piece of limestone that dries, takes up water, and is weighed in air and in water."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simulators.bench import Bench
from simulators.signals import Measurand

# Water in kg/m³ at every fifth degree from 0 °C, from the usual tables.
WATER = (999.843, 999.967, 999.703, 999.103, 998.207, 997.047, 995.649, 994.033, 992.215)
WEIGHTS_KG_M3 = 8000.0  # what a balance is adjusted with
CRADLE_G = 35.0
SOAKING_H = 0.4


class Limestone(Bench):
    def __init__(self, settings: Mapping[str, Any], seed: int, age_h: Callable[[], float]) -> None:
        super().__init__(settings, seed, age_h)
        self.volume_cm3, self.open, self.closed = self.rng.uniform(75, 95), self.rng.uniform(0.12, 0.3), 0.012
        self.grain_kg_m3: float = self.true.get("true_density_kg_m3", 2710.0)
        self.water_c: float = self.true.get("water_temperature_c", 21.3)
        self._liquid = float(
            self.true.get("liquid_density_kg_m3") or np.polyval(np.polyfit(range(0, 41, 5), WATER, 4), self.water_c)
        )

    @property
    def bulk_kg_m3(self) -> float:
        return self.grain_kg_m3 * (1 - self.open - self.closed)

    def _shown_g(self, mass_kg_m3: float, displacing: float, fluid_kg_m3: float) -> float:
        """For so much mass in the sample's volume, of which a part displaces a fluid."""
        return float(
            (mass_kg_m3 - displacing * fluid_kg_m3)
            * self.volume_cm3
            / 1000
            / (1 - self.true["air_density_kg_m3"] / WEIGHTS_KG_M3)
        )

    def _pan_g(self) -> float:
        (task, part, _), air, errors = self.step, self.true["air_density_kg_m3"], self.true["weighings"]
        kind, _, number = task.partition(" ")
        empty = CRADLE_G if kind == "immersed" else 0.0
        if part not in ("load", "soak", "weigh", "water"):
            return empty
        if kind == "dry":
            damp = 1 + 0.004 * 0.01 ** (int(number) - 1)
            return self._shown_g(self.bulk_kg_m3 * damp, 1 - self.open, air) - float(errors["dry_g"])
        hung_h = next((since for step, since in self.steps if step == "immersed 1: load"), 0.0)
        water = self._liquid * self.open * (1 - 0.03 * math.exp((hung_h - self.age_h()) / SOAKING_H))
        fluid, key = (self._liquid, "immersed_g") if kind == "immersed" else (air, "soaked_g")
        return empty + self._shown_g(self.bulk_kg_m3 + water, 1.0, fluid) - float(errors[key])

    def measurands(self) -> dict[str, Measurand]:
        return {"balance": self._pan_g, "water": self.probe("water", lambda: self.water_c)}

    def reply(self) -> str:
        return f"{self.water_c:.1f}" if self.step[1] == "water" else ""

    def true_value(self, quantity: str, label: str | None, x: float | None) -> float | None:
        return {
            "open_porosity": 100 * self.open,
            "closed_porosity": 100 * self.closed,
            "total_porosity": 100 * (self.open + self.closed),
            "bulk_density": self.bulk_kg_m3,
            "volume": self.volume_cm3,
        }.get(quantity)


BENCH = Limestone
