import numpy as np

from engine.description import Series
from engine.poland.baseline import solve_baseline
from engine.poland.equilibrium import solve_transition
from engine.poland.families import Families, final_shares
from engine.poland.fertility import blend_shares, phase_in
from engine.poland.model import MODEL
from engine.population.baseline import solve_baseline as solve_population
from engine.population.demography import project
from tests.engine.population import helpers as population

POLAND = Families(0.35, 0.16, 0.29, 0.20)
MARGINS = ("intensive", "extensive")


def solve(draw=None, **overrides):
    rng = None if draw is None else np.random.default_rng(draw)
    return MODEL.solve(MODEL.resolve(overrides), rng)


def reform(**overrides):
    """The baseline, the shares and the whole solution of a rise to 2.1 on the extensive margin."""
    baseline = solve_baseline(MODEL.resolve(overrides))
    families = baseline.families
    final = final_shares(families, "extensive", 2.1, 0.3)
    shares = blend_shares(baseline.shares, final, phase_in(families, 2.1, 46, baseline.horizon))
    guess = baseline.transition.allocation.unknowns
    solution = solve_transition(baseline.environment_for(shares), shares, guess, 1e-12)
    assert solution.residual <= 1e-12
    return baseline, shares, solution


def migration():
    """Poland's population file, had 80,000 people come each year to 2040 and then 30,000 left."""
    baseline = solve_population(population.MODEL.resolve({"extra_migrants": 1.0}), last_year=2100)
    numbers = np.where(baseline.years <= 2040, 80.0, -30.0)[:, None, None]
    components = baseline.components._replace(migrants=numbers * baseline.components.migrants)
    people = project(components, np.full(baseline.years.size, 1.4)).people
    return population.by_sex(baseline.years, range(101), people)


def series(years, values, ages=(0,)):
    shape = len(years), len(ages)
    return Series(np.array(years, float), np.array(ages, float), np.reshape(values, shape) * 1.0)


def assert_same_outputs(left, right, tolerance):
    for name in left.keys() - {"residual"}:
        np.testing.assert_allclose(
            left[name], right[name], rtol=tolerance, atol=tolerance, err_msg=name
        )
