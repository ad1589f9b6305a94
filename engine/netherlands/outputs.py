"""The quantities of Tables 4 to 9, as levels and as changes from the baseline."""

import math
from typing import NamedTuple

import numpy as np

from engine.description import Floats, Output
from engine.netherlands.base_year_outputs import BASE_YEAR_OUTPUTS
from engine.netherlands.constants import COUPLES, PUBLIC_JOBS, SINGLES, SKILL_SHARES
from engine.netherlands.equilibrium import Economy, Setting
from engine.netherlands.labour_market import private_output
from engine.netherlands.parameters import MILLIONS, MONEY, PLACES, SKILLS
from engine.netherlands.population import BREADWINNER_SKILL, PARTNER_HOURS

PERCENT, POINTS = "percent", "percentage points"
PERSONS, YEARS = "thousand persons", "thousand labour years"
INDEX = "index, baseline = 1"
NO_BLACK_PLACES = 1e-9  # zero to the solver. Free places for all leave none, at a price of zero.
FEWEST = 1e-300  # places to take a mean over; below it, floating point loses digits


class Quantity(NamedTuple):
    """A level, which also has a `_change`: in percent, or a difference in points or in its unit."""

    name: str
    meaning: str
    unit: str
    change_unit: str
    may_be_missing: bool = False


def _with_skills(quantity: Quantity, whose: str) -> list[Quantity]:
    return [quantity] + [
        quantity._replace(
            name=f"{quantity.name}_{skill}",
            meaning=f"{quantity.meaning}: {skill.replace('_', '-')} {whose}",
        )
        for skill in SKILLS
    ]


_BY_BREADWINNER = (
    Quantity("care_cost", "Parents' mean cost of a paid place", MONEY, PERCENT),
    Quantity("subsidised_fee", "Mean fee for a subsidised place", MONEY, PERCENT),
    Quantity(
        "unsubsidised_fee",
        "Mean cost of an unsubsidised place, after tax",
        MONEY,
        PERCENT,
        may_be_missing=True,
    ),
)
_BY_WORKER = (
    Quantity("labour_force", "Labour force", PERSONS, PERSONS),
    Quantity("breadwinner_labour_years", "Breadwinners' labour supply", YEARS, YEARS),
    Quantity("partner_labour_years", "Partners' labour supply", YEARS, YEARS),
    Quantity("labour_years", "Labour supply", YEARS, YEARS),
    Quantity("private_employment", "Private employment", YEARS, PERCENT),
)
QUANTITIES = (
    *(each for quantity in _BY_BREADWINNER for each in _with_skills(quantity, "breadwinners")),
    Quantity("black_price", "Price of a black place", MONEY, PERCENT),
    Quantity("formal_price", "Market price of a formal place", MONEY, PERCENT),
    Quantity("paid_places", "Paid care of every kind", PLACES, PLACES),
    Quantity("subsidised_demand", "Demand for subsidised places", PLACES, PLACES),
    Quantity("subsidised_places", "Subsidised places in use", PLACES, PLACES),
    Quantity("unsubsidised_places", "Unsubsidised formal places", PLACES, PLACES),
    Quantity("black_places", "Black (informally paid) places", PLACES, PLACES),
    *(each for quantity in _BY_WORKER for each in _with_skills(quantity, "workers")),
    Quantity("labour_supply_persons", "Labour force, as in Table 6", PERSONS, PERCENT),
    Quantity("labour_supply_hours", "Labour supply, as in Table 6", YEARS, PERCENT),
    Quantity("breadwinner_hours", "Breadwinners' labour supply, as in Table 7", YEARS, PERCENT),
    Quantity("partner_hours", "Partners' labour supply, as in Table 7", YEARS, PERCENT),
    Quantity("mother_hours", "Labour supply of partners with young children", YEARS, PERCENT),
    Quantity("wage_rate", "Wage cost", INDEX, PERCENT),
    Quantity("producer_price", "Producer price", INDEX, PERCENT),
    Quantity("consumer_price", "Consumer price", INDEX, PERCENT),
    Quantity("private_consumption", "Real private consumption, without care", MILLIONS, PERCENT),
    Quantity("public_consumption", "Real public consumption", MILLIONS, PERCENT),
    Quantity("exports", "Volume of exports", INDEX, PERCENT),
    Quantity("imports", "Volume of imports", INDEX, PERCENT),
    Quantity("private_production", "Private production", INDEX, PERCENT),
    Quantity("human_capital", "Human capital", INDEX, PERCENT),
    Quantity("unemployment_rate", "Unemployment rate", PERCENT, POINTS),
    Quantity("replacement_ratio", "Net benefit over the net wage after care", PERCENT, POINTS),
    Quantity("average_burden", "Average wedge of taxes and care costs", PERCENT, POINTS),
    Quantity("marginal_burden", "Marginal wedge of taxes and care costs", PERCENT, POINTS),
    Quantity("first_bracket_tax", "First-bracket rate in force", PERCENT, POINTS),
    Quantity("parent_care_spending", "Parents' spending on formal care", MILLIONS, MILLIONS),
    Quantity("firm_care_spending", "Firms' spending on care, after subsidy", MILLIONS, MILLIONS),
    Quantity("government_care_spending", "Care subsidies and tax relief", MILLIONS, MILLIONS),
    Quantity("public_cost_share", "Care subsidies and relief over gross earnings", PERCENT, POINTS),
)

OUTPUTS = (
    *(Output(name, meaning, unit, (), missing) for name, meaning, unit, _, missing in QUANTITIES),
    *(
        Output(f"{name}_change", f"{meaning}, against the baseline", unit, (), missing)
        for name, meaning, _, unit, missing in QUANTITIES
    ),
    *BASE_YEAR_OUTPUTS,
    Output("residual", "Largest error in an equilibrium condition of any stage", "relative"),
)

_NAMES_BY_SKILL = {
    each.name: [f"{each.name}_{skill}" for skill in SKILLS] for each in _BY_BREADWINNER + _BY_WORKER
}
_CHANGES = [(each.name, f"{each.name}_change", each.change_unit == PERCENT) for each in QUANTITIES]


def _sums(name: str, amounts: Floats) -> dict[str, float]:
    """A total and its parts by skill."""
    parts = amounts.tolist()
    return {name: sum(parts), **dict(zip(_NAMES_BY_SKILL[name], parts, strict=True))}


def _means(name: str, bills: Floats, places: Floats) -> dict[str, float]:
    """A price overall and by skill. It is missing where nobody would take such a place."""
    amounts = zip(_sums(name, bills).items(), _sums(name, places).values(), strict=True)
    return {key: bill / count if count > FEWEST else math.nan for (key, bill), count in amounts}


def _care_levels(economy: Economy, setting: Setting) -> dict[str, float]:
    care, placed, rationed = economy.care, economy.placed, economy.rationed
    wage, chance = economy.prices.mean_wage, economy.conditions.chance
    bills = chance * placed.bill + (1.0 - chance) * rationed.bill
    by_type = setting.preferences.care.need @ economy.parents
    paid_places = np.asarray(np.bincount(BREADWINNER_SKILL, by_type), float)
    black_market = care.black_places > NO_BLACK_PLACES
    government = economy.provision.government_spending
    return {
        **_means("care_cost", wage * bills, paid_places),
        **_means("subsidised_fee", wage * placed.formal_bill, placed.formal_places),
        **_means("unsubsidised_fee", wage * rationed.formal_bill, rationed.formal_places),
        "black_price": wage * economy.conditions.black_price if black_market else 0.0,
        "formal_price": wage * economy.conditions.formal_price,
        "paid_places": care.paid_places,
        "subsidised_demand": care.subsidised_demand,
        "subsidised_places": care.subsidised_places,
        "unsubsidised_places": care.unsubsidised_places,
        "black_places": care.black_places if black_market else 0.0,
        "parent_care_spending": wage * care.formal_bill,
        "firm_care_spending": wage * economy.provision.firm_spending,
        "government_care_spending": wage * government,
        "public_cost_share": 100.0 * government / economy.accounts.earnings,
    }


def _labour_levels(economy: Economy, setting: Setting) -> dict[str, float]:
    work, market, hours = economy.work, economy.labour, economy.supply.hours
    usual_hours, wage_shares = setting.labour.supply.hours, setting.labour.wage_shares
    percent_weights = usual_hours * (100.0 / usual_hours.sum())
    supply = {
        **_sums("labour_force", (COUPLES + SINGLES) * SKILL_SHARES + work.working_partners),
        **_sums("breadwinner_labour_years", work.breadwinner_hours),
        **_sums("partner_labour_years", work.partner_hours),
        **_sums("labour_years", hours),
    }
    employment = (1.0 - market.unemployment) * hours - PUBLIC_JOBS * usual_hours
    return {
        **supply,
        **_sums("private_employment", employment),
        "labour_supply_persons": supply["labour_force"],
        "labour_supply_hours": supply["labour_years"],
        "breadwinner_hours": supply["breadwinner_labour_years"],
        "partner_hours": supply["partner_labour_years"],
        "mother_hours": float((PARTNER_HOURS @ economy.parents).sum()),
        "wage_rate": float(wage_shares @ market.wage_cost),
        "human_capital": float(wage_shares @ market.human_capital),
        "unemployment_rate": float(percent_weights @ market.unemployment),
        "replacement_ratio": float(percent_weights @ market.replacement_ratio),
        "average_burden": float(percent_weights @ market.average_wedge),
        "marginal_burden": float(percent_weights @ market.marginal_wedge),
    }


def levels(economy: Economy, setting: Setting) -> dict[str, float]:
    prices, conditions = economy.prices, economy.conditions
    output = private_output(prices, setting.structure)
    return {
        **_care_levels(economy, setting),
        **_labour_levels(economy, setting),
        "producer_price": prices.producer,
        "consumer_price": prices.consumer,
        "private_consumption": conditions.real_wage * economy.accounts.household_spending,
        "public_consumption": economy.public_consumption,
        "exports": output,
        "imports": prices.producer * output,
        "private_production": output,
        "first_bracket_tax": 100.0 * conditions.first_bracket_rate,
    }


def changes(after: dict[str, float], before: dict[str, float]) -> dict[str, float]:
    return {
        change: 100.0 * (after[name] / before[name] - 1.0)
        if relative
        else after[name] - before[name]
        for name, change, relative in _CHANGES
    }
