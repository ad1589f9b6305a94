"""The quantities of Tables 4 to 9, as levels and as changes from the baseline."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.changes import Changes, Compared, as_difference, in_percent
from engine.description import Floats, Output, Values
from engine.netherlands.base_year_outputs import BASE_YEAR_OUTPUTS, base_year_levels
from engine.netherlands.baseline import Baseline
from engine.netherlands.calibration import BaseYear
from engine.netherlands.demography import BREADWINNER_SKILL, PARTNER_HOURS
from engine.netherlands.economy import COUPLES, SINGLES, SKILL_SHARES, public_jobs
from engine.netherlands.equilibrium import Benchmark, Equilibrium
from engine.netherlands.firms import private_output
from engine.netherlands.parameters import MILLIONS, MONEY, PLACES, SKILLS

PERCENT = "percent"
PERSONS, YEARS = "thousand persons", "thousand labour years"
INDEX = "index, baseline = 1"
NO_BLACK_PLACES = 1e-9  # fewer count as none, as when formal places are free for all
MIN_PLACES = 1e-300  # places to take a mean over; below it, floating point loses digits


def _with_skills(total: Compared, whose: str) -> list[Compared]:
    """An output, and the same for each skill."""
    name, meaning = total.level.name, total.level.meaning
    parts = (
        replace(
            total.level,
            name=f"{name}_{skill}",
            meaning=f"{meaning}: {skill.replace('_', '-')} {whose}",
        )
        for skill in SKILLS
    )
    return [total, *(total._replace(level=part) for part in parts)]


def _percent(name: str, meaning: str, unit: str, may_be_missing: bool = False) -> Compared:
    return in_percent(Output(name, meaning, unit, may_be_missing=may_be_missing))


def _difference(name: str, meaning: str, unit: str) -> Compared:
    return as_difference(Output(name, meaning, unit))


_BY_BREADWINNER = (
    _percent("care_cost", "Parents' mean cost of a paid place", MONEY),
    _percent("subsidised_fee", "Mean fee for a subsidised place", MONEY),
    _percent(
        "unsubsidised_fee",
        "Mean cost of an unsubsidised place, after tax",
        MONEY,
        may_be_missing=True,
    ),
)
_BY_WORKER = (
    _difference("labour_force", "Labour force", PERSONS),
    _difference("breadwinner_labour_years", "Breadwinners' labour supply", YEARS),
    _difference("partner_labour_years", "Partners' labour supply", YEARS),
    _difference("labour_years", "Labour supply", YEARS),
    _percent("private_employment", "Private employment", YEARS),
)
COMPARED = (
    *(each for quantity in _BY_BREADWINNER for each in _with_skills(quantity, "breadwinners")),
    _percent("black_price", "Price of a black place", MONEY),
    _percent("formal_price", "Market price of a formal place", MONEY),
    _difference("paid_places", "Paid care of every kind", PLACES),
    _difference("subsidised_demand", "Demand for subsidised places", PLACES),
    _difference("subsidised_places", "Subsidised places in use", PLACES),
    _difference("unsubsidised_places", "Unsubsidised formal places", PLACES),
    _difference("black_places", "Black (informally paid) places", PLACES),
    *(each for quantity in _BY_WORKER for each in _with_skills(quantity, "workers")),
    _percent("labour_supply_persons", "Labour force, as in Table 6", PERSONS),
    _percent("labour_supply_hours", "Labour supply, as in Table 6", YEARS),
    _percent("breadwinner_hours", "Breadwinners' labour supply, as in Table 7", YEARS),
    _percent("partner_hours", "Partners' labour supply, as in Table 7", YEARS),
    _percent("mother_hours", "Labour supply of partners with young children", YEARS),
    _percent("wage_rate", "Wage cost", INDEX),
    _percent("producer_price", "Producer price", INDEX),
    _percent("consumer_price", "Consumer price", INDEX),
    _percent("private_consumption", "Real private consumption, without care", MILLIONS),
    _percent("public_consumption", "Real public consumption", MILLIONS),
    _percent("exports", "Volume of exports (equal to private_production)", INDEX),
    _percent("imports", "Volume of imports", INDEX),
    _percent("private_production", "Private production", INDEX),
    _percent("human_capital", "Human capital", INDEX),
    _difference("unemployment_rate", "Unemployment rate", PERCENT),
    _difference("replacement_ratio", "Net benefit over the net wage after care", PERCENT),
    _difference("average_burden", "Average wedge of taxes and care costs", PERCENT),
    _difference("marginal_burden", "Marginal wedge of taxes and care costs", PERCENT),
    _difference("first_bracket_tax", "First-bracket rate in force", PERCENT),
    _difference("parent_care_spending", "Parents' spending on formal care", MILLIONS),
    _difference("firm_care_spending", "Firms' spending on care, after subsidy", MILLIONS),
    _difference("government_care_spending", "Care subsidies and tax relief", MILLIONS),
    _difference("public_cost_share", "Care subsidies and relief over gross earnings", PERCENT),
)
CHANGES = Changes(COMPARED, meaning="{meaning}, against the baseline")

OUTPUTS = (
    *CHANGES.levels,
    *CHANGES.outputs,
    *BASE_YEAR_OUTPUTS,
    Output("residual", "Largest error in an equilibrium condition of any stage", "relative"),
)

_NAMES_BY_SKILL = {
    each.level.name: [f"{each.level.name}_{skill}" for skill in SKILLS]
    for each in _BY_BREADWINNER + _BY_WORKER
}


def _sums(name: str, amounts: Floats) -> dict[str, float]:
    """A total and its parts by skill."""
    parts = amounts.tolist()
    return {name: sum(parts), **dict(zip(_NAMES_BY_SKILL[name], parts, strict=True))}


def _means(name: str, bills: Floats, places: Floats) -> dict[str, float]:
    """A price overall and by skill. It is missing where nobody would take such a place."""
    amounts = zip(_sums(name, bills).items(), _sums(name, places).values(), strict=True)
    return {key: bill / count if count > MIN_PLACES else math.nan for (key, bill), count in amounts}


def _care_levels(equilibrium: Equilibrium, benchmark: Benchmark) -> dict[str, float]:
    care, placed, rationed = equilibrium.care, equilibrium.placed, equilibrium.rationed
    wage, chance = equilibrium.prices.mean_wage, equilibrium.household_prices.chance
    bills = chance * placed.bill + (1.0 - chance) * rationed.bill
    by_type = benchmark.preferences.care.need @ equilibrium.parents
    paid_places = np.asarray(np.bincount(BREADWINNER_SKILL, by_type), float)
    black_market = care.black_places > NO_BLACK_PLACES
    government = equilibrium.provision.government_spending
    return {
        **_means("care_cost", wage * bills, paid_places),
        **_means("subsidised_fee", wage * placed.formal_bill, placed.formal_places),
        **_means("unsubsidised_fee", wage * rationed.formal_bill, rationed.formal_places),
        "black_price": wage * equilibrium.household_prices.black_price if black_market else 0.0,
        "formal_price": wage * equilibrium.household_prices.formal_price,
        "paid_places": care.paid_places,
        "subsidised_demand": care.subsidised_demand,
        "subsidised_places": care.subsidised_places,
        "unsubsidised_places": care.unsubsidised_places,
        "black_places": care.black_places if black_market else 0.0,
        "parent_care_spending": wage * care.formal_bill,
        "firm_care_spending": wage * equilibrium.provision.firm_spending,
        "government_care_spending": wage * government,
        "public_cost_share": 100.0 * government / equilibrium.accounts.earnings,
    }


def _labour_levels(equilibrium: Equilibrium, benchmark: Benchmark) -> dict[str, float]:
    work, market, hours = equilibrium.work, equilibrium.labour, equilibrium.supply.hours
    baseline_hours, wage_shares = benchmark.labour.supply.hours, benchmark.labour.wage_shares
    percent_weights = baseline_hours * (100.0 / baseline_hours.sum())
    supply = {
        **_sums("labour_force", (COUPLES + SINGLES) * SKILL_SHARES + work.working_partners),
        **_sums("breadwinner_labour_years", work.breadwinner_hours),
        **_sums("partner_labour_years", work.partner_hours),
        **_sums("labour_years", hours),
    }
    public_hours = public_jobs(benchmark.economy) * baseline_hours
    employment = (1.0 - market.unemployment) * hours - public_hours
    return {
        **supply,
        **_sums("private_employment", employment),
        "labour_supply_persons": supply["labour_force"],
        "labour_supply_hours": supply["labour_years"],
        "breadwinner_hours": supply["breadwinner_labour_years"],
        "partner_hours": supply["partner_labour_years"],
        "mother_hours": float((PARTNER_HOURS @ equilibrium.parents).sum()),
        "wage_rate": float(wage_shares @ market.wage_cost),
        "human_capital": float(wage_shares @ market.human_capital),
        "unemployment_rate": float(percent_weights @ market.unemployment),
        "replacement_ratio": float(percent_weights @ market.replacement_ratio),
        "average_burden": float(percent_weights @ market.average_wedge),
        "marginal_burden": float(percent_weights @ market.marginal_wedge),
    }


def _levels(equilibrium: Equilibrium, benchmark: Benchmark) -> dict[str, float]:
    prices, household_prices = equilibrium.prices, equilibrium.household_prices
    output = private_output(prices, benchmark.economy)
    return {
        **_care_levels(equilibrium, benchmark),
        **_labour_levels(equilibrium, benchmark),
        "producer_price": prices.producer,
        "consumer_price": prices.consumer,
        "private_consumption": household_prices.real_wage * equilibrium.accounts.household_spending,
        "public_consumption": equilibrium.public_consumption,
        "exports": output,
        "imports": prices.producer * output,
        "private_production": output,
        "first_bracket_tax": 100.0 * household_prices.first_bracket_rate,
    }


class BaselineOutputs(NamedTuple):
    """The outputs that every policy shares, computed once for each baseline."""

    levels: dict[str, float]
    base_year: dict[str, float]


def baseline_outputs(baseline: Baseline, base_year: BaseYear) -> BaselineOutputs:
    levels = _levels(baseline.equilibrium, baseline.benchmark)
    return BaselineOutputs(levels, base_year_levels(base_year))


def compute_outputs(
    equilibrium: Equilibrium, residual: float, baseline: Baseline, before: BaselineOutputs
) -> Values:
    """Every output of a policy's equilibrium."""
    levels = _levels(equilibrium, baseline.benchmark)
    return {
        **levels,
        **CHANGES.compute(levels, before.levels),
        **before.base_year,
        "residual": max(residual, baseline.residual),
    }
