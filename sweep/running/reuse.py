"""`--reuse`: finding a job's points in an older cube, by resolved parameters, seed and draw."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.description import Calibrations
from sweep.cube import arrays
from sweep.cube.batch import Batch, Integers
from sweep.cube.blocks import Blocks, Damaged
from sweep.cube.layout import ravel, unravel
from sweep.cube.schema import DRAW, Status
from sweep.cube.store import Cube
from sweep.models.packing import is_of_first_release, recorded
from sweep.planning.estimates import Estimates
from sweep.planning.points import Plan
from sweep.specification.changes import Changes
from sweep.specification.recorded_plan import saved_estimates


@dataclass(frozen=True)
class ReuseSource:
    """An older cube to copy points from, which is only ever read."""

    cube: Cube
    plan: Plan  # of the new job
    outputs: tuple[str, ...] | None
    calibrations: Calibrations
    changes: Changes  # of the model since, which the user has accepted

    def copies(self, points: Integers) -> Iterator[Batch]:
        """The ok results that the older cube holds for any of the new job's `points`."""
        wanted: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for point, (overrides, draw) in zip(
            points.tolist(), self.plan.settings(points.tolist()), strict=True
        ):
            old_point = self._find(point, self._resolve(overrides), draw)
            if old_point is not None:
                wanted[self.cube.layout.block_of(old_point)].append((point, old_point))
        for block, pairs in wanted.items():
            new, old = np.array(pairs).T
            batch = self._read(block).take(old - self.cube.layout.span(block).start)
            batch.points = new
            if len(ok := batch.take(batch.status == Status.OK)):
                yield ok

    def _read(self, block: int) -> Batch:
        blocks = Blocks(self.cube)
        try:
            batch = blocks.read(block, self.outputs)
        except Damaged:
            return Batch.pending(self.cube.layout.span(block), ())
        for saved in blocks.saved(block):
            if saved.variables == self.cube.variables:
                batch.absorb(saved)
        return batch

    def _find(self, point: int, resolved: dict[str, Any], draw: int | None) -> int | None:
        """The older cube's number for a point, if it has the point."""
        sizes = self.cube.layout.sizes
        if (draw is None) == (DRAW in sizes) or (draw is not None and draw >= sizes[DRAW]):
            return None
        if (row := self._row_of_estimates(point)) is None:
            return None
        places, estimated = row
        places |= {DRAW: draw}
        varied: dict[str, Any] = {}
        for dimension, (names, index) in self._indexes.items():
            varied |= (values := {name: resolved.get(name) for name in names})
            places[dimension] = index.get(_hashable(list(values.values())))
            if places[dimension] is None:
                return None
        for place, (_, bundle) in enumerate(self._bundles or [("", {})]):
            places |= {"scenario": place} if self._bundles else {}
            if self._resolve(estimated | self._job["overrides"] | bundle | varied) == resolved:
                return ravel((places[name] for name in sizes), list(sizes.values()))
        return None

    def _row_of_estimates(self, point: int) -> tuple[dict[str, Any], dict[str, Any]] | None:
        """The point's place among the estimates, and the older cube's values in that place."""
        if self._estimates is None:
            return {}, {}
        ours, theirs = self.plan.layout.sizes, self.cube.layout.sizes
        indices = dict(zip(ours, unravel(point, list(ours.values())), strict=True))
        names = [labels.name for labels in self._estimates.dimensions]
        places = {name: indices.get(name, 0) for name in names}
        if any(places[name] >= theirs[name] for name in names):
            return None
        row = ravel(places.values(), [theirs[name] for name in names])
        return places, self._estimates.overrides(row)

    @cached_property
    def _estimates(self) -> Estimates | None:
        return saved_estimates(self.cube)

    def _resolve(self, overrides: dict[str, Any]) -> dict[str, Any]:
        """Every parameter's value, as the older cube would have recorded it."""
        listed = {
            name: list(value) if isinstance(value, tuple) else recorded(value, self._is_old)
            for name, value in overrides.items()
        }
        return self.calibrations.resolve(listed)

    @cached_property
    def _job(self) -> dict[str, Any]:
        return self.cube.job

    @cached_property
    def _is_old(self) -> bool:
        return is_of_first_release(self._job)

    @cached_property
    def _bundles(self) -> list[tuple[str, dict[str, Any]]]:
        """Its scenarios. A user's parameter may also be called `scenario`."""
        entry = self._job["dimensions"].get("scenario")
        return entry.get("bundles", []) if isinstance(entry, dict) else []

    @cached_property
    def _indexes(self) -> dict[str, tuple[list[str], dict[Any, int]]]:
        """For each grid or sample dimension: its parameters, and where their values lie."""
        indexes = {}
        for dimension, entry in self._job["dimensions"].items():
            if isinstance(entry, int) or (dimension == "scenario" and self._bundles):
                continue
            if isinstance(entry, list):
                names, columns = [dimension], [entry]
            else:
                names = entry.get("parameters", [dimension])
                folders = (self.cube.points_folder / name for name in names)
                columns = [arrays.open_array(folder)[:].tolist() for folder in folders]
            rows = enumerate(zip(*columns, strict=True))
            indexes[dimension] = names, {_hashable(list(row)): place for place, row in rows}
        return indexes


def _hashable(value: Any) -> Any:
    if isinstance(value, dict):
        return json.dumps(value, sort_keys=True)
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
