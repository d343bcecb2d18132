"""Concrete that hydrates by an Arrhenius law in one of two insulated boxes, in a room that drifts.

Each box has its own heat balance against the room, integrated forward in time. The measurement model, which works
from the difference of the two, plays no part here.
"""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from simulators.bench import Bench
from simulators.signals import Measurand

STEP_H = 1 / 6
LONGEST_H = 24 * 120.0  # by then nothing changes any more
HEAT_J_G = 460.0  # of a Portland cement, fully hydrated
# The affinity at 20 °C has the usual form B1·(B2/ξ∞ + ξ)·(ξ∞ − ξ)·exp(−η·ξ/ξ∞), with figures typical of a CEM I.
B1_PER_H, B2, ETA = 0.62, 1.2e-3, 6.0
USUAL_MIX = {"cement": 340.0, "aggregate": 1810.0, "water": 184.0}
USUAL_BOX = {"capacity_j_k": 3266.0, "a_j_h_k": 344.9, "b_j_h_k2": 0.604}


class State(NamedTuple):
    degree: float  # of hydration
    concrete_c: float
    reference_c: float
    equivalent_age_h: float


class Calorimeters(Bench):
    probe_lag_h = 0.0  # of the concrete's probe; the method assumes none

    def __init__(self, settings: Mapping[str, Any], seed: int, age_h: Callable[[], float]) -> None:
        super().__init__(settings, seed, age_h)
        specimen, kinetics = self.true["specimen"], self.true.get("kinetics", {})
        mix, heats = self.true["mix_kg_m3"] or USUAL_MIX, self.true["specific_heat_j_kg_k"]
        mass = specimen.get("mould_full_kg", 15.25) - specimen.get("mould_empty_kg", 0.35)
        masses = {name: mass * dose / sum(mix.values()) for name, dose in mix.items()}
        self.cement_kg: float = masses["cement"]
        self.concrete_capacity: float = sum(heats.get(name, heats["solids"]) * kg for name, kg in masses.items())
        self.box = {**USUAL_BOX, **self.true.get("calorimeter", {})}
        self.twin = {**self.box, **self.true.get("twin", {})}
        self.final_degree: float = kinetics.get(
            "final_hydration_degree", 1 - math.exp(-3.25 * mix["water"] / mix["cement"])
        )
        self.activation_k: float = kinetics.get("activation_energy_j_mol", 40_000) / 8.314
        self.maturity_c: float = kinetics.get("reference_temperature_c", 20.0)
        self.steady_room_c: float | None = self.true.get("room_temperature_c")
        self._phases = self.rng.uniform(0, 2 * math.pi, 2).tolist()
        self.mixer_c: float = specimen.get("mixer_temperature_c", self.room_c(0) + 0.5)
        self._history = [State(0.0, self._starting_c(), self.room_c(0), 0.0)]
        self._lock = threading.Lock()

    def _starting_c(self) -> float:
        """A box that starts at room temperature takes its share of the concrete's warmth at once."""
        cold = self.box["capacity_j_k"] if self.true["box_starts_at"] == "room" else 0.0
        return float((self.concrete_capacity * self.mixer_c + cold * self.room_c(0)) / (self.concrete_capacity + cold))

    def room_c(self, t: float) -> float:
        if self.steady_room_c is not None:
            return self.steady_room_c
        daily, weekly = self._phases
        return 20 + 0.2 * math.sin(math.tau * t / 24 + daily) + 0.2 * math.sin(math.tau * t / 190 + weekly)

    def _speed(self, celsius: float, against_c: float) -> float:
        return math.exp(self.activation_k * (1 / (against_c + 273.15) - 1 / (celsius + 273.15)))

    def _warming(self, box: Mapping[str, float], rise: float, released: float) -> float:
        lost = (box["a_j_h_k"] + box["b_j_h_k2"] * abs(rise)) * rise
        return (released - lost) / (self.concrete_capacity + box["capacity_j_k"])

    def _rates(self, t: float, state: Sequence[float]) -> tuple[float, ...]:
        """Of each part of a State, per hour."""
        (degree, concrete_c, reference_c, _), final, room = state, self.final_degree, self.room_c(t)
        affinity = B1_PER_H * (B2 / final + degree) * (final - degree) * math.exp(-ETA * degree / final)
        hydration = affinity * self._speed(concrete_c, 20.0)
        return (
            hydration,
            self._warming(self.box, concrete_c - room, self._heat_j(hydration)),
            self._warming(self.twin, reference_c - room, 0.0),
            self._speed(concrete_c, self.maturity_c),
        )

    def _advance(self, t: float, state: State, h: float) -> State:
        """One step of Runge–Kutta."""

        def ahead(k: Sequence[float], by: float) -> tuple[float, float, float, float]:
            return state[0] + by * k[0], state[1] + by * k[1], state[2] + by * k[2], state[3] + by * k[3]

        k1 = self._rates(t, state)
        k2 = self._rates(t + h / 2, ahead(k1, h / 2))
        k3 = self._rates(t + h / 2, ahead(k2, h / 2))
        k4 = self._rates(t + h, ahead(k3, h))
        return State(*ahead([k1[n] + 2 * k2[n] + 2 * k3[n] + k4[n] for n in range(4)], h / 6))

    def state(self, t: float) -> State:
        steps, rest_h = divmod(min(max(t, 0.0), LONGEST_H) + 1e-9, STEP_H)
        with self._lock:
            while len(self._history) <= steps:
                self._history.append(self._advance((len(self._history) - 1) * STEP_H, self._history[-1], STEP_H))
        known = self._history[int(steps)]
        return known if rest_h < 1e-6 else self._advance(steps * STEP_H, known, rest_h)

    def _heat_j(self, degree: float) -> float:
        return 1000 * self.cement_kg * HEAT_J_G * degree

    def measurands(self) -> dict[str, Measurand]:
        return {
            "concrete": self.probe("concrete", lambda: self.state(self.age_h() - self.probe_lag_h).concrete_c),
            "reference": self.probe("reference", lambda: self.state(self.age_h()).reference_c),
            "ambient": self.probe("ambient", lambda: self.room_c(self.age_h())),
        }

    def true_value(self, quantity: str, label: str | None, x: float | None) -> float | None:
        state = self.state(x or 0.0)
        heat = self._heat_j(state.degree)
        if quantity == "heat_flow":
            return self._heat_j(self._rates(x or 0.0, state)[0]) / 3600
        return {
            "concrete_capacity": self.concrete_capacity,
            "cement_mass": self.cement_kg,
            "heat": heat,
            "heat_per_cement": heat / (1000 * self.cement_kg),
            "adiabatic_temperature": self.mixer_c + heat / self.concrete_capacity,
            "equivalent_age": state.equivalent_age_h,
        }.get(quantity)


BENCH = Calorimeters
