"""Tabulates all that households take as given, for the kernels to read.

A life has two stages, work and retirement, which the same kernels solve: retirement is a stage
with one wage shock, one level of human capital and one work choice.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.australia import firms, labour, transfers
from engine.australia.demography import (
    EDUCATION_GROUPS,
    MEN,
    OLDEST_DEPENDENT,
    TYPE_TRANSITIONS,
    WOMEN,
    children_aged,
)
from engine.australia.envelope import Utility, tabulate_utility
from engine.australia.timeline import AGES, WORKING_AGES
from engine.description import Floats, Values
from engine.errors import Infeasible

ASSET_GRID_SHIFT = 0.1  # the nodes are even in log(a + shift)

# What one work choice means for one type of household at one age. Money is in model units.
WORK_OPTION = np.dtype(
    [
        ("utility_weight", float),  # kappa: utility is kappa x^e for spending x, tax included
        ("his_earnings", float),  # at a shock of 1
        ("her_earnings", float),  # at a shock of 1 and h = 1
        ("her_hours", float),  # a week
        ("care_cost", float),
        ("subsidised_care", float),  # the part of the cost to which the subsidy rate applies
        ("part_a_maximum", float),
        ("part_a_base", float),
        ("part_a_supplement", float),
        ("part_b_maximum", float),
        ("bequest_rate", float),  # 1 for those who inherit
        ("pension_rate", float),  # as a share of a couple's pension
    ],
    align=True,
)
WorkOption = Any  # one record of that type

# One array for each household type, ending in [his shock, her shock, human capital, assets].
# An axis that a type lacks has length 1.
ByType = tuple[NDArray[Any], ...]


class Stage(NamedTuple):
    """The working life of one education group, or retirement."""

    options: NDArray[Any]  # [age, type, work choice]
    type_transitions: Floats  # [age, type, next type]
    shocks: Floats
    shock_transition: Floats
    human_capital: Floats  # what she is paid for, [age, type, work choice, node]
    next_human_capital: Floats  # a position on the next age's grid, [age, type, work choice, node]


class Environment(NamedTuple):
    """The grid, preferences, interest rate and means tests, which are the same at every age."""

    assets: Floats
    outlays: Floats  # z = (1 + g) a', the cost of carrying each node into next year
    utility: Utility
    interest_rate: float
    discount_factor: float
    means_tests: transfers.MeansTests


class Grid(NamedTuple):
    asset_points: int
    human_capital_points: int
    asset_limit: float


class Economy(NamedTuple):
    """The parameters, policy included, as the kernels take them."""

    environment: Environment
    work: tuple[Stage, ...]  # by education
    retirement: Stage


def build_economy(values: Values, grid: Grid) -> Economy:
    growth = np.linspace(0.0, np.log1p(grid.asset_limit / ASSET_GRID_SHIFT), grid.asset_points)
    assets = ASSET_GRID_SHIFT * np.expm1(growth)
    environment = Environment(
        assets,
        (1 + values["productivity_growth"]) * assets,
        tabulate_utility(spending_exponent(values)),
        float(values["interest_rate"]),
        float(values["discount_factor"]),
        transfers.means_tests(values),
    )
    shocks = labour.wage_shocks(values["shock_persistence"], values["shock_variance"])
    human_capital = labour.human_capital_grid(
        float(values["human_capital_depreciation"]),
        values["part_time_retention"],
        grid.human_capital_points,
    )
    work = tuple(
        Stage(
            _work_options(values, group), TYPE_TRANSITIONS[:WORKING_AGES], *shocks, *human_capital
        )
        for group in range(len(EDUCATION_GROUPS))
    )
    return Economy(environment, work, _retirement(values))


def state_shapes(stage: Stage, asset_points: int) -> tuple[tuple[int, ...], ...]:
    """The shapes of a `ByType` at one age."""
    shocks, levels = stage.shocks.size, stage.human_capital.shape[-1]
    return (
        (shocks, shocks, levels, asset_points),
        (shocks, 1, 1, asset_points),
        (1, shocks, levels, asset_points),
    )


def spending_exponent(values: Values) -> float:
    """e = nu (1 - sigma)."""
    return float(values["consumption_weight"] * (1 - values["risk_aversion"]))


def _utility_weight(
    values: Values, children: Floats | float, his_leisure: Floats | float, her_leisure: Floats
) -> Floats:
    """Equations 3 to 5 at a spending of 1, [..., type, work choice].

    u = sum over adults of ((c / sqrt(adults + children))^nu leisure^(1 - nu))^(1 - sigma),
    over 1 - sigma, where c = spending / (1 + tau_c).
    """
    men, women, curvature = MEN[:, None], WOMEN[:, None], 1 - values["risk_aversion"]
    leisure_exponent = (1 - values["consumption_weight"]) * curvature
    from_leisure = men * his_leisure**leisure_exponent + women * her_leisure**leisure_exponent
    price = (1 + values["consumption_tax"]) * np.sqrt(men + women * (1 + children))
    return from_leisure / price ** spending_exponent(values) / curvature


def _her_leisure(values: Values, education: int) -> Floats:
    """Equation 12, [age, type, work choice]. Only full-time work has a fixed cost."""
    fixed_cost = (
        values["full_time_cost"]
        + values["young_child_cost"] * children_aged(education, 0, 6)
        + values["school_child_cost"] * children_aged(education, 7, 12)
    )
    leisure = 1 - labour.HER_HOURS / labour.WEEKLY_TIME
    leisure[:, :, labour.FULL_TIME] -= np.outer(fixed_cost, WOMEN)
    if leisure.min() <= 0:
        raise Infeasible(
            "full-time work leaves a mother no leisure: lower full_time_cost, young_child_cost "
            "or school_child_cost"
        )
    return leisure


def _work_options(values: Values, education: int) -> NDArray[Any]:
    wage, ability = firms.wage(values), labour.ABILITY[education]
    his_time = labour.HIS_HOURS[:, :, None] / labour.WEEKLY_TIME
    her_time = labour.HER_HOURS / labour.WEEKLY_TIME
    children = children_aged(education, 0, OLDEST_DEPENDENT)[:, None, None].astype(float)
    full_fee = values["child_care_fee"] * wage * her_time
    all_fees = transfers.fees_due(education, OLDEST_DEPENDENT)[:, None, None]
    eligible_fees = transfers.fees_due(education, transfers.OLDEST_SUBSIDISED)[:, None, None]

    options = np.zeros(her_time.shape, WORK_OPTION)
    options["utility_weight"] = _utility_weight(
        values, children, 1 - his_time, _her_leisure(values, education)
    )
    options["his_earnings"] = wage * ability * his_time * labour.HIS_HUMAN_CAPITAL[:, :, None]
    options["her_earnings"] = wage * ability * her_time
    options["her_hours"] = labour.HER_HOURS
    options["care_cost"] = full_fee * all_fees
    options["subsidised_care"] = (
        full_fee * eligible_fees * transfers.activity_test(labour.HER_HOURS)
    )
    for name, amount in transfers.ftb_entitlements(values, education).items():
        options[name] = np.outer(amount, WOMEN)[:, :, None]
    options["bequest_rate"] = 1.0
    return options


def _retirement(values: Values) -> Stage:
    ages = AGES - WORKING_AGES
    options = np.zeros((ages, 3, 1), WORK_OPTION)
    options["utility_weight"] = _utility_weight(values, 0.0, 1.0, np.ones(1))
    options["pension_rate"] = transfers.PENSION_RATES[:, None]
    return Stage(
        options,
        TYPE_TRANSITIONS[WORKING_AGES:],
        shocks=np.ones(1),
        shock_transition=np.ones((1, 1)),
        human_capital=np.ones((ages, 3, 1, 1)),
        next_human_capital=np.zeros((ages, 3, 1, 1)),
    )
