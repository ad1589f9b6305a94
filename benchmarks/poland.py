"""One transition of the `poland` model, beside sequence-jacobian; and what observed cohorts cost.

sequence-jacobian needs an economy that starts and ends in one steady state. So it solves this
model's equations (80 ages, 200 years, 600 unknowns, to 1e-8) at fertility 2 with the mortality and
growth of 2014, for a baby boom that the next generation undoes. Its Jacobians and their LU factors
are built beforehand and are not timed. Ours solves the same boom, and the wage paths must agree.

Both start from the steady state, which is solved beforehand. Our time includes every output.

The second row solves the same 100 draws of the random process under each demography, with every
output and the baseline cached. In each row the two sides take seven turns, and the best counts.
"""

from collections.abc import Callable

import numpy as np
import sequence_jacobian as sj
from sequence_jacobian.classes import FactoredJacobianDict

from benchmarks.harness import Comparison, best_in_turns, print_table
from engine.description import Series, Values
from engine.poland import model
from engine.poland.mortality import hazards_by_year

HORIZON, AGES, CARING, WORKING = 200, 80, 20, 44
DRAWS, TURNS = 100, 7
STATIONARY = model.MODEL.resolve(
    {
        "initial_fertility": 2.0,
        "margin": "extensive",
        "productivity_growth_2060": 0.018,
        "life_expectancy_2060": 73.83,
        "life_expectancy_65_2060": 15.42,
    }
)
BETA, PHI = STATIONARY["discount_factor"], STATIONARY["leisure_weight"]
LABOR_TAX, CAPITAL_TAX = STATIONARY["labor_tax"], STATIONARY["capital_tax"]
CONTRIBUTION, CAPITAL_SHARE = STATIONARY["contribution_rate"], STATIONARY["capital_share"]
GROWTH = 1.0 + STATIONARY["productivity_growth_2014"]
SURVIVAL = np.exp(-hazards_by_year(STATIONARY)[0].cumsum()).tolist()
PENSION_YEARS = sum(SURVIVAL[WORKING:]) / SURVIVAL[WORKING]
OUTLAY = [  # the present cost of the rest of life, per unit of this year's spending
    sum(BETA ** (j - i) * SURVIVAL[j] ** 2 * (1 + PHI * (j < WORKING)) for j in range(i, AGES))
    / SURVIVAL[i]
    for i in range(AGES)
]


# The peer's blocks, in units of productivity. It reads variable names from their source.
@sj.simple
def firms(intensity, labor):
    output = intensity**CAPITAL_SHARE * labor
    wage = (1 - CAPITAL_SHARE) * output / labor
    interest = CAPITAL_SHARE * intensity ** (CAPITAL_SHARE - 1) - STATIONARY["depreciation"]
    return output, wage, interest


@sj.simple
def households(wage, interest, labor, transfer, care, entrants):
    gross, net_wage = 1 + (1 - CAPITAL_TAX) * interest, (1 - CONTRIBUTION) * (1 - LABOR_TAX) * wage
    discount, per_hour = GROWTH / gross(+1), CONTRIBUTION / labor
    pension, leisure = wage * labor / PENSION_YEARS, PHI / net_wage
    time_free = [2 - care(-age) if age < CARING else 2 for age in range(WORKING)]
    income = point_value = points_ahead = points_forgone = 0 * wage
    outlook = {}
    for age in reversed(range(AGES)):
        income = 2 * SURVIVAL[age] * transfer + discount * income(+1)
        point_value = discount * point_value(+1)
        if age < WORKING:
            income = income + SURVIVAL[age] * time_free[age] * net_wage
            points_ahead = time_free[age] * per_hour + points_ahead(+1)
            patience = BETA * SURVIVAL[age + 1] / SURVIVAL[age]
            points_forgone = per_hour * leisure + patience * points_forgone(+1) / discount
        else:
            point_value = point_value + (1 - LABOR_TAX) * SURVIVAL[age] * pension
        outlook[age] = income, point_value, points_ahead, points_forgone
    held = points = assets = hours = spending = pensions = 0 * wage
    for age in range(AGES):
        income, point_value, points_ahead, points_forgone = outlook[age]
        wealth = gross * held + income + point_value * (points + points_ahead)
        spent = wealth / (OUTLAY[age] + point_value * points_forgone)
        formed = entrants(-age) / 2
        assets, spending = assets + formed * held, spending + SURVIVAL[age] * formed * spent
        if age < WORKING:
            worked = time_free[age] - leisure * spent
            hours, points = hours + SURVIVAL[age] * formed * worked, points + per_hour * worked
            earned = net_wage * worked
        else:
            pensions = pensions + SURVIVAL[age] * formed * points * pension
            earned = (1 - LABOR_TAX) * points * pension
        saved = (gross * held + SURVIVAL[age] * (earned + 2 * transfer - spent)) / GROWTH
        held, points = saved(-1), points(-1)
    return assets, hours, spending, pensions


@sj.simple
def markets(
    intensity, labor, transfer, output, wage, interest, assets, hours, spending, pensions,
    adults, children, first_year, tax_share, public_spending,
):  # fmt: skip
    debt = STATIONARY["debt_to_gdp"] * (output + first_year * (output.ss - output))
    revenue = (LABOR_TAX * (1 - CONTRIBUTION) + CONTRIBUTION) * wage * labor
    revenue = revenue + CAPITAL_TAX * interest * assets + tax_share * spending
    outlays = (1 - LABOR_TAX) * pensions + public_spending * (adults + children)
    budget_gap = (revenue - outlays - (1 + interest) * debt + GROWTH * debt(+1)) / adults - transfer
    capital_gap = (assets - debt) / (intensity * labor) - 1
    labor_gap = hours / labor - 1
    return capital_gap, labor_gap, budget_gap


def baby_boom() -> np.ndarray:
    """Fertility from 2015 on: up to a tenth higher for 20 years, then as much lower."""
    boom = 1.0 + 0.1 * np.sin(np.pi * np.arange(1, 21) / 21)
    return 2.0 * np.concatenate((boom, 1.0 / boom, np.ones(HORIZON - 40)))


def peer_solver(ours: Values) -> Callable[[], np.ndarray]:
    """A function that solves the boom and returns the wage, with 2014 as 1."""
    costs = {"one_child": 1, "two_children": 2, "three_plus_children": 3}
    care = sum(ours[f"share_{k}"] * STATIONARY[f"child_time_cost_{n}"] for k, n in costs.items())
    adults = sum(SURVIVAL)
    intensity = ours["capital_to_output"] ** (1 / (1 - CAPITAL_SHARE))
    labor = adults * ours["average_hours"] / 100
    public_spending = STATIONARY["government_share"] * intensity**CAPITAL_SHARE * labor
    economy = sj.create_model([firms, households, markets])
    steady = economy.steady_state(
        {"intensity": intensity, "labor": labor, "transfer": 0.0, "care": care, "entrants": 1.0}
        | {"adults": adults, "children": 20.0, "first_year": 0.0}
        | {"tax_share": ours["consumption_tax"] / (1 + ours["consumption_tax"])}
        | {"public_spending": public_spending / (adults + 20)}
    )
    fertility = baby_boom()
    births = np.append(fertility[:20] / 2 - 1, np.zeros(HORIZON - 20))
    entrants = np.roll(births, 20)
    shocks = {
        "care": care * (fertility / 2 - 1),
        "entrants": entrants,
        "adults": np.convolve(entrants, SURVIVAL)[:HORIZON],
        "children": np.convolve(births, np.ones(20))[:HORIZON],
        "first_year": np.eye(HORIZON)[0],
    }
    unknowns = ["intensity", "labor", "transfer"]
    targets = ["capital_gap", "labor_gap", "budget_gap"]
    blocks = economy.partial_jacobians(steady, [*unknowns, *shocks], T=HORIZON)
    jacobian = economy.jacobian(steady, unknowns, targets, HORIZON, blocks)
    factors = FactoredJacobianDict(jacobian, HORIZON)

    def solve() -> np.ndarray:
        path = economy.solve_impulse_nonlinear(
            steady, unknowns, targets, shocks, ["wage"], Js=blocks, H_U_factored=factors,
            verbose=False, tol=1e-8,
        )  # fmt: skip
        return (1 + path["wage"] / steady["wage"]) * GROWTH ** np.arange(1, HORIZON + 1)

    return solve


def random_paths(demography: str) -> Callable[[], None]:
    values = model.MODEL.resolve({"demography": demography, "fertility_process": "random"})

    def solve_draws() -> None:
        for draw in range(DRAWS):
            model.solve(values, np.random.default_rng(draw))

    return solve_draws


def measure() -> list[Comparison]:
    series = Series(2015.0 + np.arange(HORIZON), np.zeros(1), baby_boom()[:, None])
    boom_values = STATIONARY | {"fertility_path": series}
    ours = model.solve(boom_values, None)
    solve_with_peer = peer_solver(ours)
    np.testing.assert_allclose(solve_with_peer()[:150], ours["wage"][1:151], rtol=1e-6)

    seconds = best_in_turns(lambda: model.solve(boom_values, None), solve_with_peer, turns=TURNS)
    boom, peer = 1e3 * np.array(seconds)
    seconds = best_in_turns(random_paths("observed"), random_paths("stationary"), turns=TURNS)
    observed, stationary = 1e3 * np.array(seconds) / DRAWS
    return [
        Comparison("poland: a baby boom", boom, "sequence-jacobian", peer, "ms", at_most=0.01),
        Comparison(
            "poland: an observed path", observed, "a stationary one", stationary, "ms", at_most=2.0
        ),
    ]


if __name__ == "__main__":
    print_table(measure())
