"""The outputs: their names, meanings and units, and the function that computes them."""

from typing import Any

import numpy as np

from engine.changes import Changes, Compared, as_difference, in_percent
from engine.description import Axis, Output, Values
from engine.usa import aggregates
from engine.usa.baseline import Baseline
from engine.usa.closures import Closure
from engine.usa.economy import PricesAndPolicy
from engine.usa.equilibrium import SteadyState
from engine.usa.reform import largest_residual
from engine.usa.timeline import REPORTED_PERIODS
from engine.usa.transition import Transition
from engine.usa.welfare import consumption_equivalent, gains_on_arrival, welfare_by_period_and_age

AGE = Axis("age", (22, 33, 44, 55, 66), "first age of an 11-year period (j = 2 to 6)", "years")
PERCENTILE = Axis(
    "percentile", aggregates.PERCENTILES, "parents' human capital, ranked in the baseline"
)
PERIOD = Axis(
    "period", tuple(range(REPORTED_PERIODS + 1)), "0 is the baseline; the policy starts in 1",
    "11 years",
)  # fmt: skip


def _percent(name: str, meaning: str, unit: str, *axes: Axis) -> Compared:
    return in_percent(Output(name, meaning, unit, axes))


def _difference(name: str, meaning: str, unit: str, *axes: Axis) -> Compared:
    return as_difference(Output(name, meaning, unit, axes))


def _on_path(name: str, meaning: str, unit: str, *axes: Axis) -> Output:
    return Output(name, f"{meaning}; needs transition", unit, axes, may_be_missing=True)


HOUSEHOLD, MOTHER = "children per household", "children per mother"
MONEY, YEARLY, HOURS = "$500,000 a year for a period", "dollars a year", "hours a week"
OF_OUTPUT = "percent of output"

COMPARED = (
    _difference("fertility", "births to young households, single men included (N)", HOUSEHOLD),
    _difference("fertility_gap", "fertility at percentile 25 less that at 75", MOTHER),
    _difference("fertility_p30", "fertility at percentile 30 of human capital", MOTHER),
    _difference("fertility_p70", "fertility at percentile 70 of human capital", MOTHER),
    _percent("human_capital", "children's mean human capital at age 22", "efficiency units"),
    _percent("labor", "labour per head (L)", "efficiency units"),
    _percent("capital", "capital per head (K)", MONEY),
    _percent("output", "output per head (Y)", MONEY),
    _percent("welfare", "a newborn's expected value (W)", "utility"),
    _percent("earnings_cv", "the coefficient of variation of household earnings", "ratio"),
    _percent("hours_per_worker", "paid hours at ages 22 to 66, equal to weekly_hours", HOURS),
    _difference("tax_level", "the shift in income-tax levels; negative is a higher tax", "level"),
    _difference("consumption_tax_rate", "the tax on consumption", "share"),
    _difference(
        "bonus_plus_education_share_of_output", "cost of bonuses, leave and education", OF_OUTPUT
    ),
    _percent("consumption_by_age", "household spending before its tax", YEARLY, AGE),
    _percent("income_by_age", "household earnings, or pensions, before tax", YEARLY, AGE),
    _difference("hours_by_age", "paid hours of an adult", HOURS, AGE),
    _difference("assets_by_age", "household assets at the start of a period", "dollars", AGE),
    _difference("fertility_by_percentile", "fertility", MOTHER, PERCENTILE),
    _percent(
        "child_human_capital_by_percentile", "a child's expected human capital",
        "efficiency units", PERCENTILE,
    ),
    _percent("welfare_by_percentile", "a young adult's value (U)", "utility", PERCENTILE),
)  # fmt: skip
CHANGES = Changes(COMPARED, meaning="change from the baseline in {meaning}")

LEVELS = (
    Output("weekly_hours", "hours_per_worker, under its name as a calibration target", HOURS),
    Output("wage", "the wage of an efficiency unit (w)", MONEY),
    Output("interest_rate", "the return on capital before tax (r)", "percent a year"),
    Output("child_population_share", "the share aged under 22", "percent"),
    Output("retiree_population_share", "the share aged 66 and over", "percent"),
    Output("median_young_parent_income", "median earnings of young mothers' households", YEARLY),
    Output("weekly_education_hours", "a young mother's time on her children's education", HOURS),
    Output(
        "time_share_of_investment",
        "time's share, at the wage w h, of parents' investment; missing if there is none",
        "share", may_be_missing=True,
    ),
    *(
        Output(
            f"child_spending_ratio_{group}_to_low",
            f"young couples' spending per child, {group} incomes over low; missing without both",
            "ratio", may_be_missing=True,
        )
        for group in ("middle", "high")
    ),
    *(
        Output(f"relative_earnings_age_{j}", f"earnings at {11 * j} over those at 22", "ratio")
        for j in (3, 4, 5)
    ),
    *(
        Output(f"earnings_cv_age_{j}", f"earnings_cv at ages {11 * j} to {11 * j + 11}", "ratio")
        for j in (2, 5)
    ),
    Output("wealth_gini", "the Gini coefficient of household assets", "index"),
    Output("mobility", "one less the slope of a child's rank on its parents'", "index"),
    Output("share_married", "couples' share of young households", "share"),
    Output("marriage_gap", "the chance of marrying at percentile 75 less that at 25", "share"),
    Output("human_capital_sd", "the standard deviation of young adults' h", "efficiency units"),
)  # fmt: skip

COMPARISONS = (
    Output(
        "consumption_equivalent",
        "the rise in the whole dynasty's baseline consumption that is worth welfare_change",
        "percent",
    ),
    Output(
        "policy_cost_share_of_baseline_output",
        "the cost of the bonus, leave and added education if nobody responded",
        OF_OUTPUT,
    ),
    Output("budget_shortfall", "what the government lacks; zero where a tax adjusts", OF_OUTPUT),
    Output("residual", "the largest error in any equilibrium condition imposed", "relative"),
)

# The quantities whose `_change` is also given in every period of the transition.
BY_PERIOD = (
    "fertility", "human_capital", "labor", "capital", "output", "welfare",
    "bonus_plus_education_share_of_output",
)  # fmt: skip

TRANSITION = (
    *(
        _on_path(f"{change.name}_by_period", change.meaning, change.unit, PERIOD)
        for level, change in zip(CHANGES.levels, CHANGES.outputs, strict=True)
        if level.name in BY_PERIOD
    ),
    _on_path("interest_rate_by_period", "the return on capital", "percent a year", PERIOD),
    _on_path("child_population_share_by_period", "the share aged under 22", "percent", PERIOD),
    _on_path("retiree_population_share_by_period", "the share aged 66 and over", "percent", PERIOD),
    _on_path("budget_shortfall_by_period", "what the government lacks", OF_OUTPUT, PERIOD),
    _on_path("welfare_change_by_age", "change in each age's mean value", "percent", PERIOD, AGE),
    _on_path(
        "welfare_change_with_linkage",
        "change in mean value in period 1, with the gains of grown children (appendix D)",
        "percent", AGE,
    ),
    _on_path("share_gaining_by_age", "households whose value rises in period 1", "percent", AGE),
    _on_path("share_gaining", "households of all ages whose value rises in period 1", "percent"),
)  # fmt: skip

OUTPUTS = (
    *CHANGES.interleaved,
    *LEVELS,
    *COMPARISONS,
    *TRANSITION,
)


def _transition_outputs(baseline: Baseline, before: Values, path: Transition) -> dict[str, Any]:
    environment, state = baseline.environment, baseline.state
    periods = [{**before, "budget_shortfall": 0.0}] + [
        aggregates.period_levels(environment, path, period, state.accounts.other_spending)
        for period in PERIOD.labels[1:]
    ]
    series = {name: np.array([period[name] for period in periods]) for name in periods[1]}
    in_levels = ("interest_rate", "child_population_share", "retiree_population_share")
    gains = gains_on_arrival(environment, state, path)
    return {
        **{
            f"{name}_change_by_period": CHANGES.compared[name].change(series[name], before[name])
            for name in BY_PERIOD
        },
        **{f"{name}_by_period": series[name] for name in (*in_levels, "budget_shortfall")},
        "welfare_change_by_age": welfare_by_period_and_age(environment, state, path),
        "welfare_change_with_linkage": gains.with_linkage,
        "share_gaining_by_age": 100 * gains.share_gaining,
        "share_gaining": 100 * gains.overall_share_gaining,
    }


def _missing_transition() -> dict[str, Any]:
    return {each.name: np.full(each.shape, np.nan) if each.axes else np.nan for each in TRANSITION}


def compute_outputs(
    reference: aggregates.MeasuredBaseline,
    policy: PricesAndPolicy,
    closure: Closure,
    state: SteadyState,
    path: Transition | None,
) -> dict[str, Any]:
    """Every output of a reform's steady state and path."""
    baseline, before, from_consumption = reference
    residual = largest_residual(baseline, state, closure)
    after = aggregates.levels(
        baseline, state, (state if closure.long_run else baseline.state).parents
    )
    gain = after["welfare"] - before["welfare"]
    return {
        **after,
        **CHANGES.compute(after, before),
        "consumption_equivalent": consumption_equivalent(
            baseline.environment.economy.egs, gain, from_consumption
        ),
        "policy_cost_share_of_baseline_output": aggregates.policy_cost(baseline, policy),
        "budget_shortfall": 100 * state.accounts.shortfall(baseline.state.accounts.other_spending),
        "residual": residual if path is None else max(residual, path.residual),
        **(_missing_transition() if path is None else _transition_outputs(baseline, before, path)),
    }
