"""The `usa` model: a balanced-budget reform beside its floor, and beside the guides.

The reform is the $30,000 bonus paid for by the labour tax, at the default grid, with its baseline
cached and every output computed. Its exp and log calls are counted by solving it once more in a
process where numba is switched off. Powers and numpy's own calls are left out of the count, which
only lowers the floor.
"""

import json
import math
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from typing import Any
from unittest import mock

from benchmarks.floor import floor_seconds
from benchmarks.harness import Comparison, best_seconds, print_table
from engine.usa import grids, households
from engine.usa.model import MODEL

REFORM = MODEL.resolve({"baby_bonus": 30_000.0})


def count_calls() -> dict[str, int]:
    """The calls that one reform makes. Only meaningful while the kernels run as plain Python."""
    calls: Counter[str] = Counter()

    def counted(name: str, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def call(argument: Any) -> Any:
            calls[name] += 1
            return function(argument)

        return call

    functions = {"exp": counted("exps", math.exp), "log": counted("logs", math.log)}
    with (
        mock.patch.multiple(math, **functions),
        mock.patch.multiple(households, **functions),
        mock.patch.multiple(grids, exp=functions["exp"]),
    ):
        MODEL.solve(REFORM, None)
        calls.clear()  # of the baseline's
        MODEL.solve(REFORM, None)
    return calls


def _calls_without_numba() -> dict[str, int]:
    script = "import json, benchmarks.usa as usa; print(json.dumps(usa.count_calls()))"
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    return json.loads(subprocess.check_output([sys.executable, "-c", script], env=environment))


def measure() -> list[Comparison]:
    calls = _calls_without_numba()
    rounds = [  # in turns, so that both meet the same load on the machine
        (best_seconds(lambda: MODEL.solve(REFORM, None), repeats=20), floor_seconds(**calls))
        for _ in range(10)
    ]
    reform, floor = (1e3 * min(seconds) for seconds in zip(*rounds, strict=True))
    transition = best_seconds(lambda: MODEL.solve(REFORM | {"transition": True}, None))
    loop = f"bare loop of {calls['exps']:,} exp and {calls['logs']:,} log calls"
    return [
        Comparison("usa: balanced-budget reform", reform, loop, floor, "ms", at_most=3),
        Comparison("usa: balanced-budget reform", reform, "guide", 10, "ms"),
        Comparison("usa: transition", transition, "guide", 0.15, "s"),
    ]


if __name__ == "__main__":
    print_table(measure())
