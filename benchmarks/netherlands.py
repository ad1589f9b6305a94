"""The netherlands model: one policy, with its baseline cached, beside its floor and its guide.

The policy doubles public places, and the time covers the whole solve with its outputs. The floor is
a bare loop of as many exp, log and power calls to the maths library. They are counted by solving
the same policy in a second process, as plain Python under a profiler. The kernels' own exp and log
use vector instructions, so a solve can beat the floor.
"""

import json
import math
import os
import subprocess
import sys
from collections import Counter

import numpy as np

from benchmarks.floor import floor_seconds
from benchmarks.harness import Comparison, best_seconds, print_table

POLICY = {"public_places_scale": 2.0}
GUIDE_MILLISECONDS = 2.0
KINDS = {math.exp: "exps", math.expm1: "exps", math.log: "logs", math.pow: "powers"}


@np.errstate(all="ignore")  # as in a kernel
def count_calls() -> Counter[str]:
    """Needs a process in which numba is switched off and the model is not yet imported."""
    from engine.numerics import elementary

    elementary.exp, elementary.log = math.exp, math.log
    from engine.netherlands.model import MODEL

    calls: Counter[str] = Counter()

    def record(frame: object, event: str, function: object) -> None:
        if event == "c_call" and function in KINDS:
            calls[KINDS[function]] += 1

    MODEL.solve(MODEL.defaults, None)
    sys.setprofile(record)
    MODEL.solve(MODEL.resolve(POLICY), None)
    sys.setprofile(None)
    return calls


def measure() -> list[Comparison]:
    from engine.netherlands.model import MODEL

    program = (
        "import json, benchmarks.netherlands as benchmark;"
        "print(json.dumps(benchmark.count_calls()))"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    calls = json.loads(subprocess.check_output([sys.executable, "-c", program], env=environment))
    values = MODEL.resolve(POLICY)
    solve = 1e3 * best_seconds(lambda: MODEL.solve(values, None), repeats=500)
    floor, floor_name = 1e3 * floor_seconds(**calls), f"floor of {sum(calls.values()):,} calls"
    return [
        Comparison("netherlands: a policy", solve, floor_name, floor, "ms", at_most=3.0),
        Comparison("netherlands: a policy", solve, "guide", GUIDE_MILLISECONDS, "ms"),
    ]


if __name__ == "__main__":
    print_table(measure())
