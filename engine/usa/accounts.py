"""A period's national accounts and government budget (equations 7 and 8), per head.

The population counts adult households and children, and each age has the share omega_j of it.
"""

import math
from typing import NamedTuple

from engine.description import Floats
from engine.errors import NotConverged
from engine.usa.demography import Births
from engine.usa.distribution import Means
from engine.usa.economy import Economy, PricesAndPolicy
from engine.usa.firms import production
from engine.usa.timeline import CHILD_AGES, RETIRED, YOUNG


class Accounts(NamedTuple):
    fertility: float
    child_share: float
    young_share: float
    retiree_share: float
    capital: float
    labour: float
    output: float
    consumption: float  # private investment in children included
    hours: float  # of each adult of working age
    earnings_cv: float
    pension_base: float  # the phi that these households imply
    family_spending: float  # baby bonus and paid leave
    education_spending: float
    old_age_spending: float
    surplus: float  # left for other spending, Xi on each adult household

    @property
    def other_spending(self) -> float:
        """The Xi that the surplus would pay for."""
        return self.surplus / (1 - self.child_share)

    def shortfall(self, other_spending: float) -> float:
        """What the government lacks, as a share of output."""
        return (other_spending * (1 - self.child_share) - self.surplus) / self.output


def family_payments(prices: PricesAndPolicy, births: Births) -> float:
    """The mean of n (B + w h P) over young households."""
    leave = prices.wage * prices.paid_leave * births.skill_weighted
    return prices.baby_bonus * births.children + leave


def national_accounts(
    economy: Economy, prices: PricesAndPolicy, shares: Floats, means: Floats, births: Births
) -> Accounts:
    """The accounts of a period, from its age shares and its `Means` as an array [field, age]."""
    weighted = means * shares[CHILD_AGES:]
    workers = Means(*weighted[:, :RETIRED].sum(axis=1).tolist())
    retirees = Means(*weighted[:, RETIRED].tolist())
    everyone = Means(*weighted.sum(axis=1).tolist())
    children, young, old = (
        float(share)
        for share in (shares[:CHILD_AGES].sum(), shares[CHILD_AGES + YOUNG], shares[-1])
    )
    capital, labour = everyone.assets, workers.income / prices.wage
    if not (capital > 0 and labour > 0):
        raise NotConverged("households supply no capital or no labour at the prices tried")
    hours = workers.hours / workers.adults
    mean_skill = everyone.human_capital / everyone.adults
    taxes = (
        everyone.income - everyone.net_income
        + economy.capital_tax * prices.interest * capital
        + prices.consumption_tax * everyone.spending
    )  # fmt: skip
    family = young * family_payments(prices, births)
    education = children * prices.public_education
    old_age = retirees.income + old * economy.old_age_scale * economy.medicare
    spread = (1 - children - old) * workers.income_squared / workers.income**2 - 1
    return Accounts(
        fertility=births.children,
        child_share=children,
        young_share=young,
        retiree_share=old,
        capital=capital,
        labour=labour,
        output=production(economy, capital, labour),
        consumption=everyone.spending,
        hours=hours,
        earnings_cv=math.sqrt(max(spread, 0.0)),
        pension_base=hours * mean_skill * retirees.adults / retirees.human_capital,
        family_spending=family,
        education_spending=education,
        old_age_spending=old_age,
        surplus=taxes - family - education - old_age,
    )
