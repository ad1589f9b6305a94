"""Where a point is solved. Nothing else in `sweep` calls a model for a result.

`solve_point` solves one point in the caller's process. `PointLoop` solves a run's points in a
model process. Before each solve it writes the point's position in the request to a page of shared
memory, which names the point if the process dies or hangs.
"""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.description import Model, Values
from engine.errors import Infeasible, NotConverged
from sweep.cube import schema
from sweep.cube.batch import Batch, Failure
from sweep.cube.elements import output_of
from sweep.cube.schema import Status, Variables
from sweep.errors import unknown
from sweep.models import builtin
from sweep.models.builtin import declared_variables
from sweep.models.packing import Packed, unpacked
from sweep.models.returns import BadReturn, RowWriter, infer_variables, named_outputs
from sweep.planning.points import Setting
from sweep.running.configuration import PointRequest, RunConfiguration
from sweep.running.surroundings import TracebackKeeper, WorkingFolder

IDLE = -1
BATCH_SECONDS = 0.05
QUICK_POINT_SECONDS = 2e-4  # a quicker point is taken not to have left its folder in compiled code
BATCH_NUMBERS, BATCH_POINTS = 2**17, 2**12


def solve_point(
    model: Model, overrides: Values, seed: int = 0, draw: int | None = None
) -> tuple[Variables, dict[str, Any]]:
    """The variables and their values, as floats and plain arrays. The model's errors pass."""
    builtin.compile_once(model)
    result = model.solve(model.resolve(unpacked(overrides)), generator(model, seed, draw))
    variables = declared_variables(model, None) or infer_variables(result, None)
    row = RowWriter(variables, None, bool(model.outputs)).row(result)
    rows = np.array([np.frombuffer(row)])
    for problem in missing_numbers(model, variables, rows).values():
        raise BadReturn(problem)
    columns = schema.columns(variables)
    shaped = {v.name: rows[0, columns[v.name]].reshape(v.shape) for v in variables}
    return variables, {name: each if each.ndim else float(each) for name, each in shaped.items()}


def generator(model: Model, seed: int, draw: int | None) -> np.random.Generator | None:
    """The stream of a draw, which depends on the seed and the draw alone."""
    if draw is not None and model.random:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(draw,)))
    if getattr(model, "needs_generator", False):
        return np.random.default_rng(np.random.SeedSequence(seed))
    return None


def missing_numbers(
    model: Model, variables: Variables, rows: NDArray[np.float64]
) -> dict[int, str]:
    """The rows that are no result, and why.

    A built-in model's outputs must be finite unless it says otherwise. A user's function may
    leave some undefined, but not all.
    """
    if not rows.size:
        return {}
    if not model.outputs:
        suspects = np.flatnonzero(np.isnan(rows[:, 0]))
        empty = suspects[np.isnan(rows[suspects]).all(axis=1)]
        return dict.fromkeys(empty.tolist(), "every output is NaN")
    finite = np.isfinite(rows)
    optional = {output.name for output in model.outputs if output.may_be_missing}
    found: dict[int, str] = {}
    for name, columns in schema.columns(variables).items() if not finite.all() else ():
        if name not in optional:
            for row in np.flatnonzero(~finite[:, columns].all(axis=1)).tolist():
                found.setdefault(row, f"output {name!r} is not finite")
    return found


class PointLoop:
    """Solves requests for points, turning each error into the status of its point."""

    def __init__(self, configuration: RunConfiguration, current: memoryview) -> None:
        self._configuration, self._current = configuration, current
        self.model = configuration.source.load()
        self._folder, self._tracebacks = WorkingFolder(), TracebackKeeper(configuration.bookkeeping)
        builtin.warm_up(self.model)
        self._declared = declared_variables(self.model, configuration.outputs)
        self._coordinates = {*configuration.plan.layout.sizes, *configuration.plan.varied}
        self._resolve = self.model.calibrations.resolve
        if whole := {v: v for v in configuration.plan.listed_values if isinstance(v, Packed)}:
            self._resolve = lambda overrides: self.model.resolve(unpacked(overrides, whole))
        self._solve = self.model.solve
        if (estimates := configuration.plan.estimates) and estimates.has_gaps:
            self._solve = partial(_solve_if_estimated, self.model, estimates.names)
        self._writers: dict[Variables, RowWriter] = {}

    def answer(self, request: PointRequest) -> Iterator[Batch]:
        variables = request.variables or self._declared
        fitting = BATCH_NUMBERS // schema.width(variables) if variables else 1
        capacity = min(max(fitting, 1), BATCH_POINTS)
        done = 0
        while done < request.points.size:
            batch = self._solve_some(request.rest(done, done + capacity), variables, done)
            done += len(batch)
            yield batch

    def _solve_some(self, request: PointRequest, variables: Variables, offset: int) -> Batch:
        """Solve points until they run out or it is time to report."""
        model, seed, current = self.model, self._configuration.seed, self._current
        solve, resolve, is_random = self._solve, self._resolve, model.random
        writer = self._writer(variables) if variables else None
        rows: list[bytes] = []
        failures: dict[int, tuple[Status, Failure]] = {}
        clock, seconds = time.perf_counter, []
        deadline, folder = clock() + BATCH_SECONDS, self._folder
        folder.enter()
        for position, (overrides, draw) in enumerate(self._settings(request), offset):
            current[0] = position
            start = clock()
            try:
                rng = generator(model, seed, draw) if is_random else None
                result = solve(resolve(overrides), rng)
                end = clock()
                if writer is None:  # the batch is then of one point
                    writer = self._writer(variables := self._variables_of(result))
                rows.append(writer.row(result))
            except _JobRefused as refused:
                raise refused.args[0] from None
            except BaseException as error:  # `sys.exit` in a model fails its point like any error
                end = clock()
                status, message = _status_of(error)
                failures[len(rows)] = status, Failure(message, overrides, draw)
                rows.append(np.full(schema.width(variables), np.nan).tobytes())
                self._tracebacks.keep(message, error)
            seconds.append(end - start)
            if end > deadline:
                break
            if folder.was_left or end - start > QUICK_POINT_SECONDS:
                folder.enter()
        current[0] = IDLE
        batch = Batch.solved(request.points[: len(rows)], seconds, rows, variables)
        for row, failure in failures.items():
            batch.fail(row, *failure)
        self._fail_invalid(batch, request)
        return batch

    def _variables_of(self, result: object) -> Variables:
        """The outputs of a result, where none were known."""
        wanted = self._configuration.outputs
        variables = infer_variables(result, wanted, self._coordinates)
        for name in set(wanted or ()) - {n for v in variables for n in (v.name, output_of(v.name))}:
            returned = named_outputs(result)
            raise _JobRefused(unknown("output", name, returned, f"what {self.model.name} returns"))
        return variables

    def _fail_invalid(self, batch: Batch, request: PointRequest) -> None:
        problems = missing_numbers(self.model, batch.variables, batch.values)
        for row, message in problems.items():
            if batch.status[row] == Status.OK:
                setting = next(self._settings(request.rest(row, row + 1)))
                batch.fail(row, Status.FAILED, Failure(message, *setting))

    def _settings(self, request: PointRequest) -> Iterator[Setting]:
        if request.settings is not None:
            return iter(request.settings)
        return self._configuration.plan.settings(request.points.tolist())

    def _writer(self, variables: Variables) -> RowWriter:
        if variables not in self._writers:
            keep, by_position = self._configuration.outputs, self._configuration.by_position
            self._writers[variables] = RowWriter(
                variables, keep, bool(self._declared), self._coordinates, by_position
            )
        return self._writers[variables]


class _NoEstimates(Exception):
    """The point lies in a cell where the calibration of `estimates_from` has no result."""


def _solve_if_estimated(
    model: Model, estimated: tuple[str, ...], values: Values, rng: np.random.Generator | None
) -> Values:
    if any(values[name] is None for name in estimated):
        raise _NoEstimates("the calibration found no estimates for this cell")
    return model.solve(values, rng)


class _JobRefused(Exception):
    """Carries the refusal of the whole job past the handler of one point's errors."""


def _status_of(error: BaseException) -> tuple[Status, str]:
    if isinstance(error, NotConverged):
        return Status.NOT_CONVERGED, str(error) or "did not converge"
    if isinstance(error, Infeasible):
        return Status.FAILED, f"infeasible: {error}"
    if isinstance(error, BadReturn | _NoEstimates):
        return Status.FAILED, str(error)
    return Status.FAILED, f"{type(error).__name__}: {error}".removesuffix(": ")
