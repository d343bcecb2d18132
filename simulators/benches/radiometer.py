"""A furnace, a radiometer that warms up in front of it, and a copper disc with a type K thermocouple."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import thermocouple_its90

from simulators.bench import Bench
from simulators.signals import Measurand

ROOM_C, COOLED_C = 21.0, 14.0
SWAP_S = 3.0  # from the start of the record until the disc is in


class Furnace(Bench):
    loss_w_cm2_k = 0.0  # what the disc loses; the method assumes nothing

    def __init__(self, settings: Mapping[str, Any], seed: int, age_h: Callable[[], float]) -> None:
        super().__init__(settings, seed, age_h)
        self.slope, self.intercept = self.rng.normal(2.6, 0.02), self.rng.normal(1.77, 0.02)
        self.junction_c: float = self.true.get("cold_junction_c", ROOM_C)
        self._type_k = thermocouple_its90.get("K")

    def irradiance(self, level: int | None = None) -> float:
        """In W/cm². By default, at the level under way."""
        level = level or int(self.step[0].partition("level ")[2] or 1)
        return float(2.5 * (self.true["furnace_v"][level - 1] / 92.5) ** 4)

    @property
    def _joules_per_kelvin_cm2(self) -> float:
        disc = self.true["calorimeter"]
        area_cm2 = (
            math.pi * (disc["diameter_mm"] / 20) ** 2 - disc["holes"] * math.pi * (disc["hole_diameter_mm"] / 20) ** 2
        )
        return float(disc["mass_g"] * disc["specific_heat_j_g_k"] / area_cm2)

    def _disc_mv(self) -> float:
        disc, (_, part, seconds) = self.true["calorimeter"], self.step
        exposed_s = min(max(seconds - SWAP_S, 0.0), 30.0) if part == "ramp" else 0.0
        rise = disc["absorptance"] * self.irradiance() * exposed_s / self._joules_per_kelvin_cm2
        if lost := self.loss_w_cm2_k * exposed_s / self._joules_per_kelvin_cm2:
            rise *= -math.expm1(-lost) / lost
        nominal = self._type_k.emf(40.0, reference=20.0) / 20
        emf = self._type_k.emf(COOLED_C + rise, reference=self.junction_c) * disc["thermocouple_mv_k"] / nominal
        return float(emf + self.rng.normal(0, 0.001))

    def _body_c(self) -> float:
        _, part, seconds = self.step
        return 93.0 if part == "radiometer" else 93 - 25 * math.exp(-seconds / 10) if part == "warming" else 68.0

    def _radiometer_mv(self) -> float:
        exposed = self.step[1] in ("put in radiometer", "warming", "radiometer")
        return (self.slope * self.irradiance() + self.intercept) * exposed * (
            1 + (self._body_c() - 93) / 500
        ) + self.rng.normal(0, 0.01)

    def _reference_mv(self) -> float:
        line = self.true["reference"]
        return float(line["slope"] * self.irradiance() + line["intercept"] + self.rng.normal(0, 0.01))

    def measurands(self) -> dict[str, Measurand]:
        standard = {"disc": self._disc_mv} if "calorimeter" in self.true else {"reference": self._reference_mv}
        return {
            "radiometer": self._radiometer_mv,
            "body": self._body_c,
            "cold_junction": lambda: self.junction_c,
            **standard,
        }

    def true_value(self, quantity: str, label: str | None, x: float | None) -> float | None:
        if quantity == "irradiance" and x:
            return self.irradiance(int(x))
        if quantity == "sensitivity":
            return float(
                self._joules_per_kelvin_cm2
                / (self.true["calorimeter"]["absorptance"] * self.true["calorimeter"]["thermocouple_mv_k"])
            )
        return {
            "slope": self.slope,
            "intercept": self.intercept,
            "target_voltage": self.slope * self.true["target_w_cm2"] + self.intercept,
            "irradiance_at_setting": (self.true.get("setting_mv", 0) - self.intercept) / self.slope,
        }.get(quantity)


BENCH = Furnace
