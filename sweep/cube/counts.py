"""How far a cube has come, from its `status` chunks, checkpoints and lists of files."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from sweep.cube import arrays, checkpoints, shared_disk
from sweep.cube.batch import Batch, Failure, Integers, tally
from sweep.cube.blocks import Blocks, Damaged, Missing
from sweep.cube.schema import Status
from sweep.cube.store import Cube
from sweep.cube.tracebacks import reason_of
from sweep.display import counted

MAX_REASONS = 1000


@dataclass
class Reason:
    """Points whose messages differ in their numbers alone, and the first of them."""

    status: Status
    example: Failure
    count: int = 0


@dataclass
class StatusCounts:
    """How many points have each status. Those of damaged and late blocks count as pending."""

    counts: Integers = field(default_factory=lambda: np.zeros(len(Status), np.int64))
    unfinished: dict[int, int] = field(default_factory=dict)  # block: its points already saved
    damaged: list[int] = field(default_factory=list)
    damage: Path | None = None  # a file of one of those
    late: list[int] = field(default_factory=list)  # blocks with files that a shared disk lacks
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
        key = (status, reason_of(failure.message))
        if key not in self.reasons and len(self.reasons) >= MAX_REASONS:
            key = (status, "")
            failure = failure._replace(message=f"other reasons, such as: {failure.message}")
        self.reasons.setdefault(key, Reason(status, failure)).count += 1


def count_points(cube: Cube, with_reasons: bool = False) -> StatusCounts:
    """Count what this host can see. A block counts only with every file that it needs."""
    # Checkpoints come first: one vanishes only after its block is written, so none is missed.
    saved: dict[int, list[Batch]] = defaultdict(list)
    for point, path in checkpoints.files(cube.checkpoints):
        saved[cube.layout.block_of(point)] += checkpoints.read(path, with_values=False)
    blocks, found = Blocks(cube), StatusCounts()
    listing, is_shared = cache(shared_disk.listing), shared_disk.is_shared(cube.path)
    written = listing(cube.points_folder / "status") if cube.laid_out else set()
    needed: list[tuple[Path, str]] = []
    for block in range(cube.layout.blocks):
        span = cube.layout.span(block)
        name = arrays.chunk_name(cube.layout.chunk_index(block))
        if block not in saved and name not in written:
            found.counts[Status.PENDING] += len(span)
            found.unfinished[block] = 0
            continue
        try:
            status = blocks.read_status(block) if name in written else np.zeros(len(span), np.uint8)
            files = blocks.needed_files(block, status)
            for folder, file in files:
                if file not in listing(folder):
                    raise Missing(folder / file)
            needed += files if is_shared else ()
            failures = blocks.failures(block, status) if with_reasons else {}
        except Damaged as error:
            if is_shared and isinstance(error, Missing):
                found.late.append(block)
            else:
                found.damaged.append(block)
                found.damage = error.args[0]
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
    if not found.unfinished:  # a host may list a file before it can open it
        for folder, file in needed:
            shared_disk.exists(folder / file)
    return found


def count_when_settled(cube: Cube) -> StatusCounts:
    """Count once late blocks have had their time to show. Any that are still late are lost."""
    found = count_points(cube)
    if found.late:
        what = f"{counted(len(found.late), 'block')} of {cube.path}"
        shared_disk.wait_for(lambda: not count_points(cube).late, what)
        found = count_points(cube)
    return found


def count_finished(cube: Cube) -> StatusCounts:
    """Count a cube whose blocks are all known to be written, once this host sees them all."""

    def complete_view() -> StatusCounts | None:
        found = count_points(cube, with_reasons=True)
        return None if found.unfinished else found

    return shared_disk.require(complete_view, f"all that the workers wrote to {cube.path}")
