"""The search of one cell: screen, race the starts, polish the best, and take its Jacobian.

A start's path depends on its own points alone. The others decide only when it stops. So a search
with more starts or more evaluations asks again for the points of a smaller one.
"""

import contextlib
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from engine.description import Floats
from sweep.studies.search import racing, simplex
from sweep.studies.search.differences import Differences, WidthRule
from sweep.studies.search.protocol import Procedure, together
from sweep.studies.search.start import FAILED, Ending, OutOfEvaluations, Scoring, Start

APART = 0.01  # of a range: a start that ends further from the best disagrees with it
FAR_APART = 0.25  # which it does even if its own minimum is only roughly known
MIN_SCREENED, MAX_SCREENED = 4, 12
AMPLE_EVALUATIONS = 40  # with fewer left, a start polishes without measuring the noise


class LocalMethod(Protocol):
    def explore(self) -> Procedure[bool]:
        """One iteration of descent. True once the minimum is roughly known."""

    def polish(self) -> Procedure[bool]:
        """Descend as far as the noise allows. False if it is stuck at a kink or an edge."""


class Goal(Scoring, Protocol):
    def local_method(self, start: Start, differences: Differences) -> LocalMethod: ...


class Found(NamedTuple):
    starts: list[Start]
    best: int | None = None  # the start that was polished
    is_cut_short: bool = False  # its polishing, by the limit on evaluations
    slopes: Floats | None = None  # [output, parameter], in the unit cube
    slope_errors: Floats | None = None

    @property
    def point(self) -> Floats | None:
        return None if self.best is None else self.starts[self.best].point

    @property
    def elsewhere(self) -> list[int]:
        """The starts that ended at another minimum than the best one's."""
        return [
            number
            for number, start in enumerate(self.starts)
            if start.ending in (Ending.CONVERGED, Ending.ABANDONED)
            and not start.score.violation
            and _is_apart(start, self.point)
        ]


@dataclass(frozen=True)
class Multistart:
    goal: Goal
    dimension: int
    starts: int
    max_evaluations: int  # of each start
    seed: int = 0
    guess: tuple[float, ...] | None = None  # where the first start begins; NaN where unknown
    wants_slopes: bool = False
    fixed_widths: WidthRule | None = None

    @property
    def screened(self) -> int:
        """How many points each start tries before it descends."""
        return min(max(2 * self.dimension, MIN_SCREENED), MAX_SCREENED)

    def candidates(self, number: int) -> Floats:
        """The points that a start may screen: a scrambled Sobol sequence of its own."""
        count = max(self.max_evaluations // 3, self.screened)
        points = _sobol(self.dimension, self.seed, number, (count - 1).bit_length())[:count]
        if number or self.guess is None:
            return points
        guess = np.array(self.guess)
        first = np.where(np.isnan(guess), points[: self.screened], guess)
        return np.concatenate([first, points[self.screened :]])

    def run(self) -> Procedure[Found]:
        reserve = 2 * self.dimension * self.wants_slopes
        starts = [Start(self.goal, self.max_evaluations - reserve) for _ in range(self.starts)]
        descents = yield from together([self._explore(n, starts) for n in range(self.starts)])
        converged = [
            (start.score, number, descent)
            for number, (start, descent) in enumerate(zip(starts, descents, strict=True))
            if descent and not start.score.violation
        ]
        if not converged:
            return Found(starts)
        _, best, descent = min(converged)
        return (yield from self._finish(starts, best, *descent))

    def _explore(
        self, number: int, starts: list[Start]
    ) -> Procedure[tuple[LocalMethod, Differences] | None]:
        """Screen and descend. A start that converges returns what it needs in order to go on."""
        start = starts[number]
        with contextlib.suppress(OutOfEvaluations):
            yield from self._screen(start, self.candidates(number))
            if start.score == FAILED:
                return None
            differences = Differences(start, np.ones(start.output.size), self.fixed_widths)
            method = self.goal.local_method(start, differences)
            start.end_iteration(is_reliable=False)
            while not (yield from method.explore()):
                if ending := (yield from racing.reason_to_stop(number, starts)):
                    start.ending = ending
                    return None
            start.ending = Ending.CONVERGED
            return method, differences
        return None

    def _screen(self, start: Start, candidates: Floats) -> Procedure[None]:
        """Stand at the best of a few candidates. Try more while all fail, or the best are equal."""
        count = self.screened
        while True:
            yield from start.evaluate(candidates[:count])
            start.move_to_best(list(range(len(start.scores))))
            levels = [f"{sum(score):.6e}" for score in start.scores]
            counts = Counter(levels)
            sloped = [n for n, level in enumerate(levels) if counts[level] == 1 and level != "inf"]
            if sloped or count >= len(candidates) or (len(counts) > 3):
                break
            count *= 2
        best_sloped = min(sloped, key=start.scores.__getitem__, default=start.current)
        if len(counts) <= 3 or len(sloped) > len(counts) - 3:  # plateaus, and not a staircase
            start.current = best_sloped

    def _finish(
        self, starts: list[Start], best: int, method: LocalMethod, differences: Differences
    ) -> Procedure[Found]:
        start, is_cut_short = starts[best], True
        explored = len(start.path)
        with contextlib.suppress(OutOfEvaluations):
            start.move_to_best(list(range(len(start.scores))))
            if start.evaluations_left >= AMPLE_EVALUATIONS:
                yield from differences.measure_noise()
            is_minimum = yield from method.polish()
            is_cut_short = False
            if not is_minimum:
                yield from simplex.Simplex(start).polish(0.02)
        if is_cut_short and len(start.path) == explored:  # it is too rough to be a result
            start.ending = Ending.OUT_OF_EVALUATIONS
            return Found(starts)
        if not self.wants_slopes:
            return Found(starts, best, is_cut_short)
        start.limit = self.max_evaluations
        slopes, errors = yield from differences.with_errors()
        return Found(starts, best, is_cut_short, slopes, errors)


def _is_apart(start: Start, best: Floats | None) -> bool:
    """Whether the start and its local minimum are both far from the best, for their own gap."""
    heading = start.path[-1].heading
    unsure = 3 * np.abs(heading - start.point).max()
    if best is None:
        return False
    if start.ending == Ending.CONVERGED and np.abs(start.point - best).max() > FAR_APART:
        return True
    return bool(np.abs(heading - best).max() > APART + unsure)


@lru_cache(maxsize=256)
def _sobol(dimension: int, seed: int, number: int, power: int) -> Floats:
    from scipy.stats import qmc

    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1, number)))
    return qmc.Sobol(dimension, rng=rng).random_base2(power)
