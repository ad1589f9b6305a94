"""The driver of a search: each cell asks for a batch, and every free worker helps to solve it.

    pilot -> layout -> for each cell: ask, solve, tell, ... -> write its blocks -> verification

Answers come back as the tasks' results. The driver alone saves them and writes the arrays, so it
never needs to see a file that another host wrote. It takes up a further cell only when a worker
would otherwise be idle.
"""

import contextlib
import math
import uuid
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from sweep.clusters.pool import Pool
from sweep.cube import checkpoints, study_state
from sweep.cube.blocks import Blocks
from sweep.cube.counts import StatusCounts
from sweep.cube.lease import Lease
from sweep.cube.store import Cube
from sweep.display import counted, warn
from sweep.errors import RunError
from sweep.running import preparation
from sweep.running.configuration import RunConfiguration
from sweep.running.dispatch import Dispatcher
from sweep.running.plugin import RunPlugin
from sweep.running.progress import Progress
from sweep.running.search_pilot import SearchPilot
from sweep.running.search_tasks import InPlaceResult, SearchInPlace, SolveRequests
from sweep.specification import checks
from sweep.specification.job import Job
from sweep.spelling import option
from sweep.studies.search import history, storage
from sweep.studies.search.cell import CellSearch, Outcome, Request
from sweep.studies.search.definition import is_first_release
from sweep.studies.search.history import Answer, History

MAX_REPAIRS = 3
SHORTEST_TASK_SECONDS, LONGEST_TASK_SECONDS = 0.04, 2.0
MAX_TASK_SOLVES = 2**14
QUICK_BATCH_SECONDS = 0.1  # a cell whose usual batch is quicker is searched in place
# A worker must first import what the search needs, which pays only for many round trips.
MAX_CELLS_ON_THE_DRIVER, MANY_BATCHES = 4, 100
MAX_SHOWN_CELLS = 10


@dataclass(eq=False)
class _Cell:
    number: int
    search: CellSearch
    file: Path
    unsaved: list[Answer] = field(default_factory=list)
    tasks: int = 0  # in flight
    waiting: deque[Request] = field(default_factory=deque)
    batches: int = 0
    was_in_place: bool = False


class SearchDriver:
    """Runs a cube's unfinished cells on the workers of a pool."""

    def __init__(
        self, job: Job, cube: Cube, lease: Lease, pool: Pool, before: StatusCounts
    ) -> None:
        assert job.search
        self.cube = cube
        self.reused = self.repaired = 0
        self.solves = 0  # in this run
        self._job, self._search, self._lease, self._pool = job, job.search, lease, pool
        name, configuration = f"sweep-{uuid.uuid4().hex}", RunConfiguration.of(job, cube)
        plugin = RunPlugin(name, cube.path, configuration, None, job.search)
        self._dispatcher = Dispatcher(pool, plugin, self._upkeep)
        self._progress, self._before = Progress(before.total, before.solved, "starts"), before
        self._cells = before.total // job.search.starts
        self._unopened = deque(range(self._cells))
        self._open: dict[int, _Cell] = {}
        self._asking: deque[_Cell] = deque()  # those with requests that no task has taken
        self._solves_waiting = 0
        self._solve_seconds: float | None = None  # a moving average
        self._files: dict[int, list[Path]] = defaultdict(list)
        self._shown: list[study_state.BestPoint] = []

    def drive(self, first: Callable[[Dispatcher], None]) -> None:
        """`first` has the workers before any new point is solved."""
        with contextlib.ExitStack() as stack:
            stack.enter_context(threadpool_limits(1))  # as on a worker, for the same last digits
            stack.enter_context(self._dispatcher)
            stack.callback(self._progress.close)
            stack.callback(self._save_at_the_end)
            first(self._dispatcher)
            if not is_first_release(self.cube):
                self._lay_out()
            for _ in range(MAX_REPAIRS + 1):
                if not self._find_unfinished():
                    return
                self._run_cells()
        raise RunError(f"chunks of {self.cube.path} are damaged as soon as they are written")

    def _lay_out(self) -> None:
        job, search, pilot = self._job, self._search, SearchPilot(self._search, self._job.plan)
        variables = search.model_variables(self.cube)
        if not variables and (variables is None or self._before.unfinished):
            variables = pilot.run(self._dispatcher)
        self._search = search = search.located(variables)
        if not self.cube.variables:
            kept = storage.variables(search)
            checks.check_variables(job.model, job.plan, kept, search.names)
            preparation.check_room(self.cube.path, self._before.total, kept)
            search.save_variables(self.cube)
            self.cube = self.cube.lay_out(storage.block_points(search)).with_variables(kept)
        elif len(pilot):
            search.save_variables(self.cube)
        by_cell = defaultdict(list)
        for cell, answer in pilot.answers(search):
            by_cell[cell].append(answer)
        for cell, answers in by_cell.items():
            self._note_solves(answers, len(answers))
            path = checkpoints.new_file(self.cube.histories, cell)
            history.save(path, answers)
            self._files[cell].append(path)

    def _find_unfinished(self) -> bool:
        """Line up the cells that lack a valid file, and say whether there are any."""
        cube, blocks, is_old = self.cube, Blocks(self.cube), is_first_release(self.cube)
        self._unopened.clear()
        damaged = 0
        for cell in range(self._cells):
            own = storage.blocks_of(cube, self._search, cell)
            has_outcome = is_old or storage.read_outcome(cube, cell) is not None
            if not has_outcome or not all(map(blocks.is_valid, own)):
                self._unopened.append(cell)
                damaged += all(map(blocks.is_written, own))
        if self._unopened and is_old:
            raise RunError(
                f"{cube.path} holds a search of release 0.1.0 that is unfinished or damaged, and "
                "this release cannot go on with it. To search again, add "
                f"{option('overwrite', True)}."
            )
        if damaged:
            self.repaired += damaged
            warn(f"{counted(damaged, 'cell')} found damaged, and to be written again")
        for cell, path in checkpoints.files(cube.histories):
            self._files[cell] += [path] * (path not in self._files[cell])
        return bool(self._unopened)

    def _run_cells(self) -> None:
        dispatcher = self._dispatcher
        self._blocks = Blocks(self.cube)
        while self._unopened or self._open:
            if len(dispatcher) >= dispatcher.slots or not (self._asking or self._unopened):
                dispatcher.wait()
            elif self._asking:
                self._submit_some()
            else:
                self._open_cell(self._unopened.popleft())
                dispatcher.keep_up()
        self._show_progress()

    def _open_cell(self, number: int) -> None:
        search = self._search
        saved = (each for path in self._files[number] for each in history.load(path, search))
        running = CellSearch(search, History(search, saved))
        self._open[number] = _Cell(
            number, running, checkpoints.new_file(self.cube.histories, number)
        )
        self._advance(self._open[number])

    def _advance(self, cell: _Cell) -> None:
        """Tell the cell its answers, and see to what it asks for next."""
        requests = cell.search.advance(self._dispatcher.keep_up)
        solves, seconds = sum(len(each.draws) for each in requests), self._solve_seconds
        cell.batches += 1
        if not requests:
            self._finish(cell, cell.search.outcome)
        elif seconds is not None and self._is_better_in_place(cell, solves, seconds):
            cell.was_in_place, answers = True, cell.search.history.answers()
            task = SearchInPlace(cell.number, answers, self._search.variables, seconds)
            self._dispatcher.submit(task, partial(self._on_search_in_place, cell))
        else:
            cell.waiting.extend(requests)
            self._asking.append(cell)
            self._solves_waiting += solves

    def _is_better_in_place(self, cell: _Cell, solves: int, seconds: float) -> bool:
        search = self._search
        usual = search.starts * len(search.names) * search.solves_each
        is_quick = max(solves, usual) * seconds < QUICK_BATCH_SECONDS
        is_worth_it = self._cells > MAX_CELLS_ON_THE_DRIVER or cell.batches > MANY_BATCHES
        return is_quick and is_worth_it and not cell.was_in_place

    def _submit_some(self) -> None:
        cell, room = self._asking[0], self._task_solves()
        requests: list[Request] = []
        while cell.waiting and room:
            point, draws = cell.waiting.popleft()
            if len(draws) > room:
                cell.waiting.appendleft(Request(point, draws if requests else draws[room:]))
                if requests:  # whole evaluations come back as a mean, which is smaller
                    break
            requests.append(Request(point, draws[:room]))
            room -= len(requests[-1].draws)
        if not cell.waiting:
            self._asking.popleft()
        solves = sum(len(each.draws) for each in requests)
        self._solves_waiting -= solves
        cell.tasks += 1
        task = SolveRequests(
            cell.number, requests, self._search.variables, cell.search.score_to_beat
        )
        self._dispatcher.submit(task, partial(self._on_answers, cell, solves))

    def _task_solves(self) -> int:
        """Tasks shrink as a batch runs out, so that the workers end it together."""
        if self._solve_seconds is None:
            return 1
        seconds = max(self._solve_seconds, 1e-6)
        share = self._solves_waiting / (2 * self._dispatcher.slots)
        size = min(max(share, SHORTEST_TASK_SECONDS / seconds), LONGEST_TASK_SECONDS / seconds)
        return min(max(math.floor(size), 1), MAX_TASK_SOLVES)

    def _on_answers(self, cell: _Cell, solves: int, answers: list[Answer]) -> None:
        cell.tasks -= 1
        self._take(cell, answers, solves)
        if not cell.tasks and not cell.waiting:
            self._advance(cell)

    def _on_search_in_place(self, cell: _Cell, result: InPlaceResult) -> None:
        each = self._search.solves_each
        solves = sum(each if answer.draw == history.MEAN else 1 for answer in result.answers)
        self._take(cell, result.answers, solves)
        if result.outcome:
            self._finish(cell, result.outcome)
        else:
            self._advance(cell)

    def _take(self, cell: _Cell, answers: list[Answer], solves: int) -> None:
        cell.unsaved += answers
        cell.search.history.add(answers)
        self._note_solves(answers, solves)

    def _note_solves(self, answers: list[Answer], solves: int) -> None:
        if solves:
            seconds, before = sum(each.seconds for each in answers) / solves, self._solve_seconds
            weight = max(0.2, solves / (self.solves + solves))
            self._solve_seconds = (
                seconds if before is None else before + weight * (seconds - before)
            )
            self.solves += solves

    def _finish(self, cell: _Cell, outcome: Outcome) -> None:
        self._lease.check()
        self._save(cell)
        storage.write_cell(self._blocks, self._search, cell.number, outcome, cell.search.history)
        self._note_best([cell])
        del self._open[cell.number]

    def _save(self, cell: _Cell) -> None:
        if cell.unsaved:
            history.save(cell.file, cell.unsaved)
            cell.unsaved = []

    def _save_at_the_end(self) -> None:
        with contextlib.suppress(OSError, RunError):  # never hide why the run ended
            self._lease.check()
            self._save_open_cells()

    def _save_open_cells(self) -> None:
        changed = [cell for cell in self._open.values() if cell.unsaved]
        for cell in changed:
            self._save(cell)
        self._note_best(changed[:MAX_SHOWN_CELLS])

    def _note_best(self, cells: list[_Cell]) -> None:
        known = [cell for cell in cells if cell.search.history.best_point]
        if found := [storage.best_point(self._job.plan, c.number, c.search.history) for c in known]:
            others = [old for old in self._shown if all(old.cell != new.cell for new in found)]
            self._shown = [*found, *others][:MAX_SHOWN_CELLS]
            study_state.save_best_points(self.cube, self._shown)

    def _show_progress(self) -> None:
        best = f", {self._shown[0]}" if self._shown else ""
        self._progress.note = f"{counted(self.solves, 'solve')}{best}"
        left = len(self._unopened) + len(self._open)
        self._progress.show((self._cells - left) * self._search.starts)

    def _upkeep(self) -> None:
        self._lease.check()
        self._save_open_cells()
        if not self._dispatcher.threads:
            self._progress.began(seconds_ago=0.0)
        if self.cube.variables:
            self._show_progress()
        self._lease.seconds_left = self._progress.seconds_left
        left = max(len(self._unopened) + len(self._open), 1)
        self._pool.maintain(left * self._search.widest_batch, self.solves)
