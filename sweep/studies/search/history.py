"""The answers that one cell's search has been given. None is solved twice.

A procedure is deterministic, so one that is run again asks for the same points, and finds them
here. That resumes a search after a kill, and lets it go on when its limits are raised.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.description import Floats
from sweep.cube import checkpoints
from sweep.cube.batch import Batch, Failure
from sweep.cube.schema import Labels, Status, Variable
from sweep.studies.search.definition import Search
from sweep.studies.search.start import FAILED, Score

MEAN = -1  # in place of a draw's number
_ANSWER = "answer"  # the variable of a saved file: the point, and then the outputs


class Answer(NamedTuple):
    """The outputs at a point: those of one draw, or their mean over all."""

    point: bytes  # its coordinates in the unit cube
    draw: int
    status: int
    seconds: float
    outputs: Floats  # NaN unless it is ok
    failure: Failure | None = None


def mean_of(draws: list[Answer]) -> Answer:
    """The evaluation that some draws make up, in order. The first that failed speaks for all."""
    seconds = sum(each.seconds for each in draws)
    if failed := next((each for each in draws if each.failure), None):
        return failed._replace(draw=MEAN, seconds=seconds)
    outputs = np.array([each.outputs for each in draws]).mean(axis=0)
    return draws[0]._replace(draw=MEAN, seconds=seconds, outputs=outputs)


def score_of(search: Search, outputs: Floats) -> Score:
    with np.errstate(all="ignore"):
        score = Score(float(search.goal.violation(outputs)), float(search.goal.criterion(outputs)))
    return score if np.isfinite(score.criterion) else FAILED


class History:
    """Each draw's outputs are kept only where they may be wanted: at the best point so far."""

    def __init__(self, search: Search, answers: Iterable[Answer] = ()) -> None:
        self.evaluations: dict[bytes, Answer] = {}
        self.draws: dict[bytes, dict[int, Answer]] = {}
        self.best_score, self.best_point = FAILED, b""
        self.search = search
        self.add(answers)

    def add(self, answers: Iterable[Answer]) -> None:
        new, begun = [], {}
        for answer in answers:
            if answer.draw == MEAN:
                new.append(answer)
            else:
                begun[answer.point] = self.draws.setdefault(answer.point, {})
                begun[answer.point][answer.draw] = answer
        new += filter(None, map(self._completed, begun.values()))
        new = [each for each in new if self.evaluations.setdefault(each.point, each) is each]
        if not new:
            return
        outputs, goal = np.array([each.outputs for each in new]), self.search.goal
        with np.errstate(all="ignore"):
            scores = zip(goal.violation(outputs), goal.criterion(outputs), strict=True)
        for answer, score in zip(new, scores, strict=True):
            if answer.failure is None and score <= self.best_score:
                self.best_score, self.best_point = Score(*map(float, score)), answer.point
            else:
                self.draws.pop(answer.point, None)

    def missing_draws(self, point: bytes) -> list[int]:
        known = self.draws.get(point, ())
        return [draw for draw in range(self.search.solves_each) if draw not in known]

    def answers(self) -> list[Answer]:
        draws = (answer for each in self.draws.values() for answer in each.values())
        return [*self.evaluations.values(), *draws]

    def _completed(self, draws: dict[int, Answer]) -> Answer | None:
        in_order = []
        for draw in range(self.search.solves_each):
            if draw not in draws:
                return None
            in_order.append(draws[draw])
            if draws[draw].failure:
                break
        return mean_of(in_order)


def save(path: Path, answers: list[Answer]) -> None:
    """Append to a file in the checkpoints' format, where `points` numbers the rows."""
    values = np.array([[*np.frombuffer(each.point), each.draw, *each.outputs] for each in answers])
    batch = Batch(
        np.arange(len(answers)),
        np.array([each.status for each in answers], np.uint8),
        np.array([each.seconds for each in answers]),
        values,
        (Variable(_ANSWER, (Labels("number", range(values.shape[1])),)),),
        {row: each.failure for row, each in enumerate(answers) if each.failure},
    )
    checkpoints.append(path, [batch])


def forget_failures(path: Path) -> None:
    """Replace a file by one without its failed answers."""
    batches = list(checkpoints.read(path))
    if any(batch.failures for batch in batches):
        cell = int(path.name.partition("-")[0])
        kept = (batch.take(batch.status == Status.OK) for batch in batches)
        checkpoints.append(checkpoints.new_file(path.parent, cell), kept)
        path.unlink()


def load(path: Path, search: Search) -> Iterator[Answer]:
    """The answers in a file, up to where it is torn."""
    dimension = len(search.names)
    for batch in checkpoints.read(path):
        (variable,) = batch.variables
        if (variable.name, variable.size) != (_ANSWER, dimension + 1 + len(search.elements)):
            return  # it is release 0.1.0's, or from before any point had solved
        rows = zip(batch.values, batch.status.tolist(), batch.seconds.tolist(), strict=True)
        for row, (values, status, seconds) in enumerate(rows):
            point, draw, outputs = values[:dimension], values[dimension], values[dimension + 1 :]
            failure = None if status == Status.OK else batch.failures[row]
            yield Answer(point.tobytes(), int(draw), status, seconds, outputs, failure)
