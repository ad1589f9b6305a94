"""The no-reform economy, from which `_change` outputs are measured."""

from typing import NamedTuple

from engine.baselines import Baselines
from engine.description import Values
from engine.spain.equilibrium import solve_equilibrium
from engine.spain.outputs import compute_levels
from engine.spain.parameters import PARAMETERS


class Baseline(NamedTuple):
    """Only the outputs are kept: decision rules are large, and no reform starts from them."""

    levels: Values


def solve_baseline(values: Values) -> Baseline:
    return Baseline(compute_levels(solve_equilibrium(values)))


BASELINES = Baselines(PARAMETERS, solve_baseline, size=256)
