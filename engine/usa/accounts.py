"""A period's national accounts and government budget (equations 7 and 8), per head.

A head is a household or a child's place in one: each age has its share omega_j of them.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.errors import NotConverged
from engine.usa.distribution import Means
from engine.usa.economy import ADULT_AGES, CHILD_AGES, RETIRED, YOUNG, Economy, Terms
from engine.usa.grids import Grids
from engine.usa.parents import Choices


class Births(NamedTuple):
    """Means over young households, single men included."""

    children: float  # N (equation 9)
    skill_weighted: float  # of n h, on which paid leave depends


class Accounts(NamedTuple):
    fertility: float
    child_share: float
    young_share: float
    retiree_share: float
    capital: float
    labor: float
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


def count_births(grids: Grids, choices: Choices, young: Floats) -> Births:
    births = (young * choices.children).sum(axis=0)
    return Births(float(births.sum()), float(births @ grids.young))


def family_payments(terms: Terms, births: Births) -> float:
    """The mean of n (B + w h P) over young households."""
    leave = terms.wage * terms.paid_leave * births.skill_weighted
    return terms.baby_bonus * births.children + leave


def age_shares(growth: Floats | float) -> Floats:
    """omega_j, where each age is `growth` [age] times as numerous as the next."""
    sizes = np.ones(CHILD_AGES + ADULT_AGES)
    sizes[1:] /= growth
    sizes = sizes.cumprod()
    return sizes / sizes.sum()


def add_up(
    economy: Economy, terms: Terms, shares: Floats, means: Floats, births: Births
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
    capital, labor = everyone.assets, workers.income / terms.wage
    if not (capital > 0 and labor > 0):
        raise NotConverged("households supply no capital or no labour at the prices tried")
    hours = workers.hours / workers.adults
    mean_skill = everyone.human_capital / everyone.adults
    taxes = (
        everyone.income - everyone.net_income
        + economy.capital_tax * terms.interest * capital
        + terms.consumption_tax * everyone.spending
    )  # fmt: skip
    family = young * family_payments(terms, births)
    education = children * terms.public_education
    old_age = retirees.income + old * economy.old_age_scale * economy.medicare
    spread = (1 - children - old) * workers.income_squared / workers.income**2 - 1
    return Accounts(
        fertility=births.children,
        child_share=children,
        young_share=young,
        retiree_share=old,
        capital=capital,
        labor=labor,
        output=capital**economy.capital_share * labor ** (1 - economy.capital_share),
        consumption=everyone.spending,
        hours=hours,
        earnings_cv=math.sqrt(max(spread, 0.0)),
        pension_base=hours * mean_skill * retirees.adults / retirees.human_capital,
        family_spending=family,
        education_spending=education,
        old_age_spending=old_age,
        surplus=taxes - family - education - old_age,
    )
