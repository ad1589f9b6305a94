"""The tasks of a search. They write nothing: their answers go back to the driver."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sweep.cube.batch import Batch, Failure
from sweep.cube.schema import Status, Variables
from sweep.errors import InputError
from sweep.planning.points import Setting
from sweep.running.configuration import PointRequest
from sweep.running.model_process import ModelProcess
from sweep.running.plugin import RunPlugin
from sweep.studies.search.cell import CellSearch, Outcome, Request
from sweep.studies.search.definition import Search
from sweep.studies.search.history import MEAN, Answer, History, mean_of, score_of
from sweep.studies.search.start import Score

IN_PLACE_SECONDS = 5.0  # the most work that a kill can lose
IN_PLACE_BATCH_SECONDS = 0.5  # a longer batch goes back to the driver, to be shared out


@dataclass(frozen=True)
class SolvePilot:
    """Solve points whose outputs' shapes are not known yet, each alone."""

    settings: list[Setting]

    def run(self, plugin: RunPlugin) -> list[Batch | InputError]:
        results: list[Batch | InputError] = []
        with plugin.model_process() as process:
            for setting in self.settings:
                try:
                    batches = process.solve(PointRequest(np.arange(1), (), [setting]))
                    results += [batch for batch in batches if len(batch)]
                except InputError as error:  # it lacks an output, which another cell may have
                    results.append(error)
        return results


@dataclass(frozen=True)
class SolveRequests:
    """Solve part of one cell's batch. Draws come back one by one only if they beat `best`."""

    cell: int
    requests: list[Request]
    variables: Variables
    best: Score | None  # None asks for every draw

    def run(self, plugin: RunPlugin) -> list[Answer]:
        with plugin.model_process() as process:
            return self.solve(plugin, process)

    def solve(self, plugin: RunPlugin, process: ModelProcess) -> list[Answer]:
        search = plugin.located_search(self.variables)
        keys = [request.point for request in self.requests for _ in request.draws]
        draws = [draw for request in self.requests for draw in request.draws]
        points = np.frombuffer(b"".join(keys)).reshape(len(keys), -1)
        settings = search.settings(plugin.configuration.plan, self.cell, points, draws)
        answers: list[Answer] = []
        for batch in process.solve(PointRequest(np.arange(len(keys)), self.variables, settings)):
            rows = slice(len(answers), len(answers) + len(batch))
            answers += as_answers(search, batch, keys[rows], settings[rows])
        return self._averaged(search, answers) if search.draws else answers

    def _averaged(self, search: Search, answers: list[Answer]) -> list[Answer]:
        kept, first, best = [], 0, self.best
        for request in self.requests:
            draws = answers[first : first + len(request.draws)]
            first += len(draws)
            if best is None or len(draws) < search.draws:
                kept += draws
            elif (mean := mean_of(draws)).failure or score_of(search, mean.outputs) > best:
                kept.append(mean)
            else:
                kept += draws
                best = score_of(search, mean.outputs)
        return kept


class InPlaceResult(NamedTuple):
    answers: list[Answer]  # the new ones
    outcome: Outcome | None  # if the cell was finished


@dataclass(frozen=True)
class SearchInPlace:
    """Run a cell's search on the worker itself, for a model so quick that round trips cost more."""

    cell: int
    answers: list[Answer]
    variables: Variables
    solve_seconds: float

    def run(self, plugin: RunPlugin) -> InPlaceResult:
        search = plugin.located_search(self.variables)
        cell, seconds = CellSearch(search, History(search, self.answers)), self.solve_seconds
        new: list[Answer] = []
        deadline = time.monotonic() + IN_PLACE_SECONDS
        with plugin.model_process() as process:
            while requests := cell.advance():
                solves = sum(len(request.draws) for request in requests)
                if solves * seconds > IN_PLACE_BATCH_SECONDS or time.monotonic() > deadline:
                    return InPlaceResult(new, None)
                task = SolveRequests(self.cell, requests, self.variables, cell.score_to_beat)
                answers = task.solve(plugin, process)
                seconds = sum(answer.seconds for answer in answers) / solves
                cell.history.add(answers)
                new += answers
        return InPlaceResult(new, cell.outcome)


def as_answers(
    search: Search, batch: Batch, points: list[bytes], settings: list[Setting]
) -> list[Answer]:
    """A batch's measured numbers. A point fails if any of them is not finite."""
    outputs = np.full((len(batch), len(search.elements)), np.nan)
    if (batch.status == Status.OK).any():
        if batch.variables != search.variables:
            conformed = Batch.pending(batch.points, search.variables)
            conformed.absorb(batch)
            batch = conformed
        outputs = batch.values[:, search.columns]
    finite = np.isfinite(outputs)
    for row in np.flatnonzero((batch.status == Status.OK) & ~finite.all(axis=1)).tolist():
        message = f"output {search.elements[finite[row].argmin()].name!r} is not finite"
        batch.fail(row, Status.FAILED, Failure(message, *settings[row]))
        outputs[row] = np.nan
    numbers, status, seconds = (
        each.tolist() for each in (batch.points, batch.status, batch.seconds)
    )
    draws = (MEAN if draw is None else draw for _, draw in settings)
    failures = map(batch.failures.get, numbers)
    return list(map(Answer, points, draws, status, seconds, outputs, failures))
