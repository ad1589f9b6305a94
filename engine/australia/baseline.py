"""The equilibrium under the default policy, and the reforms that start from it.

A pass over all households is costly, so each search runs first on a coarse grid, whose root and
Jacobian start the real one. A reform also borrows from its baseline the shift in the root between
the two grids.
"""

from typing import NamedTuple

import numpy as np

from engine.australia import firms
from engine.australia.budget import Fiscal
from engine.australia.economy import Grid
from engine.australia.equilibrium import (
    SMALL_BEQUEST,
    Equilibrium,
    EquilibriumConditions,
    from_unknowns,
    newton_step,
    solve_equilibrium,
    to_unknowns,
)
from engine.description import Floats, Values
from engine.numerics.anderson import largest_magnitude
from engine.numerics.broyden import Search

COARSE_TOLERANCE, MAX_COARSE_PASSES = 2e-3, 15
COARSE_POINTS = (25, 3)  # of assets and of human capital

# The asset grid is widened until the baseline holds next to nothing on its last node.
ASSET_LIMITS = (80.0, 320.0, 1280.0, 5120.0, 20480.0)
WIDEN_ABOVE = 0.002  # a share of all assets


class Baseline(NamedTuple):
    """The equilibrium under the default policy, and what its reforms start from."""

    equilibrium: Equilibrium
    grid: Grid
    coarse_point: Floats  # the last accepted on the coarse grid
    coarse_root: Floats  # one Newton step beyond it
    coarse_output: float
    jacobian: Floats


def solve_baseline(values: Values) -> Baseline:
    wage = firms.wage(values)
    guess = to_unknowns(
        Fiscal(
            income_tax=0.2,
            bequest=0.01 * wage,
            maximum_pension=0.73 * wage * values["pension_share"],
        )
    )
    for limit in ASSET_LIMITS:
        coarse = EquilibriumConditions(values, Grid(*COARSE_POINTS, limit), None)
        search = coarse.search(guess, -np.eye(guess.size), COARSE_TOLERANCE, MAX_COARSE_PASSES)
        guess = search.best
        if coarse.tried[-1].share_at_limit <= WIDEN_ABOVE:
            break
    coarse_output = coarse.tried[-1].accounts.output
    jacobian = _wide_differences(coarse, search)
    root = _estimated_root(search, jacobian)
    grid = Grid(values["asset_points"], values["human_capital_points"], limit)
    equilibrium = solve_equilibrium(
        EquilibriumConditions(values, grid, None), root, jacobian, "the baseline"
    )
    return Baseline(equilibrium, grid, search.best, root, coarse_output, jacobian)


def solve_reform(values: Values, baseline: Baseline) -> Equilibrium:
    coarse_grid = Grid(*COARSE_POINTS, baseline.grid.asset_limit)
    search = EquilibriumConditions(values, coarse_grid, baseline.coarse_output).search(
        baseline.coarse_point, baseline.jacobian, COARSE_TOLERANCE, MAX_COARSE_PASSES
    )
    shift = _estimated_root(search, search.jacobian) - baseline.coarse_root
    before = baseline.equilibrium
    conditions = EquilibriumConditions(values, baseline.grid, before.accounts.output)
    return solve_equilibrium(conditions, before.unknowns + shift, search.jacobian, "the reform")


def _wide_differences(conditions: EquilibriumConditions, search: Search) -> Floats:
    """The Jacobian at the search's best point, over steps wide enough to span many jumps."""
    pension = from_unknowns(search.best).maximum_pension
    steps = np.array(
        Fiscal(income_tax=-0.02, bequest=SMALL_BEQUEST, maximum_pension=0.05 * pension)
    )
    changes = [conditions.gaps(search.best + step) - search.residual for step in np.diag(steps)]
    return np.column_stack(changes) / steps


def _estimated_root(search: Search, jacobian: Floats) -> Floats:
    """A search that failed is no guide beyond its best point."""
    converged = largest_magnitude(search.residual) <= search.tolerance
    return newton_step(search, jacobian) if converged else search.best
