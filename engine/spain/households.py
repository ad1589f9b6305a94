"""The four dynamic programmes, one for each number of children (section 3.6).

    v_work = u + beta E[V'(shock', experience + work, records') | shock]
    V = s ln(mean of exp(v_work / s)),    P(work) proportional to exp(v_work / s)

where s is the scale of the taste shocks; at s = 0 this is the paper's plain maximum. A period's
states are [children, experience, her record, his record, shock]. The record axes have one node
wherever past earnings do not matter.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.numerics.elementary import exp, log
from engine.spain.care import Childcare, allocate_care, care_problem, needs_care, time_off_work
from engine.spain.pensions import Pensions
from engine.spain.preferences import (
    Preferences,
    consumption_utility,
    equivalent_share,
    isoelastic,
    leisure_utility,
)
from engine.spain.records import read_his_record, values_with_records
from engine.spain.shocks import over_shocks
from engine.spain.timeline import (
    CHILDLESS,
    FAMILY_SIZES,
    FULL_TIME,
    NO_WORK,
    PART_TIME,
    RETIRED_PERIODS,
    WORK_CHOICES,
    WORKING_PERIODS,
)


class Payoffs(NamedTuple):
    """What each choice of work brings in one period, over [work, children, experience x shock]."""

    utility: Floats  # -inf where the choice cannot be afforded
    own_care: Floats  # set only for families that need care
    care_error: float


class DecisionRules(NamedTuple):
    """The value function and the choice of work in one period."""

    value: Floats  # [state...]
    choice: Floats  # probabilities, [work, state...]


@kernel
def period_payoffs(
    preferences: Preferences, childcare: Childcare, income: Floats, period: int, nodes: int
) -> Payoffs:
    """Utility at each income [work, experience x shock], with care at its best."""
    states = income.shape[1]
    utility = np.empty((WORK_CHOICES, FAMILY_SIZES, states))
    own_care = np.empty_like(utility)
    income_utility = np.empty(states)
    curvature = preferences.consumption_curvature
    error = 0.0
    for work in range(WORK_CHOICES):
        distinct = nodes if work == NO_WORK else states  # without her pay, only his node matters
        for state in range(distinct):
            income_utility[state] = isoelastic(income[work, state], curvature)
        for children in range(FAMILY_SIZES):
            row, care_row = utility[work, children], own_care[work, children]
            if needs_care(childcare, children, period):
                problem = care_problem(childcare, children, period, work)
                care_error = allocate_care(
                    preferences, problem, income[work, :distinct], care_row, row
                )
                error = max(error, care_error)
                _repeat(care_row, distinct)
            else:
                # f(a y) = a^(1 - gamma) f(y) + f(a), so all family sizes share one power.
                slope = math.pow(equivalent_share(children), 1.0 - curvature)
                level = consumption_utility(preferences, 1.0, children)
                level += leisure_utility(preferences, time_off_work(work))
                for state in range(distinct):
                    row[state] = slope * income_utility[state] + level
            _repeat(row, distinct)
    return Payoffs(utility, own_care, error)


@kernel
def _repeat(row: Floats, length: int) -> None:
    """Fill the row with copies of its first `length` entries."""
    while length < row.size:
        copy = row[length : 2 * length]
        for index in range(copy.size):
            copy[index] = row[index]
        length *= 2


@kernel
def retirement_value(preferences: Preferences, her_pension: Floats, his_pension: Floats) -> Floats:
    """The discounted utility of living on both pensions, [experience, her record, his record]."""
    annuity = 0.0
    for _ in range(RETIRED_PERIODS):
        annuity = 1.0 + preferences.discount_factor * annuity
    value = np.empty((*her_pension.shape, his_pension.size))
    for experience, hers, his in np.ndindex(value.shape):
        pensions = float(her_pension[experience, hers] + his_pension[his])
        value[experience, hers, his] = annuity * consumption_utility(
            preferences, pensions, CHILDLESS
        )
    return value


def backward_pass(
    preferences: Preferences, payoffs: list[Payoffs], pensions: Pensions, transition: Floats
) -> list[DecisionRules]:
    """Solve the working periods from the last to the first, and return them in order of age."""
    discounting = np.ascontiguousarray(preferences.discount_factor * transition.T)
    retired = retirement_value(preferences, pensions.hers, pensions.his)
    continuation = np.empty((FAMILY_SIZES, *retired.shape, len(transition)))
    continuation[:] = preferences.discount_factor * retired[..., None]

    decision_rules = _empty_decision_rules(pensions, len(transition))
    for period in reversed(range(WORKING_PERIODS)):
        (value, choice), utility = decision_rules[period], payoffs[period].utility
        if period in pensions.moves:
            her_move, his_move = pensions.moves[period]
            values_with_records(utility, read_his_record(continuation, his_move), her_move, choice)
        else:
            _values_without_records(utility, continuation, choice)
        _choose(choice, preferences.taste_shock_scale, value)
        continuation = over_shocks(value, discounting)
    return decision_rules


def _empty_decision_rules(pensions: Pensions, shocks: int) -> list[DecisionRules]:
    """Views of one block: the allocator keeps that between solves, which saves page faults."""
    records = pensions.hers.shape[1], pensions.his.size
    shapes = []
    for period in range(WORKING_PERIODS):
        record_nodes = records if period - 1 in pensions.moves else (1, 1)
        shapes.append((FAMILY_SIZES, FULL_TIME * period + 1, *record_nodes, shocks))
    block = np.empty((1 + WORK_CHOICES) * sum(map(math.prod, shapes)))
    decision_rules = []
    for shape in shapes:
        size = (1 + WORK_CHOICES) * math.prod(shape)
        part, block = block[:size].reshape(-1, *shape), block[size:]
        decision_rules.append(DecisionRules(value=part[0], choice=part[1:]))
    return decision_rules


@kernel
def _values_without_records(utility: Floats, continuation: Floats, values: Floats) -> None:
    """Fill in v_work, given the discounted expected value over next period's states."""
    for work, children in np.ndindex(WORK_CHOICES, FAMILY_SIZES):
        reached, result = continuation[children, work:].ravel(), values[work, children].ravel()
        for state in range(result.size):
            result[state] = utility[work, children, state] + reached[state]


@kernel
def _choose(values: Floats, scale: float, best_value: Floats) -> None:
    """Fill in V, and overwrite each v_work with its probability. A tie goes to the least work."""
    none, part, full = values[NO_WORK].ravel(), values[PART_TIME].ravel(), values[FULL_TIME].ravel()
    value = best_value.ravel()
    if scale == 0.0:
        for state in range(value.size):
            best = max(none[state], part[state], full[state])
            takes_none = none[state] == best
            takes_part = (part[state] == best) & (not takes_none)
            none[state], part[state] = takes_none, takes_part
            full[state] = not (takes_none | takes_part)
            value[state] = best
        return

    sharpness = 1.0 / scale
    for state in range(value.size):
        best = max(none[state], part[state], full[state])
        odds_none = exp(sharpness * (none[state] - best))
        odds_part = exp(sharpness * (part[state] - best))
        odds_full = exp(sharpness * (full[state] - best))
        total = odds_none + odds_part + odds_full
        share = 1.0 / total
        none[state], part[state] = share * odds_none, share * odds_part
        full[state] = share * odds_full
        value[state] = best + scale * log(total * (1.0 / WORK_CHOICES))
