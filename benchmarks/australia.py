"""The Australian household problem beside dcegm's, and a whole reform beside its guide.

Both solve a life cycle with three work choices, two five-state wage shocks, 7 levels of human
capital and 50 asset nodes, in double precision. Ours has 924,000 pairs of a state and an age, and
dcegm's (australia_peer.py) 1,155,000. Each figure is the least CPU time of several runs after
compiling, divided by that count. The two take turns, so that they meet the same load.

The problems differ. Ours has widowhood, the means tests and interpolation in human capital; the
time for single men and retirees is charged, though their states are not counted. It stores only the
best choice. dcegm's has couples alone, no means test, no transitory shock and whole steps of
experience. It pays wages a year late, so last year's choice counts as a state. It has logit taste
shocks, and stores a refined endogenous grid for every choice. dcegm's cost grows with the number of
states that can follow each one, so a second row gives it the easier problem of one wage shock.

Our compile time is the first solve of the whole model in a new process with an empty cache.
dcegm's is its set-up and first solve, less a later solve. A reform is the mean of the paper's seven
at the default grid, with the baseline cached.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import australia_peer
from benchmarks.harness import Comparison, best_seconds, print_table
from engine.australia.budget import Fiscal
from engine.australia.demography import COUPLE, SINGLE_MOTHER
from engine.australia.economy import Grid, build_economy
from engine.australia.households import solve_stage
from engine.australia.model import MODEL
from engine.australia.population import TERMINAL_VALUE
from engine.australia.replication import SCENARIOS

FIRST_SOLVE = """
from engine.australia.model import MODEL
MODEL.solve(MODEL.resolve(MODEL.warm_up[0]), None)
"""


def _our_compile_seconds() -> float:
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run([sys.executable, "-c", FIRST_SOLVE], env=environment, check=True)
        return time.perf_counter() - start


def _our_solver() -> tuple[Callable[[], object], int]:
    """The backward pass, and its number of states and ages."""
    economy = build_economy(MODEL.defaults, Grid(50, 7, 80.0))
    fiscal = Fiscal(0.1946, 0.0129, 0.2871)

    def plan():
        retirement = solve_stage(economy.environment, economy.retirement, fiscal, TERMINAL_VALUE)
        return [
            solve_stage(economy.environment, work, fiscal, retirement.value)
            for work in economy.work
        ]

    states = sum(rules.work[COUPLE].size + rules.work[SINGLE_MOTHER].size for rules in plan())
    return plan, states


def _dcegm_solver(his_wage_moves: bool) -> tuple[Callable[[], object], float]:
    """Its solve, and the seconds that it took to compile."""
    start = time.perf_counter()
    with contextlib.redirect_stdout(None), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*Some states are not child states")  # they count too
        solve = australia_peer.build_solver(his_wage_moves)
        values = solve()
    first = time.perf_counter() - start
    if not np.isfinite(values[:, 1]).all():
        raise RuntimeError("dcegm did not solve its life cycle")
    return solve, first - timeit.timeit(solve, number=1)


def _cpu_nanoseconds(action: Callable[[], object], repeats: int) -> float:
    return 1e9 * min(timeit.repeat(action, timer=time.process_time, repeat=repeats, number=1))


def _reform_seconds() -> float:
    reforms = [MODEL.resolve(policy) for policy in SCENARIOS.values() if policy]
    timings = [best_seconds(partial(MODEL.solve, values, None), repeats=3) for values in reforms]
    return float(np.mean(timings))


def _beside_dcegm(his_wage_moves: bool) -> tuple[float, float, float]:
    """Our nanoseconds a state and age, dcegm's, and its seconds to compile."""
    (our_solve, states), (their_solve, compiling) = _our_solver(), _dcegm_solver(his_wage_moves)
    turns = [(_cpu_nanoseconds(our_solve, 10), _cpu_nanoseconds(their_solve, 1)) for _ in range(3)]
    ours, theirs = np.min(turns, axis=0)
    return ours / states, theirs / australia_peer.STATES, compiling


def measure() -> list[Comparison]:
    ours, theirs, their_compile = _beside_dcegm(his_wage_moves=True)
    ours_again, theirs_easier, _ = _beside_dcegm(his_wage_moves=False)
    what = "australia: household problem, a state and age"
    return [
        Comparison(what, ours, "dcegm", theirs, "ns", at_most=1 / 50),
        Comparison(what, ours_again, "dcegm with one wage shock", theirs_easier, "ns"),
        Comparison(what, ours, "guide", 30, "ns"),
        Comparison("australia: compiling", _our_compile_seconds(), "dcegm", their_compile, "s"),
        Comparison("australia: one reform", _reform_seconds(), "guide", 0.12, "s"),
    ]


if __name__ == "__main__":
    print_table(measure())
