"""The exact distribution of couples, pushed forward through their working lives.

Each number of children starts with a mass of one, so every mean is conditional on that number.
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import kernel, vector_kernel
from engine.description import Floats
from engine.spain.care import (
    Childcare,
    care_problem,
    consumption,
    needs_care,
    paid_care,
    subsidy_received,
)
from engine.spain.earnings import Earnings
from engine.spain.households import DecisionRules
from engine.spain.pensions import Pensions
from engine.spain.records import move_his_record, move_with_records
from engine.spain.shocks import over_shocks
from engine.spain.timeline import FAMILY_SIZES, FULL_TIME, WORK_CHOICES


class Distribution(NamedTuple):
    flows: list[Floats]  # by period, the mass at [work, children, experience x shock]
    retirees: Floats  # [children, experience, her record, his record]


class Totals(NamedTuple):
    """Sums of mass times each quantity, [period, children, work]."""

    mass: Floats
    her_earnings: Floats
    his_earnings: Floats
    covered_earnings: Floats
    consumption: Floats
    own_care: Floats
    paid_care: Floats
    subsidy: Floats
    baby_check: Floats


def forward_pass(
    decision_rules: list[DecisionRules],
    pensions: Pensions,
    transition: Floats,
    first_shocks: Floats,
) -> Distribution:
    mass = first_shocks.reshape(decision_rules[0].value.shape)
    flows = []
    for period, rules in enumerate(decision_rules):
        if period > 0:
            mass = over_shocks(mass, transition)
        if period in pensions.moves:
            her_move, his_move = pensions.moves[period]
            flow, mass = move_with_records(mass, rules.choice, her_move, pensions.hers.shape[1])
            mass = move_his_record(mass, his_move, pensions.his.size)
        else:
            flow, mass = _move_without_records(mass, rules.choice)
        flows.append(flow)
    return Distribution(flows, mass.sum(axis=-1))


@kernel
def _move_without_records(mass: Floats, choice: Floats) -> tuple[Floats, Floats]:
    """The mass that takes each choice, and where it stands before the next shocks are drawn."""
    experiences, shocks = mass.shape[1], mass.shape[-1]
    flow = np.empty((WORK_CHOICES, FAMILY_SIZES, experiences * shocks))
    moved = np.zeros((FAMILY_SIZES, experiences + FULL_TIME, 1, 1, shocks))
    for work, children in np.ndindex(WORK_CHOICES, FAMILY_SIZES):
        present, chosen = mass[children].ravel(), choice[work, children].ravel()
        reached = moved[children, work:].reshape(-1)
        for state in range(present.size):
            flow[work, children, state] = present[state] * chosen[state]
            reached[state] += flow[work, children, state]
    return flow, moved


@vector_kernel
def add_earnings(totals: Totals, period: int, flow: Floats, earnings: Earnings) -> None:
    """Total one period's work and earnings. Consumption is income, until `add_care` amends it."""
    for work, children in np.ndindex(WORK_CHOICES, FAMILY_SIZES):
        mass = hers = his = covered = income = 0.0
        for state in range(flow.shape[2]):
            weight = flow[work, children, state]
            mass += weight
            hers += weight * earnings.hers[work, state]
            his += weight * earnings.his[state]
            covered += weight * earnings.covered[work, state]
            income += weight * earnings.income[work, state]
        cell = period, children, work
        totals.mass[cell], totals.consumption[cell] = mass, income
        totals.her_earnings[cell], totals.his_earnings[cell] = hers, his
        totals.covered_earnings[cell] = covered


@vector_kernel
def add_care(
    totals: Totals, period: int, flow: Floats, own_care: Floats, childcare: Childcare
) -> None:
    """Total one period's care and benefits, and count them in consumption."""
    for work, children in np.ndindex(WORK_CHOICES, FAMILY_SIZES):
        if not needs_care(childcare, children, period):
            continue
        problem = care_problem(childcare, children, period, work)
        own = paid = subsidy = net_benefit = 0.0
        for state in range(flow.shape[2]):
            weight, care = flow[work, children, state], own_care[work, children, state]
            own += weight * care
            paid += weight * paid_care(problem, care)
            subsidy += weight * subsidy_received(problem, care)
            net_benefit += weight * consumption(problem, 0.0, care)
        cell = period, children, work
        totals.own_care[cell], totals.paid_care[cell], totals.subsidy[cell] = own, paid, subsidy
        totals.baby_check[cell] = totals.mass[cell] * problem.grant
        totals.consumption[cell] += net_benefit
