"""The driver: it takes a cube from wherever it stands to every block written and verified.

    pilot points -> layout -> blocks -> verification -> (blocks again, if any was damaged)

It holds a number for each unfinished block and a few tasks for each worker, and no results.
"""

import contextlib
import math
import uuid
from collections import deque
from collections.abc import Callable
from functools import partial

from sweep.clusters.pool import Pool
from sweep.cube import shared_disk
from sweep.cube.blocks import Blocks
from sweep.cube.counts import StatusCounts, count_points
from sweep.cube.lease import Lease
from sweep.cube.schema import Variables
from sweep.cube.store import Cube
from sweep.display import counted, warn
from sweep.errors import RunError
from sweep.planning import sizing
from sweep.running import preparation
from sweep.running.configuration import RunConfiguration
from sweep.running.dispatch import Dispatcher
from sweep.running.pilot import Pilot, saved_results
from sweep.running.plugin import CubeShape, RunPlugin
from sweep.running.progress import Progress
from sweep.running.reasons import commonest_reason
from sweep.running.reuse import ReuseSource
from sweep.running.study_pilot import check_pilot
from sweep.running.tasks import (
    LONGEST_TASK_SECONDS,
    BlocksResult,
    PilotResult,
    SolveBlocks,
    SolvePilotPoint,
    VerifyBlocks,
    load_block,
)
from sweep.specification import checks
from sweep.specification.job import Job
from sweep.spelling import option

MAX_REPAIRS = 3
QUICK_BLOCK_SECONDS = 1.0  # a worker gets a second task in advance while blocks are this quick
MAX_BLOCKS_IN_A_TASK = 8


class Driver:
    """Hands a cube's unfinished blocks to the workers of a pool."""

    def __init__(
        self,
        job: Job,
        cube: Cube,
        lease: Lease,
        pool: Pool,
        reuse_source: ReuseSource | None,
        before: StatusCounts,
    ) -> None:
        self.cube = cube
        self.reused = self.repaired = 0
        self._job, self._lease, self._pool, self._before = job, lease, pool, before
        self._configuration = RunConfiguration.of(job, cube)
        name = f"sweep-{uuid.uuid4().hex}"
        plugin = RunPlugin(name, cube.path, self._configuration, reuse_source)
        self._dispatcher = Dispatcher(pool, plugin, self._upkeep)
        self._progress = Progress(before.total, before.solved, "points")
        self._solved = before.solved
        self._unfinished: dict[int, int] = {}  # block: its points that are saved
        self._tasks_left = before.total - before.solved
        self._waiting: deque[int] = deque()  # blocks
        self._piloting: set[int] = set()  # points that are being solved; their blocks must wait

    def drive(self, first: Callable[[Dispatcher], None]) -> None:
        """`first` has the workers before any new point is solved."""
        with self._dispatcher, contextlib.closing(self._progress):
            first(self._dispatcher)
            if not self.cube.variables and self._before.unfinished:
                self._lay_out()
            found = count_points(self.cube)
            self._solved, self._unfinished = found.solved, found.unfinished
            self._note_damage(found.damaged + found.late)
            for _ in range(MAX_REPAIRS + 1):
                self._solve_blocks()
                damaged = self._verify()
                if not damaged:
                    return
                self._note_damage(damaged)
                self._unfinished = dict.fromkeys(damaged, 0)
                self._solved -= sum(len(self.cube.layout.span(block)) for block in damaged)
        raise RunError(f"chunks of {self.cube.path} are damaged as soon as they are written")

    def _note_damage(self, blocks: list[int]) -> None:
        if blocks:
            self.repaired += len(blocks)
            warn(f"{counted(len(blocks), 'block')} found damaged, and to be solved again")

    def _lay_out(self) -> None:
        job = self._job
        pilot = Pilot(self.cube, job.plan, self._before.not_ok)
        variables = self._solve_pilot_points(pilot)
        if variables:
            checks.check_variables(job.model, job.plan, variables)
            check_pilot(job, self.cube, variables)
            preparation.check_room(self.cube.path, self._before.total - self._solved, variables)
        if not self.cube.laid_out:
            seconds = sizing.typical_seconds(pilot.timings, self._dispatcher.slots)
            known = variables or job.variables
            size = sizing.block_points(self._before.total, seconds, known, self._pool.size)
            self.cube = self.cube.lay_out(size)
        self.cube = self.cube.with_variables(variables or job.variables)
        if not variables:
            self._record_failed_pilot(set(pilot.results))

    def _solve_pilot_points(self, pilot: Pilot) -> Variables:
        while (variables := pilot.variables()) is None:
            while len(self._dispatcher) < self._dispatcher.slots:
                if (point := pilot.next_point()) is None:
                    break
                self._piloting.add(point)
                task = SolvePilotPoint(point, self.cube.checkpoints)
                self._dispatcher.submit(task, partial(self._on_pilot_result, pilot))
            self._dispatcher.wait()
            if refusal := pilot.refusal():
                raise refusal
        return variables

    def _on_pilot_result(self, pilot: Pilot, result: PilotResult) -> None:
        self._piloting.remove(result.point)
        self.reused += result.reused
        pilot.results[result.point] = result
        block = self.cube.layout.block_of(result.point)
        if not self.cube.variables:
            self._progress.began(seconds_ago=0.0 if result.reused else result.seconds)
            self._solved += 1
        elif block in self._unfinished and block not in self._piloted_blocks():
            self._waiting.appendleft(block)

    def _piloted_blocks(self) -> set[int]:
        return {self.cube.layout.block_of(point) for point in self._piloting}

    def _record_failed_pilot(self, points: set[int]) -> None:
        """Show the failures in the cube, and stop if there is more of the same to come."""
        blocks, layout = Blocks(self.cube), self.cube.layout
        shared_disk.require(
            lambda: points <= saved_results(self.cube).keys(),
            f"the checkpoints of {self.cube.path}",
        )
        for block in {layout.block_of(point) for point in points}:
            blocks.write(block, load_block(blocks, block, self._configuration))
        found = count_points(self.cube, with_reasons=True)
        if found.unfinished:
            raise RunError(
                f"stopped early: all {found.not_ok:,} points tried, from all over the job, failed. "
                f"The commonest reason: {commonest_reason(self.cube, found)}\n"
                f"Fix the model or the job and add {option('overwrite', True)}, or run it again as "
                "it is to try more points."
            )

    def _solve_blocks(self) -> None:
        dispatcher, shape, held = self._dispatcher, CubeShape.of(self.cube), self._piloted_blocks()
        self._waiting = deque(block for block in self._unfinished if block not in held)
        while self._unfinished:
            self._tasks_left = len(self._unfinished)
            while self._waiting and len(dispatcher) < self._max_in_flight():
                blocks = tuple(self._waiting.popleft() for _ in range(self._blocks_in_a_task()))
                dispatcher.submit(SolveBlocks(blocks, shape), self._on_blocks_result)
            dispatcher.wait()
        self._progress.show(self._solved)

    def _on_blocks_result(self, result: BlocksResult) -> None:
        for block in result.written:
            self._solved += len(self.cube.layout.span(block)) - self._unfinished.pop(block)
        self._waiting.extendleft(result.left)
        self.reused += result.reused

    @property
    def _block_seconds(self) -> float:
        """How long a worker has been taking for a block."""
        layout, rate = self.cube.layout, self._progress.rate
        points = self._dispatcher.slots * layout.points / layout.blocks
        return points / rate if rate > 0 else math.inf

    def _blocks_in_a_task(self) -> int:
        """A task costs the driver far more than a block. Tasks shrink as the blocks run out."""
        share = len(self._waiting) // (3 * max(self._pool.size, self._dispatcher.slots))
        in_time = int(LONGEST_TASK_SECONDS / self._block_seconds)
        return max(min(share, in_time, MAX_BLOCKS_IN_A_TASK), 1)

    def _max_in_flight(self) -> int:
        """A task in advance hides the round trip, but may wait on one worker while another idles.

        In a large pool dask deals such tasks out in turn, not to the shortest queue.
        """
        slots, is_quick = self._dispatcher.slots, self._block_seconds < QUICK_BLOCK_SECONDS
        return 2 * slots if is_quick and len(self._waiting) > slots else slots

    def _verify(self) -> list[int]:
        """Have the workers check every chunk, and name the blocks that are damaged."""
        blocks, dispatcher = self.cube.layout.blocks, self._dispatcher
        damaged: list[int] = []
        step = math.ceil(blocks / (2 * self._pool.size))
        for start in range(0, blocks, step):
            task = VerifyBlocks(range(start, min(start + step, blocks)), CubeShape.of(self.cube))
            dispatcher.submit(task, damaged.extend)
        while len(dispatcher):
            self._tasks_left = len(dispatcher)
            dispatcher.wait()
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
