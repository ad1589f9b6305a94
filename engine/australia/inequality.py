"""The Gini coefficient of men's hourly wages, theta h eps. No policy changes it."""

import numpy as np

from engine.australia import labour
from engine.australia.demography import MEN
from engine.australia.population import Population
from engine.description import Floats, Values


def gini(incomes: Floats, masses: Floats) -> float:
    """One less twice the area under the Lorenz curve."""
    order = np.argsort(incomes, axis=None)
    masses = masses.ravel()[order]
    held = incomes.ravel()[order] * masses
    area = np.sum(masses * (np.cumsum(held) - held / 2)) / (masses.sum() * held.sum())
    return float(1 - 2 * area)


def male_wage_gini(values: Values, population: Population, ages: int) -> float:
    """Over living men in their first `ages` working years."""
    shocks, _ = labour.wage_shocks(values["shock_persistence"], values["shock_variance"])
    wages = np.multiply.outer(labour.ABILITY, labour.HIS_HUMAN_CAPITAL[:ages])
    men = population.totals["households"][:, :ages] * MEN
    return gini(np.multiply.outer(wages, shocks), np.multiply.outer(men, labour.SHOCK_SHARES))
