"""The Australian model's household kernels beside dcegm, on one problem (australia_problem.py).

Both work in double precision, on the same states. Each is timed after compiling, in turns, at its
best of five, with its memory allocated afresh. dcegm may use every core, and we use one. The values
of a new couple must agree to 1%: the two interpolate between the same nodes in different ways.

Our kernels also solve for single men and women, which is charged to them. dcegm needs taste shocks,
and gets negligible ones. It stores a refined grid for every choice, and we store the best choice.

Compiling is the set-up and first solve, imports included, in a new process with an empty cache.
"""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from benchmarks import australia_peer, australia_problem
from benchmarks.harness import Comparison, best_in_turns, print_table


def _first_solve_seconds(module: str) -> float:
    program = f"from {module} import build_solver; build_solver()()"
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run([sys.executable, "-c", program], env=environment, check=True)
        return time.perf_counter() - start


def measure() -> list[Comparison]:
    ours, theirs = australia_problem.build_solver(), australia_peer.build_solver()
    np.testing.assert_allclose(
        ours()[:, :, 0, 0], australia_peer.values_of_new_couples(theirs()), rtol=0.01
    )
    solving = best_in_turns(ours, theirs, turns=5)
    first = [_first_solve_seconds(each.__name__) for each in (australia_problem, australia_peer)]
    return [
        Comparison("australia: a life cycle", solving[0], "dcegm", solving[1], "s", at_most=1 / 50),
        Comparison("australia: that life cycle, with compiling", first[0], "dcegm", first[1], "s"),
    ]


if __name__ == "__main__":
    print_table(measure())
