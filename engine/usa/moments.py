"""The statistics that the paper calibrates to or reports (section 3 and appendix B.1)."""

import numpy as np

from engine.description import Floats
from engine.usa.distribution import INCOME, SQUARE
from engine.usa.economy import COUPLE, DOLLARS_A_YEAR, HOURS_A_WEEK, MOTHERS
from engine.usa.equilibrium import SteadyState
from engine.usa.grids import Grids
from engine.usa.timeline import ADULT_AGES, MIDDLE, YOUNG

INCOME_GROUP_BOUNDS = np.array([45_800, 77_100]) / DOLLARS_A_YEAR  # section 3.3
TINY = np.finfo(float).tiny


def _midpoints(nodes: Floats) -> Floats:
    return 0.5 * (nodes[1:] + nodes[:-1])


def _log_odds_below(mass: Floats) -> Floats:
    """Of the share below each midpoint, where `mass` samples a smooth density at even nodes.

    The sums get the midpoint rule's end correction. In log odds the result is nearly a line, so it
    can be interpolated on a coarse grid.
    """
    correction = (mass[1:] - mass[:-1]) / 24
    below, above = mass.cumsum()[:-1] + correction, mass[::-1].cumsum()[-2::-1] - correction
    return np.log(np.maximum(below, TINY)) - np.log(np.maximum(above, TINY))


def _share_below(points: Floats, nodes: Floats, mass: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * np.interp(points, _midpoints(nodes), _log_odds_below(mass)))


def quantiles(nodes: Floats, mass: Floats, shares: Floats) -> Floats:
    return np.interp(np.log(shares / (1 - shares)), _log_odds_below(mass), _midpoints(nodes))


def _median_income(log_earnings: Floats, mothers: Floats) -> float:
    """Of couples and single mothers together. Each kind's earnings rise with h."""
    typical = log_earnings[:, mothers.sum(axis=0).argmax()]
    points = np.linspace(typical.min() - 1, typical.max() + 1, 256)
    below = sum(
        mass.sum() * _share_below(points, earnings, mass)
        for earnings, mass in zip(log_earnings, mothers, strict=True)
    )
    return float(np.exp(np.interp(0.5 * mothers.sum(), below, points)))


def _mean_by_income_group(log_earnings: Floats, amounts: Floats, weights: Floats) -> Floats:
    """For low, middle and high incomes, with a node's cell split at a bound. NaN if empty."""
    distance = np.log(INCOME_GROUP_BOUNDS)[:, None] - log_earnings
    low, not_high = np.clip(0.5 + distance / np.gradient(log_earnings), 0, 1)
    groups = np.array([low, not_high - low, 1 - not_high]) * weights
    return groups @ amounts / groups.sum(axis=1)


def _rank_slope(nodes: Floats, parents: Floats, births: Floats, child_transition: Floats) -> float:
    """The regression of a child's rank on its parents', over births."""
    rank = _share_below(nodes, nodes, parents)
    deviation = rank - births.sum(axis=0) @ rank / births.sum()
    return float(
        np.vdot(births * deviation, child_transition @ rank) / np.sum(births * deviation**2)
    )


def _wealth_gini(grids: Grids, state: SteadyState, adult_shares: Floats) -> float:
    mass = (
        sum(
            adult_shares[age]
            * state.life_cycle.masses[age].reshape(-1, grids.assets.size).sum(axis=0)
            for age in range(MIDDLE, ADULT_AGES)
        )
        / adult_shares.sum()
    )
    above = 1 - adult_shares[YOUNG] / adult_shares.sum() - mass.cumsum()[:-1]  # the young own none
    return float(np.diff(grids.assets) @ (above * (1 - above)) / (mass @ grids.assets))


def calibration_moments(
    grids: Grids, state: SteadyState, parents: Floats, adult_shares: Floats
) -> dict[str, float]:
    """Statistics of young households are taken over `parents`, the distribution of their h."""
    choices, nodes, means = state.cohort.choices, grids.log_young, state.life_cycle.means
    mothers = grids.households[:MOTHERS] * parents
    births = mothers * choices.children[:MOTHERS]
    teaching = (births * choices.education_time[:MOTHERS]).sum(axis=0)
    time_cost = state.prices.wage * teaching @ grids.young
    money_cost = np.vdot(births, choices.education_money[:MOTHERS])
    log_earnings = np.log(np.maximum(choices.earnings[:MOTHERS], TINY))
    per_child = choices.child_consumption[COUPLE] + choices.education_money[COUPLE]
    with np.errstate(invalid="ignore", divide="ignore"):
        time_share = time_cost / (time_cost + money_cost)
        low, middle, high = _mean_by_income_group(log_earnings[COUPLE], per_child, births[COUPLE])
    earnings_cv = np.sqrt(means[SQUARE] / means[INCOME] ** 2 - 1)
    relative_earnings = means[INCOME] / means[INCOME, YOUNG]
    married = grids.households[COUPLE]
    quartiles = np.interp(quantiles(nodes, parents, np.array([0.25, 0.75])), nodes, married)
    return {
        "median_young_parent_income": DOLLARS_A_YEAR * _median_income(log_earnings, mothers),
        "weekly_education_hours": HOURS_A_WEEK * teaching.sum() / mothers.sum(),
        "time_share_of_investment": time_share,
        "child_spending_ratio_middle_to_low": middle / low,
        "child_spending_ratio_high_to_low": high / low,
        **{f"relative_earnings_age_{age + 2}": relative_earnings[age] for age in (1, 2, 3)},
        **{f"earnings_cv_age_{age + 2}": earnings_cv[age] for age in (0, 3)},
        "wealth_gini": _wealth_gini(grids, state, adult_shares),
        "mobility": 1 - _rank_slope(nodes, parents, births, state.child_transition),
        "share_married": float(married @ parents),
        "marriage_gap": quartiles[1] - quartiles[0],
        "human_capital_sd": np.sqrt(parents @ grids.young**2 - (parents @ grids.young) ** 2),
    }
