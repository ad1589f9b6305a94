"""Solving a few old points again before new ones join them, to catch what no hash can see.

That may be an environment variable, an upgraded library, or a file that another program reads.
"""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from engine.description import Floats
from sweep.cube.counts import StatusCounts
from sweep.cube.schema import Status, Variables
from sweep.cube.store import Cube
from sweep.display import counted, duration, say, warn
from sweep.errors import InputError, RunError, listing
from sweep.models.packing import is_of_first_release, without_contents
from sweep.planning.points import Setting
from sweep.running import acceptance, comparison, old_points
from sweep.running.configuration import PointRequest, RunConfiguration
from sweep.running.dispatch import Dispatcher
from sweep.running.model_process import ModelProcess
from sweep.running.old_points import OldPoint
from sweep.running.options import RunOptions
from sweep.running.plugin import RunPlugin
from sweep.running.preparation import ways_forward
from sweep.running.purity import FREE_SECONDS, SHARE_OF_WORK, Impurity
from sweep.running.reuse import ReuseSource
from sweep.specification.changes import Changes, find_changes
from sweep.specification.job import Job

MAX_POINTS = 4
MAX_REPEATS = 12  # for a random model, whose output may well be the same twice by chance
_OF_THE_MACHINE = ("timed out", "killed for", "was killed")  # failures that say nothing of a model

Result = comparison.Outputs | str  # or why the point failed
Solve = Callable[[list[OldPoint]], list[Result]]


@dataclass(frozen=True)
class SolveAgain:
    """Gives the mean of the points' outputs, or else why one of them failed."""

    settings: list[Setting]
    variables: Variables

    def run(self, plugin: RunPlugin) -> Floats | str:
        with plugin.model_process() as process:
            return self.solve(process)

    def solve(self, process: ModelProcess) -> Floats | str:
        request = PointRequest(np.arange(len(self.settings)), self.variables, self.settings)
        batches = [batch for batch in process.solve(request) if len(batch)]
        for batch in batches:
            for failure in batch.failures.values():
                return failure.message
        return np.concatenate([batch.values for batch in batches]).mean(axis=0)


@dataclass(frozen=True)
class Recheck:
    job: Job
    cube: Cube
    before: StatusCounts
    reuse_source: ReuseSource | None
    options: RunOptions
    workers: int

    @cached_property
    def _changes(self) -> list[Changes]:
        copied = [self.reuse_source.changes] if self.reuse_source else []
        return [find_changes(self.job, self.cube), *copied]

    @property
    def doubts(self) -> list[str]:
        """The values that differ from those of the old points, and may or may not matter."""
        return list(dict.fromkeys(name for each in self._changes for name in each.doubts))

    def run(self, dispatcher: Dispatcher) -> None:
        """Raises InputError if old points do not recur, unless changes are accepted."""
        if acceptance.is_rechecked(self.cube, self.options):
            return
        awaited = acceptance.awaits_check(self.cube)
        if self.before.unfinished or self.doubts or self.options.accept_changes or awaited:
            verdict = self._verdict(dispatcher)
            if awaited:
                acceptance.complete(self.cube, verdict)
        acceptance.mark_rechecked(self.cube, self.options)

    def run_here(self) -> None:
        """Try one quick old point without workers, before a finished search gives up its result.

        It refuses only other numbers: this host may not be able to run the model at all.
        """
        points = self._affordable(self._own_points())[-1:]
        if not points or self.options.accept_changes:
            return
        process = ModelProcess(RunConfiguration.of(self.job))
        with contextlib.closing(process), contextlib.suppress(RunError):
            found, _ = self._differences(partial(_solve_here, process), points, self._impurity())
            if found:
                raise InputError(self._refusal(f"\n  {found[0]}", is_reused=False))

    def _verdict(self, dispatcher: Dispatcher) -> str:
        own, copied = self._own_points(), self._copied_points()
        if not own and copied == []:
            return "there were none"
        chosen = self._affordable([*own, *(copied or ())])
        if not chosen:
            seconds = min((each.seconds for each in (*own, *(copied or ()))), default=None)
            cost = f"one takes {duration(seconds)}" if seconds else "finding them takes too long"
            return self._skip(f"that is skipped for its cost: {cost}", is_reused=not own)
        found, varying = self._differences(partial(_solve, dispatcher), chosen, self._impurity())
        if not found:
            aside = f", leaving aside what varies anyway: {listing(sorted(varying))}" * bool(
                varying
            )
            if self.options.accept_changes:
                say(f"Solved {counted(len(chosen), 'old point')} again: the results recur{aside}.")
            return f"{len(chosen)} solved again, and the results recur{aside}"
        shown = "".join(f"\n  {line}" for line in found)
        if not self.options.accept_changes:
            raise InputError(self._refusal(shown, is_reused=not own))
        warn(f"old points do not recur, so {self.cube.path} mixes two models' results:{shown}")
        verdict = f"{len(chosen)} solved again, and {len(found)} do not recur: {found[0]}"
        if not acceptance.awaits_check(self.cube):
            acceptance.note(self.cube, self.doubts or ["something that no hash covers"], verdict)
        return verdict

    def _own_points(self) -> list[OldPoint]:
        if self.job.search:
            return old_points.of_search(self.cube, self.job.plan, self.job.search)
        return old_points.of_cube(self.cube, self.job.plan, self.before)

    def _copied_points(self) -> list[OldPoint] | None:
        if self.reuse_source and self.before.unfinished:
            return old_points.of_reuse_source(self.reuse_source)
        return []

    def _impurity(self) -> Impurity:
        cubes = [self.cube, *([self.reuse_source.cube] if self.reuse_source else [])]
        varying, generators = zip(*(Impurity.recorded(c.bookkeeping) for c in cubes), strict=True)
        return Impurity(sum(varying, ()), sum(generators, ()))

    def _affordable(self, points: list[OldPoint]) -> list[OldPoint]:
        """The other workers wait meanwhile, so the share is of the time that the run will take."""
        if not points:
            return []
        search, solves_left = self.job.search, float(self.before.count(Status.PENDING))
        solves_left *= search.usual_solves / search.starts if search else 1
        each = float(np.median([point.seconds / len(point.settings) for point in points]))
        budget = max(FREE_SECONDS, SHARE_OF_WORK * solves_left * each / self.workers)
        chosen, quick = [], [point for point in points if point.seconds <= budget]
        for point in reversed(old_points.evenly(quick, MAX_POINTS)):
            if point.seconds <= budget:
                chosen.append(point)
                budget -= point.seconds
        return chosen[::-1]

    def _differences(
        self, solve: Solve, points: list[OldPoint], impurity: Impurity
    ) -> tuple[list[str], set[str]]:
        """A line for each point that differs, and the outputs left out since they vary anyway."""
        results, varying = solve(points), set(impurity.varying)
        for point, first in zip(points, results, strict=True):
            if not _shown(point, first, varying):
                continue
            is_cheap = MAX_REPEATS * point.seconds <= FREE_SECONDS
            repeats = MAX_REPEATS if is_cheap and (impurity.generators or varying) else 1
            for second in solve([point] * repeats):
                if not isinstance(first, str) and not isinstance(second, str):
                    varying |= comparison.differences(first, second).keys()
            if _shown(point, first, varying):
                break
        lines = (_shown(*each, varying) for each in zip(points, results, strict=True))
        return list(filter(None, lines)), varying

    def _skip(self, reason: str, is_reused: bool) -> str:
        working = [name for each in self._changes for name in each.working]
        if working and not self.options.accept_changes:
            raise InputError(
                f"{self._refused(is_reused)}: {listing(working)} has changed since, and solving an "
                f"old point again would take too long. {ways_forward(is_reused)}"
            )
        say(f"No old point is solved again to check that it recurs, since {reason}.")
        if self.doubts:
            warn(f"{listing(self.doubts)} differs from when the old points were solved")
        return f"none solved again, since {reason}"

    def _source(self, is_reused: bool) -> Cube:
        return self.reuse_source.cube if self.reuse_source and is_reused else self.cube

    def _refused(self, is_reused: bool) -> str:
        return f"{self._source(is_reused).path} cannot be {'reused' if is_reused else 'resumed'}"

    def _refusal(self, shown: str, is_reused: bool) -> str:
        cause = (
            f"What differs since is {listing(self.doubts)}."
            if self.doubts
            else "Something that the model depends on has changed, such as a library, an "
            "environment variable, or a file that another program reads (name those in `inputs`)."
        )
        cube = self._source(is_reused)
        if is_reused and is_of_first_release(cube.job) and any(v.axes for v in cube.variables):
            cause += " Or an output is a pandas object, whose labels release 0.1.0 did not keep."
        return (
            f"{self._refused(is_reused)}: its points differ when "
            f"they are solved again.{shown}\n{cause} {ways_forward(is_reused)}"
        )


def _solve(dispatcher: Dispatcher, points: list[OldPoint]) -> list[Result]:
    rows: dict[int, Floats | str] = {}
    for place, point in enumerate(points):
        settings = [(without_contents(overrides), draw) for overrides, draw in point.settings]
        dispatcher.submit(SolveAgain(settings, point.variables), partial(rows.__setitem__, place))
    while len(dispatcher):
        dispatcher.wait()
    return [_result(point, rows[place]) for place, point in enumerate(points)]


def _solve_here(process: ModelProcess, points: list[OldPoint]) -> list[Result]:
    rows = [SolveAgain(point.settings, point.variables).solve(process) for point in points]
    if any(isinstance(row, str) for row in rows):
        raise RunError("an old point fails on this host")
    return list(map(_result, points, rows))


def _result(point: OldPoint, row: Floats | str) -> Result:
    return row if isinstance(row, str) else {name: row[at] for name, at in point.columns.items()}


def _shown(point: OldPoint, result: Result, varying: set[str]) -> str | None:
    """How a point differs now, if it does."""
    overrides, draw = point.settings[0]
    place = comparison.describe_setting((overrides, draw if len(point.settings) == 1 else None))
    if isinstance(result, str):
        return None if result.startswith(_OF_THE_MACHINE) else f"at {place}, it fails now: {result}"
    found = comparison.differences(point.outputs, result)
    pairs = [
        f"{k} was {old:.12g} and is {new:.12g}"
        for k, (old, new) in found.items()
        if k not in varying
    ]
    return f"at {place}, {listing(pairs, 3)}" if pairs else None
