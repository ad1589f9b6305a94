"""The life cycle of australia_problem.py, as dcegm takes it."""

import contextlib
import warnings

import jax
import jax.numpy as jnp
import numpy as np
from dcegm import setup_model

from benchmarks import australia_problem as problem
from benchmarks.australia_problem import EXPONENT

jax.config.update("jax_enable_x64", True)

SHOCKS, SHOCK_TRANSITION = jnp.asarray(problem.SHOCKS), jnp.asarray(problem.SHOCK_TRANSITION)
UTILITY_WEIGHTS, HER_PAY = jnp.asarray(problem.UTILITY_WEIGHTS), jnp.asarray(problem.HER_PAY)
PARAMETERS = {
    "discount_factor": problem.DISCOUNT_FACTOR,
    "interest_rate": problem.INTEREST_RATE,
    "taste_shock_scale": 1e-6,
    "income_shock_mean": 0.0,
    "income_shock_std": 0.0,
}


def utility(consumption, choice):
    return UTILITY_WEIGHTS[choice] * consumption**EXPONENT


def marginal_utility(consumption, choice):
    return UTILITY_WEIGHTS[choice] * EXPONENT * consumption ** (EXPONENT - 1)


def inverse_marginal_utility(marginal_utility, choice):
    return (marginal_utility / (UTILITY_WEIGHTS[choice] * EXPONENT)) ** (1 / (EXPONENT - 1))


def budget(lagged_choice, experience, his, hers, asset_end_of_previous_period, params):
    earnings = problem.HIS_PAY * SHOCKS[his] + HER_PAY[lagged_choice, experience] * SHOCKS[hers]
    wealth = (1 + params["interest_rate"]) * asset_end_of_previous_period
    return wealth + (1 - problem.INCOME_TAX) * earnings


def next_state(period, choice, experience):
    experience = problem.NEXT_LEVEL[choice, experience]
    return {"period": period + 1, "lagged_choice": choice, "experience": experience}


def _model():
    shocks = np.arange(SHOCKS.size)
    return setup_model(
        model_config={
            "n_periods": problem.AGES,
            "choices": np.arange(problem.CHOICES),
            "deterministic_states": {"experience": np.arange(problem.LEVELS)},
            "stochastic_states": {"his": shocks, "hers": shocks},
            "continuous_states": {"assets_end_of_period": problem.ASSETS},
            "n_quad_points": 1,
        },
        model_specs={"n_choices": problem.CHOICES},
        utility_functions={
            "utility": utility,
            "marginal_utility": marginal_utility,
            "inverse_marginal_utility": inverse_marginal_utility,
        },
        utility_functions_final_period={
            "utility": lambda wealth, choice: utility(wealth, choice),
            "marginal_utility": lambda wealth, choice: marginal_utility(wealth, choice),
        },
        budget_constraint=budget,
        state_space_functions={"next_period_deterministic_state": next_state},
        stochastic_states_transitions={
            "his": lambda his: SHOCK_TRANSITION[his],
            "hers": lambda hers: SHOCK_TRANSITION[hers],
        },
    )


def build_solver():
    """A function that returns the solved life cycle. Its first call compiles."""
    with contextlib.redirect_stdout(None), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*Some states are not child states")  # ours has them
        solve = _model().get_solve_func()

    def solve_and_wait():
        solved = solve(PARAMETERS)
        solved.value.block_until_ready()
        return solved

    return solve_and_wait


def values_of_new_couples(solved) -> np.ndarray:
    """In the first year, with no assets, no experience and no work last year: [his shock, hers]."""
    his, hers = np.indices((SHOCKS.size, SHOCKS.size)).reshape(2, -1)
    zero = np.zeros_like(his)
    states = {"period": zero, "lagged_choice": zero, "experience": zero, "his": his, "hers": hers}
    cash = budget(zero, zero, his, hers, 0.0, PARAMETERS)
    values = solved.choice_values_for_states(states | {"assets_begin_of_period": cash})
    return np.max(values, axis=-1).reshape(SHOCKS.size, SHOCKS.size)
