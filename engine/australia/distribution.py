"""Follows a cohort through life under its decision rules (equation 29), summing what it does.

A household that lands between nodes is split among them with the weights that valued its choice
(Young 2010), so the cohort's discounted utility equals its value at birth.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.australia.budget import (
    Budgets,
    Fiscal,
    clear_transfers,
    fill_budgets,
    new_budgets,
    set_human_capital,
)
from engine.australia.demography import COUPLE, SINGLE_MAN, SINGLE_MOTHER
from engine.australia.economy import ByType, Environment, Stage, WorkOption, state_shapes
from engine.australia.envelope import ONE
from engine.australia.households import DecisionRules
from engine.australia.labour import FULL_TIME, HOME
from engine.australia.transitions import mix_shocks, neighbours
from engine.compilation import kernel, vector_kernel
from engine.description import Floats

NEGLIGIBLE_MASS = 1e-16  # of a cohort of 1; a state with less is dropped

# Sums over the households of one type and age.
TOTALS = np.dtype(
    [
        (name, float)
        for name in (
            "households",
            "assets",
            "assets_at_limit",
            "saving",
            "cash",
            "his_earnings",
            "her_earnings",
            "her_hours",
            "working",
            "full_time",
            "care_cost",
            "ftb",
            "ccs",
            "pension",
        )
    ],
    align=True,
)


class CohortHistory(NamedTuple):
    """What a cohort does in one stage of life."""

    totals: NDArray[Any]  # [age, type]
    mass: ByType  # at the age after the stage


def simulate_stage(
    environment: Environment, stage: Stage, fiscal: Fiscal, rules: DecisionRules, entrants: ByType
) -> CohortHistory:
    shapes = state_shapes(stage, environment.assets.size)
    history = CohortHistory(
        np.zeros(stage.options.shape[:2], TOTALS),
        tuple(np.full(shape, mass) for shape, mass in zip(shapes, entrants, strict=True)),
    )
    budgets = tuple(new_budgets(environment.assets, levels) for _, _, levels, _ in shapes)
    _advance(environment, stage, fiscal, rules, budgets, history)
    return history


@vector_kernel
def _tally(
    option: WorkOption,
    choice: int,
    his_pay: float,
    her_rate: float,
    budgets: Budgets,
    choosers: Floats,
    totals: Any,
) -> None:
    """Add up the households with the same shocks that make one work choice."""
    households = human_capital = assets = cash = ftb = ccs = pension = 0.0
    for state in range(budgets.cash.size):
        mass = choosers[choice, state]
        households += mass
        human_capital += mass * budgets.human_capital[state]
        assets += mass * budgets.assets[state]
        cash += mass * budgets.cash[state]
        ftb += mass * budgets.ftb[state]
        ccs += mass * budgets.ccs[state]
        pension += mass * budgets.pension[state]
    totals.households += households
    totals.assets += assets
    totals.cash += cash
    totals.his_earnings += households * his_pay
    totals.her_earnings += human_capital * her_rate
    totals.her_hours += households * option.her_hours
    totals.working += households * (choice != HOME)
    totals.full_time += households * (choice == FULL_TIME)
    totals.care_cost += households * option.care_cost
    totals.ftb += ftb
    totals.ccs += ccs
    totals.pension += pension


@vector_kernel
def _apply_rules(
    environment: Environment,
    stage: Stage,
    fiscal: Fiscal,
    age: int,
    household: int,
    rules: DecisionRules,
    budgets: Budgets,
    history: CohortHistory,
) -> None:
    """Add up one type's choices at one age, and move it to the assets and h that it chose."""
    mass, totals = history.mass[household], history.totals[age, household]
    work, saving = rules.work[household][age], rules.saving[household][age]
    segment, outlays = rules.segment[household][age], environment.outlays
    choices, (levels, points) = stage.options.shape[2], mass.shape[2:]
    choosers, savers = np.zeros((choices, levels * points)), np.zeros((choices, levels * points))
    for his, hers in np.ndindex(mass.shape[:2]):
        chosen, saved = 0, 0.0  # a bit for each work choice that anyone makes
        for level in range(levels):
            start = np.uint64(level * points)
            totals.assets_at_limit += mass[his, hers, level, -1] * environment.assets[-1]
            for node in range(points):
                here, mass[his, hers, level, node] = mass[his, hers, level, node], 0.0
                if here < NEGLIGIBLE_MASS:
                    continue
                state = start + np.uint64(node)
                choice, outlay = work[his, hers, state], saving[his, hers, state]
                below = np.uint64(segment[his, hers, state])
                low, high = outlays[below - start], outlays[below - start + ONE]
                share = (outlay - low) / (high - low)
                choosers[choice, state] = here
                savers[choice, below] += here * (1.0 - share)
                savers[choice, below + ONE] += here * share
                saved += here * outlay
                chosen |= 1 << choice
        totals.saving += saved

        for choice in range(choices):
            if not chosen & (1 << choice):
                continue
            option = stage.options[age, household, choice]
            his_pay = option.his_earnings * stage.shocks[his]
            her_rate = option.her_earnings * stage.shocks[hers]
            set_human_capital(budgets, stage.human_capital[age, household, choice], points)
            clear_transfers(budgets)
            fill_budgets(environment, fiscal, option, his_pay, her_rate, budgets)
            _tally(option, choice, his_pay, her_rate, budgets, choosers, totals)
            for level in range(levels):
                start = np.uint64(level * points)
                position = stage.next_human_capital[age, household, choice, level]
                lower, upper, share = neighbours(position, levels)
                for target, weight in ((lower, 1.0 - share), (upper, share)):
                    for node in range(points):
                        arriving = weight * savers[choice, start + np.uint64(node)]
                        mass[his, hers, target, node] += arriving
            for i in range(levels * points):
                choosers[choice, i] = savers[choice, i] = 0.0


@vector_kernel
def _survive(type_transition: Floats, couples: Floats, men: Floats, mothers: Floats) -> None:
    """Remove the dead, in place, and make singles of the widowed."""
    for single, mass in ((SINGLE_MAN, men), (SINGLE_MOTHER, mothers)):
        flat = mass.reshape(mass.size)
        for i in range(flat.size):
            flat[i] *= type_transition[single, single]
    to_couple, to_man = type_transition[COUPLE, COUPLE], type_transition[COUPLE, SINGLE_MAN]
    to_mother = type_transition[COUPLE, SINGLE_MOTHER]
    for his, hers, level in np.ndindex(couples.shape[:3]):
        for node in range(couples.shape[3]):
            here = couples[his, hers, level, node]
            couples[his, hers, level, node] = to_couple * here
            men[his, 0, 0, node] += to_man * here
            mothers[0, hers, level, node] += to_mother * here


@kernel
def _advance(
    environment: Environment,
    stage: Stage,
    fiscal: Fiscal,
    rules: DecisionRules,
    budgets: tuple[Budgets, ...],
    history: CohortHistory,
) -> None:
    couples, men, mothers = history.mass
    spare, arrivals = np.empty(couples.size), stage.shock_transition.T.copy()
    for age in range(len(stage.options)):
        for household in range(len(history.mass)):
            _apply_rules(
                environment, stage, fiscal, age, household, rules, budgets[household], history
            )
        _survive(stage.type_transitions[age], couples, men, mothers)
        for mass in history.mass:
            mix_shocks(arrivals, mass, spare)
