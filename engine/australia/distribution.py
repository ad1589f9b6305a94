"""Follows a cohort through life under its plans (equation 29), summing what it does.

A household that lands between nodes is split among them with the weights that valued its choice
(Young 2010), so the cohort's discounted utility equals its value at birth.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.australia.budget import Fiscal, household_budget
from engine.australia.demography import COUPLE, SINGLE_MAN, SINGLE_MOTHER
from engine.australia.economy import ByType, Option, Setting, Stage, state_shapes
from engine.australia.envelope import ONE
from engine.australia.households import Plans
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


class History(NamedTuple):
    """What a cohort does in one stage of life."""

    totals: NDArray[Any]  # [age, type]
    mass: ByType  # at the age after the stage


def follow_stage(
    setting: Setting, stage: Stage, fiscal: Fiscal, plans: Plans, entrants: ByType
) -> History:
    shapes = state_shapes(stage, setting.assets.size)
    history = History(
        np.zeros(stage.options.shape[:2], TOTALS),
        tuple(np.full(shape, mass) for shape, mass in zip(shapes, entrants, strict=True)),
    )
    _advance(setting, stage, fiscal, plans, history)
    return history


@vector_kernel
def _tally(
    setting: Setting,
    fiscal: Fiscal,
    option: Option,
    his_pay: float,
    her_pay: float,
    choosers: Floats,
    choice: int,
    totals: Any,
) -> None:
    """Add up the households that differ only in assets and make one work choice."""
    assets, tests, interest_rate = setting.assets, setting.means_tests, setting.interest_rate
    households = wealth = cash = ftb = ccs = pension = 0.0
    for node in range(assets.size):
        mass = choosers[choice, node]
        budget = household_budget(
            tests, fiscal, option, his_pay, her_pay, assets[node], interest_rate
        )
        households += mass
        wealth += mass * assets[node]
        cash += mass * budget.cash
        ftb += mass * budget.ftb
        ccs += mass * budget.ccs
        pension += mass * budget.pension
    totals.households += households
    totals.assets += wealth
    totals.assets_at_limit += choosers[choice, -1] * assets[-1]
    totals.cash += cash
    totals.his_earnings += households * his_pay
    totals.her_earnings += households * her_pay
    totals.her_hours += households * option.her_hours
    totals.working += households * (choice != HOME)
    totals.full_time += households * (choice == FULL_TIME)
    totals.care_cost += households * option.care_cost
    totals.ftb += ftb
    totals.ccs += ccs
    totals.pension += pension


@vector_kernel
def _act(
    setting: Setting,
    stage: Stage,
    fiscal: Fiscal,
    age: int,
    household: int,
    plans: Plans,
    history: History,
) -> None:
    """Add up one type's choices at one age, and move it to the assets and h that it chose."""
    mass, totals = history.mass[household], history.totals[age, household]
    work, saving = plans.work[household][age], plans.saving[household][age]
    segment, outlays = plans.segment[household][age], setting.outlays
    choices, (levels, points) = stage.options.shape[2], mass.shape[2:]
    choosers, savers = np.zeros((choices, points)), np.zeros((choices, points))
    moved = np.zeros((levels, points))
    for his, hers in np.ndindex(mass.shape[:2]):
        for level in range(levels):
            start, chosen, saved = np.uint64(level * points), 0, 0.0
            for node in range(points):
                here, state = mass[his, hers, level, node], start + np.uint64(node)
                if here < NEGLIGIBLE_MASS:
                    continue
                choice, outlay = work[his, hers, state], saving[his, hers, state]
                below = segment[his, hers, state] - start
                above = below + ONE
                share = (outlay - outlays[below]) / (outlays[above] - outlays[below])
                choosers[choice, node] = here
                savers[choice, below] += here * (1.0 - share)
                savers[choice, above] += here * share
                saved += here * outlay
                chosen |= 1 << choice
            totals.saving += saved

            human_capital = stage.human_capital[age, level]
            for choice in range(choices):
                if not chosen & (1 << choice):
                    continue
                option = stage.options[age, household, choice]
                his_pay = option.his_earnings * stage.shocks[his]
                her_pay = option.her_earnings * stage.shocks[hers] * human_capital
                _tally(setting, fiscal, option, his_pay, her_pay, choosers, choice, totals)
                position = stage.next_human_capital[age, household, choice, level]
                lower, upper, share = neighbours(position, levels)
                for node in range(points):
                    moved[lower, node] += (1.0 - share) * savers[choice, node]
                for node in range(points):
                    moved[upper, node] += share * savers[choice, node]
                    choosers[choice, node] = savers[choice, node] = 0.0
        for level in range(levels):
            for node in range(points):
                mass[his, hers, level, node], moved[level, node] = moved[level, node], 0.0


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
    setting: Setting, stage: Stage, fiscal: Fiscal, plans: Plans, history: History
) -> None:
    couples, men, mothers = history.mass
    spare, arrivals = np.empty(couples.size), stage.shock_transition.T.copy()
    for age in range(len(stage.options)):
        for household in range(len(history.mass)):
            _act(setting, stage, fiscal, age, household, plans, history)
        _survive(stage.type_transitions[age], couples, men, mothers)
        for mass in history.mass:
            mix_shocks(arrivals, mass, spare)
