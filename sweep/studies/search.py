"""One start of a calibration or an optimisation. To the runner it is a point, and a block.

A start looks at a few places spread over the box, descends from the best, and returns its whole
history as that point's outputs.
"""

import contextlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from engine.description import Floats
from sweep.cube import checkpoints
from sweep.cube.batch import Batch
from sweep.cube.schema import Labels, Status, Variable, Variables
from sweep.planning.points import Setting
from sweep.studies.box import Box
from sweep.studies.history import History, OutOfEvaluations, Solve

if TYPE_CHECKING:
    from sweep.cube.store import Cube

CANDIDATES_PER_PARAMETER = 4


class Goal(Protocol):
    """What a search is after. Each method takes outputs in the search's order."""

    def criterion(self, outputs: Floats) -> float:
        """The number to make small."""

    def violation(self, outputs: Floats) -> float:
        """How far the limits are broken, and 0 if they hold."""

    def descend(self, history: History, start: Floats) -> bool:
        """Run the optimiser, and say whether it converged."""


@dataclass(frozen=True)
class Search:
    box: Box
    goal: Goal
    measured: Variables  # the model's outputs that each evaluation keeps
    seed: int
    draws: int
    starts: int
    most_evaluations: int
    jacobian_step: float | None = None  # if set, each start ends with the outputs' derivatives

    @property
    def names(self) -> list[str]:
        return self.box.names

    @property
    def most_solves(self) -> int:
        return self.most_evaluations * max(self.draws, 1)

    @property
    def variables(self) -> Variables:
        along = (Labels("evaluation", tuple(range(self.most_evaluations))),)
        parameters = (distribution.parameter for distribution in self.box.distributions)
        pairs = (
            Labels("measured_output", tuple(each.name for each in self.measured)),
            Labels("searched_parameter", tuple(self.names)),
        )
        return (
            *(Variable(each.name, along, each.meaning, each.unit) for each in parameters),
            *(Variable(each.name, along, each.long_name, each.units) for each in self.measured),
            Variable("criterion", along, "what the search makes small"),
            Variable("evaluation_status", along, "as `status`; 0 marks a slot that was not needed"),
            Variable("best_evaluation", (), "the start's result; NaN if none kept the limits"),
            Variable("optimizer_converged", (), "1 if the optimiser met its stopping rule"),
            *(
                [Variable("jacobian", pairs, "derivatives at the result")]
                * bool(self.jacobian_step)
            ),
        )

    def first_setting(self, point: int, cell: dict[str, Any]) -> Setting:
        return self._settings(cell, self._candidates(point % self.starts)[0])[0]

    def run(self, solve: Solve, cube: "Cube", point: int, cell: dict[str, Any]) -> Batch:
        outputs = [variable.name for variable in self.measured]
        history = History(
            solve, lambda place: self._settings(cell, place), outputs, cube.histories, point
        )
        history.limit = self.most_evaluations - 2 * len(self.names) * bool(self.jacobian_step)
        start, converged = self._screen(history, point % self.starts), False
        with contextlib.suppress(OutOfEvaluations):
            converged = start is not None and self.goal.descend(history, start)
        batch = Batch.pending([point], self.variables)
        if start is None:
            batch.fail(0, Status(history.status[0]), history.failures[0])
        else:
            batch.status[0], batch.values[0] = Status.OK, self._finish(history, converged)
        batch.seconds[0] = history.seconds
        history.write_failures(cube, point)
        return batch

    def remove_history(self, cube: "Cube", point: int) -> None:
        for _, path in checkpoints.files(cube.histories, range(point, point + 1)):
            path.unlink(missing_ok=True)

    def _settings(self, cell: dict[str, Any], place: Floats) -> list[Setting]:
        """Every trial place uses the same draws."""
        overrides = cell | dict(zip(self.names, self.box.values(place).tolist(), strict=True))
        return [(overrides, draw) for draw in (range(self.draws) if self.draws else [None])]

    def _candidates(self, start: int) -> Floats:
        """This start's own scrambled Sobol sequence."""
        from scipy.stats import qmc

        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(1, start)))
        power = max(self.most_evaluations // 3, 1).bit_length() - 1
        return qmc.Sobol(len(self.names), rng=rng).random_base2(power)

    def _screen(self, history: History, start: int) -> Floats | None:
        """The best of a few candidates. It looks on while they fail or lie on a plateau."""
        scores: dict[int, tuple[float, float]] = {}
        sloped: list[int] = []
        for place in self._candidates(start):
            if (score := self._score(history.evaluate(place))) is not None:
                scores[len(history) - 1] = score
            if len(history) >= CANDIDATES_PER_PARAMETER * len(self.names) and len(scores) > 1:
                sums = np.array([sum(each) for each in scores.values()])
                twins = np.isclose(sums[:, None], sums, rtol=1e-7, atol=0).sum(axis=1)
                if sloped := [
                    each for each, count in zip(scores, twins, strict=True) if count == 1
                ]:
                    break
        best = min(sloped or scores, key=scores.__getitem__, default=None)
        return None if best is None else history.places[best]

    def _score(self, outputs: Floats) -> tuple[float, float] | None:
        if np.isnan(outputs).any():
            return None
        return self.goal.violation(outputs), self.goal.criterion(outputs)

    def _finish(self, history: History, converged: bool) -> Floats:
        """The start's outputs, in the order of `variables`."""
        scores = {number: self._score(each) for number, each in enumerate(history.outputs)}
        allowed = {number: score[1] for number, score in scores.items() if score and not score[0]}
        best = min(allowed, key=allowed.__getitem__, default=None)
        history.limit, slopes = self.most_evaluations, np.empty(0)
        if self.jacobian_step and best is not None:
            slopes = jacobian(history, self.box, history.places[best], self.jacobian_step, True)
        columns = np.full((len(self.names) + len(self.measured) + 2, self.most_evaluations), np.nan)
        columns[-1] = Status.PENDING
        for number, outputs in enumerate(history.outputs):
            values, criterion = (
                self.box.values(history.places[number]),
                self.goal.criterion(outputs),
            )
            columns[:, number] = [*values, *outputs, criterion, history.status[number]]
        summary = [np.nan if best is None else best, converged]
        return np.concatenate([columns.ravel(), summary, slopes.ravel()])


def jacobian(history: History, box: Box, place: Floats, step: float, by_value: bool) -> Floats:
    """Central differences of the outputs, [output, parameter], by value or by place in the box.

    A side that lies outside the box or fails is replaced by the centre. With both gone, it is 0.
    """
    centre, columns = history.evaluate(place), []
    for index, size in enumerate(box.steps(place, step)):
        sides = []
        for shift in (-size, size):
            moved = place.copy()
            moved[index] = np.clip(place[index] + shift, 0.0, 1.0)
            outputs = history.evaluate(moved)
            if np.isnan(outputs).any():
                moved, outputs = place, centre
            sides.append(((box.values(moved) if by_value else moved)[index], outputs))
        (low, below), (high, above) = sides
        columns.append((above - below) / (high - low) if high > low else np.zeros_like(centre))
    return np.column_stack(columns)
