"""What the benchmarks share: a timer, a row of the table, and a way to print rows."""

import importlib
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple


class Comparison(NamedTuple):
    """One of our figures beside a peer's, a floor's or a limit, in the same unit."""

    what: str
    ours: float
    peer_name: str
    peer: float
    unit: str
    at_most: float | None = None  # the target for ours / peer
    at_least: float | None = None

    @property
    def ratio(self) -> float:
        return self.ours / self.peer

    def cells(self) -> list[str]:
        target = ""
        if self.at_most is not None:
            target = f"≤ {self.at_most:.3g}, {'met' if self.ratio <= self.at_most else 'MISSED'}"
        if self.at_least is not None:
            target = f"≥ {self.at_least:.3g}, {'met' if self.ratio >= self.at_least else 'MISSED'}"
        ours, peer = (f"{float(f'{x:.3g}'):,g} {self.unit}".strip() for x in (self.ours, self.peer))
        return [self.what, ours, self.peer_name, peer, f"{self.ratio:.3g}", target]


def best_seconds(action: Callable[[], object], repeats: int = 7, calls: int = 1) -> float:
    """Seconds for one call: the best of `repeats` timings of `calls` calls, after a warm-up."""
    action()
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        for _ in range(calls):
            action()
        timings.append((time.perf_counter() - start) / calls)
    return min(timings)


def best_in_turns(*actions: Callable[[], object], turns: int) -> list[float]:
    """Each action's best seconds. They take turns, so that each meets the same load as often."""
    return [min(each) for each in zip(*(_one_turn(actions) for _ in range(turns)), strict=True)]


def _one_turn(actions: Iterable[Callable[[], object]]) -> list[float]:
    return [best_seconds(action, repeats=1) for action in actions]


def measure_named(name: str) -> list[Comparison]:
    return importlib.import_module(f"benchmarks.{name}").measure()


def print_table(comparisons: Iterable[Comparison]) -> None:
    rows = [["what", "ours", "beside", "its figure", "ours / it", "target"], ["---"] * 6]
    for row in rows + [comparison.cells() for comparison in comparisons]:
        print("| " + " | ".join(row) + " |")
