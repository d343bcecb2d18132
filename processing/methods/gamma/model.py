"""The equations of gammadensimetry, after Villain and Thiéry (LCPC). Lengths are in metres, and rates in 1/s.

X = ln(C′_air/C′) is the attenuation along the path x, for the mass attenuation coefficient μ in m²/kg.
"""

import math
from dataclasses import dataclass
from functools import cache

from config.errors import BadInput
from processing.uncertainty.uncertain import Operand, Uncertain, exp, log

ENERGY_EV = 661_657.0
HALF_LIFE_D = 30.08 * 365.25


@dataclass(frozen=True)
class Setup:
    """All that stands between the counts and a density. Each correction is one of these, which is zero without it."""

    diameter: Uncertain
    mu: Uncertain
    dead_time: Operand = 0.0
    background: Operand = 0.0
    beam_radius: Operand = 0.0
    eccentric_loss: Operand = 0.0  # ε²/(8R)
    shrinkage: Operand = 0.0
    foil_path: Operand = 0.0  # 2·layers·e
    foil_attenuation: Operand = 0.0  # μ_foil·ρ_foil·2·layers·e
    foil_section: Operand = 0.0  # e × the strip's length, for the published correction
    foil_density: Operand = 0.0

    @property
    def path(self) -> Uncertain:
        beam_loss = Uncertain.of(self.beam_radius) ** 2 / (2 * self.diameter)
        return self.diameter * (1 - self.shrinkage) - beam_loss - self.foil_path - self.eccentric_loss

    def attenuation(self, air_rate: float, rates: Operand) -> Uncertain:
        return log(
            true_rate(air_rate, self.dead_time, self.background) / true_rate(rates, self.dead_time, self.background)
        )

    def density(self, attenuation: Uncertain) -> Uncertain:
        rho = (attenuation - self.foil_attenuation) / (self.mu * self.path)
        return rho + (rho - self.foil_density) * self.foil_section / (
            math.pi * self.diameter**2 / 4 + self.foil_section
        )


def true_rate(counted: Operand, dead_time: Operand, background: Operand) -> Uncertain:
    """1/C′ = 1/C − τ, less the background."""
    busy = Uncertain.of(counted) * dead_time
    if busy.value.max() >= 1:
        raise BadInput(
            f"The rate times the dead time is {busy.value.max():.2f}, which no counter can reach. "
            "Check `dead_time_s` and `count_time_s`."
        )
    rate = Uncertain.of(counted) / (1 - busy) - background
    if rate.value.min() <= 0:
        raise BadInput(
            "A count is no higher than the background. Check `background_per_s`, and that the shutter was open."
        )
    return rate


def dead_time(air_rate: float, rate: float, attenuation: Uncertain) -> Uncertain:
    """The τ for which the true rates have this attenuation."""
    return (exp(attenuation) / air_rate - 1 / rate) / (exp(attenuation) - 1)


def decay(days: float) -> float:
    """ln of the part of the source that is left."""
    return -math.log(2) * days / HALF_LIFE_D


@cache
def tabulated_mu(formula: str) -> float:
    import xraydb

    try:
        masses = {element: atoms * xraydb.atomic_mass(element) for element, atoms in xraydb.chemparse(formula).items()}
        return float(
            sum(mass * xraydb.mu_elam(element, ENERGY_EV) for element, mass in masses.items())
            / sum(masses.values())
            / 10
        )
    except (ValueError, IndexError, ZeroDivisionError):
        raise BadInput(
            f"oxides: `{formula}` is not a chemical formula. Write it as CaO or Al2O3; "
            "a loss on ignition is CO2 or H2O."
        ) from None


def mu_of_mix(doses: dict[str, float], oxides: dict[str, dict[str, float]]) -> float:
    """The mean of the compounds' coefficients, by mass."""
    compositions = {"water": {"H2O": 100.0}, **oxides}
    by_constituent = {
        name: sum(part * tabulated_mu(formula) for formula, part in compositions[name].items())
        / sum(compositions[name].values())
        for name in doses
    }
    return sum(dose * by_constituent[name] for name, dose in doses.items()) / sum(doses.values())
