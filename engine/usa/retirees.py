"""Retired households, who consume their assets and pensions (section 2.1)."""

from engine.compilation import kernel
from engine.numerics.elementary import exp, log
from engine.usa.economy import KINDS, Economy, PricesAndPolicy, adults, gross_return
from engine.usa.government import pension, tax_schedule
from engine.usa.grids import Grids
from engine.usa.households import LEVEL, SLOPE, DecisionRules, blank_rules


@kernel
def _retire(economy: Economy, prices: PricesAndPolicy, grids: Grids, rules: DecisionRules) -> None:
    gross, price = gross_return(economy, prices), 1.0 + prices.consumption_tax
    for kind in range(KINDS):
        level, progressivity = tax_schedule(prices, kind, 0.0)
        for h in range(grids.older.size):
            income = pension(economy, prices, kind, grids.older[h])
            net_income = level * income ** (1.0 - progressivity)
            for a in range(grids.assets.size):
                cash = gross * grids.assets[a] + net_income + prices.dividend * adults(kind)
                rules.spending[kind, h, a] = cash / price
                rules.income[kind, h, a], rules.net_income[kind, h, a] = income, net_income
                rules.saving[kind, h, a], rules.segment[kind, h, a] = 0.0, 0
        spending = rules.spending[kind].ravel()
        value, slope = rules.values[LEVEL, kind].ravel(), rules.values[SLOPE, kind].ravel()
        for i in range(spending.size):
            marginal_utility = exp(-economy.egs * log(spending[i] / adults(kind)))
            value[i] = spending[i] * marginal_utility / (1.0 - economy.egs)
            slope[i] = gross * marginal_utility / price


def retirement_rules(economy: Economy, prices: PricesAndPolicy, grids: Grids) -> DecisionRules:
    rules = blank_rules(grids, KINDS)
    _retire(economy, prices, grids, rules)
    return rules
