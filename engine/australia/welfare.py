"""Welfare gains in percent, from the ratio V / V0 of a reform's value to the baseline's."""

from engine.australia.economy import spending_exponent
from engine.description import Floats, Values


def equivalent_variation(values: Values, value_ratio: Floats) -> Floats:
    """The paper's measure. Utility has degree 1 - sigma in consumption and leisure together."""
    return 100 * (value_ratio ** (1 / (1 - values["risk_aversion"])) - 1)


def consumption_equivalent(values: Values, value_ratio: Floats) -> Floats:
    """Utility has degree nu (1 - sigma) in consumption alone."""
    return 100 * (value_ratio ** (1 / spending_exponent(values)) - 1)
