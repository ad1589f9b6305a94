"""The steady state: the tax rate, bequest and maximum pension that imply themselves.

Broyden's method closes the three gaps, implied less guessed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from engine.australia.budget import Fiscal
from engine.australia.economy import Grid, build_economy
from engine.australia.government import Accounts, implied_fiscal, national_accounts
from engine.australia.population import Cohorts, Population, mix_populations
from engine.description import Floats, Values
from engine.errors import NotConverged
from engine.numerics.anderson import largest_magnitude
from engine.numerics.broyden import Search, advance, new_search
from engine.numerics.linear_system import solve_linear_system

TOLERANCE = 5e-5  # work choices are discrete, so the gaps jump and may have no exact root
MAX_ATTEMPTS, MAX_PASSES = 8, 7
MAX_STEP = 0.25

# Below this a bequest is sought in logs. It is all that the poorest mothers have, and impatient
# households leave so little that the tolerance would otherwise say nothing about it.
SMALL_BEQUEST, MIN_BEQUEST = 0.003, 1e-12

MAX_SHARE_AT_LIMIT = 0.01  # of all assets, on the last node of the grid


def to_unknowns(fiscal: Fiscal) -> Floats:
    """The bequest b becomes s log(exp(b / s) - 1), whose gaps are never smaller than b's own."""
    bequest = max(fiscal.bequest, MIN_BEQUEST)
    stretched = bequest + SMALL_BEQUEST * math.log(-math.expm1(-bequest / SMALL_BEQUEST))
    return np.array([fiscal.income_tax, stretched, fiscal.maximum_pension])


def from_unknowns(point: Floats) -> Fiscal:
    income_tax, stretched, maximum_pension = point.tolist()
    bequest = SMALL_BEQUEST * float(np.logaddexp(0.0, stretched / SMALL_BEQUEST))
    return Fiscal(income_tax, bequest, maximum_pension)


@dataclass(frozen=True)
class Equilibrium:
    """The economy at one value of the unknowns: a candidate, until its residual is small."""

    unknowns: Floats
    population: Population
    accounts: Accounts
    gaps: Floats
    residual: float

    @property
    def fiscal(self) -> Fiscal:
        return from_unknowns(self.unknowns)

    @property
    def share_at_limit(self) -> float:
        assets = self.population.total("assets")
        return self.population.total("assets_at_limit") / assets if assets else 0.0


class EquilibriumConditions:
    """The equilibrium conditions on one grid, and every candidate that was tried on them."""

    def __init__(self, values: Values, grid: Grid, baseline_output: float | None) -> None:
        self.values, self.baseline_output = values, baseline_output
        self.cohorts = Cohorts(build_economy(values, grid))
        self.tried: list[Equilibrium] = []

    def candidate(self, point: Floats, population: Population) -> Equilibrium:
        accounts = national_accounts(self.values, population)
        implied = implied_fiscal(self.values, accounts, self.baseline_output or accounts.output)
        gaps = to_unknowns(implied) - point
        return Equilibrium(point.copy(), population, accounts, gaps, largest_magnitude(gaps))

    def gaps(self, point: Floats) -> Floats:
        fiscal = from_unknowns(point)
        if not (fiscal.income_tax < 1 and fiscal.bequest > 0 and fiscal.maximum_pension > 0):
            return np.full(point.size, np.nan)  # someone would have nothing to live on
        population = self.cohorts.solve(fiscal, self.values["population_growth"])
        self.tried.append(self.candidate(point, population))
        return self.tried[-1].gaps

    def search(self, guess: Floats, jacobian: Floats, tolerance: float, passes: int) -> Search:
        search = new_search(guess, jacobian, tolerance, MAX_STEP, passes)
        while advance(search, self.gaps(search.point)):
            pass
        return search

    def across_jump(self) -> Iterator[Equilibrium]:
        """Bisect between the nearest two candidates whose gaps cancel, and end with their mixture.

        At a jump some households are indifferent between two choices. Where the gaps change sign
        there, the equilibrium has a share of them make each choice.
        """
        pairs = [pair for pair in combinations(self.tried, 2) if _gaps_cancel(*pair)]
        if not pairs:
            return
        one, other = min(pairs, key=lambda pair: _distance(*pair))
        while _distance(one, other) > TOLERANCE:
            self.gaps((one.unknowns + other.unknowns) / 2)
            yield (middle := self.tried[-1])
            one, other = (one, middle) if one.gaps @ middle.gaps < 0 else (middle, other)
        if not _gaps_cancel(one, other):
            return
        share = _best_share(one, other)
        point = (1 - share) * one.unknowns + share * other.unknowns
        mixed = self.candidate(point, mix_populations(one.population, other.population, share))
        yield replace(mixed, residual=max(mixed.residual, _distance(one, other)))


def _best_share(one: Equilibrium, other: Equilibrium) -> float:
    """The weight on `other` that brings a mixture of the gaps nearest to zero."""
    jump = other.gaps - one.gaps
    return -float(one.gaps @ jump / (jump @ jump))


def _gaps_cancel(one: Equilibrium, other: Equilibrium) -> bool:
    if not one.gaps @ other.gaps < 0:
        return False
    share = _best_share(one, other)
    return largest_magnitude((1 - share) * one.gaps + share * other.gaps) <= TOLERANCE


def _distance(one: Equilibrium, other: Equilibrium) -> float:
    return largest_magnitude(one.unknowns - other.unknowns)


def newton_step(search: Search, jacobian: Floats) -> Floats:
    return search.best - solve_linear_system(jacobian, search.residual)


def solve_equilibrium(
    conditions: EquilibriumConditions, guess: Floats, jacobian: Floats, subject: str
) -> Equilibrium:
    """Close the gaps, from a guess of the unknowns and of the Jacobian. `subject` is for errors.

    Broyden's search accepts only steps that lower the gaps, so it can stall at a jump. Each new
    attempt starts a full Newton step beyond where the last one stalled.
    """
    least = math.inf
    for _ in range(MAX_ATTEMPTS):
        search = conditions.search(guess, jacobian, TOLERANCE, MAX_PASSES)
        for state in chain(conditions.tried, conditions.across_jump()):
            if state.residual <= TOLERANCE:
                return _within_grid(state, subject)
            least = min(least, state.residual)
        guess = newton_step(search, jacobian)
        if not np.isfinite(guess).all():
            break
    nearest = f"; the least gap was {least:.2g}" if least < math.inf else ""
    raise NotConverged(
        f"{subject}: found no tax rate below 100% that balances the budget, with its bequest and "
        f"pension, to within {TOLERANCE:g}{nearest}"
    )


def _within_grid(state: Equilibrium, subject: str) -> Equilibrium:
    if state.share_at_limit > MAX_SHARE_AT_LIMIT:
        raise NotConverged(
            f"{subject}: {state.share_at_limit:.0%} of assets lie at the top of the asset grid"
        )
    return state
