"""One path of the `population` model, beside the same projection in plain, vectorised numpy.

Both take the same survival, migrants and schedule of mothers' ages, which are built beforehand, and
project Poland's two sexes and 101 ages from 2015 to 2150. numpy steps through the years with
whole-array operations, and takes its totals over all years at once. It is handed its path of
fertility, while our time is a whole solve that draws one. The outputs must agree. The two take 200
turns, and each one's best counts.
"""

import numpy as np

from benchmarks.harness import Comparison, best_in_turns, print_table
from engine.population import model
from engine.population.demography import Components
from engine.population.outputs import PYRAMID_YEARS

FIRST_YEAR, FIRST_SHOWN = 2015, 2020
TURNS = 200


def project_with_numpy(components: Components, fertility: np.ndarray) -> dict[str, np.ndarray]:
    initial, survival, migrants, birth_shares, schedule = components
    people, alive = np.empty((2, *migrants.shape))
    births = np.zeros(birth_shares.shape)
    people[0] = alive[0] = initial
    births_per_mother = birth_shares[1:] * (fertility[:-1] + fertility[1:])[:, None] / 4
    mothers_before = schedule @ initial[0]
    for t in range(1, fertility.size):
        alive[t, :, 1:] = people[t - 1, :, :-1] * survival[t, :, 1:-1]
        alive[t, :, -1] += people[t - 1, :, -1] * survival[t, :, -1]
        mothers = schedule[1:] @ np.maximum(alive[t, 0, 1:] + migrants[t, 0, 1:], 0)
        births[t] = births_per_mother[t - 1] * (mothers_before + mothers)
        alive[t, :, 0] = births[t] * survival[t, :, 0]
        people[t] = np.maximum(alive[t] + migrants[t], 0)
        mothers_before = mothers
    by_age, survivors, born = people.sum(axis=1), alive.sum(axis=(1, 2)), births.sum(axis=1)
    young, working, old = np.add.reduceat(by_age, [0, 20, 65], axis=1).T
    total = young + working + old
    paths = {
        "population": total,
        "old_age_dependency": old / working,
        "child_dependency": young / working,
        "working_age_population": working,
        "births": born,
        "deaths": np.roll(total, 1) + born - survivors,
        "net_migration": total - survivors,
    }
    pyramids = {"population_by_age": people[np.array(PYRAMID_YEARS) - FIRST_YEAR]}
    return {name: path[FIRST_SHOWN - FIRST_YEAR :] for name, path in paths.items()} | pyramids


def measure() -> list[Comparison]:
    values = model.MODEL.resolve({"extra_migrants": 20.0})
    baseline = model.BASELINES.of(values)
    fertility = model.fertility_by_year(baseline, values, np.random.default_rng(0))
    solved = model.solve(values, np.random.default_rng(0))
    for name, expected in project_with_numpy(baseline.components, fertility).items():
        np.testing.assert_allclose(solved[name], expected, rtol=1e-9, atol=1e-9, err_msg=name)

    rng = np.random.default_rng(0)
    seconds = best_in_turns(
        lambda: model.solve(values, rng),
        lambda: project_with_numpy(baseline.components, fertility),
        turns=TURNS,
    )
    ours, peer = 1e3 * np.array(seconds)
    return [Comparison("population: a path", ours, "numpy", peer, "ms", at_most=0.1)]


if __name__ == "__main__":
    print_table(measure())
