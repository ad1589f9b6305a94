"""What the driver needs of a set of dask workers, wherever they run."""

import contextlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

from distributed import Client

from sweep.cube.store import Cube


class Pool(Protocol):
    client: Client
    size: int  # the most tasks that it will ever run at once
    outlives_run: bool  # whether its workers stay when the run ends

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        """Replace or retire workers, or raise `RunError`. Called many times a second."""


# Takes the cube, the most tasks that could run at once, and the cores that each needs. Leaving the
# context ends the workers.
PoolFactory = Callable[[Cube, int, int], AbstractContextManager[Pool]]


@dataclass
class BorrowedPool:
    """A cluster that the user brought, and keeps up."""

    client: Client
    size: int
    outlives_run: bool = True

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        pass


@contextlib.contextmanager
def borrowed_pool(client: Client, cube: Cube, max_tasks: int, threads: int) -> Iterator[Pool]:
    yield BorrowedPool(client, max(sum(client.nthreads().values()), 1))
