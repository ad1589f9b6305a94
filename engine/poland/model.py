"""The model as the runner sees it."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from engine.baselines import Baselines
from engine.description import Floats, Model, Values
from engine.errors import Infeasible
from engine.poland.baseline import Baseline, solve_baseline
from engine.poland.equilibrium import FINE_TOLERANCE, solve_transition
from engine.poland.families import final_shares
from engine.poland.fertility import (
    FertilityProcess,
    blend_shares,
    fertility_from_file,
    phase_in,
    random_fertility,
    random_fertility_around,
    shares_along,
)
from engine.poland.outputs import OUTPUTS, compute_outputs
from engine.poland.parameters import PARAMETERS
from engine.poland.replication import is_held_out, replicate

BASELINES = Baselines(PARAMETERS, solve_baseline, size=16)
OBSERVED_BASELINES = Baselines(  # whose fertility moves too, and so along the path's own margin
    [replace(each, policy=False) if each.name == "margin" else each for each in PARAMETERS],
    solve_baseline,
    size=16,
)
STATIONARY_ONLY = {
    each.name: each.default
    for each in PARAMETERS
    if each.name.startswith(("life_expectancy", "recent_fertility", "long_run_fertility"))
}

NODES = tuple(0.5 - 0.5 * math.cos(math.pi * (n + 0.5) / 5) for n in range(5))  # Chebyshev's


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    """Solve one path of fertility and compare it with the baseline."""
    baseline = _baseline(values)
    guess = baseline.transition.allocation.unknowns
    if values["fertility_path"] is not None or values["fertility_process"] == "random":
        fertility = _yearly_fertility(baseline, values, rng)
        shares = shares_along(baseline.families, values["margin"], fertility)
    else:
        aim = values["margin"], float(values["target_fertility"]), values["phase_in_years"]
        quantile = values["one_child_quantile"]
        if quantile is None and rng is not None:
            quantile = rng.random()
            guess = _interpolate(_solutions_at_nodes(baseline, *aim), quantile)
        shares = _phased_shares(baseline, *aim, quantile)
    return compute_outputs(baseline, shares, guess)


def _baseline(values: Values) -> Baseline:
    if values["demography"] == "stationary":
        return BASELINES.of(values)
    for name, default in STATIONARY_ONLY.items():
        if values[name] != default:
            raise Infeasible(
                f"{name} belongs to the stationary demography. The observed one follows the UN's "
                "figures, or mortality_path and fertility_path"
            )
    return OBSERVED_BASELINES.of(values)


def _yearly_fertility(
    baseline: Baseline, values: Values, rng: np.random.Generator | None
) -> Floats:
    series = values["fertility_path"]
    if values["one_child_quantile"] is not None:
        raise Infeasible("one_child_quantile belongs to the phase-in, not to a file or random path")
    if series is None:
        process = FertilityProcess(*(float(values[name]) for name in FertilityProcess._fields))
        if baseline.reference is not None:
            return random_fertility_around(baseline.fertility, baseline.families, process, rng)
        return random_fertility(baseline.families, process, baseline.horizon, rng)
    if values["fertility_process"] == "random":
        raise Infeasible('fertility_path and fertility_process = "random" exclude each other')
    return fertility_from_file(baseline.families, series, baseline.horizon)


def _phased_shares(
    baseline: Baseline, margin: str, target: float, years: float, quantile: float | None
) -> Floats:
    final = final_shares(baseline.families, margin, target, quantile)
    progress = phase_in(baseline.families, target, years, baseline.horizon)
    return blend_shares(baseline.shares, final, progress)


@lru_cache(maxsize=64)
def _solutions_at_nodes(baseline: Baseline, margin: str, target: float, years: float) -> Floats:
    """Equilibria [node, unknown] at a few quantiles, from which to start every draw."""
    guess, solutions = baseline.transition.allocation.unknowns, []
    for node in NODES:
        shares = _phased_shares(baseline, margin, target, years, node)
        transition = solve_transition(
            baseline.environment_for(shares), shares, guess, FINE_TOLERANCE
        )
        if transition.residual <= FINE_TOLERANCE:  # a failed node only worsens the first guess
            guess = transition.allocation.unknowns
        solutions.append(guess)
    return np.array(solutions)


def _interpolate(solutions: Floats, quantile: float) -> Floats:
    """Lagrange's polynomial through the solutions. It is only a start: each draw is verified."""
    weights = [
        math.prod([(quantile - other) / (node - other) for other in NODES if other != node])
        for node in NODES
    ]
    return np.einsum("n,nu->u", weights, solutions)


MODEL = Model(
    name="poland",
    summary="Fiscal and welfare effects of raised fertility, with overlapping generations",
    citation=(
        "Makarski, Tyrowicz and Malec (2018), Evaluating welfare and economic effects of raised "
        "fertility"
    ),
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    solve=solve,
    headline=("fiscal_gain", "fiscal_lambda", "welfare"),
    random=True,
    warm_up=({}, {"fertility_process": "random", "demography": "observed"}),
    replicate=replicate,
    is_held_out=is_held_out,
)
