"""Which workers a run gets."""

from functools import partial

from sweep.clusters.local import local_pool
from sweep.clusters.pool import PoolFactory
from sweep.specification import entries

MOST_LOCAL_WORKERS = 1024


def choose_pool(workers: int | None) -> PoolFactory:
    if workers is not None:
        entries.whole_number(workers, "workers", most=MOST_LOCAL_WORKERS)
    return partial(local_pool, workers)
