"""The steady state: the tax rate, bequest and maximum pension that imply themselves.

Broyden's method closes the three gaps, implied less guessed. A pass over all households is costly,
so the search runs first on a coarse grid, whose root and Jacobian start the real one. A reform also
borrows from its baseline the shift in the root between the two grids.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from engine.australia import firm
from engine.australia.budget import Fiscal
from engine.australia.economy import Grid, build_economy
from engine.australia.government import Accounts, implied_fiscal, national_accounts
from engine.australia.population import Population, blend, populate
from engine.description import Floats, Values
from engine.errors import NotConverged
from engine.numerics.anderson import largest_magnitude
from engine.numerics.broyden import Search, advance, new_search
from engine.numerics.linear_system import solve_linear_system

TOLERANCE = 5e-5  # work choices are discrete, so the gaps jump and may have no exact root
ATTEMPTS, PASSES_AN_ATTEMPT = 8, 7
COARSE_TOLERANCE, COARSE_PASSES = 2e-3, 15
COARSE_POINTS = (25, 3)  # of assets and of human capital
LARGEST_STEP = 0.25

# Below this a bequest is sought in logs. It is all that the poorest mothers have, and impatient
# households leave so little that the tolerance would otherwise say nothing about it.
SMALL_BEQUEST, SMALLEST_BEQUEST = 0.003, 1e-12

# The asset grid is widened until the baseline holds next to nothing on its last node.
ASSET_LIMITS = (80.0, 320.0, 1280.0, 5120.0, 20480.0)
WIDEN_ABOVE, REFUSE_ABOVE = 0.002, 0.01  # shares of all assets


def to_unknowns(fiscal: Fiscal) -> Floats:
    """The bequest b becomes s log(exp(b / s) - 1), whose gaps are never smaller than b's own."""
    bequest = max(fiscal.bequest, SMALLEST_BEQUEST)
    stretched = bequest + SMALL_BEQUEST * math.log(-math.expm1(-bequest / SMALL_BEQUEST))
    return np.array([fiscal.income_tax, stretched, fiscal.maximum_pension])


def from_unknowns(point: Floats) -> Fiscal:
    income_tax, stretched, maximum_pension = point.tolist()
    bequest = SMALL_BEQUEST * float(np.logaddexp(0.0, stretched / SMALL_BEQUEST))
    return Fiscal(income_tax, bequest, maximum_pension)


@dataclass(frozen=True)
class State:
    """The economy at one value of the unknowns. An equilibrium, if its residual is small."""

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


class Conditions:
    """The equilibrium conditions on one grid, and every state at which they were tried."""

    def __init__(self, values: Values, grid: Grid, baseline_output: float | None) -> None:
        self.values, self.baseline_output = values, baseline_output
        self.economy = build_economy(values, grid)
        self.tried: list[State] = []

    def state(self, point: Floats, population: Population) -> State:
        accounts = national_accounts(self.values, population)
        implied = implied_fiscal(self.values, accounts, self.baseline_output or accounts.output)
        gaps = to_unknowns(implied) - point
        return State(point.copy(), population, accounts, gaps, largest_magnitude(gaps))

    def gaps(self, point: Floats) -> Floats:
        fiscal = from_unknowns(point)
        if not (fiscal.income_tax < 1 and fiscal.bequest > 0 and fiscal.maximum_pension > 0):
            return np.full(point.size, np.nan)  # someone would have nothing to live on
        population = populate(self.economy, fiscal, self.values["population_growth"])
        self.tried.append(self.state(point, population))
        return self.tried[-1].gaps

    def search(self, guess: Floats, jacobian: Floats, tolerance: float, passes: int) -> Search:
        search = new_search(guess, jacobian, tolerance, LARGEST_STEP, passes)
        while advance(search, self.gaps(search.point)):
            pass
        return search

    def across_jump(self) -> Iterator[State]:
        """Bisect between the nearest two states whose gaps cancel, and end with their mixture.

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
        mixed = self.state(point, blend(one.population, other.population, share))
        yield replace(mixed, residual=max(mixed.residual, _distance(one, other)))


def _best_share(one: State, other: State) -> float:
    """The weight on `other` that brings a mixture of the gaps nearest to zero."""
    jump = other.gaps - one.gaps
    return -float(one.gaps @ jump / (jump @ jump))


def _gaps_cancel(one: State, other: State) -> bool:
    if not one.gaps @ other.gaps < 0:
        return False
    share = _best_share(one, other)
    return largest_magnitude((1 - share) * one.gaps + share * other.gaps) <= TOLERANCE


def _distance(one: State, other: State) -> float:
    return largest_magnitude(one.unknowns - other.unknowns)


class Baseline(NamedTuple):
    """The equilibrium under the default policy, and what its reforms start from."""

    equilibrium: State
    grid: Grid
    coarse_point: Floats  # the last accepted on the coarse grid
    coarse_root: Floats  # one Newton step beyond it
    coarse_output: float
    jacobian: Floats


def solve_baseline(values: Values) -> Baseline:
    wage = firm.wage(values)
    guess = to_unknowns(Fiscal(0.2, 0.01 * wage, 0.73 * wage * values["pension_share"]))
    for limit in ASSET_LIMITS:
        coarse = Conditions(values, Grid(*COARSE_POINTS, limit), None)
        search = coarse.search(guess, -np.eye(guess.size), COARSE_TOLERANCE, COARSE_PASSES)
        guess = search.best
        if coarse.tried[-1].share_at_limit <= WIDEN_ABOVE:
            break
    coarse_output = coarse.tried[-1].accounts.output
    jacobian = _wide_differences(coarse, search)
    root = _estimated_root(search, jacobian)
    grid = Grid(values["asset_points"], values["human_capital_points"], limit)
    equilibrium = _settle(Conditions(values, grid, None), root, jacobian, "the baseline")
    return Baseline(equilibrium, grid, search.best, root, coarse_output, jacobian)


def solve_reform(values: Values, baseline: Baseline) -> State:
    coarse_grid = Grid(*COARSE_POINTS, baseline.grid.asset_limit)
    search = Conditions(values, coarse_grid, baseline.coarse_output).search(
        baseline.coarse_point, baseline.jacobian, COARSE_TOLERANCE, COARSE_PASSES
    )
    shift = _estimated_root(search, search.jacobian) - baseline.coarse_root
    before = baseline.equilibrium
    conditions = Conditions(values, baseline.grid, before.accounts.output)
    return _settle(conditions, before.unknowns + shift, search.jacobian, "the reform")


def _wide_differences(conditions: Conditions, search: Search) -> Floats:
    """The Jacobian at the search's best point, over steps wide enough to span many jumps."""
    steps = np.array([-0.02, SMALL_BEQUEST, 0.05 * search.best[2]])
    changes = [conditions.gaps(search.best + step) - search.residual for step in np.diag(steps)]
    return np.column_stack(changes) / steps


def _newton_step(search: Search, jacobian: Floats) -> Floats:
    return search.best - solve_linear_system(jacobian, search.residual)


def _estimated_root(search: Search, jacobian: Floats) -> Floats:
    """A search that failed is no guide beyond its best point."""
    converged = largest_magnitude(search.residual) <= search.tolerance
    return _newton_step(search, jacobian) if converged else search.best


def _settle(conditions: Conditions, guess: Floats, jacobian: Floats, subject: str) -> State:
    """A search insists that the gaps fall, so a jump can trap it. Each new attempt steps across."""
    least = math.inf
    for _ in range(ATTEMPTS):
        search = conditions.search(guess, jacobian, TOLERANCE, PASSES_AN_ATTEMPT)
        for state in chain(conditions.tried, conditions.across_jump()):
            if state.residual <= TOLERANCE:
                return _within_grid(state, subject)
            least = min(least, state.residual)
        guess = _newton_step(search, jacobian)
        if not np.isfinite(guess).all():
            break
    nearest = f"; the least gap was {least:.2g}" if least < math.inf else ""
    raise NotConverged(
        f"{subject}: found no tax rate below 100% that balances the budget, with its bequest and "
        f"pension, to within {TOLERANCE:g}{nearest}"
    )


def _within_grid(state: State, subject: str) -> State:
    if state.share_at_limit > REFUSE_ABOVE:
        raise NotConverged(
            f"{subject}: {state.share_at_limit:.0%} of assets lie at the top of the asset grid"
        )
    return state
