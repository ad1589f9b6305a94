"""The household problem, by backward induction (equations 7 and 13).

    V(a, h, shocks) = max over work and a' of  u + beta E V'(a', h', shocks')

V' is linear between the nodes of a' and of log h', and a household that has died out has V' = 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.australia.budget import Budgets, Fiscal, fill_budgets, new_budgets, set_human_capital
from engine.australia.demography import COUPLE, SINGLE_MAN, SINGLE_MOTHER
from engine.australia.economy import ByType, Environment, Stage, state_shapes
from engine.australia.envelope import Lines, best_saving, new_lines
from engine.australia.transitions import mix_shocks, neighbours
from engine.compilation import inline_kernel, kernel, vector_kernel
from engine.description import Floats


class DecisionRules(NamedTuple):
    """The solution of one stage of life.

    The choices are [age, his shock, her shock, state], where a state is a flat index over human
    capital and assets.
    """

    work: ByType
    saving: ByType  # the outlay z = (1 + g) a'
    segment: ByType  # the state with this h and the asset node just below a'
    value: ByType  # at the stage's first age


class Workspace(NamedTuple):
    """The arrays that solving a stage fills, by household type.

    Every pass on one grid shares them, since fresh memory would cost a tenth of a pass.
    """

    rules: DecisionRules
    budgets: tuple[Budgets, ...]
    lines: tuple[Lines, ...]


def new_workspace(environment: Environment, stage: Stage) -> Workspace:
    ages, shapes = len(stage.options), state_shapes(stage, environment.assets.size)
    by_age = [(ages, his, hers, levels * points) for his, hers, levels, points in shapes]
    rules = DecisionRules(
        tuple(np.empty(shape, np.uint8) for shape in by_age),
        tuple(np.empty(shape) for shape in by_age),
        tuple(np.empty(shape, np.uint32) for shape in by_age),
        tuple(np.empty(shape) for shape in shapes),
    )
    budgets = tuple(new_budgets(environment.assets, levels) for _, _, levels, _ in shapes)
    lines = tuple(new_lines(environment.outlays, levels) for _, _, levels, _ in shapes)
    return Workspace(rules, budgets, lines)


def solve_stage(
    environment: Environment,
    stage: Stage,
    fiscal: Fiscal,
    final_value: ByType,
    workspace: Workspace | None = None,
) -> DecisionRules:
    """Solve a stage, given the value of the age after it, which is broadcast over the states.

    Rules that are written into a `workspace` last until its next use.
    """
    rules, budgets, lines = workspace or new_workspace(environment, stage)
    for value, final in zip(rules.value, final_value, strict=True):
        value[...] = final
    _induct_backward(environment, stage, fiscal, rules, budgets, lines)
    return rules


@vector_kernel
def _discount(discount_factor: float, type_transition: Floats, value: ByType) -> None:
    """Weigh next year's values, in place, by beta and by who survives.

    A widow keeps the assets, her shock and her human capital; a widower the assets and his shock.
    """
    couples, men, mothers = value
    to_couple = discount_factor * type_transition[COUPLE, COUPLE]
    to_man = discount_factor * type_transition[COUPLE, SINGLE_MAN]
    to_mother = discount_factor * type_transition[COUPLE, SINGLE_MOTHER]
    for his, hers, level in np.ndindex(couples.shape[:3]):
        for node in range(couples.shape[3]):
            couples[his, hers, level, node] = (
                to_couple * couples[his, hers, level, node]
                + to_man * men[his, 0, 0, node]
                + to_mother * mothers[0, hers, level, node]
            )
    for single in (SINGLE_MAN, SINGLE_MOTHER):
        flat = value[single].reshape(value[single].size)
        for i in range(flat.size):
            flat[i] *= discount_factor * type_transition[single, single]


@inline_kernel
def _keep_where_better(value: Floats, best: Floats, new: NDArray[Any], kept: NDArray[Any]) -> None:
    """It writes every state, so that the loop runs on vector instructions."""
    for i in range(best.size):
        offered, old = new[i], kept[i]
        kept[i] = offered if value[i] > best[i] else old


@vector_kernel
def _choose(
    environment: Environment,
    stage: Stage,
    fiscal: Fiscal,
    age: int,
    household: int,
    rules: DecisionRules,
    budgets: Budgets,
    lines: Lines,
) -> None:
    """Make one type's choices at one age. Its value comes in as beta E V' and leaves as V."""
    value = rules.value[household]
    choices = 1 if household == SINGLE_MAN else stage.options.shape[2]
    levels, points = value.shape[2:]
    best = np.empty(levels * points)
    for his, hers in np.ndindex(value.shape[:2]):
        here = age, his, hers
        work, saving = rules.work[household][here], rules.saving[household][here]
        segment = rules.segment[household][here]
        for choice in range(choices):
            option = stage.options[age, household, choice]
            his_pay = option.his_earnings * stage.shocks[his]
            her_rate = option.her_earnings * stage.shocks[hers]
            set_human_capital(budgets, stage.human_capital[age, household, choice], points)
            fill_budgets(environment, fiscal, option, his_pay, her_rate, budgets)
            for level in range(levels):
                start = np.uint64(level * points)
                position = stage.next_human_capital[age, household, choice, level]
                lower, upper, share = neighbours(position, levels)
                for node in range(points):
                    low, high = value[his, hers, lower, node], value[his, hers, upper, node]
                    lines.continuation[start + np.uint64(node)] = low + share * (high - low)
            best_saving(option.utility_weight, environment.utility, budgets.cash, lines)
            if choice == 0:
                for i in range(best.size):
                    best[i], work[i] = lines.value[i], 0
                    saving[i], segment[i] = lines.saving[i], lines.segment[i]
            else:
                for i in range(best.size):  # choices come in rising order
                    work[i] = max(work[i], np.uint8(choice * (lines.value[i] > best[i])))
                _keep_where_better(lines.value, best, lines.segment, segment)
                _keep_where_better(lines.value, best, lines.saving, saving)
                for i in range(best.size):
                    best[i] = max(best[i], lines.value[i])
        for level in range(levels):
            for node in range(points):
                value[his, hers, level, node] = best[np.uint64(level * points + node)]


@kernel
def _induct_backward(
    environment: Environment,
    stage: Stage,
    fiscal: Fiscal,
    rules: DecisionRules,
    budgets: tuple[Budgets, ...],
    lines: tuple[Lines, ...],
) -> None:
    spare = np.empty(rules.value[COUPLE].size)
    for age in range(len(stage.options) - 1, -1, -1):
        for value in rules.value:
            mix_shocks(stage.shock_transition, value, spare)
        _discount(environment.discount_factor, stage.type_transitions[age], rules.value)
        for household in range(len(lines)):
            _choose(
                environment,
                stage,
                fiscal,
                age,
                household,
                rules,
                budgets[household],
                lines[household],
            )
