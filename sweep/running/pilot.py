"""The first points of a job, which show what a point returns and how long it takes.

Pilot points are spread over the whole job and kept as results. The job's outputs are those of the
first one, in their fixed order, that is ok, so they do not depend on which worker was quickest.
"""

from collections.abc import Iterator

from sweep.cube import checkpoints
from sweep.cube.blocks import Blocks, Damaged
from sweep.cube.schema import Status, Variables
from sweep.cube.store import Cube
from sweep.errors import InputError
from sweep.planning.points import Plan
from sweep.running.tasks import PilotResult

ENOUGH_TIMINGS = 12
ENOUGH_SECONDS = 20.0
MIN_FAILURES_TO_STOP = 64
MAX_WHILE_WAITING = 2000  # for a slow early pilot point; each is a task and a file


class Pilot:
    """Chooses the pilot points, and says when their results are enough."""

    def __init__(self, cube: Cube, plan: Plan, failed_before: int) -> None:
        self.results: dict[int, PilotResult] = saved_results(cube)
        self._started: list[int] = []
        self._candidates = _unwritten(cube, plan.spread())
        self._exhausted = False
        # Each further run looks four times as far for a point that solves.
        self._max_failures = max(MIN_FAILURES_TO_STOP, 3 * failed_before)

    def next_point(self) -> int | None:
        while len(self._started) < self._max_failures + MAX_WHILE_WAITING * self._any_ok():
            point = next(self._candidates, None)
            if point is None:
                break
            self._started.append(point)
            if point not in self.results:
                return point
        self._exhausted = True
        return None

    @property
    def timings(self) -> list[float]:
        results = self.results.values()
        ok = [each.seconds for each in results if each.status == Status.OK]
        return ok or [each.seconds for each in results]

    def variables(self) -> Variables | None:
        """The job's outputs, or () if no point was ok. None while more results are needed."""
        for point in self._started:
            if point not in self.results:
                return None
            if self.results[point].status == Status.OK:
                timed = len(self.results) >= ENOUGH_TIMINGS or sum(self.timings) >= ENOUGH_SECONDS
                finished = self._exhausted and len(self.results) >= len(self._started)
                return self.results[point].variables if timed or finished else None
        return () if self._exhausted else None

    def refusal(self) -> InputError | None:
        """The refusal of the job's `outputs`, once enough points lack one and none is ok."""
        refused = [each for each in self.results.values() if each.refusal]
        is_enough = len(refused) >= ENOUGH_TIMINGS or sum(self.timings) >= ENOUGH_SECONDS
        if refused and not self._any_ok() and (is_enough or self.variables() is not None):
            return refused[0].refusal
        return None

    def _any_ok(self) -> bool:
        return any(each.status == Status.OK for each in self.results.values())


def saved_results(cube: Cube) -> dict[int, PilotResult]:
    saved = (
        each for _, path in checkpoints.files(cube.checkpoints) for each in checkpoints.read(path)
    )
    return {
        point: PilotResult(
            point, Status(batch.status[row]), float(batch.seconds[row]), batch.variables
        )
        for batch in saved
        for row, point in enumerate(batch.points.tolist())
    }


def _unwritten(cube: Cube, points: Iterator[int]) -> Iterator[int]:
    blocks = Blocks(cube)
    for point in points:
        block = cube.layout.block_of(point)
        try:
            status = blocks.status(block) if blocks.is_written(block) else None
        except Damaged:
            status = None
        if status is None or status[point - cube.layout.span(block).start] == Status.PENDING:
            yield point
