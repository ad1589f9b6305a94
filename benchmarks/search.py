"""The default search on twenty least-squares problems, smooth and rough, beside two peers.

All run in memory, and solves are counted, so the figures do not depend on the machine. DFO-LS makes
one run from the published start, which the other two are not told. TikTak is optimagic's, with
DFO-LS as its local method, 20 screened points a parameter, and at most as many starts as ours.
"""

import warnings

import numpy as np

from benchmarks.harness import Comparison, print_table
from benchmarks.search_problems import TWENTY, Problem
from sweep.studies.search import protocol
from sweep.studies.search.goals import LeastSquares
from sweep.studies.search.multistart import Multistart
from sweep.studies.search_study import DEFAULT_STARTS, default_evaluations

LEAST_SOLVED = {"smooth": 20, "rough": 19}
MOST_SOLVES = 450


class ZeroTargets:
    def residuals(self, moments):
        return moments


def ours(problem):
    size, goal = problem.dimension, LeastSquares(ZeroTargets())
    search = Multistart(goal, size, DEFAULT_STARTS, default_evaluations(size), wants_slopes=True)
    return protocol.run(search.run(), lambda points: np.array([*map(problem, points)])).point


def dfols(problem):
    import dfols

    bounds = np.zeros(problem.dimension), np.ones(problem.dimension)
    return dfols.solve(problem, problem.start, bounds=bounds, do_logging=False).x


def tiktak(problem):
    import optimagic

    return optimagic.minimize(
        optimagic.mark.least_squares(lambda point: problem(point)),
        np.full(problem.dimension, 0.5),
        algorithm="nag_dfols",
        algo_options={"stopping_maxfun": 100 * (problem.dimension + 1)},  # DFO-LS's own default
        bounds=optimagic.Bounds(np.zeros(problem.dimension), np.ones(problem.dimension)),
        multistart=optimagic.MultistartOptions(
            n_samples=20 * problem.dimension, stopping_maxopt=DEFAULT_STARTS, seed=0
        ),
    ).params


def score(method, kind, names):
    """How many problems the method solves, and its median number of solves."""
    problems = [Problem(name, rough=kind == "rough") for name in names]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solved = sum(problem.is_solved_by(method(problem)) for problem in problems)
    return solved, float(np.median([problem.solves for problem in problems]))


def measure(names=TWENTY) -> list[Comparison]:
    rows = []
    for kind, least in LEAST_SOLVED.items():
        solved, solves = score(ours, kind, names)
        what, cost = f"search: {kind} problems solved", f"search: median solves, {kind}"
        rows += [
            Comparison(what, solved, "all", len(names), "", at_least=least / len(TWENTY)),
            Comparison(cost, solves, "limit", MOST_SOLVES, "", at_most=1),
        ]
        for name, peer in (("DFO-LS", dfols), ("TikTak", tiktak)):
            their_solved, their_solves = score(peer, kind, names)
            rows += [
                Comparison(what, solved, name, their_solved, ""),
                Comparison(cost, solves, name, their_solves, ""),
            ]
    return rows


if __name__ == "__main__":
    print_table(measure())
