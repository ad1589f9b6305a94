"""Which workers a run gets."""

from contextlib import AbstractContextManager
from functools import partial

from sweep.clusters.local import local_pool
from sweep.clusters.pool import Pool, PoolFactory
from sweep.clusters.slurm import leftovers
from sweep.clusters.slurm.allocation import allocation_pool, current_allocation
from sweep.clusters.slurm.profile import ProfileLike, read_profile
from sweep.clusters.slurm.state import SlurmState
from sweep.cube.store import Cube
from sweep.errors import InputError
from sweep.files import entries
from sweep.spelling import option

MAX_LOCAL_WORKERS = 1024


def choose_pool(workers: int | None, profile: ProfileLike | None = None) -> PoolFactory:
    return partial(_after_clearing, _factory(workers, profile))


def _factory(workers: int | None, profile: ProfileLike | None) -> PoolFactory:
    if workers is not None and profile is not None:
        either = f"{option('workers')} or {option('cluster')}"
        raise InputError(f"give {either}, not both: a profile says how many workers")
    if profile is not None:
        from sweep.clusters.slurm.batch_pool import batch_pool

        return partial(batch_pool, read_profile(profile))
    if workers is not None:
        entries.whole_number(workers, "workers", most=MAX_LOCAL_WORKERS)
    elif allocation := current_allocation():
        return partial(allocation_pool, allocation)
    return partial(local_pool, workers)


def _after_clearing(
    factory: PoolFactory, cube: Cube, max_tasks: int, threads: int
) -> AbstractContextManager[Pool]:
    leftovers.clear(SlurmState.of(cube.path))
    return factory(cube, max_tasks, threads)
