"""Production (equations A.5 and A.6, and the CES variant of footnote 6).

With k = K/(z L), x = log(k/k0) and rho = 1 - 1/sigma, output per unit of effective labour is

    y = k0^alpha (alpha exp(rho x) + 1 - alpha)^(1/rho)

At k0, the initial steady state, y and both prices are those of Cobb-Douglas for any sigma.
"""

import math
from typing import NamedTuple

from engine.compilation import inline_kernel
from engine.poland.economy import Economy


class Firm(NamedTuple):
    """Capital, output and the wage are per unit of effective labour."""

    capital: float
    output: float
    wage: float
    interest_rate: float


@inline_kernel
def produce(economy: Economy, log_capital: float, initial_log_capital: float) -> Firm:
    """Output, and the marginal products that labour and capital are paid."""
    share = economy.capital_share
    log_output = share * log_capital
    if economy.factor_substitution != 1.0:
        curvature = 1.0 - 1.0 / economy.factor_substitution
        # expm1 and log1p keep the limit at sigma = 1 accurate to the last digits.
        deepening = share * math.expm1(curvature * (log_capital - initial_log_capital))
        log_output = share * initial_log_capital + math.log1p(deepening) / curvature
        share = (share + deepening) / (1.0 + deepening)
    capital, output = math.exp(log_capital), math.exp(log_output)
    wage = (1.0 - share) * output
    interest_rate = share * output / capital - economy.depreciation
    return Firm(capital, output, wage, interest_rate)
