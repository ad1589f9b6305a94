"""The `usa` model: a balanced-budget reform beside its floor (see floor.py).

The reform is the $30,000 bonus paid for by the labour tax, at the default grid.
"""

from benchmarks.floor import beside_floor
from benchmarks.harness import Comparison, print_table


def measure() -> list[Comparison]:
    reform = {"baby_bonus": 30_000.0}
    return [beside_floor("usa: balanced-budget reform", "usa", reform, at_most=3)]


if __name__ == "__main__":
    print_table(measure())
