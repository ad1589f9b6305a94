"""Income tax and pensions (section 3.4)."""

import numpy as np

from engine.compilation import inline_kernel
from engine.usa.economy import COUPLE, SINGLE_MAN, SINGLE_WOMAN, Economy, PricesAndPolicy

# [couples then singles, 0 to 4 children]. Income y leaves tau y^(1 - lambda) after tax.
TAX_LEVELS = np.array([[0.53, 0.51, 0.49, 0.48, 0.49], [0.51, 0.48, 0.47, 0.46, 0.47]])
PROGRESSIVITIES = np.array([[0.15, 0.22, 0.26, 0.29, 0.30], [0.13, 0.23, 0.28, 0.32, 0.33]])
LAST_TABULATED = 4
MIN_TAX_LEVEL = float(TAX_LEVELS.min())

AVERAGE_EARNINGS = 0.14  # $70,000 a year


@inline_kernel
def tax_slopes(kind: int, children: float) -> tuple[float, float]:
    """The rise in tau and in lambda for a further child."""
    if children >= LAST_TABULATED:
        return 0.0, 0.0
    row, below = 0 if kind == COUPLE else 1, int(children)
    return (
        TAX_LEVELS[row, below + 1] - TAX_LEVELS[row, below],
        PROGRESSIVITIES[row, below + 1] - PROGRESSIVITIES[row, below],
    )


@inline_kernel
def tax_schedule(prices: PricesAndPolicy, kind: int, children: float) -> tuple[float, float]:
    """tau and lambda of equation 18: linear between whole children, and constant above four."""
    row, below = 0 if kind == COUPLE else 1, min(int(children), LAST_TABULATED)
    level_slope, progressivity_slope = tax_slopes(kind, children)
    return (
        TAX_LEVELS[row, below] + (children - below) * level_slope + prices.tax_level,
        PROGRESSIVITIES[row, below] + (children - below) * progressivity_slope,
    )


@inline_kernel
def _social_security(earnings: float) -> float:
    """Pi: 90%, 32% and 15% of the earnings up to 0.3, 2 and 4.1 times the average."""
    first = min(earnings, 0.3 * AVERAGE_EARNINGS)
    second = min(earnings, 2.0 * AVERAGE_EARNINGS)
    third = min(earnings, 4.1 * AVERAGE_EARNINGS)
    return 0.9 * first + 0.32 * (second - first) + 0.15 * (third - second)


@inline_kernel
def pension(economy: Economy, prices: PricesAndPolicy, kind: int, human_capital: float) -> float:
    """A retired household's pensions before tax, from its last human capital."""
    earnings = prices.wage * prices.pension_base * human_capital
    his = 0.0 if kind == SINGLE_WOMAN else _social_security(earnings)
    hers = 0.0 if kind == SINGLE_MAN else _social_security(economy.gender_wage_ratio * earnings)
    return economy.old_age_scale * (his + hers)
