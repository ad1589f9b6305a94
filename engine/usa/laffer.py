"""A search along the Laffer curve, for policies whose budget Broyden's method cannot balance.

Markets are cleared at each of a ladder of taxes, outward from the baseline's in both directions.
The nearest change of sign in the shortfall brackets an equilibrium. If there is none, no tax in the
range pays for the policy.
"""

from collections.abc import Iterator
from contextlib import suppress
from heapq import merge

from engine.errors import NotConverged
from engine.numerics.secant import secant_ended, secant_step, start_secant
from engine.usa.cohort import Environment
from engine.usa.economy import PricesAndPolicy
from engine.usa.equilibrium import (
    INITIAL_JACOBIAN,
    TOLERANCE,
    Budget,
    Start,
    SteadyState,
    solve_steady_state,
    start_from,
)

# The lowest and highest value of each tax, and the ladder's step.
LADDERS = {"tax_level": (-0.4, 0.5, 0.02), "consumption_tax": (-0.6, 4.0, 0.1)}
PEAK_HALVINGS = 6


class _Curve:
    """Steady states whose markets clear, as a function of one tax."""

    def __init__(
        self, environment: Environment, policy: PricesAndPolicy, budget: Budget, start: Start
    ) -> None:
        self.environment, self.budget = environment, budget
        self.origin: float = getattr(policy, budget.tax)
        self.states = {
            self.origin: solve_steady_state(environment, policy, start, INITIAL_JACOBIAN)
        }

    def shortfall(self, tax: float) -> float:
        if tax not in self.states:
            near = self.states[min(self.states, key=lambda known: abs(known - tax))]
            policy = near.prices._replace(**{self.budget.tax: tax})
            self.states[tax] = solve_steady_state(
                self.environment, policy, start_from(near), INITIAL_JACOBIAN
            )
        return self.states[tax].accounts.shortfall(self.budget.other_spending)

    def rungs(self, direction: int) -> Iterator[tuple[float, float]]:
        """Pairs of neighbouring taxes, as far in one direction as markets clear."""
        lowest, highest, step = LADDERS[self.budget.tax]
        tax = self.origin
        with suppress(NotConverged):
            while lowest <= (further := tax + direction * step) <= highest:
                self.shortfall(further)
                yield tax, further
                tax = further

    def closest_to_balance(self) -> float:
        return min(self.states, key=lambda tax: abs(self.shortfall(tax)))

    def brackets(self) -> Iterator[tuple[float, float]]:
        """The rungs, nearest first, and then ever finer ones around the best of them."""
        yield from merge(self.rungs(-1), self.rungs(1), key=lambda pair: abs(pair[1] - self.origin))
        step = LADDERS[self.budget.tax][2]
        for _ in range(PEAK_HALVINGS):
            best, step = self.closest_to_balance(), step / 2
            for tax in (best - step, best + step):
                if min(self.states) < tax < max(self.states):
                    yield best, tax

    def balance_between(self, low: float, high: float) -> SteadyState:
        rise = self.shortfall(high) - self.shortfall(low)
        sign = -1.0 if rise > 0 else 1.0
        search = start_secant(low, sign * rise / (high - low), low, high)
        while not secant_ended(search, gap := sign * self.shortfall(search.point), TOLERANCE):
            search = secant_step(search, gap, high - low)
        if not abs(gap) <= TOLERANCE:
            raise NotConverged(f"the budget jumps over balance at a tax of {search.point:.4f}")
        return self.states[search.point]


def search_laffer_curve(
    environment: Environment, policy: PricesAndPolicy, start: Start, budget: Budget
) -> SteadyState:
    """The balanced steady state whose tax is nearest the baseline's, or why there is none."""
    curve = _Curve(environment, policy, budget, start)
    for pair in curve.brackets():
        if curve.shortfall(pair[0]) * curve.shortfall(pair[1]) <= 0:
            return curve.balance_between(*sorted(pair))
    best = curve.closest_to_balance()
    gap = curve.shortfall(best)
    raise NotConverged(
        f"no equilibrium: no {budget.tax.replace('_', ' ')} from {min(curve.states):.2f} to "
        f"{max(curve.states):.2f} balances the budget; the best, {best:.3f}, leaves a "
        f"{'deficit' if gap > 0 else 'surplus'} of {100 * abs(gap):.2g}% of output"
    )
