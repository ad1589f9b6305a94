"""The results of some points, on their way between a model process, a checkpoint and the cube."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.cube.alignment import source_columns
from sweep.cube.schema import Status, Variables, width

Integers = NDArray[np.int64]
MAX_MESSAGE_LENGTH = 2000


class Failure(NamedTuple):
    """Why a point is not ok, and what it takes to solve it again by hand."""

    message: str
    parameters: dict[str, Any]
    draw: int | None


@dataclass
class Batch:
    points: Integers
    status: NDArray[np.uint8]
    seconds: NDArray[np.float64]
    values: NDArray[np.float64]  # [point, number]; NaN unless the point is ok
    variables: Variables  # what the columns of `values` hold
    failures: dict[int, Failure] = field(default_factory=dict)

    @classmethod
    def pending(cls, points: ArrayLike, variables: Variables) -> "Batch":
        numbers = np.asarray(points, np.int64)
        return cls(
            numbers,
            np.zeros(numbers.size, np.uint8),
            np.full(numbers.size, np.nan),
            np.full((numbers.size, width(variables)), np.nan),
            variables,
        )

    @classmethod
    def solved(
        cls, points: Integers, seconds: ArrayLike, rows: list[bytes], variables: Variables
    ) -> "Batch":
        """Points that are all ok. Each of `rows` holds one point's floats."""
        values = np.frombuffer(bytearray().join(rows)).reshape(points.size, width(variables))
        status = np.full(points.size, Status.OK, np.uint8)
        return cls(points, status, np.array(seconds, float), values, variables)

    def __len__(self) -> int:
        return self.points.size

    def having(self, status: Status) -> Integers:
        return self.points[self.status == status]

    def take(self, rows: Any) -> "Batch":
        points = self.points[rows]
        failures = {}
        if self.failures:
            failures = {
                each: self.failures[each] for each in points.tolist() if each in self.failures
            }
        status, seconds, values = self.status[rows], self.seconds[rows], self.values[rows]
        return Batch(points, status, seconds, values, self.variables, failures)

    def fail(self, row: int, status: Status, failure: Failure) -> None:
        self.status[row], self.values[row] = status, np.nan
        message = failure.message[:MAX_MESSAGE_LENGTH]
        # A value that JSON cannot hold says how it is `recorded`.
        values = {k: getattr(v, "recorded", v) for k, v in failure.parameters.items()}
        self.failures[int(self.points[row])] = failure._replace(message=message, parameters=values)

    def absorb(self, other: "Batch") -> None:
        """Fill pending points from `other`, which has at least our variables if any point is ok.

        Our points must ascend and include the other's.
        """
        rows: Any = np.searchsorted(self.points, other.points)
        new = self.status[rows] == Status.PENDING
        if not new.all():
            other, rows = other.take(new), rows[new]
        elif len(other) and (np.diff(rows) == 1).all():
            rows = slice(rows[0], rows[-1] + 1)  # the usual case, and far quicker to copy
        self.status[rows], self.seconds[rows] = other.status, other.seconds
        self.failures.update(other.failures)
        if other.variables == self.variables:
            self.values[rows] = other.values
        elif (other.status == Status.OK).any():
            self.values[rows] = other.values[:, source_columns(self.variables, other.variables)]


def tally(status: NDArray[np.uint8]) -> Integers:
    """How many points have each status, indexed by `Status`."""
    return np.bincount(status.ravel(), minlength=len(Status))
