"""Every living household at given taxes and transfers: one backward and one forward pass."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.australia.budget import Fiscal
from engine.australia.demography import EDUCATION_SHARES, TYPE_SHARES
from engine.australia.distribution import TOTALS, CohortHistory, simulate_stage
from engine.australia.economy import ByType, Economy, state_shapes
from engine.australia.households import DecisionRules, solve_stage
from engine.australia.labour import SHOCK_SHARES
from engine.australia.timeline import AGES
from engine.description import Floats

TERMINAL_VALUE = (np.zeros(1),) * len(TYPE_SHARES)  # the value of the age after the last


@dataclass(frozen=True)
class Population:
    totals: NDArray[Any]  # [education, age, type], scaled so that living households sum to 1
    newborn_value: Floats  # expected before the shocks are drawn, [type, education]

    def total(self, name: str) -> float:
        return float(self.totals[name].sum())

    def by_age(self, name: str) -> Floats:
        return self.totals[name].sum(axis=(0, 2))


def newborns(economy: Economy) -> ByType:
    """A cohort of 1 at age 21, with no assets, h = 1 and independent shocks."""
    cohort = []
    shapes = state_shapes(economy.work[0], economy.environment.assets.size)
    for share, shape in zip(TYPE_SHARES, shapes, strict=True):
        his, hers = (SHOCK_SHARES if states > 1 else np.ones(1) for states in shape[:2])
        mass = np.zeros(shape)
        mass[:, :, 0, 0] = share * np.outer(his, hers)
        cohort.append(mass)
    return tuple(cohort)


def solve_life_cycle(
    economy: Economy, fiscal: Fiscal, education: int, retirement: DecisionRules
) -> tuple[DecisionRules, CohortHistory, CohortHistory]:
    """One education group's decision rules at work, and its history at work and in retirement."""
    environment, stage = economy.environment, economy.work[education]
    rules = solve_stage(environment, stage, fiscal, retirement.value)
    working = simulate_stage(environment, stage, fiscal, rules, newborns(economy))
    retiring = tuple(mass.sum(axis=(0, 1, 2)) for mass in working.mass)
    return (
        rules,
        working,
        simulate_stage(environment, economy.retirement, fiscal, retirement, retiring),
    )


def solve_population(economy: Economy, fiscal: Fiscal, population_growth: float) -> Population:
    retirement = solve_stage(economy.environment, economy.retirement, fiscal, TERMINAL_VALUE)
    totals = np.empty((len(EDUCATION_SHARES), AGES, len(TYPE_SHARES)), TOTALS)
    newborn_value = np.empty((len(TYPE_SHARES), len(EDUCATION_SHARES)))
    for education in range(len(EDUCATION_SHARES)):
        rules, working, retired = solve_life_cycle(economy, fiscal, education, retirement)
        totals[education] = np.concatenate([working.totals, retired.totals])
        newborn_value[:, education] = [
            np.average(value, weights=mass)
            for value, mass in zip(rules.value, newborns(economy), strict=True)
        ]
        del rules, working  # a fine grid's arrays are large

    cohort_sizes = np.outer(EDUCATION_SHARES, (1.0 + population_growth) ** -np.arange(AGES))
    weights = cohort_sizes[:, :, None] / np.sum(cohort_sizes[:, :, None] * totals["households"])
    for name in TOTALS.names or ():
        totals[name] *= weights
    return Population(totals, newborn_value)


def mix_populations(one: Population, other: Population, share: float) -> Population:
    """A population in which `share` of households act as in `other`, and the rest as in `one`."""
    totals = np.empty_like(one.totals)
    for name in TOTALS.names or ():
        totals[name] = (1 - share) * one.totals[name] + share * other.totals[name]
    return Population(totals, (1 - share) * one.newborn_value + share * other.newborn_value)
