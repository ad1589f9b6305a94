"""Identities of one backward and forward pass, which hold away from equilibrium too."""

import numpy as np
import pytest

from engine.australia import demography, labour
from engine.australia.budget import Fiscal
from engine.australia.distribution import simulate_stage
from engine.australia.economy import Grid, Stage, build_economy
from engine.australia.households import DecisionRules, solve_stage
from engine.australia.model import MODEL
from engine.australia.population import TERMINAL_VALUE, Cohorts, newborns

GRID, FISCAL = Grid(20, 4, 80.0), Fiscal(0.23, 0.02, 0.25)


def population(fiscal=FISCAL, **overrides):
    return Cohorts(build_economy(MODEL.resolve(overrides), GRID)).solve(fiscal, 0.016)


def written_out_utility(fiscal, education, age, household, work, outlay, economy):
    """The paper's budget and utility at the defaults, in plain numpy. `age` counts from 0."""
    dollars, assets = 149884.8, economy.environment.assets
    man, woman = household != demography.SINGLE_MOTHER, household != demography.SINGLE_MAN
    if age >= 44:
        wealth = assets * dollars
        lost = np.maximum(0.078 * (wealth - 387500), 0.5 * (0.04 * wealth - 7904)).clip(0) / dollars
        income = (1 if man and woman else 2 / 3) * (fiscal.maximum_pension - lost).clip(0)
        children, his_leisure, her_leisure = [], 1.0, 1.0
    else:
        stage, wage = economy.work[education], 0.6 * (0.89375 * 0.4 / 0.11172) ** (2 / 3)
        born = ((0, 3), (7, 10))[education]
        children = [age - birth for birth in born if woman and 0 <= age - birth <= 17]
        his_time = labour.HIS_HOURS[age, household] / 120
        her_time = labour.HER_HOURS[age, household][work] / 120
        rate = wage * (0.745, 1.342)[education]
        his = rate * his_time * labour.HIS_HUMAN_CAPITAL[age, household]
        his = his * stage.shocks[: work.shape[0], None, None, None]
        nodes = stage.human_capital[age, household, labour.FULL_TIME, : work.shape[2], None]
        hers = rate * her_time * nodes ** np.where((work == 1) & man & woman, 0.85, 1.0)
        hers = hers * stage.shocks[: work.shape[1], None, None]
        income = (1 - fiscal.income_tax) * (his + hers) + fiscal.bequest
        if children:
            tested = (his + hers + 0.04 * assets) * dollars
            income += written_out_ftb(children, tested, his * dollars, hers * dollars) / dollars
            subsidy = np.interp(tested, [70015, 175015, 254305, 344305], [0.85, 0.5, 0.5, 0.2])
            subsidy *= (tested < 354305) * np.where(work == 2, 1.0, 0.72)
            for child in children:
                fee = 0.48 * wage * her_time * (1 - 0.2 * np.digitize(child, [3, 6, 12]))
                income -= fee * (1 - subsidy * (child <= 13))
        cost = 0.14 + sum(0.025 if child <= 6 else 0.005 * (child <= 12) for child in children)
        his_leisure, her_leisure = 1 - his_time, 1 - her_time - cost * (work == 2)
    each = (1.04 * assets + income - outlay) / 1.08 / np.sqrt(man + woman + len(children))
    adults = [his_leisure] * man + [her_leisure] * woman
    return sum((each**0.365 * leisure**0.635) ** -2 / -2 for leisure in adults)


def written_out_ftb(children, income, his, hers):
    birth = (0 in children) * (2158.89 if len(children) == 1 else 1080.54)
    most = 4116.84 + birth + sum(5595.45 if child <= 12 else 7055.45 for child in children)
    part_a = np.maximum(
        most - 0.2 * (income - 52706).clip(0),
        birth + 2303.15 * len(children) - 0.3 * (income - 94316).clip(0),
    )
    part_a -= 737.30 * len(children) * (income > 80000)
    part_b = 4485.85 if min(children) <= 4 else 3241.20
    part_b -= 0.2 * (np.minimum(his, hers) - 5548).clip(0)
    return part_a.clip(0) + part_b.clip(0) * (np.maximum(his, hers) <= 1e5)


def year_by_year(economy, stage, fiscal, rules, mass):
    """Each age's mass, work choices and outlays, by household type, and the mass after the last."""
    years = []
    for age in range(len(stage.options)):
        now = slice(age, age + 1)
        year = Stage(
            stage.options[now],
            stage.type_transitions[now],
            stage.shocks,
            stage.shock_transition,
            stage.human_capital[now],
            stage.next_human_capital[now],
        )
        plan = DecisionRules(
            *(tuple(array[now] for array in part) for part in rules[:3]), rules.value
        )
        years.append(list(zip(mass, plan.work, plan.saving, strict=True)))
        mass = simulate_stage(economy.environment, year, fiscal, plan, mass).mass
    return years, mass


@pytest.mark.parametrize("fiscal", [FISCAL, Fiscal(0.05, 0.001, 0.4)])
@pytest.mark.parametrize("education", [0, 1])
def test_value_at_birth_is_the_discounted_utility_of_the_cohort(fiscal, education):
    economy = build_economy(MODEL.defaults, GRID)
    work, cohort = economy.work[education], newborns(economy)
    retirement = solve_stage(economy.environment, economy.retirement, fiscal, TERMINAL_VALUE)
    rules = solve_stage(economy.environment, work, fiscal, retirement.value)
    working, mass = year_by_year(economy, work, fiscal, rules, cohort)
    retiring = tuple(each.sum(axis=(0, 1, 2), keepdims=True) for each in mass)
    retired, survivors = year_by_year(economy, economy.retirement, fiscal, retirement, retiring)

    lifetime = 0.0
    for age, year in enumerate(working + retired):
        for household, (mass, choice, outlay) in enumerate(year):
            choice, outlay = choice.reshape(mass.shape), outlay.reshape(mass.shape)
            flow = written_out_utility(fiscal, education, age, household, choice, outlay, economy)
            lifetime += 0.99**age * np.sum(mass * flow)
    at_birth = sum(np.sum(mass * value) for mass, value in zip(cohort, rules.value, strict=True))
    assert lifetime == pytest.approx(at_birth, rel=1e-9)
    assert not any(mass.any() for mass in survivors)
    assert not any(outlay[-1].any() for outlay in retirement.saving)


def test_masses_follow_from_the_life_table():
    he, she = (
        np.cumprod([1, *(1 - np.array(deaths) / 1e5)])
        for deaths in (demography.MALE_DEATHS, demography.FEMALE_DEATHS)
    )
    by_type = [0.7 * he * she, 0.14 * he + 0.7 * he * (1 - she), 0.16 * she + 0.7 * she * (1 - he)]
    expected = np.column_stack(by_type) * 1.016 ** -np.arange(80.0)[:, None]
    households = population().totals["households"].sum(axis=0)
    np.testing.assert_allclose(households, expected / expected.sum(), rtol=1e-10)
    assert households[0].sum() == pytest.approx(0.024096, abs=5e-7)
    assert households[:44].sum() == pytest.approx(0.76441, abs=5e-6)


def test_policy_moves_her_earnings_and_not_his():
    before, after = population(), population(Fiscal(0.1, 0.01, 0.3), ftb_scale=0.0, ccs_scale=1.5)
    np.testing.assert_allclose(after.by_age("his_earnings"), before.by_age("his_earnings"), 1e-10)
    assert after.total("her_earnings") > 1.05 * before.total("her_earnings")
