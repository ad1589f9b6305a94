"""The model as the runner sees it."""

import numpy as np

from engine.baselines import Baselines
from engine.description import Floats, Model, Values, draw_number
from engine.errors import Infeasible
from engine.population.baseline import Baseline, solve_baseline
from engine.population.fertility import by_year, chosen_variant
from engine.population.outputs import HEADLINES, OUTPUTS, compute_outputs
from engine.population.parameters import PARAMETERS
from engine.population.random_fertility import fit_process, wander
from engine.population.timeline import LAST_YEAR

BASELINES = Baselines(PARAMETERS, solve_baseline, size=16)


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    """Project the population on one path of fertility."""
    baseline = BASELINES.of(values)
    return compute_outputs(baseline.components, fertility_by_year(baseline, values, rng))


def fertility_by_year(
    baseline: Baseline, values: Values, rng: np.random.Generator | None
) -> Floats:
    """The variant itself, the draw's trajectory, or the draw's random path around the variant."""
    series = chosen_variant(baseline.variants, values["fertility_variant"], baseline.reference)
    if rng is None or values["fertility_process"] == "variant":
        return by_year(series, baseline.years, baseline.past)
    persistence, volatility = values["fertility_persistence"], values["fertility_volatility"]
    if series.trajectories is not None:
        if persistence is not None or volatility is not None:
            raise Infeasible(
                "fertility_persistence and fertility_volatility belong to the random process, but "
                "the draws follow the trajectories in fertility_path"
            )
        return by_year(series, baseline.years, baseline.past, draw_number(rng))
    fitted = fit_process(baseline.variants, values["jump_off_year"], LAST_YEAR)
    shocks = rng.normal(
        0.0, fitted.volatility if volatility is None else volatility, len(fitted.gaps)
    )
    return wander(
        by_year(series, baseline.years, baseline.past),
        shocks,
        fitted.persistence if persistence is None else float(persistence),
        fitted.gaps,
        fitted.stretched,
    )


MODEL = Model(
    name="population",
    summary="Any country's population by year, age and sex, on given or random paths of fertility",
    citation="The cohort-component method. Poland's figures: UN World Population Prospects 2024",
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    solve=solve,
    headline=tuple(output.name for output in HEADLINES),
    random=True,
    warm_up=({},),
)
