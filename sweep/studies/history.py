"""The evaluations of one start: each is solved once, saved, and replayed after a kill.

An optimiser is deterministic, so a resumed start asks for the same places in the same order and
finds them here.
"""

import contextlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.description import Floats
from sweep.cube import checkpoints, schema
from sweep.cube.atomic import write_atomically
from sweep.cube.batch import Batch, Failure
from sweep.cube.schema import Labels, Status, Variable, Variables
from sweep.errors import InputError
from sweep.planning.points import Setting

if TYPE_CHECKING:
    from sweep.cube.store import Cube

# Solves some settings, given the outputs to expect. An empty batch says that it is still at work.
Solve = Callable[[list[Setting], Variables], Iterator[Batch]]


class OutOfEvaluations(Exception):
    pass


class History:
    def __init__(
        self,
        solve: Solve,
        settings_at: Callable[[Floats], list[Setting]],
        outputs: Sequence[str],
        folder: Path,
        point: int,
    ) -> None:
        self.limit = 0  # the most evaluations, for now
        self.places: list[Floats] = []  # in the unit cube
        self.outputs: list[Floats] = []  # means over draws; NaN where the evaluation failed
        self.status: list[int] = []
        self.failures: dict[int, Failure] = {}
        self.seconds = 0.0
        self._solve_settings, self._settings_at, self._names = solve, settings_at, outputs
        self._variables: Variables = ()
        self._numbers: dict[bytes, int] = {}
        self._stored = {
            batch.values[0, len(outputs) :].tobytes(): batch
            for _, path in checkpoints.files(folder, range(point, point + 1))
            for batch in checkpoints.read(path)
        }
        self._file = checkpoints.new_file(folder, point)
        self._unsaved: list[Batch] = []
        self._due = time.monotonic() + checkpoints.SECONDS_BETWEEN_SAVES

    def __len__(self) -> int:
        return len(self.places)

    def evaluate(self, place: Floats) -> Floats:
        place = np.clip(place, 0.0, 1.0)
        key = place.tobytes()
        if key not in self._numbers:
            if len(self) >= self.limit:
                raise OutOfEvaluations
            record = self._stored.get(key) or self._solve(place)
            self._numbers[key] = len(self)
            self.failures |= {len(self): failure for failure in record.failures.values()}
            self.places.append(place)
            self.outputs.append(record.values[0, : len(self._names)])
            self.status.append(record.status[0])
            self.seconds += record.seconds[0]
        return self.outputs[self._numbers[key]]

    def write_failures(self, cube: "Cube", point: int) -> None:
        """Keep the reason of each failed evaluation, by its number."""
        if self.failures:
            text = json.dumps(self.failures)
            write_atomically(cube.failures / f"start-{point}.json", text.encode())

    def _solve(self, place: Floats) -> Batch:
        """One record: the outputs and then the place, which is kept even if the solve fails."""
        settings, batches = self._settings_at(place), []
        for batch in self._solve_settings(settings, self._variables):
            batches += [batch] if len(batch) else []
            self._save_if_due()
        numbers = Labels("number", range(len(self._names) + place.size))
        record = Batch.pending([len(self)], (Variable("record", (numbers,)),))
        record.seconds[0] = sum(batch.seconds.sum() for batch in batches)
        if failed := next((batch for batch in batches if batch.failures), None):
            point, failure = next(iter(failed.failures.items()))
            record.fail(0, Status(failed.status[failed.points == point][0]), failure)
        else:
            means = np.concatenate([self._scalars(batch) for batch in batches]).mean(axis=0)
            record.status[0], record.values[0, : means.size] = Status.OK, means
            if not np.isfinite(means).all():
                message = f"output {self._names[int(np.isfinite(means).argmin())]!r} is not finite"
                record.fail(0, Status.FAILED, Failure(message, *settings[0]))
        record.values[0, len(self._names) :] = place
        self._unsaved.append(record)
        self._save_if_due()
        return record

    def _scalars(self, batch: Batch) -> Floats:
        for variable in batch.variables:
            if variable.axes:
                raise InputError(
                    f"the output {variable.name!r} is an array, and a search needs numbers"
                )
        self._variables, columns = batch.variables, schema.columns(batch.variables)
        return batch.values[:, [columns[name].start for name in self._names]]

    def _save_if_due(self) -> None:
        if self._unsaved and time.monotonic() > self._due:
            checkpoints.append(self._file, self._unsaved)
            self._unsaved, self._due = [], time.monotonic() + checkpoints.SECONDS_BETWEEN_SAVES


def first_failure(cube: "Cube") -> Failure | None:
    for path in sorted(cube.failures.glob("start-*.json")):
        with contextlib.suppress(ValueError):
            return Failure(*next(iter(json.loads(path.read_bytes()).values())))
    return None
