"""The paper's experiments, and each row of its tables in the row's unit."""

from typing import Any

from engine.description import PublishedRow, Solve
from engine.errors import Unavailable
from engine.netherlands.economy import BASE_FIRM_PLACES, BASE_PUBLIC_PLACES, DEFAULT_POLICY

Overrides = dict[str, Any]

# Section 4.1, in the order of the columns of Tables 4 to 6.
POLICIES: dict[str, Overrides] = {
    "tax_cut": {"first_bracket_rate": 0.3625},
    "more_public_places": {"public_places_scale": 2.0},
    "higher_firm_subsidy": {"firm_subsidy_rate": 0.56},  # the printed 0.44 is what firms still pay
    "lower_max_fee": {"fee_max": 6.8, "firms_compensated": True},
    "lower_marginal_fee": {"fee_slope": 0.115, "firms_compensated": True},
    "higher_fee_threshold": {"fee_threshold": 40.0, "firms_compensated": True},
    "tax_credit": {
        "public_places_scale": 0.0,
        "firm_budget_scale": 0.0,
        "deductible_share": 0.0,
        "tax_credit_rate": 0.47,
    },
    "tax_credit_firms_stay": {
        "public_places_scale": 0.0,
        "firm_subsidy_rate": 0.0,
        "deductible_share": 0.0,
        "tax_credit_rate": 0.67,
    },
}

# Section 4.2. Each step keeps those before it.
_STEPS = {
    "abolish_public_places": "public_places_scale",
    "abolish_public_places_and_firm_subsidy": "firm_subsidy_rate",
    "abolish_all_government_support": "deductible_share",
    "abolish_all_support": "firm_budget_scale",
}
ABOLITIONS: dict[str, Overrides] = {
    name: dict.fromkeys(list(_STEPS.values())[:count], 0.0) for count, name in enumerate(_STEPS, 1)
}

# Section 5.
VARIANTS: dict[str, Overrides] = {
    "low_partner_elasticity": {"partner_wage_elasticity": 0.5},
    "skill_specific_elasticity": {
        "partner_elasticity_multiplier_unskilled": 2.0,
        "partner_elasticity_multiplier_low_skilled": 1.25,
        "partner_elasticity_multiplier_high_skilled": 0.5,
    },
    "elastic_black_supply": {"black_supply_elasticity": 2.0},
    "steep_formal_supply": {"formal_price_elasticity": 0.4},
    "low_care_substitution": {"care_substitution": 1.0},
    "no_wedge_shifting": {"care_wedge_shifting": 0.0},
    "choice_after_rationing": {"choice_after_rationing": True},
}


def _overrides(scenario: str, solve: Solve) -> Overrides:
    name, _, variant = scenario.partition("_with_")
    structural = VARIANTS[variant] if variant else {}
    if name == "flat_fee":
        mean_fee = solve(**structural)["subsidised_fee"]
        return structural | {"fee_slope": 0.0, "fee_min": mean_fee, "firms_compensated": True}
    return structural | ({} if name == "base_year" else (POLICIES | ABOLITIONS)[name])


def _ex_ante_cost(overrides: Overrides, solve: Solve) -> float:
    """The cost of public places, the firm subsidy and the deduction, if nothing else responds."""
    policy, base_year = DEFAULT_POLICY._replace(**overrides), solve(baseline_growth=1.0)
    price = base_year["formal_price"]
    public_places = (policy.public_places_scale - 1.0) * BASE_PUBLIC_PLACES
    firm_places = (policy.firm_subsidy_rate - DEFAULT_POLICY.firm_subsidy_rate) * BASE_FIRM_PLACES
    deduction = base_year["unsubsidised_places"] * (price - base_year["unsubsidised_fee"])
    subsidy = price - base_year["subsidised_fee"]
    return (public_places + firm_places) * subsidy + (policy.deductible_share - 1.0) * deduction


def is_held_out(row: PublishedRow) -> bool:
    """Tables 4 to 6 are fitted, and the columns of Table 8 without a variant repeat them."""
    return row.table in ("table_7", "table_9") or "_with_" in row.scenario


def replicate(row: PublishedRow, solve: Solve) -> float:
    if row.quantity == "black_labour":
        raise Unavailable("the stand-in has no black economy other than childcare")
    overrides = _overrides(row.scenario, solve)
    if row.quantity == "ex_ante_cost_millions":
        return _ex_ante_cost(overrides, solve)
    if row.quantity == "ex_ante_saving_millions":
        return -_ex_ante_cost(overrides, solve)
    result = solve(**overrides)
    if row.quantity == "mother_hours_cost_elasticity":
        return result["mother_hours_change"] / result["care_cost_change"]
    if row.quantity in ("partner_wage_elasticity", "breadwinner_wage_elasticity"):
        return result[f"measured_{row.quantity}"]
    return result[f"{row.quantity}_change" if row.unit.endswith("_change") else row.quantity]
