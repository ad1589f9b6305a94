"""Every living household at given taxes and transfers: one backward and one forward pass."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.australia.budget import Fiscal
from engine.australia.demography import EDUCATION_SHARES, TYPE_SHARES
from engine.australia.distribution import TOTALS, simulate_stage
from engine.australia.economy import ByType, Economy, state_shapes
from engine.australia.households import new_workspace, solve_stage
from engine.australia.labour import SHOCK_SHARES
from engine.australia.timeline import AGES, WORKING_AGES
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


class Cohorts:
    """Solves one economy's households again and again, in the same memory."""

    def __init__(self, economy: Economy) -> None:
        self.economy, self.newborns = economy, newborns(economy)
        self.at_work = new_workspace(economy.environment, economy.work[0])
        self.retired = new_workspace(economy.environment, economy.retirement)

    def solve(self, fiscal: Fiscal, population_growth: float) -> Population:
        environment, stages, old_age = self.economy
        retirement = solve_stage(environment, old_age, fiscal, TERMINAL_VALUE, self.retired)
        totals = np.empty((len(EDUCATION_SHARES), AGES, len(TYPE_SHARES)), TOTALS)
        newborn_value = np.empty((len(TYPE_SHARES), len(EDUCATION_SHARES)))
        for education, stage in enumerate(stages):
            rules = solve_stage(environment, stage, fiscal, retirement.value, self.at_work)
            working = simulate_stage(environment, stage, fiscal, rules, self.newborns)
            retiring = tuple(mass.sum(axis=(0, 1, 2)) for mass in working.mass)
            retired = simulate_stage(environment, old_age, fiscal, retirement, retiring)
            totals[education, :WORKING_AGES] = working.totals
            totals[education, WORKING_AGES:] = retired.totals
            newborn_value[:, education] = [
                np.sum(value * mass) / mass.sum()
                for value, mass in zip(rules.value, self.newborns, strict=True)
            ]
        _weigh_cohorts(totals, population_growth)
        return Population(totals, newborn_value)


def _weigh_cohorts(totals: NDArray[Any], population_growth: float) -> None:
    """Scale cohorts of 1, in place, to their shares of living households."""
    cohort_sizes = np.outer(EDUCATION_SHARES, (1.0 + population_growth) ** -np.arange(AGES))
    weights = cohort_sizes[:, :, None] / np.sum(cohort_sizes[:, :, None] * totals["households"])
    for name in TOTALS.names or ():
        totals[name] *= weights


def mix_populations(one: Population, other: Population, share: float) -> Population:
    """A population in which `share` of households act as in `other`, and the rest as in `one`."""
    totals = np.empty_like(one.totals)
    for name in TOTALS.names or ():
        totals[name] = (1 - share) * one.totals[name] + share * other.totals[name]
    return Population(totals, (1 - share) * one.newborn_value + share * other.newborn_value)
