import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import minimize

from engine.usa.economy import COUPLE, SINGLE_MAN, SINGLE_WOMAN
from engine.usa.family_size import BLEND, PIECE_ENDS, piece_of
from engine.usa.government import tax_schedule
from engine.usa.timeline import MIDDLE, YOUNG
from tests.engine.usa.economies import BONUS, EVERYTHING, baseline, reform


class PrintedProblem:
    """Equations 1 to 4 in their own variables: c_f, c_m, c_k, a', l_f, l_m, n, e and m."""

    def __init__(self, state, kind, h):
        self.economy, self.grids, _ = baseline().environment
        self.state, self.kind, self.h = state, kind, h
        self.woman, self.man = float(kind != SINGLE_MAN), float(kind != SINGLE_WOMAN)
        self.wage = state.prices.wage * self.grids.young[h]
        values, slopes = self.grids.shocks[YOUNG][h] @ state.cohort.rules[MIDDLE].values
        rows = state.cohort.knots.rows
        self.knots, own = rows.children[rows.kinds == kind], rows.kinds == kind
        self.middle_age = CubicHermiteSpline(self.grids.assets, values[own].T, slopes[own].T)

    def continuation(self, saving, children):
        values = self.middle_age(saving)
        if self.kind == SINGLE_MAN:
            return values[0]
        first = min(np.searchsorted(self.knots, PIECE_ENDS[piece_of(children)]), values.size - 3)
        piece = slice(first, first + 3)
        return np.polyval(np.polyfit(self.knots[piece], values[piece], 2), children)

    def child_value(self, time, money):
        economy, weight, sd = self.economy, self.economy.time_weight, self.economy.ability_shock_sd
        education = time**weight * money ** (1 - weight) + self.state.prices.public_education
        mean = economy.human_capital_scale * education**economy.investment_elasticity
        mean *= self.grids.young[self.h] ** economy.parental_spillover
        density = np.exp(-0.5 * ((self.grids.log_young - np.log(mean) + sd**2 / 2) / sd) ** 2)
        return density @ self.state.cohort.child_value / density.sum()

    def utility(self, consumption, hours):
        egs, power = self.economy.egs, 1 + self.economy.labor_curvature
        disutility = self.economy.work_disutility * hours**power / power
        return consumption ** (1 - egs) / (1 - egs) - disutility

    def value(self, choice):
        hers, his, childs, saving, her_hours, his_hours, children, time, money = choice
        economy = self.economy
        altruism = (self.woman + self.man) * (1 - np.exp(-economy.altruism_curvature * children))
        grown = economy.discount * economy.child_value_weight * self.child_value(time, money)
        return (
            self.woman * self.utility(hers, her_hours + children * (economy.child_time_cost + time))
            + self.man * self.utility(his, his_hours)
            + altruism * (self.utility(childs, 0) + grown)
            + economy.discount * self.continuation(saving, children)
        )

    def unspent(self, choice):
        hers, his, childs, saving, her_hours, his_hours, children, _, money = choice
        prices = self.state.prices
        hours = self.woman * self.economy.gender_wage_ratio * her_hours + self.man * his_hours
        level, progressivity = tax_schedule(prices, self.kind, children)
        payments = children * (prices.baby_bonus + self.wage * prices.paid_leave)
        payments += prices.dividend * (self.woman + self.man + children)
        spending = self.woman * hers + self.man * his + children * (childs + money)
        net = level * (self.wage * hours) ** (1 - progressivity)
        return net + payments - saving - (1 + prices.consumption_tax) * spending

    def best_value(self):
        """By SLSQP from two rough guesses. Cubes make the corners at zero smooth."""
        prices = self.state.prices
        level, progressivity = tax_schedule(prices, self.kind, 2.0)
        income = level * (0.4 * self.wage) ** (1 - progressivity) + 2 * prices.baby_bonus
        scale = np.array([0.3, 0.3, 0.2, 0.2, 0, 0, 0, 0, 0.01]) * income
        scale[4:8] = 0.1, 0.35, 2.3 * self.woman, 0.01
        powers, best = np.array([1, 1, 1, 1, 3, 1, 1, 3, 3]), -np.inf
        budget = {"type": "eq", "fun": lambda x: self.unspent(scale * x**powers) / income}
        for start in (0.9, 1.1):
            result = minimize(
                lambda x: -self.value(scale * x**powers),
                np.full(9, start),
                method="SLSQP",
                bounds=[(1e-9, 6)] * 6 + [(0.6, 1.5)] + [(1e-9, 6)] * 2,
                constraints=budget,
                options={"ftol": 1e-12, "maxiter": 200},
            )
            if abs(budget["fun"](result.x)) < 1e-8:
                best = max(best, -result.fun)
        return best


def near_a_kink(children):
    return np.abs(children[..., None] - PIECE_ENDS[1:]).min(axis=-1) < BLEND


@pytest.mark.parametrize("policy", [{}, EVERYTHING])
@pytest.mark.parametrize("kind", [COUPLE, SINGLE_WOMAN, SINGLE_MAN])
@pytest.mark.parametrize("h", [8, 16, 30])
def test_a_general_optimiser_finds_the_same_value(policy, kind, h):
    state = reform(**policy)
    choices = state.cohort.choices
    assert not near_a_kink(choices.children[kind, h])
    best = PrintedProblem(state, kind, h).best_value()
    assert choices.value[kind, h] == pytest.approx(best, abs=1e-6)


def test_blending_at_a_tax_kink_costs_little():
    state = reform(**BONUS)
    choices = state.cohort.choices
    blended = np.argwhere(near_a_kink(choices.children))
    assert len(blended)
    for kind, h in blended:
        loss = PrintedProblem(state, kind, h).best_value() / choices.value[kind, h] - 1
        assert -1e-7 < loss < 1e-4


def test_every_corner_occurs():
    choices = baseline().state.cohort.choices
    earnings_an_hour = choices.earnings[COUPLE] / choices.hours[COUPLE]
    wife_at_home = np.isclose(
        earnings_an_hour, baseline().state.prices.wage * baseline().environment.grids.young
    )
    for corner in (wife_at_home, choices.education_time[COUPLE] == 0):
        assert corner[0]
        assert not corner[-1]
    assert (choices.saving[SINGLE_WOMAN] < 1e-9).any()


def test_young_households_keep_to_their_budget():
    state = reform(**EVERYTHING)
    choices, prices = state.cohort.choices, state.prices
    leave = prices.wage * prices.paid_leave * baseline().environment.grids.young
    payments = choices.children * (prices.baby_bonus + leave + prices.dividend)
    payments += prices.dividend * np.array([[2], [1], [1]])
    uses = choices.saving + (1 + prices.consumption_tax) * choices.spending
    np.testing.assert_allclose(uses, choices.net_income + payments, rtol=1e-8)
