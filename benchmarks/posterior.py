"""The cost of a posterior beside emcee's, in solves and in solves that must wait for each other.

Both start from the uniform prior. emcee has 32 walkers and its default move, and drops the first
quarter of its steps. A sample's effective size is the true variance over the squared error of its
mean, averaged over seeds and parameters, so a sampler gets no credit for missing a mode.

Two things favour us. Our batches are 1,000 wide and emcee's 16, and its default move seldom crosses
between modes.
"""

from collections.abc import Callable
from typing import NamedTuple

import emcee
import numpy as np

from benchmarks.harness import Comparison
from engine.description import Floats
from sweep.studies.estimation.posterior import Posterior
from sweep.studies.search import protocol

SEEDS, PARTICLES, WALKERS, STEPS = 20, 1000, 32, 2000


class Problem(NamedTuple):
    name: str
    residuals: Callable[[Floats], Floats]  # of rows in the unit cube, in standard errors
    mean: Floats
    variance: Floats


class Run(NamedTuple):
    mean: Floats
    batches: list[int]  # their sizes


def linear(dimensions: int = 7) -> Problem:
    design = 50 * np.random.default_rng(0).normal(size=(dimensions + 3, dimensions))
    mean, variance = np.full(dimensions, 0.4), np.diag(np.linalg.inv(design.T @ design))
    return Problem(
        f"linear, {dimensions} parameters", lambda x: (x - mean) @ design.T, mean, variance
    )


def two_modes() -> Problem:
    def residuals(points: Floats) -> Floats:
        a, b = (4 * points - 2).T
        return np.column_stack([(a**2 - 1) / 0.2, (b - 0.8 * a**2 + 0.3 * a) / 0.03, a - 0.5])

    nodes = (np.arange(1000) + 0.5) / 1000
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    weights = np.exp(-np.square(residuals(grid)).sum(axis=1) / 2)
    mean = np.average(grid, axis=0, weights=weights)
    variance = np.average((grid - mean) ** 2, axis=0, weights=weights)
    return Problem("two modes on a ridge", residuals, mean, variance)


def ours(problem: Problem, seed: int) -> Run:
    batches, count = [], problem.residuals(problem.mean[None]).size

    def solve(points: Floats) -> Floats:
        batches.append(len(points))
        return problem.residuals(points)

    posterior = Posterior(PARTICLES, problem.mean.size, np.zeros(count), np.eye(count))
    sampled = protocol.run(posterior.run(problem.mean, np.random.default_rng(seed)), solve)
    return Run(posterior.assess(sampled)[0].mean(axis=0), batches)


def theirs(problem: Problem, seed: int) -> Run:
    batches = []

    def log_density(points: Floats) -> Floats:
        inside = ((points > 0) & (points < 1)).all(axis=1)
        batches.append(inside.sum())
        return np.where(inside, -np.square(problem.residuals(points)).sum(axis=1) / 2, -np.inf)

    sampler = emcee.EnsembleSampler(WALKERS, problem.mean.size, log_density, vectorize=True)
    start = np.random.default_rng(seed).random((WALKERS, problem.mean.size))
    sampler.run_mcmc(
        emcee.State(start, random_state=np.random.RandomState(seed).get_state()), STEPS
    )
    return Run(sampler.get_chain(discard=STEPS // 4, flat=True).mean(axis=0), batches)


def costs(sampler: Callable[[Problem, int], Run], problem: Problem) -> tuple[float, float, float]:
    """The effective size, the solves for each effective sample, and the longest chain."""
    runs = [sampler(problem, seed) for seed in range(SEEDS)]
    effective = 1 / np.mean([(run.mean - problem.mean) ** 2 / problem.variance for run in runs])
    solves, chain = np.mean([(sum(run.batches), len(run.batches)) for run in runs], axis=0)
    return effective, solves / effective, chain


def measure() -> list[Comparison]:
    figures = ("effective samples", "solves for each effective sample", "longest chain of solves")
    return [
        Comparison(f"posterior, {problem.name}: {what}", own, "emcee", peer, "")
        for problem in (linear(), two_modes())
        for what, own, peer in zip(
            figures, costs(ours, problem), costs(theirs, problem), strict=True
        )
    ]
