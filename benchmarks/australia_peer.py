"""A three-choice life cycle for dcegm, sized and parametrised after the Australian model."""

import jax
import jax.numpy as jnp
import numpy as np
from dcegm import setup_model

from engine.australia.labour import wage_shocks

jax.config.update("jax_enable_x64", True)

AGES, CHOICES, LEVELS, ASSET_POINTS = 44, 3, 7, 50
SHOCKS, SHOCK_TRANSITION = (jnp.asarray(array) for array in wage_shocks(0.98, 0.0145))
STATES = AGES * CHOICES * LEVELS * SHOCKS.size**2 * ASSET_POINTS  # with last year's choice

EXPONENT = -0.73
HOURS = jnp.array([0.0, 0.15, 0.32])
UTILITY_WEIGHTS = -0.5 * jnp.array([1.0, 0.85, 0.54]) ** -1.27
PARAMETERS = {
    "discount_factor": 0.99,
    "interest_rate": 0.04,
    "taste_shock_scale": 0.01,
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
    her_pay = 1.3 * HOURS[lagged_choice] * jnp.exp(0.08 * experience) * SHOCKS[hers]
    earnings = 0.6 * SHOCKS[his] + her_pay
    return (1 + params["interest_rate"]) * asset_end_of_previous_period + 0.8 * earnings


def next_state(period, choice, experience):
    experience = min(max(int(experience) + int(choice) - 1, 0), LEVELS - 1)
    return {"period": period + 1, "lagged_choice": choice, "experience": experience}


def build_solver(his_wage_moves: bool):
    """A function that solves the life cycle and returns its values. Its first call compiles."""
    transitions = {"hers": lambda hers: SHOCK_TRANSITION[hers]}
    fixed_states = {"experience": np.arange(LEVELS)}
    if his_wage_moves:
        transitions["his"] = lambda his: SHOCK_TRANSITION[his]
    else:
        fixed_states["his"] = np.arange(SHOCKS.size)
    model = setup_model(
        model_config={
            "n_periods": AGES,
            "choices": np.arange(CHOICES),
            "deterministic_states": fixed_states,
            "stochastic_states": {name: np.arange(SHOCKS.size) for name in transitions},
            "continuous_states": {
                "assets_end_of_period": 0.1 * (801 ** np.linspace(0, 1, ASSET_POINTS) - 1)
            },
            "n_quad_points": 1,
        },
        model_specs={"n_choices": CHOICES},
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
        stochastic_states_transitions=transitions,
    )
    solve = model.get_solve_func()
    return lambda: solve(PARAMETERS).value.block_until_ready()
