"""Ask and tell: a procedure yields a batch of points, and is sent their outputs.

Points are rows in the unit cube. Outputs are rows too, and a failed point's row is NaN. What a
procedure asks must depend on its earlier answers alone, so that replaying them resumes it.
"""

from collections.abc import Callable, Generator, Sequence
from typing import Generic, TypeVar

import numpy as np

from engine.description import Floats

T = TypeVar("T")
Procedure = Generator[Floats, Floats, T]


class Running(Generic[T]):
    """A procedure under way. `asked` is the batch that it waits for, or None once it has ended."""

    result: T

    def __init__(self, procedure: Procedure[T]) -> None:
        self._procedure = procedure
        self.asked: Floats | None = None
        self.tell(None)

    def tell(self, outputs: Floats | None) -> None:
        try:
            with np.errstate(all="ignore"):  # failed points are NaN, and penalties may overflow
                self.asked = self._procedure.send(outputs)  # type: ignore[arg-type]
        except StopIteration as end:
            self.asked, self.result = None, end.value


def run(procedure: Procedure[T], evaluate: Callable[[Floats], Floats]) -> T:
    """Run a procedure in this process."""
    running = Running(procedure)
    while running.asked is not None:
        running.tell(evaluate(running.asked))
    return running.result


def advance(procedures: Sequence[Running[T]]) -> Procedure[None]:
    """Answer the batches that several procedures wait for, as one batch."""
    waiting = [(each, each.asked) for each in procedures if each.asked is not None]
    outputs = yield np.concatenate([points for _, points in waiting])
    first = 0
    for each, points in waiting:
        each.tell(outputs[first : first + len(points)])
        first += len(points)


def together(procedures: Sequence[Procedure[T]]) -> Procedure[list[T]]:
    """Run procedures side by side."""
    running = [Running(procedure) for procedure in procedures]
    while any(each.asked is not None for each in running):
        yield from advance(running)
    return [each.result for each in running]
