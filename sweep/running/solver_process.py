"""The process in which a model runs. `sweep.running.solver` starts and watches it.

It answers each request with batches of results and then None. Before each solve it writes the
point's place in the request to a shared page, which names the point if the process dies or hangs.
"""

import contextlib
import gc
import mmap
import os
import signal
import sys
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection

import numpy as np

from engine.errors import Infeasible, NotConverged
from sweep.cube import schema
from sweep.cube.batch import Batch, Failure
from sweep.cube.schema import Status, Variables
from sweep.errors import Refused, Stopped, unknown
from sweep.models import builtin
from sweep.models.returns import BadReturn, RowWriter, infer_variables
from sweep.models.solving import declared_variables, generator, missing_numbers
from sweep.planning.points import Setting
from sweep.running.assignment import Assignment, Request
from sweep.running.processes import end_with_parent

IDLE = -1
BATCH_SECONDS = 0.05
BATCH_NUMBERS, BATCH_POINTS = 2**17, 2**12


class PointLoop:
    def __init__(self, assignment: Assignment, in_hand: memoryview) -> None:
        self._assignment, self._in_hand = assignment, in_hand
        self._model = assignment.source.load()
        if assignment.source.fingerprint() != assignment.fingerprint:
            raise Stopped("its code is not what it was when the run began")
        builtin.warm_up(self._model)
        self._declared = declared_variables(self._model, assignment.outputs)
        self._writers: dict[Variables, RowWriter] = {}

    def answer(self, request: Request) -> Iterator[Batch]:
        variables = request.variables or self._declared
        fitting = BATCH_NUMBERS // schema.width(variables) if variables else 1
        capacity = min(max(fitting, 1), BATCH_POINTS)
        done = 0
        while done < request.points.size:
            batch = self._solve_some(request.rest(done, done + capacity), variables, done)
            done += len(batch)
            yield batch

    def _solve_some(self, request: Request, variables: Variables, offset: int) -> Batch:
        """Solve points until they run out or it is time to report."""
        model, seed, in_hand = self._model, self._assignment.seed, self._in_hand
        solve, resolve, is_random = model.solve, model.resolve, model.random
        batch = Batch.pending(request.points, variables)
        batch.status[:] = Status.OK
        writer = self._writer(variables) if variables else None
        clock, seconds = time.perf_counter, []
        deadline = clock() + BATCH_SECONDS
        for row, (overrides, draw) in enumerate(self._settings(request)):
            in_hand[0] = offset + row
            start = clock()
            try:
                rng = generator(model, seed, draw) if is_random else None
                result = solve(resolve(overrides), rng)
                end = clock()
                if writer is None:
                    batch, writer = self._first_batch(batch, result)
                writer.write(result, batch.values[row])
            except _Unwanted as unwanted:
                raise unwanted.args[0] from None
            except BaseException as error:  # `sys.exit` in a model fails its point like any error
                end = clock()
                status, message = _judge(error)
                batch.fail(row, status, Failure(message, overrides, draw))
            seconds.append(end - start)
            if end > deadline:
                break
        in_hand[0] = IDLE
        batch = batch.take(slice(len(seconds)))
        batch.seconds[:] = seconds
        self._fail_doubtful(batch, request)
        return batch

    def _first_batch(self, blank: Batch, result: object) -> tuple[Batch, RowWriter]:
        """A batch shaped after a result, where no shape was known."""
        wanted = self._assignment.outputs
        variables = infer_variables(result, wanted)
        for name in set(wanted or ()) - {variable.name for variable in variables}:
            returned = result if isinstance(result, dict) else ()
            raise _Unwanted(unknown("output", name, returned, f"what {self._model.name} returns"))
        batch = Batch.pending(blank.points, variables)
        batch.status[:] = Status.OK
        return batch, self._writer(variables)

    def _fail_doubtful(self, batch: Batch, request: Request) -> None:
        problems = missing_numbers(self._model, batch.variables, batch.values)
        if timeout := self._assignment.timeout:
            late = np.flatnonzero(batch.seconds > timeout).tolist()
            problems |= dict.fromkeys(late, timeout_message(timeout))
        for row, message in problems.items():
            if batch.status[row] == Status.OK:
                setting = next(self._settings(request.rest(row, row + 1)))
                batch.fail(row, Status.FAILED, Failure(message, *setting))

    def _settings(self, request: Request) -> Iterator[Setting]:
        if request.settings is not None:
            return iter(request.settings)
        return self._assignment.plan.settings(request.points.tolist())

    def _writer(self, variables: Variables) -> RowWriter:
        if variables not in self._writers:
            writer = RowWriter(variables, self._assignment.outputs, bool(self._declared))
            self._writers[variables] = writer
        return self._writers[variables]


class _Unwanted(Exception):
    """Carries the refusal of the whole job past the handler of one point's errors."""


def timeout_message(timeout: float) -> str:
    return f"timed out: it ran past the timeout of {timeout:g} s"


def _judge(error: BaseException) -> tuple[Status, str]:
    if isinstance(error, NotConverged):
        return Status.NOT_CONVERGED, str(error) or "did not converge"
    if isinstance(error, Infeasible):
        return Status.FAILED, f"infeasible: {error}"
    if isinstance(error, BadReturn):
        return Status.FAILED, str(error)
    return Status.FAILED, f"{type(error).__name__}: {error}".removesuffix(": ")


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the driver's, and no point's fault
    socket, page, lifeline = map(int, sys.argv[1:])
    for descriptor in (socket, page, lifeline):
        os.set_inheritable(descriptor, False)
    end_with_parent(lifeline)
    parent = Connection(socket)
    assignment: Assignment = parent.recv()
    with contextlib.suppress(OSError):
        os.chdir(assignment.working_folder)
    try:
        gc.disable()  # imports make many objects and no garbage
        loop = PointLoop(assignment, memoryview(mmap.mmap(page, 8)).cast("q"))
        gc.freeze()
        gc.enable()
    except Exception as error:
        parent.send(Stopped(f"a worker cannot load {assignment.source.name}: {error}"))
        return
    while True:
        request = parent.recv()
        try:
            for batch in loop.answer(request):
                parent.send(batch)
        except Refused as refusal:
            parent.send(refusal)
        sys.stdout.flush()
        parent.send(None)


if __name__ == "__main__":
    with contextlib.suppress(EOFError, ConnectionError):
        main()
