"""One run's state on one dask worker, which the run's tasks share."""

import asyncio
import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from distributed import Worker, WorkerPlugin, get_worker

from sweep.cube import shared_disk
from sweep.cube.blocks import Blocks
from sweep.cube.schema import Variables
from sweep.cube.store import Cube
from sweep.running import purity
from sweep.running.configuration import RunConfiguration
from sweep.running.model_process import ModelProcess
from sweep.running.reuse import ReuseSource
from sweep.studies.search.definition import Search


class CubeShape(NamedTuple):
    """Enough of a cube's layout to tell the final one from an earlier copy in a host's cache."""

    laid_out: bool
    points: int
    block_points: int
    outputs: int

    @classmethod
    def of(cls, cube: Cube) -> "CubeShape":
        return cls(cube.laid_out, cube.layout.points, cube.layout.block_points, len(cube.variables))


@dataclass
class RunPlugin(WorkerPlugin):
    """dask sends this once to each worker that joins."""

    name: str
    cube_path: Path
    configuration: RunConfiguration
    reuse_source: ReuseSource | None = None
    search: Search | None = None
    _is_purity_checked: bool = False
    _blocks: dict[CubeShape, Blocks] = field(default_factory=dict)
    _processes: list[ModelProcess] = field(default_factory=list)
    _idle: list[ModelProcess] = field(default_factory=list)

    async def teardown(self, worker: Worker) -> None:
        for process in self._processes:
            await asyncio.to_thread(process.close)

    def blocks(self, shape: CubeShape) -> Blocks:
        """The cube's blocks, once this host sees the layout that the driver has written."""

        def current() -> Blocks | None:
            cube = Cube.open(self.cube_path) if Cube.exists(self.cube_path) else None
            return Blocks(cube) if cube and CubeShape.of(cube) == shape else None

        if shape not in self._blocks:
            self._blocks[shape] = shared_disk.require(current, f"the layout of {self.cube_path}")
        return self._blocks[shape]

    def located_search(self, variables: Variables) -> Search:
        """The job's search, for a model with these outputs."""
        assert self.search
        if not self.search.elements:
            self.search = self.search.located(variables)
        return self.search

    def check_purity(self) -> list[str]:
        """Warnings for the user, if it falls to this worker to solve its last point again."""
        bookkeeping, solves = self.configuration.bookkeeping, self.configuration.plan.layout.points
        if self._is_purity_checked or self.configuration.source.is_builtin or not bookkeeping:
            return []
        if purity.is_checked(bookkeeping):
            self._is_purity_checked = True
            return []
        if self.search:
            solves = solves // self.search.starts * self.search.usual_solves
        with self.model_process() as process:
            return list(purity.check(process, bookkeeping, solves))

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
