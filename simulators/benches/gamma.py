"""A beam of finite width through a turning cylinder of concrete in its foil, and a detector with a dead time."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simulators.bench import Bench
from simulators.instrument import Simulator
from simulators.instruments.ortec_974 import Ortec974
from simulators.instruments.zaber_ascii import ZaberAscii
from simulators.signals import Measurand

SOURCE_PER_S = 8100.0
POROSITY, CO2_KG_M3 = 0.15, 40.0
USUAL_MU, USUAL_DEAD_TIME_S = 0.007717, 8.1e-6


class Cylinder(Bench):
    def __init__(self, settings: Mapping[str, Any], seed: int, age_h: Callable[[], float]) -> None:
        super().__init__(settings, seed, age_h)
        self._bench, self._specimen, self._water = (self.true[key] for key in ("bench", "specimen", "water"))
        self._phase = self.rng.uniform(0, 2 * math.pi)
        self._stage: ZaberAscii | None = None
        self._repeatability: dict[int, float] = {}
        # Off centre by this much, the chord is shorter by anything up to twice what the method takes off.
        self._off_centre_mm = self._bench["max_eccentricity_mm"] * math.sqrt(self.rng.uniform(0, 0.5))
        self.dead_time_s: float = self._bench.get("dead_time_s", USUAL_DEAD_TIME_S * ("block" in self.true))

    def attach(self, role: str, instrument: Simulator) -> None:
        if isinstance(instrument, Ortec974):
            instrument.rng = self.rng.spawn(1)[0]
        elif isinstance(instrument, ZaberAscii):
            self._stage = instrument

    def _scan(self, number: int) -> Mapping[str, Any]:
        scans: list[Mapping[str, Any]] = self.true["scans"]
        return scans[min(number, len(scans)) - 1]

    def _contents(self, number: int, height_mm: float) -> tuple[float, float, float]:
        """The dry solid, the water and the CO₂, in kg/m³. A repeated scan dries from its end."""
        state = self._scan(number).get("state")
        wet = {"saturated": 1.0, "dry": 0.0}.get(state or "", 1 - 0.7 * math.exp(-abs(height_mm) / 30))
        wet *= 0.9 ** max(number - len(self.true["scans"]), 0)
        solid = 2320 + 12 * math.sin(height_mm / 9 + self._phase)
        return solid, wet * POROSITY * self._water["density_kg_m3"], CO2_KG_M3 * (state == "carbonated")

    def _per_metre(self, number: int, height_mm: float) -> float:
        """The solid's μ is such that the first scan's is that of the file."""
        others = (self._water["mu_m2_kg"], self.true["co2"]["mu_m2_kg"])
        solid, *rest = self._contents(1, height_mm)
        mu = (self._scan(1).get("mu_m2_kg", USUAL_MU) * (solid + sum(rest)) - np.dot(others, rest)) / solid
        return float(np.dot((mu, *others), self._contents(number, height_mm)))

    def _chord_m(self, diameter_mm: float) -> float:
        """The mean over the beam's section and one turn."""
        angles = (np.arange(12) + 0.5) * math.pi / 12
        across = self._bench["beam_radius_mm"] * np.cos(angles)[:, None] + self._off_centre_mm * np.cos(angles)
        weights = np.sin(angles)[:, None] ** 2 * np.ones(12)
        return float(np.average(2 * np.sqrt(diameter_mm**2 / 4 - across**2), weights=weights)) / 1000

    def _attenuation(self) -> float:
        task = self.step[0]
        if task == "block in the beam":
            block = self.true["block"]
            return float(block["mu_m2_kg"] * block["density_kg_m3"] * block["thickness_mm"] / 1000)
        diameter_mm = self._specimen.get("diameter_mm", 60.0)
        if task.startswith("standard"):
            return float(
                USUAL_MU * self.true["standards"][int(task.split()[1]) - 1]["density_kg_m3"] * diameter_mm / 1000
            )
        if not (found := re.fullmatch(r"scan (\d+) at (\S+) mm", task)):
            return 0.0
        number, height_mm = int(found[1]), float(found[2])
        if self._stage:
            height_mm = (
                self._stage.position * self._stage.settings["microstep_um"] / 1000 - self._bench["zero_position_mm"]
            )
        astray = self._repeatability.setdefault(
            len(self.steps), self.rng.normal(0, self._bench["repeatability_u_kg_m3"])
        )
        if self.true["standards"] or "slope" in self._bench:
            return float(USUAL_MU * (sum(self._contents(number, height_mm)) + astray) * diameter_mm / 1000)
        outer_mm = diameter_mm * (1 - self._scan(number).get("shrinkage_um_m", 0) / 1e6)
        foil = self._specimen.get("foil", {"layers": 0, "thickness_mm": 0, "mu_m2_kg": 0, "density_kg_m3": 0})
        inner = self._chord_m(outer_mm - 2 * foil["layers"] * foil["thickness_mm"])
        wrapped = (self._chord_m(outer_mm) - inner) * foil["mu_m2_kg"] * foil["density_kg_m3"]
        return float(inner * (self._per_metre(number, height_mm) + USUAL_MU * astray) + wrapped)

    def _rate(self) -> float:
        arriving = SOURCE_PER_S * math.exp(-self._attenuation()) + self._bench.get("background_per_s", 0.0)
        return float(arriving / (1 + arriving * self.dead_time_s))

    def measurands(self) -> dict[str, Measurand]:
        return {"counts": self._rate}

    def true_value(self, quantity: str, label: str | None, x: float | None) -> float | None:
        if quantity in ("dead_time", "porosity"):
            return self.dead_time_s if quantity == "dead_time" else 100 * POROSITY
        names = [scan["name"] for scan in self.true["scans"]]
        if x is None or label is None or not (label in names or label.rpartition("-")[0] in names):
            return None
        solid, water, co2 = self._contents(
            names.index(label) + 1 if label in names else int(label.rpartition("-")[2]), x
        )
        saturation = 100 * water / (POROSITY * self._water["density_kg_m3"])
        return {"density": solid + water + co2, "water_content": water, "saturation": saturation}.get(quantity)


BENCH = Cylinder
