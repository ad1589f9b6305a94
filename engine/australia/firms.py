"""The Cobb-Douglas firm, whose prices the world interest rate fixes (equations 17 to 19)."""

from engine.description import Values


def capital_output_ratio(values: Values) -> float:
    """K / Y = (1 - tau_k) alpha / (r + delta)."""
    user_cost = values["interest_rate"] + values["depreciation"]
    return (1 - values["company_tax"]) * values["capital_share"] / user_cost


def wage(values: Values) -> float:
    """w = (1 - alpha) (K / Y)^(alpha / (1 - alpha))."""
    capital_share = values["capital_share"]
    labour_share = 1 - capital_share
    return labour_share * capital_output_ratio(values) ** (capital_share / labour_share)


def output(values: Values, earnings: float) -> float:
    """Y = E / (1 - alpha)."""
    return earnings / (1 - values["capital_share"])


def output_growth(values: Values) -> float:
    """(1 + n) (1 + g) - 1."""
    return (1 + values["population_growth"]) * (1 + values["productivity_growth"]) - 1
