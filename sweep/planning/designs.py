"""Points in the unit cube, for samples and studies."""

import warnings

import numpy as np

from engine.description import Floats
from sweep import limits
from sweep.files import entries

_DESIGN_STREAM = (0, 0)  # a draw's key has one number, so no draw shares this stream


def refuse_too_many(rows: int, parameters: int) -> None:
    what = "the sample's number of values (rows times parameters)"
    entries.whole_number(rows * parameters, what, most=limits.SAMPLE_VALUES)


def design_generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=_DESIGN_STREAM))


def unit_design(method: str, count: int, dimensions: int, seed: int) -> Floats:
    """Points in the unit cube. A longer Sobol or random design begins with the shorter one."""
    if method == "random":
        return design_generator(seed).random((count, dimensions))
    from scipy.stats import qmc

    design = qmc.Sobol if method == "sobol" else qmc.LatinHypercube
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")
        return design(dimensions, rng=design_generator(seed)).random(count)
