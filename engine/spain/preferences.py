"""Utility within a period (equations 13 to 15).

u = f(3 c / psi, gamma_0) + delta_1 f(leisure, gamma_1) + delta_3 h^gamma_3

where f is `isoelastic`, psi the equivalence scale and h the mother's own time with her children.
"""

from typing import NamedTuple

from engine.compilation import inline_kernel
from engine.description import Values
from engine.numerics.elementary import exp, expm1, log
from engine.spain.timeline import PERIOD_YEARS

PUBLISHED_CURVATURE = 0.968
TYPICAL_CONSUMPTION = 25000.0  # euros a period, for each equivalent adult
IN_UNITS_OF_UTILITY = (
    "leisure_weight",
    "child_time_weight",
    "fertility_gap_weight",
    "motherhood_cost",
    "taste_shock_scale",
)


class Preferences(NamedTuple):
    consumption_curvature: float
    leisure_curvature: float
    child_time_curvature: float
    fertility_gap_curvature: float
    leisure_weight: float
    child_time_weight: float
    fertility_gap_weight: float
    motherhood_cost: float
    taste_shock_scale: float
    discount_factor: float


def read_preferences(values: Values) -> Preferences:
    """Pick out the preferences, with the weights in the units of the utility of consumption."""
    fields = {name: float(values[name]) for name in Preferences._fields}
    if values["rescale_preferences"]:
        unit = TYPICAL_CONSUMPTION ** (PUBLISHED_CURVATURE - fields["consumption_curvature"])
        fields |= {name: unit * fields[name] for name in IN_UNITS_OF_UTILITY}
    return Preferences(**fields)


@inline_kernel
def power(base: float, exponent: float) -> float:
    return exp(exponent * log(base))


@inline_kernel
def isoelastic(amount: float, curvature: float) -> float:
    """(z^(1 - gamma) - 1) / (1 - gamma), accurate on the way to its limit ln z."""
    logarithm = log(amount)
    curved = expm1((1.0 - curvature) * logarithm) * (1.0 / (1.0 - curvature))
    return logarithm if curvature == 1.0 else curved


@inline_kernel
def equivalence_scale(children: int) -> float:
    """psi, the OECD scale: 1 for the first adult, 0.7 for the second and 0.5 for each child."""
    return 1.7 + 0.5 * children


@inline_kernel
def equivalent_share(children: int) -> float:
    """3 / psi: what a euro a year adds to a period's consumption per equivalent adult."""
    return PERIOD_YEARS / equivalence_scale(children)


@inline_kernel
def consumption_utility(preferences: Preferences, consumption: float, children: int) -> float:
    return isoelastic(equivalent_share(children) * consumption, preferences.consumption_curvature)


@inline_kernel
def leisure_utility(preferences: Preferences, leisure: float) -> float:
    return preferences.leisure_weight * isoelastic(leisure, preferences.leisure_curvature)


@inline_kernel
def child_time_utility(preferences: Preferences, own_care: float) -> float:
    return preferences.child_time_weight * power(own_care, preferences.child_time_curvature)
