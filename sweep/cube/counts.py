"""How far a cube has come, from its `status` chunks and checkpoints. No output is read."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from sweep.cube import checkpoints
from sweep.cube.batch import Batch, Failure, Integers, tally
from sweep.cube.blocks import Blocks, Damaged
from sweep.cube.schema import Status
from sweep.cube.store import Cube

_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")
MAX_REASONS = 1000


@dataclass
class Reason:
    """Points whose messages differ in their numbers alone, and the first of them."""

    status: Status
    example: Failure
    count: int = 0


@dataclass
class StatusCounts:
    counts: Integers = field(default_factory=lambda: np.zeros(len(Status), np.int64))
    unfinished: dict[int, int] = field(default_factory=dict)  # block: its points already saved
    damaged: list[int] = field(default_factory=list)
    in_checkpoints: int = 0  # counted, but not yet in the arrays
    reasons: dict[tuple[Status, str], Reason] = field(default_factory=dict)

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def solved(self) -> int:
        return self.total - self.count(Status.PENDING)

    @property
    def not_ok(self) -> int:
        return self.count(Status.NOT_CONVERGED) + self.count(Status.FAILED)

    def count(self, status: Status) -> int:
        return int(self.counts[status])

    def commonest_reasons(self) -> list[Reason]:
        return sorted(self.reasons.values(), key=lambda reason: -reason.count)

    def __str__(self) -> str:
        others = [
            f", {self.count(status):,} {status.name.lower().replace('_', ' ')}"
            for status in (Status.NOT_CONVERGED, Status.FAILED, Status.PENDING)
            if self.count(status)
        ]
        return f"{self.count(Status.OK):,} of {self.total:,} points ok{''.join(others)}"

    def _add_reason(self, status: Status, failure: Failure) -> None:
        key = (status, _NUMBER.sub("#", failure.message))
        if key not in self.reasons and len(self.reasons) >= MAX_REASONS:
            key = (status, "")
            failure = failure._replace(message=f"other reasons, such as: {failure.message}")
        self.reasons.setdefault(key, Reason(status, failure)).count += 1


def count_points(cube: Cube, with_reasons: bool = False) -> StatusCounts:
    # Checkpoints come first: one vanishes only after its block is written, so none is missed.
    saved: dict[int, list[Batch]] = defaultdict(list)
    for point, path in checkpoints.files(cube.checkpoints):
        saved[cube.layout.block_of(point)] += checkpoints.read(path, with_values=False)
    blocks, found = Blocks(cube), StatusCounts()
    for block in range(cube.layout.blocks):
        span = cube.layout.span(block)
        if block not in saved and not blocks.is_written(block):
            found.counts[Status.PENDING] += len(span)
            found.unfinished[block] = 0
            continue
        try:
            status = blocks.status(block)
            failures = blocks.failures(block, status) if with_reasons else {}
        except Damaged:
            found.damaged.append(block)
            status, failures = np.zeros(len(span), np.uint8), {}
        if pending := np.count_nonzero(status == Status.PENDING):
            for batch in saved.get(block, []):
                rows = batch.points - span.start
                status[rows] = np.where(status[rows], status[rows], batch.status)
                failures = batch.failures | failures
            found.unfinished[block] = int(np.count_nonzero(status))
            found.in_checkpoints += int(pending) - (len(span) - found.unfinished[block])
        found.counts += tally(status)
        for point in sorted(failures) if with_reasons else ():
            if status[point - span.start] > Status.OK:
                found._add_reason(Status(status[point - span.start]), failures[point])
    return found
