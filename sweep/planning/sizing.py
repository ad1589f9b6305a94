"""How many points make a block, given how long a point takes."""

import math
from collections.abc import Sequence

from sweep.cube import schema
from sweep.cube.schema import Variables

LONG_ENOUGH_SECONDS = 3.0  # beyond this, a longer block saves nothing worth having
OVERHEAD_SHARE = 0.04  # of a block's time, the most that should go on dispatching and writing it
TASK_SECONDS, ARRAY_SECONDS = 0.005, 0.001  # what a block costs, and each array that it writes
DRIVER_SECONDS = 0.008  # what a block costs the one driver
COLD_CACHE_SECONDS = 40e-6
BLOCKS_FOR_A_CLUSTER = 512  # so that a job begun on a laptop can be resumed on many workers
MAX_BLOCK_BYTES = 12_000_000  # a block is held in memory
UNKNOWN_BLOCK_POINTS = 500
FILE_BUDGET = 200_000  # clusters have inode quotas
MIN_ALLOWED_BLOCKS, MAX_ALLOWED_BLOCKS = 2_000, 10_000  # whatever the budget says


def block_points(points: int, seconds: float, variables: Variables, workers: int) -> int:
    """The most points in a block, for `points` that take `seconds` each."""
    arrays, total_seconds = len(variables) + 2, points * seconds
    worth_writing = (TASK_SECONDS + arrays * ARRAY_SECONDS) / OVERHEAD_SHARE
    shortest = max(worth_writing, 2 * workers * DRIVER_SECONDS)  # leaves the driver half idle
    for_balance = total_seconds / max(BLOCKS_FOR_A_CLUSTER, 8 * workers)
    wanted = total_seconds / max(shortest, min(for_balance, LONG_ENOUGH_SECONDS))
    allowed = min(max(FILE_BUDGET // arrays, MIN_ALLOWED_BLOCKS), MAX_ALLOWED_BLOCKS)
    blocks = max(min(wanted, max(allowed, 8 * workers)), 2 * workers)
    in_memory = MAX_BLOCK_BYTES // schema.point_bytes(variables)
    if not variables:  # no point has solved yet, and those that will may be large
        in_memory = max(UNKNOWN_BLOCK_POINTS, points // MAX_ALLOWED_BLOCKS)
    return max(min(math.ceil(points / blocks), in_memory), 1)


def typical_seconds(timings: Sequence[float], processes: int) -> float:
    """The mean, leaving out the slowest solve of each process: its first may have compiled."""
    kept = sorted(timings)[: max(len(timings) - processes, 1)]
    return in_a_run(sum(kept) / len(kept)) if kept else 0.0


def in_a_run(seconds_alone: float) -> float:
    """A solve that is timed alone finds the processor's caches cold, and one in a run does not."""
    return max(seconds_alone - COLD_CACHE_SECONDS, seconds_alone / 5)
