"""How a mother covers her children's day (equations 2 to 4, and the childcare appendix).

School and free informal care come first. What is left is split between her own time h and paid
care, to maximise the period's utility. Utility is concave in h, with kinks where the subsidised
hours run out and where paid care ends, so the kinks are tested first. Between them a bracketed
Newton iteration runs on all incomes in step, which lets the loops vectorise.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, kernel
from engine.description import Floats
from engine.spain.preferences import (
    Preferences,
    child_time_utility,
    consumption_utility,
    equivalent_share,
    leisure_utility,
    power,
)
from engine.spain.timeline import FULL_TIME, FULL_TIME_JOB, PERIOD_YEARS, SCHOOL_TIME

TOLERANCE = 1e-10  # in h
MAX_ITERATIONS = 200
MAX_CURVATURE_CHANGE = 0.01  # over a step, for Newton's own estimate of the error to be used
STEP_TO_BOUND = 0.9  # the share of the way to the bracket's end, when a step would pass it


class Childcare(NamedTuple):
    childcare_price: float
    childcare_subsidy: float
    baby_check: float
    preschool_time: float
    informal_care_time: float
    care_periods: float


class CareProblem(NamedTuple):
    """All that a mother faces in one period at one choice of work, except her income."""

    children: int
    free_time: float  # for leisure and her children
    max_care: float  # the upper limit on h
    uncovered: float  # the time that neither school nor informal care covers
    price: float  # of a unit of paid care, for all her children
    rebate: float  # on each subsidised unit
    grant: float  # the baby check, a year


@inline_kernel
def needs_care(childcare: Childcare, children: int, period: int) -> bool:
    return children > 0 and period < children - 1 + childcare.care_periods


@inline_kernel
def time_off_work(work: int) -> float:
    return 1.0 - FULL_TIME_JOB * work / FULL_TIME


@inline_kernel
def care_problem(childcare: Childcare, children: int, period: int, work: int) -> CareProblem:
    """The youngest child's age sets the hours of school and the right to benefits."""
    has_infant = period < children
    school = 0.0 if has_infant else childcare.preschool_time if period == children else SCHOOL_TIME
    return CareProblem(
        children,
        time_off_work(work),
        min(time_off_work(work), 1.0 - school),
        1.0 - school - childcare.informal_care_time,
        childcare.childcare_price * math.sqrt(children),
        childcare.childcare_price * childcare.childcare_subsidy if has_infant else 0.0,
        childcare.baby_check / PERIOD_YEARS if has_infant else 0.0,
    )


@inline_kernel
def paid_care(problem: CareProblem, own_care: float) -> float:
    return max(problem.uncovered - own_care, 0.0)


@inline_kernel
def subsidy_received(problem: CareProblem, own_care: float) -> float:
    return problem.rebate * min(paid_care(problem, own_care), SCHOOL_TIME)


@inline_kernel
def consumption(problem: CareProblem, income: float, own_care: float) -> float:
    """Income less the cost of care (equations 4 and 16)."""
    cost = problem.price * paid_care(problem, own_care) - subsidy_received(problem, own_care)
    return income + problem.grant - cost


@inline_kernel
def _saving_below(problem: CareProblem, own_care: float) -> float:
    """The euros saved by the last unit of own care: the slope of consumption left of h."""
    if own_care <= problem.uncovered - SCHOOL_TIME:
        return problem.price
    return problem.price - problem.rebate if own_care <= problem.uncovered else 0.0


@inline_kernel
def _marginal_utilities_of_time(
    preferences: Preferences, problem: CareProblem, own_care: float
) -> tuple[float, float]:
    """The marginal utility of time with the children, and that of leisure."""
    curvature = preferences.child_time_curvature
    leisure = problem.free_time - own_care
    return (
        preferences.child_time_weight * curvature * power(own_care, curvature - 1.0),
        preferences.leisure_weight * power(leisure, -preferences.leisure_curvature),
    )


@inline_kernel
def _marginal_utility_of_money(
    preferences: Preferences, problem: CareProblem, consumed: float
) -> float:
    """The marginal utility of a euro a year."""
    share = equivalent_share(problem.children)
    return share * power(share * consumed, -preferences.consumption_curvature)


@kernel
def _narrow_at_kink(
    preferences: Preferences,
    problem: CareProblem,
    income: Floats,
    kink: float,
    low: Floats,
    high: Floats,
) -> None:
    """Move each bracket to the side of `kink` on which the best h lies, or onto the kink."""
    child_margin, leisure_margin = _marginal_utilities_of_time(preferences, problem, kink)
    saving_below = _saving_below(problem, kink)
    saving_above = _saving_below(problem, np.nextafter(kink, 1.0))
    for state in range(income.size):
        consumed = consumption(problem, income[state], kink)
        money_margin = _marginal_utility_of_money(preferences, problem, consumed)
        rises_below = child_margin + saving_below * money_margin > leisure_margin
        rises_above = child_margin + saving_above * money_margin > leisure_margin
        too_little = consumed <= 0.0
        low[state] = max(low[state], kink if too_little | rises_below else 0.0)
        high[state] = min(high[state], 1.0 if too_little | rises_above else kink)


@kernel
def _newton_step(
    preferences: Preferences,
    problem: CareProblem,
    income: Floats,
    own_care: Floats,
    low: Floats,
    high: Floats,
    errors: Floats,
) -> int:
    """Step every h towards a zero slope, and count those that are not yet within tolerance.

    A step that would leave the bracket goes most of the way to its end, since the root is then
    usually close to it. `curvature_change` bounds the relative change in utility's second
    derivative over a step. While that is small, the error left is below that bound times the step.
    Otherwise, as beside a pole where steps are short however far the root is, the error is the
    bracket's width.
    """
    max_elasticity = 1.0 + max(
        1.0, preferences.consumption_curvature, preferences.leisure_curvature
    )
    unconverged = 0
    for state in range(income.size):
        care = own_care[state]
        consumed = consumption(problem, income[state], care)
        saving = _saving_below(problem, care)
        child_margin, leisure_margin = _marginal_utilities_of_time(preferences, problem, care)
        saving_margin = saving * _marginal_utility_of_money(preferences, problem, consumed)
        slope = child_margin + saving_margin - leisure_margin if consumed > 0.0 else math.inf

        care_rate, leisure_rate = 1.0 / care, 1.0 / (problem.free_time - care)
        consumption_rate = saving / consumed
        step = slope / (
            (1.0 - preferences.child_time_curvature) * child_margin * care_rate
            + preferences.leisure_curvature * leisure_margin * leisure_rate
            + preferences.consumption_curvature * saving_margin * consumption_rate
        )
        below = care if slope > 0.0 else low[state]
        above = high[state] if slope > 0.0 else care
        inside = (below <= care + step) & (care + step <= above)
        curvature_change = (
            max_elasticity * abs(step) * max(care_rate, leisure_rate, consumption_rate)
        )
        trusted = inside & (curvature_change < MAX_CURVATURE_CHANGE)
        error = curvature_change * abs(step) if trusted else above - below

        far_end = above if slope > 0.0 else below
        own_care[state] = care + step if inside else care + STEP_TO_BOUND * (far_end - care)
        low[state], high[state], errors[state] = below, above, error
        unconverged += not error <= TOLERANCE
    return unconverged


@kernel
def allocate_care(
    preferences: Preferences,
    problem: CareProblem,
    income: Floats,
    own_care: Floats,
    utility: Floats,
) -> float:
    """Fill in the best h and its utility at each income, and return the largest error in h.

    Utility is -inf where no h leaves anything to consume.
    """
    low, high, errors = np.zeros(income.size), np.empty(income.size), np.empty(income.size)
    high[:] = problem.max_care
    for kink in (problem.uncovered - SCHOOL_TIME, problem.uncovered, problem.max_care):
        if 0.0 < kink <= problem.max_care:
            _narrow_at_kink(preferences, problem, income, kink, low, high)
    for state in range(income.size):
        own_care[state] = 0.5 * (low[state] + high[state])

    for _ in range(MAX_ITERATIONS):
        if _newton_step(preferences, problem, income, own_care, low, high, errors) == 0:
            break

    for state in range(income.size):
        # A root within the tolerance of zero consumption is approached from its feasible side.
        if consumption(problem, income[state], own_care[state]) <= 0.0:
            own_care[state] = high[state]
    for state in range(income.size):
        care = own_care[state]
        consumed = consumption(problem, income[state], care)
        total = (
            consumption_utility(preferences, consumed, problem.children)
            + leisure_utility(preferences, problem.free_time - care)
            + child_time_utility(preferences, care)
        )
        utility[state] = total if consumed > 0.0 else -math.inf
    return errors.max()
