"""The grids of human capital and assets, and the shocks that move households over them.

Log human capital is evenly spaced, and a shock is the normal density on its nodes. That rule's
error falls like exp(-2 pi^2 sd^2 / spacing^2), so the spacing follows the shock. Young households
have a finer grid of their own, because their choices have corners and set the age structure.

The bounds follow the parameters. Nodes come and go only in far tails, so results move smoothly.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import vector_kernel
from engine.description import Floats, Values
from engine.errors import Infeasible
from engine.numerics.elementary import exp
from engine.usa.economy import DOLLARS_A_YEAR

YOUNG_SEGMENTS, YOUNG_REACH_IN_SD = 36, 4.0
MAX_SPACING, SPACING_IN_SD, REACH_IN_SD = 0.3, 1.3, 4.7
ASSET_SPACING = 0.385  # in log(1 + assets / scale)
ASSET_SCALE, MAX_ASSETS = 0.006, 0.25  # as multiples of the central and the top human capital
MAX_NODES, MAX_LOG = 1000, 50


class Grids(NamedTuple):
    log_young: Floats  # [young h]
    young: Floats
    log_older: Floats  # [h], from middle age on
    older: Floats
    assets: Floats  # [a], from zero
    shocks: tuple[Floats, ...]  # by age, [h, next h], with rows that sum to one (equation 19)
    households: Floats  # [kind, young h]: the share of households of each kind (equation 16)
    people: Floats  # [kind, young h]: the weight of each kind's value in a person's (equation 11)
    ability: Floats  # [log of expected h, young h]: a child's draw (equation 17)
    ability_slope: Floats  # its derivative in the log of expected h


class _Spread(NamedTuple):
    """Roughly where young adults' log human capital lies."""

    centre: float  # were there public education alone
    sd: float
    margin: float  # for private investment and for policy, which grow with kappa


@vector_kernel
def lognormal_rows(nodes: Floats, log_means: Floats, sd: float) -> Floats:
    """[mean, node]: the chance of each node of log h, given the log of the mean of h."""
    rows, scale = np.empty((log_means.size, nodes.size)), -0.5 / sd**2
    for row in range(log_means.size):
        centre = log_means[row] - 0.5 * sd**2
        beyond = max(nodes[0] - centre, centre - nodes[-1], 0.0)  # keeps a row from underflowing
        for node in range(nodes.size):
            rows[row, node] = scale * ((nodes[node] - centre) ** 2 - beyond**2)
    flat = rows.reshape(-1)
    for i in range(flat.size):
        flat[i] = exp(flat[i])
    for row in range(log_means.size):
        total = 0.0
        for node in range(nodes.size):
            total += rows[row, node]
        inverse = 1.0 / total
        for node in range(nodes.size):
            rows[row, node] *= inverse
    return rows


def _spread(values: Values) -> _Spread:
    spillover, elasticity = values["parental_spillover"], values["investment_elasticity"]
    education = elasticity * math.log(values["public_education"] / DOLLARS_A_YEAR)
    log_mean = math.log(values["human_capital_scale"]) + education
    spread = _Spread(
        (log_mean - 0.5 * values["ability_shock_sd"] ** 2) / (1 - spillover),
        values["ability_shock_sd"] / math.sqrt(1 - spillover**2),
        8 * elasticity**2 / (1 - spillover),
    )
    if abs(spread.centre) + spread.margin + REACH_IN_SD * spread.sd > MAX_LOG:
        raise Infeasible(
            f"human capital would reach beyond exp({MAX_LOG}) or its inverse; check "
            "human_capital_scale, parental_spillover and ability_shock_sd"
        )
    return spread


def _checked_segments(segments: float) -> int:
    if segments >= MAX_NODES:
        raise Infeasible(
            f"a grid would need {segments:.0f} nodes, and {MAX_NODES} is the most; lower "
            "grid_refinement, or raise the smaller of adult_shock_sd and ability_shock_sd"
        )
    return math.ceil(segments)


def _young_nodes(values: Values, spread: _Spread) -> Floats:
    """The top reaches further, since means of h weight it more."""
    reach = YOUNG_REACH_IN_SD * spread.sd + spread.margin
    lowest, highest = spread.centre - reach, spread.centre + reach + 1.5 * spread.sd**2
    needed = (highest - lowest) / (0.5 * values["ability_shock_sd"])
    segments = _checked_segments(values["grid_refinement"] * max(YOUNG_SEGMENTS, needed))
    return np.linspace(lowest, highest, segments + 1)


def _older_nodes(values: Values, spread: _Spread) -> Floats:
    shock = values["adult_shock_sd"]
    drifts = np.cumsum([0, *(np.log(values["wage_growth"]) - 0.5 * shock**2)])
    reach = REACH_IN_SD * np.sqrt(spread.sd**2 + shock**2 * np.arange(drifts.size))
    spacing = min(MAX_SPACING, SPACING_IN_SD * shock) / values["grid_refinement"]
    below = ((reach - drifts).max() + 0.5 * spread.margin) / spacing
    above = ((reach + drifts).max() + spread.margin) / spacing
    _checked_segments(below + above)
    return spread.centre + spacing * np.arange(-math.ceil(below), math.ceil(above) + 1)


def _asset_nodes(values: Values, centre: float, top: float) -> Floats:
    scale, spacing = ASSET_SCALE * math.exp(centre), ASSET_SPACING / values["grid_refinement"]
    segments = _checked_segments(math.log1p(MAX_ASSETS * math.exp(top) / scale) / spacing)
    return scale * np.expm1(spacing * np.arange(segments + 1))


def build_grids(values: Values) -> Grids:
    spread = _spread(values)
    young, older = _young_nodes(values, spread), _older_nodes(values, spread)
    adult_sd, ability_sd = float(values["adult_shock_sd"]), float(values["ability_shock_sd"])
    shocks = tuple(
        lognormal_rows(older, nodes + math.log(growth), adult_sd)
        for nodes, growth in zip((young, older, older, older), values["wage_growth"], strict=True)
    )
    single = (1 - values["marriage_intercept"]) * np.exp(-values["marriage_slope"] * np.exp(young))
    ability = lognormal_rows(young, young, ability_sd)
    score = (young - (ability @ young)[:, None]) / ability_sd**2
    return Grids(
        log_young=young,
        young=np.exp(young),
        log_older=older,
        older=np.exp(older),
        assets=_asset_nodes(values, spread.centre, older[-1]),
        shocks=shocks,
        households=np.array([1 - single, single / 2, single / 2]),
        people=np.array([(1 - single) / 2, single / 2, single / 2]),
        ability=ability,
        ability_slope=ability * score,
    )
