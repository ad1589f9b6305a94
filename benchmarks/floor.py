"""The floor under a solve: a bare compiled loop that makes as many exp and log calls.

The loop uses the kernels' own exp and log, which run on vector instructions and are the fastest
we have. Its arguments come from a table that stays in the cache, and no call waits for another. A
power counts as one exp and one log, and numpy's own calls are not counted. The calls are counted by
solving the same point in a second process, in which the kernels run as plain Python.
"""

import importlib
import json
import math
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from benchmarks.harness import Comparison, best_in_turns
from engine.description import Values
from engine.numerics import elementary

TABLE_SIZE = 1024
COUNTED_AS = {"exp": ("exps",), "expm1": ("exps",), "log": ("logs",), "pow": ("exps", "logs")}


@numba.njit(error_model="numpy")
def _bare_loop(arguments: np.ndarray, results: np.ndarray, exps: int, logs: int) -> None:
    for done in range(0, exps, TABLE_SIZE):
        for call in range(min(TABLE_SIZE, exps - done)):
            results[call] = elementary.exp(arguments[call])
    for done in range(0, logs, TABLE_SIZE):
        for call in range(min(TABLE_SIZE, logs - done)):
            results[call] = elementary.log(arguments[call])


def _solver(model: str, overrides: Values) -> Callable[[], object]:
    description = importlib.import_module(f"engine.{model}.model").MODEL
    values = description.resolve(overrides)
    return lambda: description.solve(values, None)


@np.errstate(all="ignore")  # as in a kernel
def _count_calls(model: str, overrides: Values) -> Counter[str]:
    """Needs a process in which numba is switched off and the model is not yet imported."""
    calls: Counter[str] = Counter()

    def counted(function: Callable[..., float], kinds: tuple[str, ...]) -> Callable[..., float]:
        def call(*arguments: Any) -> float:
            for kind in kinds:
                calls[kind] += 1
            return function(*arguments)

        return call

    for name, kinds in COUNTED_AS.items():
        setattr(math, name, counted(getattr(math, name), kinds))
    elementary.exp, elementary.expm1, elementary.log = math.exp, math.expm1, math.log
    solve = _solver(model, overrides)
    solve()
    calls.clear()  # of the baseline's
    solve()
    return calls


def beside_floor(what: str, model: str, overrides: Values, at_most: float) -> Comparison:
    """One solve with every output, its baseline cached, beside its floor."""
    command = [sys.executable, "-m", "benchmarks.floor", model, json.dumps(overrides)]
    calls = json.loads(
        subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    )
    arguments, results = np.linspace(1.1, 9.0, TABLE_SIZE), np.empty(TABLE_SIZE)
    solve, floor = best_in_turns(
        _solver(model, overrides), lambda: _bare_loop(arguments, results, **calls), turns=300
    )
    name = f"floor of {calls['exps']:,} exp and {calls['logs']:,} log calls"
    return Comparison(what, 1e3 * solve, name, 1e3 * floor, "ms", at_most=at_most)


if __name__ == "__main__":
    print(json.dumps(_count_calls(sys.argv[1], json.loads(sys.argv[2]))))
