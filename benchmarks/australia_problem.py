"""One life cycle that both dcegm and the Australian model's kernels can solve.

A couple lives for 44 years, with two five-state wage shocks and three choices of work for the wife.
Her experience moves by a whole step, over seven levels. Wages are paid a year late, as dcegm needs,
so last year's choice is a state. There are no deaths and no means tests. Saving has 50 nodes.
"""

from collections.abc import Callable

import numpy as np

from engine.australia.budget import Fiscal
from engine.australia.demography import COUPLE
from engine.australia.economy import WORK_OPTION, Grid, Stage, build_economy
from engine.australia.envelope import tabulate_utility
from engine.australia.households import solve_stage
from engine.australia.labour import wage_shocks
from engine.australia.parameters import PARAMETERS
from engine.australia.population import TERMINAL_VALUE
from engine.description import Floats

AGES, CHOICES, LEVELS = 44, 3, 7
ASSETS = 0.1 * (801 ** np.linspace(0, 1, 50) - 1)
SHOCKS, SHOCK_TRANSITION = wage_shocks(0.98, 0.0145)

DISCOUNT_FACTOR, INTEREST_RATE, INCOME_TAX = 0.99, 0.04, 0.2
EXPONENT = -0.73  # of consumption, in utility
UTILITY_WEIGHTS = -0.5 * np.array([1.0, 0.85, 0.54]) ** -1.27  # by choice
HIS_PAY = 0.6
HER_PAY = 1.3 * np.outer([0.0, 0.15, 0.32], np.exp(0.08 * np.arange(LEVELS)))  # [choice, level]
NEXT_LEVEL = np.clip(np.add.outer([-1, 0, 1], np.arange(LEVELS)), 0, LEVELS - 1)  # the same axes


def build_solver() -> Callable[[], Floats]:
    """Our solve. It gives the first year's values, [his shock, hers, human capital, assets].

    The kernels' axis of human capital holds last year's choice and the level of experience.
    """
    defaults = {parameter.name: parameter.default for parameter in PARAMETERS}
    environment = build_economy(defaults, Grid(ASSETS.size, LEVELS, ASSETS[-1])).environment
    environment = environment._replace(
        assets=ASSETS,
        outlays=ASSETS,
        utility=tabulate_utility(EXPONENT),
        interest_rate=INTEREST_RATE,
        discount_factor=DISCOUNT_FACTOR,
    )
    options = np.zeros((AGES, 3, CHOICES), WORK_OPTION)
    options["utility_weight"] = UTILITY_WEIGHTS
    options["his_earnings"], options["her_earnings"] = HIS_PAY, 1.0
    by_state = (*options.shape, CHOICES * LEVELS)
    next_state = np.tile(LEVELS * np.arange(CHOICES)[:, None] + NEXT_LEVEL, CHOICES)
    stage = Stage(
        options,
        type_transitions=np.full((AGES, 3, 3), np.eye(3)),
        shocks=SHOCKS,
        shock_transition=SHOCK_TRANSITION,
        human_capital=np.full(by_state, HER_PAY.ravel()),
        next_human_capital=np.full(by_state, next_state, float),
    )
    fiscal = Fiscal(INCOME_TAX, bequest=0.0, maximum_pension=0.0)
    return lambda: solve_stage(environment, stage, fiscal, TERMINAL_VALUE).value[COUPLE]
