"""The solves that Sobol indices cost by `chaos`, beside OpenTURNS and our own `sobol`.

A design is enough when every total index is within 0.02 of the truth in 18 of 20 seeds. Indices
that are withheld count as wrong there. OpenTURNS fits a sparse expansion by least-angle regression
to a scrambled Sobol sequence, up to a total degree that suits each function.

For a kinked and a discontinuous function, indices must be right or withheld. Coverage is the share
of the given 95% intervals that hold the truth.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from benchmarks import sensitivity_problems as problems
from benchmarks.harness import Comparison, print_table
from benchmarks.sensitivity_problems import Problem, totals
from engine.description import Floats
from sweep.planning.designs import unit_design

TOLERANCE, SEEDS, SHARE_NEEDED = 0.02, range(20), 0.9
SOLVES = (32, 48, 64, 96, 128, 192, 256)
SOBOL_COUNTS = tuple(2**power for power in range(5, 13))


def our_indices(problem: Problem, seeds: Sequence[int], method: str, count: int) -> Floats:
    return totals(problem, seeds, method=method, count=count)[1]


def openturns_indices(problem: Problem, seeds: Sequence[int], degree: int, count: int) -> Floats:
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    low, high = np.array([[each["low"], each["high"]] for each in problem.parameters.values()]).T
    joint = ot.JointDistribution(list(map(ot.Uniform, low, high)))
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * len(low))
    terms = ot.FixedStrategy(
        basis, basis.getEnumerateFunction().getBasisSizeFromTotalDegree(degree)
    )
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    found = []
    for seed in seeds:
        points = low + (high - low) * unit_design("sobol", count, len(low), seed)
        outputs = problem.function(*points.T)[:, None]
        fit = ot.FunctionalChaosAlgorithm(
            ot.Sample(points), ot.Sample(outputs), joint, terms, ot.LeastSquaresStrategy(selection)
        )
        fit.run()
        indices = ot.FunctionalChaosSobolIndices(fit.getResult())
        found.append([indices.getSobolTotalIndex(place) for place in range(len(low))])
    return np.array(found)


def fewest(problem: Problem, indices: Callable[[int], Floats], counts: Iterable[int]) -> float:
    for count in counts:
        is_right = np.abs(indices(count) - problem.total).max(axis=1) <= TOLERANCE
        if is_right.mean() >= SHARE_NEEDED:
            return count
    return np.inf


def solves(name: str, problem: Problem, degree: int, seeds: Sequence[int]) -> list[Comparison]:
    chaos = fewest(problem, partial(our_indices, problem, seeds, "chaos"), SOLVES)
    peer = fewest(problem, partial(openturns_indices, problem, seeds, degree), SOLVES)
    count = fewest(problem, partial(our_indices, problem, seeds, "sobol"), SOBOL_COUNTS)
    what = f"{name}: total indices within {TOLERANCE}"
    return [
        Comparison(what, chaos, "the limit", 128, "solves", at_most=1),
        Comparison(what, chaos, "OpenTURNS", peer, "solves"),
        Comparison(what, chaos, "our sobol", count * (len(problem.total) + 2), "solves"),
    ]


def honesty(name: str, problem: Problem, count: int, seeds: Sequence[int]) -> list[Comparison]:
    indices = our_indices(problem, seeds, "chaos", count)
    errors = np.abs(indices - problem.total).max(axis=1)
    withheld, right = np.isnan(errors).sum(), (errors <= TOLERANCE).sum()
    what = f"{name}, {count} solves: indices right ({right}) or withheld ({withheld})"
    return [Comparison(what, right + withheld, "all", len(seeds), "seeds", at_least=1)]


def coverage(method: str, count: int, seeds: Sequence[int]) -> Comparison:
    covered = []
    for problem in (problems.kinked(), problems.steep(), problems.borehole()):
        low, index, high = totals(problem, seeds, method=method, count=count)
        matters = ~np.isnan(index) & (problem.total > 0.01)
        covered += ((low <= problem.total) & (problem.total <= high))[matters].tolist()
    what = f"coverage of {method}'s intervals, count = {count}"
    return Comparison(what, 100 * np.mean(covered), "their claim", 95, "%")


def measure(seeds: Sequence[int] = SEEDS) -> list[Comparison]:
    rows = solves("Ishigami", problems.ishigami(), 10, seeds)
    rows += solves("borehole", problems.borehole(), 3, seeds)
    for name, problem in (("kink", problems.kinked()), ("jump", problems.discontinuous())):
        rows += honesty(name, problem, 128, seeds) + honesty(name, problem, 512, seeds[:10])
    return [*rows, coverage("chaos", 96, seeds), coverage("sobol", 1024, seeds)]


if __name__ == "__main__":
    print_table(measure())
