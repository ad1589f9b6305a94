"""One start of a search: the points that it has tried, and where it stands."""

import math
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from engine.description import Floats
from sweep.studies.search.protocol import Procedure


class OutOfEvaluations(Exception):
    pass


class Ending(IntEnum):
    """Why a start ended."""

    OUT_OF_EVALUATIONS = 0
    CONVERGED = 1
    JOINED = 2  # it was heading for the same minimum as a better start
    ABANDONED = 3  # it was gaining too slowly to catch up with the best


class Score(NamedTuple):
    """Smaller is better, and keeping the limits comes first."""

    violation: float
    criterion: float


FAILED = Score(math.inf, math.inf)


class Scoring(Protocol):
    def criterion(self, outputs: Floats) -> Floats:
        """The number to make small, for each row of outputs."""

    def violation(self, outputs: Floats) -> Floats:
        """How far each row breaks the limits, and 0 where it keeps them."""


class Iterate(NamedTuple):
    """Where a start stood after one iteration of its local method."""

    point: Floats
    score: Score
    heading: Floats  # where its local model puts the minimum
    is_reliable: bool  # whether slow progress is the problem's fault, and not the differences'
    has_slowed: bool  # whether it seems near the floor of its basin


class Start:
    def __init__(self, scoring: Scoring, limit: int) -> None:
        self.limit = limit  # on the number of its evaluations
        self.points: list[Floats] = []
        self.outputs: list[Floats] = []
        self.scores: list[Score] = []
        self.current = 0  # the number of the evaluation at which it stands
        self.path: list[Iterate] = []
        self.ending = Ending.OUT_OF_EVALUATIONS
        self._scoring = scoring
        self._numbers: dict[bytes, int] = {}

    @property
    def point(self) -> Floats:
        return self.points[self.current]

    @property
    def output(self) -> Floats:
        return self.outputs[self.current]

    @property
    def score(self) -> Score:
        return self.scores[self.current] if self.scores else FAILED

    @property
    def evaluations_left(self) -> int:
        return self.limit - len(self.points)

    def evaluate(self, points: Floats) -> Procedure[list[int]]:
        """The numbers of the points' evaluations. Only new points are asked for."""
        points = np.clip(points, 0.0, 1.0) + 0.0  # which turns -0.0 into 0.0
        keys = [point.tobytes() for point in points]
        new = {key: row for row, key in enumerate(keys) if key not in self._numbers}
        if len(new) > self.evaluations_left:
            raise OutOfEvaluations
        if new:
            asked = points[list(new.values())]
            outputs = yield asked
            self._numbers |= {key: len(self.points) + row for row, key in enumerate(new)}
            self.points.extend(asked)
            self.outputs.extend(outputs)
            violations, criteria = (
                self._scoring.violation(outputs),
                self._scoring.criterion(outputs),
            )
            self.scores += [
                Score(violation, criterion) if math.isfinite(criterion) else FAILED
                for violation, criterion in zip(violations.tolist(), criteria.tolist(), strict=True)
            ]
        return [self._numbers[key] for key in keys]

    def outputs_at(self, points: Floats) -> Procedure[Floats]:
        numbers = yield from self.evaluate(points)
        return np.array([self.outputs[number] for number in numbers])

    def move_to_best(self, numbers: list[int]) -> bool:
        """Move to the best of some evaluations if that is a gain, and say whether it was."""
        best = min([self.current, *numbers], key=self.scores.__getitem__)
        moved, self.current = best != self.current, best
        return moved

    def end_iteration(
        self, heading: Floats | None = None, is_reliable: bool = True, has_slowed: bool = False
    ) -> None:
        heading = self.point if heading is None else heading
        self.path.append(Iterate(self.point, self.score, heading, is_reliable, has_slowed))
