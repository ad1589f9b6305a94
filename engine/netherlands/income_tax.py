"""The income tax, and what it leaves to couples and to a typical earner."""

from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, kernel
from engine.description import Floats
from engine.netherlands.demography import (
    BREADWINNER_HOURS,
    BREADWINNER_SKILL,
    OPTIONS,
    PARTNER_HOURS,
    PARTNER_SKILL,
    TYPES,
    Wages,
)
from engine.netherlands.economy import (
    SECOND_BRACKET_RATE,
    SECOND_BRACKET_START,
    TAX_ALLOWANCE,
    THIRD_BRACKET_RATE,
    THIRD_BRACKET_START,
)


class Earner(NamedTuple):
    """The mean full-time worker of one skill, taxed alone."""

    gross: float
    net: float
    kept: float  # of an extra guilder


@inline_kernel
def income_tax(taxable: float, first_rate: float) -> float:
    return (
        first_rate * max(taxable, 0.0)
        + (SECOND_BRACKET_RATE - first_rate) * max(taxable - SECOND_BRACKET_START, 0.0)
        + (THIRD_BRACKET_RATE - SECOND_BRACKET_RATE) * max(taxable - THIRD_BRACKET_START, 0.0)
    )


@inline_kernel
def bracket_rate(taxable: float, first_rate: float) -> float:
    if taxable > THIRD_BRACKET_START:
        return THIRD_BRACKET_RATE
    return SECOND_BRACKET_RATE if taxable > SECOND_BRACKET_START else first_rate


@inline_kernel
def breadwinner_taxable(breadwinner_pay: float, partner_pay: float) -> float:
    """The breadwinner takes over whatever the partner leaves of their allowance."""
    return breadwinner_pay - 2.0 * TAX_ALLOWANCE + min(partner_pay, TAX_ALLOWANCE)


@inline_kernel
def breadwinner_tax_rate(wages: Wages, option: int, kind: int, first_rate: float) -> float:
    """tau of eq. 7. The bracket is the baseline's, so that no price jumps as wages move."""
    breadwinner_pay = wages.breadwinner[kind] * BREADWINNER_HOURS[option]
    partner_pay = wages.partner[kind] * PARTNER_HOURS[option]
    return bracket_rate(breadwinner_taxable(breadwinner_pay, partner_pay), first_rate)


@kernel
def net_incomes(wages: Wages, relative_wages: Floats, first_rate: float) -> Floats:
    """Couples' earnings after tax, [option, type]."""
    breadwinner_wage, partner_wage = np.empty(TYPES), np.empty(TYPES)
    for kind in range(TYPES):
        breadwinner_wage[kind] = relative_wages[BREADWINNER_SKILL[kind]] * wages.breadwinner[kind]
        partner_wage[kind] = relative_wages[PARTNER_SKILL[kind]] * wages.partner[kind]
    incomes = np.empty((OPTIONS, TYPES))
    for option in range(OPTIONS):
        for kind in range(TYPES):
            breadwinner_pay = breadwinner_wage[kind] * BREADWINNER_HOURS[option]
            partner_pay = partner_wage[kind] * PARTNER_HOURS[option]
            tax = income_tax(breadwinner_taxable(breadwinner_pay, partner_pay), first_rate)
            tax += income_tax(partner_pay - TAX_ALLOWANCE, first_rate)
            incomes[option, kind] = breadwinner_pay + partner_pay - tax
    return incomes


@kernel
def typical_earner(wages: Wages, skill: int, relative_wage: float, first_rate: float) -> Earner:
    tax = marginal_rate = 0.0
    for node in wages.nodes:
        wage = wages.by_skill[skill] * node
        tax += income_tax(relative_wage * wage - TAX_ALLOWANCE, first_rate)
        marginal_rate += bracket_rate(wage - TAX_ALLOWANCE, first_rate)  # the baseline's bracket
    gross, nodes = relative_wage * wages.by_skill[skill], wages.nodes.size
    return Earner(gross, gross - tax / nodes, 1.0 - marginal_rate / nodes)
