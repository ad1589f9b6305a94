"""The driver: it takes a cube from wherever it stands to every block written and verified.

    trials -> layout -> blocks -> verification -> (blocks again, if any was damaged)

It holds a number for each unfinished block and a few tasks for each worker, and no results.
"""

import contextlib
import math
import uuid
from collections import deque
from typing import Any

from sweep.clusters.pool import Pool
from sweep.cube import checkpoints
from sweep.cube.blocks import Blocks
from sweep.cube.lease import Lease
from sweep.cube.schema import Variables
from sweep.cube.store import Cube
from sweep.cube.survey import Survey, survey
from sweep.display import counted, warn
from sweep.errors import Stopped
from sweep.planning import sizing
from sweep.running import preparation
from sweep.running.assignment import Assignment
from sweep.running.dispatch import Dispatcher
from sweep.running.progress import Progress
from sweep.running.reuse import Donor
from sweep.running.trials import Trials
from sweep.running.workshop import Receipt, Trial, Workshop, load_block
from sweep.specification import checks
from sweep.specification.job import Job

MOST_REPAIRS = 3
QUICK_BLOCK_SECONDS = 1.0  # a worker gets a second block in advance while blocks are this quick


class Driver:
    def __init__(
        self, job: Job, cube: Cube, lease: Lease, pool: Pool, donor: Donor | None, before: Survey
    ) -> None:
        self.cube = cube
        self.reused = self.repaired = 0
        self._job, self._lease, self._pool, self._before = job, lease, pool, before
        self._assignment = Assignment.of(job)
        name = f"sweep-{uuid.uuid4().hex}"
        workshop = Workshop(name, cube.path, self._assignment, donor, job.search)
        self._dispatcher = Dispatcher(pool, workshop, self._upkeep)
        self._progress = Progress(before.total, before.solved, "starts" if job.search else "points")
        self._solved = before.solved
        self._unfinished: dict[int, int] = {}  # block: its points that are saved
        self._tasks_left = before.total - before.solved

    def drive(self) -> None:
        with self._dispatcher, contextlib.closing(self._progress):
            if not self.cube.variables and self._before.unfinished:
                self._lay_out()
            for _ in range(MOST_REPAIRS + 1):
                self._solve_blocks()
                damaged = self._verify()
                if not damaged:
                    return
                self.repaired += damaged
                warn(f"{counted(damaged, 'block')} found damaged, and to be solved again")
        raise Stopped(f"chunks of {self.cube.path} are damaged as soon as they are written")

    def _lay_out(self) -> None:
        job = self._job
        if job.search:
            self.cube = self.cube.lay_out(1).with_variables(job.variables)
            return
        trials = Trials(self.cube, job.plan, self._before.not_ok)
        variables = self._try_points(trials)
        if variables:
            checks.check_variables(job.model, job.plan, variables)
            preparation.check_room(self.cube.path, self._before.total - self._solved, variables)
        if not self.cube.laid_out:
            seconds = sizing.typical_seconds(trials.timings, self._dispatcher.slots)
            known = variables or job.variables
            size = sizing.block_points(self._before.total, seconds, known, self._pool.size)
            self.cube = self.cube.lay_out(size)
        self.cube = self.cube.with_variables(variables or job.variables)
        if not variables:
            self._record_failed_trials()

    def _try_points(self, trials: Trials) -> Variables:
        while (variables := trials.verdict()) is None:
            while len(self._dispatcher) < self._dispatcher.slots:
                if (point := trials.next_point()) is None:
                    break
                self._dispatcher.submit("try_point", point, self.cube.checkpoints)
            if trial := self._dispatcher.receipt():
                self._progress.began(seconds_ago=0.0 if trial.reused else trial.seconds)
                trials.results[trial.point] = trial
                self._solved += 1
                self.reused += trial.reused
        return variables

    def _record_failed_trials(self) -> None:
        """Show the failures in the cube, and stop if there is more of the same to come."""
        blocks, layout = Blocks(self.cube), self.cube.layout
        for block in {layout.block_of(at) for at, _ in checkpoints.files(self.cube.checkpoints)}:
            blocks.write(block, load_block(blocks, block, self._assignment))
        found = survey(self.cube, with_reasons=True)
        if found.unfinished:
            raise Stopped(
                f"stopped early: all {found.not_ok:,} points tried, from all over the job, failed. "
                f"The commonest reason: {found.commonest_reasons()[0].example.message}\n"
                "Mend the model or the job, or run the same command again to try more points."
            )

    def _solve_blocks(self) -> None:
        layout, dispatcher = self.cube.layout, self._dispatcher
        found = survey(self.cube)
        self._solved, self._unfinished = found.solved, found.unfinished
        on_trial: set[Any] = {task[1] for task in dispatcher.tasks}  # their blocks must wait
        held = {layout.block_of(point) for point in on_trial}
        waiting = deque(block for block in self._unfinished if block not in held)
        while self._unfinished:
            self._tasks_left = len(self._unfinished)
            while waiting and len(dispatcher) < self._most_in_flight(len(waiting)):
                dispatcher.submit("solve_block", waiting.popleft())
            receipt = dispatcher.receipt()
            if isinstance(receipt, Receipt):
                self._solved += len(layout.span(receipt.block)) - self._unfinished.pop(
                    receipt.block
                )
                self.reused += receipt.reused
            elif isinstance(receipt, Trial):
                on_trial.remove(receipt.point)
                self.reused += receipt.reused
                block = layout.block_of(receipt.point)
                if block in self._unfinished and block not in map(layout.block_of, on_trial):
                    waiting.appendleft(block)
        self._progress.show(self._solved)

    def _most_in_flight(self, waiting: int) -> int:
        """A block in advance hides the round trip, but may wait on one worker while another idles.

        In a large pool dask deals such blocks out in turn, not to the shortest queue.
        """
        slots, layout = self._dispatcher.slots, self.cube.layout
        blocks_a_second = self._progress.rate * layout.blocks / layout.points
        quick = blocks_a_second * QUICK_BLOCK_SECONDS > slots
        return 2 * slots if quick and waiting > slots else slots

    def _verify(self) -> int:
        """Have the workers check every chunk. Returns how many blocks they discarded."""
        blocks, dispatcher, damaged = self.cube.layout.blocks, self._dispatcher, 0
        step = math.ceil(blocks / (2 * self._pool.size))
        for start in range(0, blocks, step):
            dispatcher.submit("verify", range(start, min(start + step, blocks)))
        while len(dispatcher):
            self._tasks_left = len(dispatcher)
            receipt = dispatcher.receipt()
            damaged += len(receipt) if isinstance(receipt, list) else 0
        return damaged

    def _upkeep(self) -> None:
        self._lease.check()
        while self._dispatcher.reports:
            block, saved = self._dispatcher.reports.popleft()
            if saved > self._unfinished.get(block, saved):
                self._solved += saved - self._unfinished[block]
                self._unfinished[block] = saved
        if not self._dispatcher.threads:
            self._progress.began(seconds_ago=0.0)
        self._progress.show(self._solved)
        self._lease.seconds_left = self._progress.seconds_left
        self._pool.maintain(max(self._tasks_left, 1), self._solved)
