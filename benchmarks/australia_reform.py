"""An `australia` reform beside the same reform in release 0.1.0.

A figure is the mean over the paper's seven reforms, at the default grid with the baseline cached.
Ours takes the parameters that give the release's model, and every output must agree to 1e-9. Each
side runs in a process of its own. They take turns, and each reform counts at its best of seven.
"""

import contextlib
import pickle
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.commands import ENVIRONMENT, PYTHON
from benchmarks.harness import Comparison, best_in_turns, print_table
from benchmarks.release import NAME, release
from engine.australia.replication import SCENARIOS
from engine.description import Values

AS_RELEASED = {"calibration": "printed", "ftb_extra_supplements": False}
SERVER = """
import pickle, sys
from engine.australia.model import MODEL
while sys.stdin.buffer.peek():
    pickle.dump(MODEL.solve(MODEL.resolve(pickle.load(sys.stdin.buffer)), None), sys.stdout.buffer)
    sys.stdout.flush()
"""


@contextlib.contextmanager
def _solver(environment: dict[str, str], fixed: Values) -> Iterator[Callable[[Values], Values]]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([PYTHON, "-c", SERVER], cwd=folder, env=environment, **pipes) as server,
    ):

        def solve(policy: Values) -> Values:
            pickle.dump({**fixed, **policy}, server.stdin)
            server.stdin.flush()
            return pickle.load(server.stdout)

        yield solve


def measure() -> list[Comparison]:
    seconds = []
    with (
        release() as released,
        _solver(released, {}) as theirs,
        _solver(ENVIRONMENT, AS_RELEASED) as ours,
    ):
        for policy in filter(None, SCENARIOS.values()):
            outputs = ours(policy)
            for name, value in theirs(policy).items():
                np.testing.assert_allclose(outputs[name], value, 1e-9, 1e-9, err_msg=name)
            seconds.append(best_in_turns(partial(ours, policy), partial(theirs, policy), turns=7))
    now, before = np.mean(seconds, axis=0)
    return [Comparison("australia: one reform", now, NAME, before, "s", at_most=1 / 1.3)]


if __name__ == "__main__":
    print_table(measure())
