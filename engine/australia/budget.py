"""Households' budgets under one work choice (equations 8 and 14)."""

from typing import NamedTuple

import numpy as np

from engine.australia.economy import Environment, WorkOption
from engine.australia.transfers import couples_pension, ftb_part_a, ftb_part_b, subsidy_rate
from engine.compilation import inline_kernel, kernel, vector_kernel
from engine.description import Floats


class Fiscal(NamedTuple):
    """The three unknowns of an equilibrium."""

    income_tax: float  # tau
    bequest: float  # to each working-age household
    maximum_pension: float  # of a couple


class Budgets(NamedTuple):
    """Flat arrays over [human capital, assets], for households with the same shocks."""

    assets: Floats
    human_capital: Floats
    cash: Floats  # to divide between spending (1 + tau_c) c and the outlay (1 + g) a'
    ftb: Floats
    ccs: Floats
    pension: Floats


def new_budgets(assets: Floats, levels: int) -> Budgets:
    return Budgets(np.concatenate([assets] * levels), *np.zeros((5, levels * assets.size)))


@kernel
def set_human_capital(budgets: Budgets, levels: Floats, points: int) -> None:
    for level in range(budgets.assets.size // points):
        for node in range(points):
            budgets.human_capital[level * points + node] = levels[level]


@inline_kernel
def _assessed_income(
    his: float, her_rate: float, interest_rate: float, budgets: Budgets, state: int
) -> float:
    """y: the means tests count interest, though the income tax does not."""
    return his + her_rate * budgets.human_capital[state] + interest_rate * budgets.assets[state]


@vector_kernel
def fill_budgets(
    environment: Environment,
    fiscal: Fiscal,
    option: WorkOption,
    his: float,
    her_rate: float,
    budgets: Budgets,
) -> None:
    """He earns `his`, and she `her_rate` times h.

    Each transfer has a loop that adds it to cash. Where none is due, the loop is skipped and that
    transfer's array is left as it was: see `clear_transfers`.
    """
    tests, interest_rate = environment.means_tests, environment.interest_rate
    maximum, base, supplement = option.part_a_maximum, option.part_a_base, option.part_a_supplement
    part_b, care, pension_rate = option.part_b_maximum, option.subsidised_care, option.pension_rate
    lump_sums, states = option.bequest_rate * fiscal.bequest - option.care_cost, budgets.cash.size
    for i in range(states):
        net_earnings = (1 - fiscal.income_tax) * (his + her_rate * budgets.human_capital[i])
        budgets.cash[i] = (1 + interest_rate) * budgets.assets[i] + net_earnings + lump_sums
    for i in range(states if maximum > 0.0 else 0):
        income = _assessed_income(his, her_rate, interest_rate, budgets, i)
        benefit = ftb_part_a(tests, maximum, base, supplement, income)
        benefit += ftb_part_b(tests, part_b, his, her_rate * budgets.human_capital[i])
        budgets.ftb[i] = benefit
        budgets.cash[i] += benefit
    for i in range(states if care > 0.0 else 0):
        income = _assessed_income(his, her_rate, interest_rate, budgets, i)
        budgets.ccs[i] = subsidy = care * subsidy_rate(tests, income)
        budgets.cash[i] += subsidy
    for i in range(states if pension_rate > 0.0 else 0):
        income = _assessed_income(his, her_rate, interest_rate, budgets, i)
        of_couple = couples_pension(tests, fiscal.maximum_pension, budgets.assets[i], income)
        budgets.pension[i] = pension = pension_rate * of_couple
        budgets.cash[i] += pension


@kernel
def clear_transfers(budgets: Budgets) -> None:
    """Whoever reads the transfers, and not only cash, calls this before `fill_budgets`."""
    for i in range(budgets.cash.size):
        budgets.ftb[i] = budgets.ccs[i] = budgets.pension[i] = 0.0
