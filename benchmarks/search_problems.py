"""Moré and Wild's least-squares problems in boxes, smooth or rough, for the search's benchmarks.

Each box holds the published start and solution, widened by 0.5 of the larger magnitude below and
0.8 above. With R = f(start) - f*, a point solves a problem if its smooth loss is at most
f* + 0.001 R. A rough problem adds h sin(w . u + phase) to each of its m residuals, where u is the
point in the unit cube, each w is normal with sd 10^4, and h = sqrt(2e-6 R / m).
"""

from functools import cache

import numpy as np

TWENTY = (
    *("rosenbrock", "freudenstein_roth", "jennrich_sampson", "helical_valley", "bard", "meyer"),
    *("box_3d", "powell_singular", "kowalik_osborne", "brown_dennis", "osborne_one", "cube_5"),
    *("cube_6", "mancino_5", "watson_6", "chebyquad_6", "chebyquad_7", "bdqrtic_8"),
    *("heart_eight", "linear_full_rank"),
)
TEN_PARAMETERS = ("brown_almost_linear", "bdqrtic_10", "mancino_10")


@cache
def _published():
    import optimagic

    return optimagic.get_benchmark_problems("more_wild")


class Problem:
    """Its points are in the unit cube, and it counts its solves."""

    def __init__(self, name, rough=False, seed=0):
        entry = _published().get(name) or _published()[f"{name}_good_start"]
        self.name, self.function, self.solves = name, entry["noise_free_fun"], 0
        first = np.asarray(entry["inputs"]["params"], float)
        solution = entry["solution"]["params"]
        solution = first if solution is None else np.where(np.isnan(solution), first, solution)
        size = np.maximum(np.abs(first), np.abs(solution))
        size = np.where(size > 0, size, 1.0)
        self.low = np.minimum(first, solution) - 0.5 * size
        self.high = np.maximum(first, solution) + 0.8 * size
        self.start = (first - self.low) / (self.high - self.low)
        self.least = entry["solution"]["value"]
        self.range = np.square(self.function(first)).sum() - self.least
        self.dimension, self.count = first.size, len(self.function(first))
        rng = np.random.default_rng(seed)
        self.waves = rng.normal(0, 1e4, (self.count, self.dimension))
        self.phases = rng.uniform(0, 2 * np.pi, self.count)
        self.height = np.sqrt(2e-6 * self.range / self.count) if rough else 0.0

    def smooth(self, point):
        with np.errstate(all="ignore"):
            return np.asarray(self.function(self.low + (self.high - self.low) * point), float)

    def __call__(self, point):
        self.solves += 1
        return self.smooth(point) + self.height * np.sin(self.waves @ point + self.phases)

    def gap(self, point):
        """The smooth loss above the least, as a share of R."""
        return (np.square(self.smooth(point)).sum() - self.least) / self.range

    def is_solved_by(self, point):
        return point is not None and self.gap(point) <= 1e-3
