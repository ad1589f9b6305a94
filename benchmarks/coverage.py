"""How often a calibration's 95% intervals hold the truth, in 500 simulated data sets.

Each data set is a panel of 1,000 people, who work at an age if level + slope x age + their taste is
positive. Tastes persist, so the six employment rates are correlated, and their covariance is
estimated from the panel. The model simulates ten such panels. Its moments are therefore steps in
the parameters, and noisy. The search and the inference are the product's own, run in memory.
"""

from pathlib import Path
from types import SimpleNamespace

import numpy as np

from benchmarks.harness import Comparison
from engine.description import Floats
from sweep.studies.estimation.estimates import Estimate, infer
from sweep.studies.estimation.targets import read_targets
from sweep.studies.estimation.weighting import WEIGHTINGS
from sweep.studies.search import protocol
from sweep.studies.search.goals import LeastSquares
from sweep.studies.search.multistart import Multistart

DATA_SETS, PEOPLE, DRAWS = 500, 1000, 10
AGES = np.linspace(0, 1, 6)
TRUTH, LOW, RANGES = np.array([0.9, -1.2]), np.array([-1.0, -3.0]), np.array([3.0, 4.0])


def tastes(rng: np.random.Generator, panels: int) -> Floats:
    """[panel, age, person]"""
    own = rng.normal(size=(panels, 1, PEOPLE))
    return 0.8 * own + 0.6 * rng.normal(size=(panels, AGES.size, PEOPLE))


def works(parameters: Floats, taste: Floats) -> Floats:
    level, slope = parameters
    return taste > -(level + slope * AGES)[:, None]


def trial(seed: int, weighting: str) -> list[bool]:
    """Whether each parameter's interval holds the truth, and whether J rejects at 5%."""
    rng = np.random.default_rng(seed)
    (panel,), simulated = works(TRUTH, tastes(rng, 1)), tastes(rng, DRAWS)
    table = {
        "targets": {"employment": panel.mean(axis=1).tolist()},
        "covariance": (np.cov(panel) / PEOPLE).tolist(),
        "weighting": weighting,
    }
    targets = read_targets(table, SimpleNamespace(outputs=()), Path())

    def draws(point: Floats) -> Floats:
        return works(LOW + RANGES * point, simulated).mean(axis=2)

    search = Multistart(LeastSquares(targets), 2, 1, 900, seed, wants_slopes=True)
    found = protocol.run(search.run(), lambda points: np.array([draws(p).mean(0) for p in points]))
    at_best, slopes = draws(found.point), (found.slopes / RANGES, found.slope_errors / RANGES)
    estimate = Estimate(
        ["a", "b"], RANGES, np.ones(2, bool), at_best.mean(axis=0), *slopes, at_best
    )
    results = infer(targets, estimate).values
    covered = np.abs(LOW + RANGES * found.point - TRUTH) < 1.96 * results["standard_error"]
    return [*covered, results.get("j_p_value", 0.0) < 0.05]


def measure() -> list[Comparison]:
    rows = []
    for weighting in WEIGHTINGS:
        *covered, rejected = 100 * np.mean([trial(s, weighting) for s in range(DATA_SETS)], axis=0)
        what = f"{weighting} weights:"
        rows += [
            Comparison(
                f"{what} least coverage", min(covered), "nominal", 95, "%", at_least=92 / 95
            ),
            Comparison(f"{what} most coverage", max(covered), "nominal", 95, "%", at_most=98 / 95),
            Comparison(f"{what} J rejects a true model", rejected, "nominal", 5, "%"),
        ]
    return rows
