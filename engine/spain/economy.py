"""The parameters and fixed tables, in the form that the kernels take."""

from typing import NamedTuple, TypeVar

from engine.description import Values
from engine.errors import Infeasible
from engine.spain.care import Childcare
from engine.spain.earnings import Earnings, LabourMarket, period_earnings
from engine.spain.households import Payoffs, period_payoffs
from engine.spain.pensions import PensionRules, Pensions, earnings_related_pensions, flat_pensions
from engine.spain.preferences import Preferences, read_preferences
from engine.spain.shocks import Shocks, discretise_shocks
from engine.spain.timeline import WORKING_PERIODS

Group = TypeVar("Group", Childcare, LabourMarket, PensionRules)


class Economy(NamedTuple):
    """What couples take as given."""

    preferences: Preferences
    childcare: Childcare
    shocks: Shocks
    earnings: list[Earnings]  # by period
    payoffs: list[Payoffs]  # by period
    pensions: Pensions
    payroll_tax: float


def _read(group: type[Group], values: Values) -> Group:
    return group._make(float(values[name]) for name in group._fields)


def build_economy(values: Values) -> Economy:
    """Tabulate earnings, period utility and pensions at every state."""
    preferences, childcare = read_preferences(values), _read(Childcare, values)
    market, rules = _read(LabourMarket, values), _read(PensionRules, values)
    if rules.min_pension > rules.max_pension:
        raise Infeasible(
            f"min_pension ({rules.min_pension:g}) exceeds max_pension ({rules.max_pension:g})"
        )
    nodes = values["shock_nodes"]
    shocks = discretise_shocks(nodes, values["shock_width"])
    earnings = [period_earnings(market, shocks.levels, period) for period in range(WORKING_PERIODS)]
    payoffs = [
        period_payoffs(preferences, childcare, each.income, period, nodes)
        for period, each in enumerate(earnings)
    ]
    if values["earnings_related_pension"]:
        pensions = earnings_related_pensions(rules, earnings, values["pension_nodes"])
    else:
        pensions = flat_pensions(rules)
    return Economy(
        preferences, childcare, shocks, earnings, payoffs, pensions, values["payroll_tax"]
    )
