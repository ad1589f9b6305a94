"""The competitive firm (section 2.2)."""

from engine.usa.economy import Economy, PricesAndPolicy


def production(economy: Economy, capital: float, labour: float) -> float:
    """Y = K^alpha L^(1 - alpha)."""
    return capital**economy.capital_share * labour ** (1 - economy.capital_share)


def with_prices(
    economy: Economy, policy: PricesAndPolicy, intensity: float, pension_base: float
) -> PricesAndPolicy:
    """w = (1 - alpha) k^alpha and r = alpha k^(alpha - 1) - delta, at k = K / L."""
    share = economy.capital_share
    wage = (1 - share) * intensity**share
    interest = share * intensity ** (share - 1) - economy.depreciation
    return policy._replace(wage=wage, interest=interest, pension_base=pension_base)
