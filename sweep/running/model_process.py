"""Solving points in a child process, so that no point can take its neighbours with it.

The model runs apart from the dask worker. A crash, a hang inside C code or a runaway allocation
then costs one point and one restart, and the worker stays free to answer the scheduler and to
save checkpoints.
"""

import contextlib
import mmap
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from multiprocessing import Pipe

import numpy as np
import psutil

from sweep import clock, processes
from sweep.clusters.slurm.memory import JobMemory
from sweep.cube.batch import Batch, Failure
from sweep.cube.schema import Status
from sweep.display import byte_size
from sweep.errors import RunError
from sweep.planning.points import Setting
from sweep.running.configuration import GeneratorRequest, PointRequest, RunConfiguration
from sweep.running.solving import IDLE

WATCH_SECONDS = 0.2
MAX_FAILED_LAUNCHES = 3


class _ChildDied(Exception):
    """The child is gone. `position` is where its point was in the request, or IDLE."""

    def __init__(self, position: int, reason: str, seconds: float, certain: bool) -> None:
        super().__init__(reason)
        self.position, self.seconds = position, seconds
        self.certain = certain  # that the point is to blame


class ModelProcess:
    """A model in a child process, which is started again whenever a point ends it."""

    def __init__(self, configuration: RunConfiguration, memory_limit: int | None = None) -> None:
        self._configuration, self._memory_limit = configuration, memory_limit
        self._child: _Child | None = None
        self._closed = False
        self._latest: tuple[PointRequest, int, Batch] | None = None  # and how many it has answered
        self._job_memory = JobMemory.inherited()

    def solve(self, request: PointRequest) -> Iterator[Batch]:
        """Results in the request's order. An empty batch says that a long solve is going on.

        A point fails once it has ended the child twice, since one death may be a stray signal.
        """
        done, deaths, suspect = 0, 0, -1
        culprits: dict[int, _ChildDied] = {}
        while done < request.points.size:
            if done in culprits:
                yield self._failed(request.rest(done, done + 1), culprits.pop(done))
                done += 1
                continue
            start = done
            try:
                for batch in self._ask(request.rest(start, min(culprits, default=None))):
                    self._fail_late(batch, request, done)
                    done += len(batch)
                    self._latest = (request, done, batch) if len(batch) else self._latest
                    yield batch
            except _ChildDied as death:
                if self._closed:
                    raise RunError("the run has ended") from None
                position = start + death.position
                deaths = deaths + 1 if death.position == IDLE and done == start else 0
                if deaths >= MAX_FAILED_LAUNCHES:
                    raise RunError(f"the model cannot be started: its process {death}") from None
                if death.position != IDLE and (death.certain or position == suspect):
                    culprits[position] = death
                suspect = position if death.position != IDLE else suspect

    @property
    def last(self) -> tuple[Setting, Batch] | None:
        """The point that the child has solved last, and its result."""
        if self._latest is None or self._child is None:
            return None
        request, done, batch = self._latest
        return self._setting(request, done - 1), batch.take(slice(-1, None))

    def generator_states(self) -> dict[str, bytes]:
        return self._child.generator_states() if self._child else {}

    def close(self) -> None:
        """End the child. Another thread may call this to cut a solve short."""
        self._closed = True
        if child := self._child:
            child.kill()

    def _ask(self, request: PointRequest) -> Iterator[Batch]:
        if self._closed:
            raise RunError("the run has ended")
        answered = False
        try:
            if self._child is None:
                self._child = _Child(self._configuration.threads)
                self._child.send(self._configuration)
            self._child.send(request)
            limits = (self._configuration.timeout, self._memory_limit, self._job_memory)
            yield from self._child.replies(*limits, lambda at: self._setting(request, at))
            answered = True
        finally:
            if self._job_memory:
                self._job_memory.release()
            if not answered and self._child:
                self._child.kill()
                self._child = None

    def _setting(self, request: PointRequest, position: int) -> Setting:
        if request.settings:
            return request.settings[position]
        return self._configuration.plan.setting(int(request.points[position]))

    def _fail_late(self, batch: Batch, request: PointRequest, offset: int) -> None:
        """Fail the points that passed the timeout and ended before they could be stopped."""
        if timeout := self._configuration.timeout:
            for row in np.flatnonzero((batch.seconds > timeout) & (batch.status == Status.OK)):
                setting = self._setting(request, offset + int(row))
                batch.fail(int(row), Status.FAILED, Failure(_timed_out(timeout), *setting))

    def _failed(self, request: PointRequest, death: _ChildDied) -> Batch:
        batch = Batch.pending(request.points[:1], request.variables)
        batch.seconds[0] = death.seconds
        batch.fail(0, Status.FAILED, Failure(str(death), *self._setting(request, 0)))
        return batch


class _Child:
    def __init__(self, threads: int | None) -> None:
        self._connection, theirs = Pipe()
        their_lifeline, self._lifeline = Pipe(duplex=False)
        with tempfile.TemporaryFile(buffering=0) as page:
            page.write(IDLE.to_bytes(8, signed=True))
            self._current = memoryview(mmap.mmap(page.fileno(), 8)).cast("q")
            descriptors = (theirs.fileno(), page.fileno(), their_lifeline.fileno())
            self._process = subprocess.Popen(
                [*processes.python_command("sweep.running.model_server"), *map(str, descriptors)],
                pass_fds=descriptors,
                stdin=subprocess.DEVNULL,
                stdout=2,  # what a model prints is no result
                env=processes.environment(threads),
            )
        theirs.close()
        their_lifeline.close()

    def send(self, message: object) -> None:
        with contextlib.suppress(ConnectionError):  # `replies` tells why
            self._connection.send(message)

    def generator_states(self) -> dict[str, bytes]:
        self.send(GeneratorRequest())
        try:
            states, _ = self._connection.recv(), self._connection.recv()
        except (EOFError, OSError):  # the next request finds it dead
            return {}
        return states if isinstance(states, dict) else {}

    def replies(
        self,
        timeout: float | None,
        memory_limit: int | None,
        job_memory: JobMemory | None,
        setting_at: Callable[[int], Setting],
    ) -> Iterator[Batch]:
        """The child's batches. Time for which we were both suspended counts toward no point."""
        position, since, suspended = IDLE, clock.running_time(), clock.suspended_time()
        while True:
            if self._connection.poll(WATCH_SECONDS):
                try:
                    reply = self._connection.recv()
                except (EOFError, OSError):
                    break
                if reply is None:
                    return
                if isinstance(reply, Exception):
                    raise reply
                before, suspended = suspended, clock.suspended_time()
                _deduct(reply, suspended - before)
                yield reply
                continue
            if self._process.poll() is not None:
                break
            now, current = clock.running_time(), self._current[0]
            if current != position or current == IDLE:
                position, since = current, now
                if job_memory:
                    job_memory.release()
            elif timeout and now - since > timeout:
                raise _ChildDied(position, _timed_out(timeout), now - since, certain=True)
            if memory_limit and position != IDLE and self._memory() > memory_limit:
                reason = f"killed for its memory, which passed {byte_size(memory_limit)}"
                raise _ChildDied(position, reason, now - since, certain=False)
            if job_memory and position != IDLE and (why := job_memory.check(setting_at(position))):
                raise _ChildDied(position, why, now - since, certain=False)
            yield Batch.pending([], ())
        reason = _cause_of_death(self._process.wait())
        raise _ChildDied(self._current[0], reason, clock.running_time() - since, certain=False)

    def kill(self) -> None:
        if self._process.poll() is None:
            processes.kill_tree(self._process.pid)
        self._process.wait()

    def _memory(self) -> int:
        try:
            return psutil.Process(self._process.pid).memory_info().rss
        except psutil.Error:
            return 0


def _deduct(batch: Batch, suspended: float) -> None:
    """Take a suspension off the time of the point that it fell in, which is the longest."""
    if suspended and len(batch):
        longest = batch.seconds.argmax()
        batch.seconds[longest] = max(batch.seconds[longest] - suspended, 0.0)


def _timed_out(timeout: float) -> str:
    return f"timed out: it ran past the timeout of {timeout:g} s"


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"crashed: it exited with status {code}"
    name = signal.Signals(-code).name if -code in list(signal.Signals) else f"signal {-code}"
    if -code == signal.SIGKILL:
        return f"was killed ({name}), most likely for its memory"
    return f"crashed: {signal.strsignal(-code)} ({name})"
