"""Hours, wages, wage shocks and women's human capital over the working life.

The paper shows its HILDA profiles only as figures. Each is fitted here as x0 exp(b t + c t^2) in
the years t since age 21, to about 0.3 hours a week and 0.005 of the wage.
"""

import math

import numpy as np

from engine.australia.demography import COUPLE, SINGLE_MAN, SINGLE_MOTHER
from engine.australia.timeline import WORKING_AGES
from engine.description import Floats

HOME, PART_TIME, FULL_TIME = range(3)
WEEKLY_TIME = 120.0  # hours; the unit of time
ABILITY = (0.745, 1.342)  # theta, by education
SHOCK_STATES = 5
SHOCK_SHARES = np.array([1.0, 4.0, 6.0, 4.0, 1.0]) / 16  # stationary, and so at every age

YEARS = np.arange(WORKING_AGES)


def _profile(start: float, slope: float, curvature: float) -> Floats:
    return start * np.exp(slope * YEARS + curvature * YEARS**2)


HIS_HOURS = np.zeros((WORKING_AGES, 3))  # a week, [age, type]
HIS_HOURS[:, COUPLE] = _profile(42.95, 0.00744, -0.000196)
HIS_HOURS[:, SINGLE_MAN] = _profile(43.1, 0.00517, -0.000203)

HIS_HUMAN_CAPITAL = np.zeros((WORKING_AGES, 3))
HIS_HUMAN_CAPITAL[:, COUPLE] = _profile(1.0, 0.04239, -0.000875)
HIS_HUMAN_CAPITAL[:, SINGLE_MAN] = _profile(1.0, 0.01926, -0.000438)

HER_HOURS = np.zeros((WORKING_AGES, 3, 3))  # a week, [age, type, work choice]
HER_HOURS[:, COUPLE, PART_TIME] = _profile(11.9, 0.0420, -0.00080)
HER_HOURS[:, COUPLE, FULL_TIME] = _profile(34.03, 0.01046, -0.000206)
HER_HOURS[:, SINGLE_MOTHER, PART_TIME] = _profile(13.8, 0.02512, -0.000371)
HER_HOURS[:, SINGLE_MOTHER, FULL_TIME] = _profile(33.2, 0.01127, -0.000176)

RETURNS_TO_EXPERIENCE = {  # xi_1 and xi_2
    (COUPLE, PART_TIME): (0.0350, -0.00135),
    (COUPLE, FULL_TIME): (0.0450, -0.00175),
    (SINGLE_MOTHER, PART_TIME): (0.0179, -0.00060),
    (SINGLE_MOTHER, FULL_TIME): (0.0206, -0.00088),
}


def wage_shocks(persistence: float, variance: float) -> tuple[Floats, Floats]:
    """Rouwenhorst's chain for the AR(1) in logs of equation 6: its levels and transition matrix.

    The state counts how many of four independent switches are on, and each switch keeps its
    setting with probability (1 + rho) / 2.
    """
    switches, keep = SHOCK_STATES - 1, (1 + persistence) / 2
    transition = np.empty((SHOCK_STATES, SHOCK_STATES))
    for state in range(SHOCK_STATES):
        chances = np.ones(1)
        for switch in range(switches):
            on_next = keep if switch < state else 1 - keep
            chances = np.convolve(chances, [1 - on_next, on_next])
        transition[state] = chances
    reach = math.sqrt(switches * variance / (1 - persistence**2))
    return np.exp(np.linspace(-reach, reach, SHOCK_STATES)), transition


def human_capital_growth(depreciation: float) -> Floats:
    """Equation 1: the change in log h, [age, type, work choice], before the floor at h = 1."""
    growth = np.full((WORKING_AGES, 3, 3), -depreciation)
    for (household, work), (level, trend) in RETURNS_TO_EXPERIENCE.items():
        growth[:, household, work] = level + trend * (YEARS + 1)
    return growth


def human_capital_grid(depreciation: float, retention: float, points: int) -> tuple[Floats, Floats]:
    """The h that she is paid for, and where it leads. Both are [age, type, work choice, node].

    A wife in part-time work is paid for h^retention, and builds on that alone:

        log h' = max(0, retention log h + xi_1 + xi_2 j)

    For everyone else the retention is 1, which is equation 1. At each age the nodes are even in
    log h, up to the most that a woman can have by then. Where a node leads is a position on the
    next age's grid.
    """
    growth = human_capital_growth(depreciation)
    highest = np.append(0.0, np.cumsum(growth.max(axis=(1, 2))))
    nodes = np.outer(highest[:-1], np.linspace(0.0, 1.0, points))
    retained = np.ones(growth.shape[1:])
    retained[COUPLE, PART_TIME] = retention
    in_use = retained[:, :, None] * nodes[:, None, None, :]
    share_of_highest = (in_use + growth[..., None]) / highest[1:, None, None, None]
    return np.exp(in_use), np.clip(share_of_highest, 0.0, 1.0) * (points - 1)
