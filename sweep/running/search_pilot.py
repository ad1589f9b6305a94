"""The first solves of a search, which show the shapes and labels of a user's outputs.

They are points that the search screens anyway, from all over the job, and are kept as answers.
The outputs are those of the first that is ok, in their fixed order, whichever worker was quickest.
"""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from sweep.cube import alignment
from sweep.cube.batch import Batch
from sweep.cube.schema import Status, Variables
from sweep.errors import InputError, RunError
from sweep.planning.points import Plan, Setting
from sweep.running.dispatch import Dispatcher
from sweep.running.search_tasks import SolvePilot, as_answers
from sweep.studies.search.definition import Search
from sweep.studies.search.history import Answer

MAX_CELLS_TO_EXHAUST = 8  # a larger job in which nothing solves stops early
MAX_LACKING_AN_OUTPUT = 64
SOLVES_BEFORE_GROWING, MAX_TASK_SOLVES = 32, 256


class _Candidate(NamedTuple):
    cell: int
    point: bytes
    setting: Setting


class SearchPilot:
    def __init__(self, search: Search, plan: Plan) -> None:
        self._search, self._plan = search, plan
        self._cells = plan.layout.points // search.starts
        self._asked: list[_Candidate] = []
        self._results: dict[int, Batch | InputError] = {}  # by position in `_asked`
        self._is_settled = False
        self._lacking = 0

    def __len__(self) -> int:
        return len(self._results)

    def run(self, dispatcher: Dispatcher) -> Variables:
        """The model's outputs, or () if no point that the search would screen solves."""
        each_cell = self._search.starts * len(self._search.multistart.candidates(0))
        candidates = itertools.islice(self._candidates(), MAX_CELLS_TO_EXHAUST * each_cell)
        while True:
            while not self._is_settled and len(dispatcher) < dispatcher.slots:
                size = min(1 + len(self._results) // SOLVES_BEFORE_GROWING, MAX_TASK_SOLVES)
                if not (some := list(itertools.islice(candidates, size))):
                    break
                task = SolvePilot([each.setting for each in some])
                dispatcher.submit(task, partial(self._on_result, len(self._asked)))
                self._asked += some
            if not len(dispatcher):
                return self._verdict()
            dispatcher.wait()

    def answers(self, search: Search) -> Iterator[tuple[int, Answer]]:
        """Each cell's answers, but for those that a known layout would have failed otherwise."""
        for position, batch in self._results.items():
            cell, point, setting = self._asked[position]
            if isinstance(batch, InputError):
                continue
            if batch.status[0] != Status.OK or not alignment.mismatch(
                search.variables, batch.variables
            ):
                yield cell, as_answers(search, batch, [point], [setting])[0]

    def _on_result(self, first: int, results: list[Batch | InputError]) -> None:
        self._results |= enumerate(results, first)
        self._lacking += sum(isinstance(each, InputError) for each in results)
        self._is_settled |= self._lacking >= MAX_LACKING_AN_OUTPUT or any(map(_is_ok, results))

    def _verdict(self) -> Variables:
        results = [self._results[position] for position in range(len(self._results))]
        for result in results:
            if isinstance(result, Batch) and _is_ok(result):
                return result.variables
        for result in results:
            if isinstance(result, InputError):
                raise result
        if self._cells > MAX_CELLS_TO_EXHAUST:
            (failure,) = results[0].failures.values()  # type: ignore[union-attr]
            raise RunError(
                f"stopped early: all {len(results):,} points tried, from all over the job, failed. "
                f"The first reason: {failure.message}\nFix the model or the job."
            )
        return ()

    def _candidates(self) -> Iterator[_Candidate]:
        search, multistart = self._search, self._search.multistart
        for depth in range(len(multistart.candidates(0))):
            for cell, start in (divmod(each, search.starts) for each in self._plan.spread()):
                candidates = multistart.candidates(start)
                if not (candidates[:depth] == candidates[depth]).all(axis=1).any():
                    (setting,) = search.settings(self._plan, cell, candidates[[depth]], [0])
                    yield _Candidate(cell, candidates[depth].tobytes(), setting)


def _is_ok(result: Batch | InputError) -> bool:
    return isinstance(result, Batch) and result.status[0] == Status.OK
