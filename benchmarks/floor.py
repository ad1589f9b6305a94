"""The floor under a solve: a bare compiled loop that makes as many exp, log and power calls.

The calls are scalar calls to the maths library, as a kernel's are. Their arguments come from a
small table that stays in the cache and no call waits for another, so the processor overlaps them as
far as it can. The exponent is known only at run time, so no power turns into a square root.
"""

import math

import numba
import numpy as np

from benchmarks.harness import best_seconds

TABLE_SIZE = 1024
CALLS_PER_TIMING = 200_000  # at least, so that the cost of entering the loop does not count


@numba.njit
def _bare_loop(arguments: np.ndarray, exponent: float, exps: int, logs: int, powers: int) -> float:
    total = 0.0
    for call in range(exps):
        total += math.exp(arguments[call & (TABLE_SIZE - 1)])
    for call in range(logs):
        total += math.log(arguments[call & (TABLE_SIZE - 1)])
    for call in range(powers):
        total += arguments[call & (TABLE_SIZE - 1)] ** exponent
    return total


def floor_seconds(*, exps: int = 0, logs: int = 0, powers: int = 0) -> float:
    """Seconds that this many calls take with nothing else to do."""
    arguments = np.linspace(1.1, 9.0, TABLE_SIZE)
    rounds = math.ceil(CALLS_PER_TIMING / (exps + logs + powers))
    counts = (rounds * exps, rounds * logs, rounds * powers)
    return best_seconds(lambda: _bare_loop(arguments, 0.7, *counts), repeats=25) / rounds
