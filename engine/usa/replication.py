"""The paper's experiments, one row of `published.csv` at a time."""

from typing import Any

import numpy as np

from engine.description import Floats, PublishedRow, Solve, Values
from engine.errors import Unavailable
from engine.usa.baseline import solve_baseline
from engine.usa.closures import CLOSURES
from engine.usa.distribution import INCOME, simulate_cohort
from engine.usa.economy import DOLLARS_ONCE, MOTHERS, stated_policy
from engine.usa.generations import intergenerational_matrix
from engine.usa.moments import quantiles
from engine.usa.parameters import PARAMETERS
from engine.usa.reform import solve_reform
from engine.usa.timeline import ADULT_AGES, CHILD_AGES, RETIRED, YEARS_A_PERIOD

DEFAULTS = {parameter.name: parameter.default for parameter in PARAMETERS}
BONUS, MAX_BONUS = 30_000.0, 180_000.0
CHILDHOOD_YEARS = CHILD_AGES * YEARS_A_PERIOD
SCHOOL_SPENDING, EARLY_PROGRAM = 4 * 1000.0, 5 * 18_514.0  # dollars a child (section 4.2)

# Tables 7 and B.3 change the economy first, and then finance the policy by the labour tax.
VARIANTS: dict[str, Values] = {"half_old_age": {"old_age_scale": 0.5}, "low_egs": {"egs": 0.63}}

# The rows and columns of tables B.1 and B.2.
MOMENTS = (
    "fertility_gap", "fertility", "weekly_hours", "earnings_cv", "earnings_cv_age_2",
    "weekly_education_hours", "mobility", "time_share_of_investment", "share_married",
    "marriage_gap",
)  # fmt: skip
CALIBRATED = (
    "egs", "altruism_curvature", "work_disutility", "adult_shock_sd", "ability_shock_sd",
    "investment_elasticity", "parental_spillover", "time_weight", "marriage_intercept",
    "marriage_slope",
)  # fmt: skip


def _costing_one_percent(solve: Solve, name: str, probe: float, economy: Values) -> float:
    """The size of a policy that costs 1% of baseline output. The cost is linear in the size."""
    outputs = solve(**economy, **{name: DEFAULTS[name] + probe}, closure="one_time")
    return DEFAULTS[name] + probe / outputs["policy_cost_share_of_baseline_output"]


def _policy_experiment(scenario: str, solve: Solve) -> dict[str, Any]:
    """The overrides for a scenario named `<policy>_<closure or variant>`."""
    for suffix in (*VARIANTS, *sorted(CLOSURES, key=len, reverse=True)):
        if scenario.endswith(f"_{suffix}"):
            economy = VARIANTS.get(suffix, {})
            overrides = economy or {"closure": suffix}
            match scenario.removesuffix(f"_{suffix}"):
                case "baby_bonus":
                    return {**overrides, "baby_bonus": BONUS}
                case "education":
                    size = _costing_one_percent(solve, "public_education", 1000.0, economy)
                    return {**overrides, "public_education": size}
                case "paid_leave":
                    size = _costing_one_percent(solve, "paid_leave", 0.01, economy)
                    return {**overrides, "paid_leave": size}
    raise Unavailable(f"the model has no scenario {scenario!r}")


def _uniform_fertility(solve: Solve) -> dict[str, Any]:
    """Every mother has the same number of children, at which the population is constant."""
    children = replacement = DEFAULTS["replacement_fertility"]
    for _ in range(5):  # the share of households with a mother hardly depends on the number
        children *= replacement / solve(imposed_children=children)["fertility"]
    return {"imposed_children": children}


def _optimal_long_run_bonus(solve: Solve) -> float:
    from scipy.optimize import minimize_scalar

    search = minimize_scalar(
        lambda bonus: -solve(baby_bonus=float(bonus))["welfare"],
        bounds=(0, MAX_BONUS),
        options={"xatol": 50},
    )
    return float(search.x)


def _median_voter_bonus(solve: Solve) -> float:
    """The bonus with the widest support on arrival, or none if no bonus has a majority."""
    support = {
        bonus: solve(baby_bonus=bonus, transition=True)["share_gaining"]
        for bonus in (1000.0, 5000.0, 15_000.0, BONUS, 60_000.0, 120_000.0, MAX_BONUS)
    }
    best = max(support, key=support.__getitem__)
    return best if support[best] > 50 else 0.0


def _more_education(dollars_a_child: float) -> dict[str, Any]:
    spending = DEFAULTS["public_education"] + dollars_a_child / CHILDHOOD_YEARS
    return {"public_education": spending, "closure": "one_time"}


def _early_program_return() -> float:
    """The gain in a child's earnings, discounted to birth, over the cost (section 4.2).

    The parents stand at the 10th percentile. A married child has half the couple's earnings.
    """
    baseline = solve_baseline(DEFAULTS)
    environment, before, grids = baseline.environment, baseline.state, baseline.environment.grids
    policy = stated_policy(DEFAULTS | _more_education(EARLY_PROGRAM))
    after = solve_reform(baseline, policy, CLOSURES["one_time"])
    births = (grids.households * before.cohort.choices.children)[:MOTHERS]
    shift = intergenerational_matrix(
        after.child_transition - before.child_transition, births / births.sum(axis=0)
    )
    nodes = grids.log_young
    (point,) = quantiles(nodes, before.parents, np.array([0.1]))
    children = grids.people * [np.interp(point, nodes, column) for column in shift.T]
    life_cycle = simulate_cohort(environment, [before.prices] * ADULT_AGES, before.cohort, children)
    discount = (1 + before.prices.interest) ** -np.arange(CHILD_AGES, CHILD_AGES + RETIRED)
    return DOLLARS_ONCE * float(discount @ life_cycle.means[INCOME, :RETIRED]) / EARLY_PROGRAM


def _elasticities(solve: Solve) -> Floats:
    """Table B.2, [parameter, moment]: the percent change in a moment for 1% more of a parameter."""
    raised = [solve(**{name: 1.01 * DEFAULTS[name]}) for name in CALIBRATED]
    moments = np.array([[outputs[name] for name in MOMENTS] for outputs in (solve(), *raised)])
    return 100 * (moments[1:] / moments[0] - 1)


def _overrides(scenario: str, solve: Solve) -> dict[str, Any]:
    match scenario:
        case "baseline":
            return {}
        case "uniform_fertility":
            return _uniform_fertility(solve)
        case "uniform_marriage":
            return {"marriage_slope": 0.0, "marriage_intercept": float(solve()["share_married"])}
        case "small_bonus_partial":
            return {"baby_bonus": 5000.0, "closure": "partial"}
        case "alaska_dividend":
            return {"dividend": 1500.0, "closure": "partial"}
        case "school_spending":
            return _more_education(SCHOOL_SPENDING)
        case "optimal_long_run_bonus":
            return {"baby_bonus": _optimal_long_run_bonus(solve)}
        case "median_voter_bonus":
            return {"baby_bonus": _median_voter_bonus(solve)}
        case "baby_bonus_transition" | "baby_bonus_transition_with_linkage":
            return {"baby_bonus": BONUS, "transition": True}
    return _policy_experiment(scenario, solve)


def _read(row: PublishedRow, outputs: Values, before: Values) -> float:
    quantity = {
        "fertility_level": "fertility",
        "consumption_tax": "consumption_tax_rate",
        "long_run_bonus_plus_education_share_of_output": "bonus_plus_education_share_of_output",
    }.get(row.quantity, row.quantity)
    if quantity.startswith("welfare_age_"):
        age = int(quantity[-1]) - CHILD_AGES
        if row.scenario.endswith("_with_linkage"):
            return outputs["welfare_change_with_linkage"][age]
        return outputs["welfare_change_by_age"][1, age]
    match quantity, row.unit:
        case "budget_shortfall_share_of_output_t4", _:
            return outputs["budget_shortfall_by_period"][4]
        case "human_capital_gain_in_sd", _:
            return (outputs["human_capital"] - before["human_capital"]) / before["human_capital_sd"]
        case "fertility", "percent_change":
            return 100 * outputs["fertility_change"] / before["fertility"]
        case _, "percent_change" | "level_change" | "pp_change":
            return outputs[f"{quantity}_change"]
    return outputs[quantity]


def is_held_out(row: PublishedRow) -> bool:
    """Only these were not in view when the departures were settled. Four cells of table 7 were."""
    if row.table == "table_7":
        leave_tax = (row.scenario, row.quantity) == ("paid_leave_half_old_age", "tax_level")
        return row.quantity != "fertility" and not leave_tax
    return row.table in ("table_b3", "table_d5")


def replicate(row: PublishedRow, solve: Solve) -> float:
    raised = row.scenario.removeprefix("raise_")
    if row.table == "table_b2":
        return float(_elasticities(solve)[CALIBRATED.index(raised), MOMENTS.index(row.quantity)])
    if row.table == "table_b1":
        inverse = np.linalg.inv(_elasticities(solve))
        return float(inverse[MOMENTS.index(raised), CALIBRATED.index(row.quantity)])
    if row.scenario == "early_childhood_program":
        return _early_program_return()
    overrides = _overrides(row.scenario, solve)
    if row.quantity in overrides:
        return float(overrides[row.quantity])
    return float(_read(row, solve(**overrides), solve()))
