"""A few of the results that a run is about to keep, from all over the job."""

import contextlib
import itertools
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from engine.description import Floats
from sweep.cube import checkpoints, schema
from sweep.cube.batch import Batch
from sweep.cube.blocks import Blocks, Damaged
from sweep.cube.counts import StatusCounts
from sweep.cube.schema import Status, Variables
from sweep.cube.store import Cube
from sweep.planning.points import Plan, Setting
from sweep.running.reuse import ReuseSource
from sweep.studies.search import history
from sweep.studies.search.definition import Search

SOME = 4  # of blocks, of files, and of the points in each
MAX_BLOCKS_READ = 32
SEARCH_SECONDS = 2.0  # for points that another cube shares

Item = TypeVar("Item")


class OldPoint(NamedTuple):
    settings: list[Setting]  # several, where the result is a mean over draws
    variables: Variables  # of the model
    columns: dict[str, Any]  # where each saved output lies in a row of those
    outputs: dict[str, Floats]
    seconds: float


def evenly(items: Sequence[Item], count: int) -> list[Item]:
    """The last, and others at even steps. The first is often a corner where much has no effect."""
    places = {(len(items) * step - 1) // count for step in range(1, count + 1)}
    return [items[place] for place in sorted(places) if items]


def of_cube(cube: Cube, plan: Plan, counts: StatusCounts) -> list[OldPoint]:
    blocks, found = Blocks(cube), list[list[OldPoint]]()
    begun = [block for block in range(cube.layout.blocks) if counts.unfinished.get(block, 1)]
    for block in dict.fromkeys([*evenly(begun, SOME), *evenly(begun, MAX_BLOCKS_READ)]):
        batches = blocks.saved(block)
        with contextlib.suppress(Damaged):
            batches += [blocks.read(block)] if blocks.is_written(block) else []
        if points := [point for batch in batches for point in _of_batch(batch, plan)]:
            found.append(points)
        if len(found) == SOME:
            break
    return list(itertools.chain(*found))


def of_reuse_source(source: ReuseSource) -> list[OldPoint] | None:
    """None if the job is too large to tell in a moment whether the two share any point."""
    found: list[OldPoint] = []
    deadline = time.monotonic() + SEARCH_SECONDS
    for point in source.plan.spread():
        for batch in source.copies(np.array([point])):
            found += _of_batch(batch, source.plan)
        if len(found) > SOME:
            break
        if time.monotonic() > deadline:
            return found or None
    return found


def of_search(cube: Cube, plan: Plan, search: Search) -> list[OldPoint]:
    search, found = search.located_in(cube), []
    if not search.variables:  # no point has solved yet
        return []
    places = defaultdict(list)
    for place, element in enumerate(search.elements):
        places[element.output].append(place)
    columns = {name: [search.columns[at] for at in own] for name, own in places.items()}
    for cell, path in evenly(sorted(checkpoints.files(cube.histories)), MAX_BLOCKS_READ):
        answers = [each for each in history.load(path, search) if each.status == Status.OK]
        for answer in evenly(answers, SOME):
            draws = (
                list(range(search.solves_each)) if answer.draw == history.MEAN else [answer.draw]
            )
            points = np.tile(np.frombuffer(answer.point), (len(draws), 1))
            settings = search.settings(plan, cell, points, draws)
            outputs = {name: answer.outputs[own] for name, own in places.items()}
            found.append(OldPoint(settings, search.variables, columns, outputs, answer.seconds))
    return found


def _of_batch(batch: Batch, plan: Plan) -> Iterator[OldPoint]:
    columns = schema.columns(batch.variables)
    for row in evenly(np.flatnonzero(batch.status == Status.OK).tolist(), SOME):
        outputs = {name: batch.values[row, own].copy() for name, own in columns.items()}
        setting = plan.setting(int(batch.points[row]))
        yield OldPoint([setting], batch.variables, columns, outputs, float(batch.seconds[row]))
