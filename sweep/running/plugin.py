"""One run's state on one dask worker, which the run's tasks share."""

import asyncio
import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from distributed import Worker, WorkerPlugin, get_worker

from sweep.cube.blocks import Blocks
from sweep.cube.store import Cube
from sweep.running.configuration import RunConfiguration
from sweep.running.model_process import ModelProcess
from sweep.running.reuse import ReuseSource
from sweep.studies.search import Search


@dataclass
class RunPlugin(WorkerPlugin):
    """dask sends this once to each worker that joins."""

    name: str
    cube_path: Path
    configuration: RunConfiguration
    reuse_source: ReuseSource | None = None
    search: Search | None = None
    _processes: list[ModelProcess] = field(default_factory=list)
    _idle: list[ModelProcess] = field(default_factory=list)

    async def teardown(self, worker: Worker) -> None:
        for process in self._processes:
            await asyncio.to_thread(process.close)

    @cached_property
    def blocks(self) -> Blocks:
        """First used by the first block, when the cube's layout is final."""
        return Blocks(Cube.open(self.cube_path))

    @contextlib.contextmanager
    def model_process(self) -> Iterator[ModelProcess]:
        """One for this thread alone: a worker that the user brought may have several."""
        try:
            process = self._idle.pop()
        except IndexError:
            process = ModelProcess(self.configuration, get_worker().memory_manager.memory_limit)
            self._processes.append(process)
        try:
            yield process
        finally:
            self._idle.append(process)
