"""How many of 500 seeded random points of the Australian model converge, at the default grid.

Every parameter but the grid's sizes is drawn at once across its tried range, so each point solves a
baseline and a reform. A point counts if it meets the tolerance and has every output that it must
have. One that does not converge is listed with its reason; any other error stops the run. This
takes a few minutes.
"""

import sys

from benchmarks.harness import Comparison, print_table
from engine.errors import NotConverged
from tests.engine.australia.helpers import is_ok, random_point, solve

POINTS = 500


def measure() -> list[Comparison]:
    ok = 0
    for index in range(POINTS):
        try:
            ok += is_ok(solve(**random_point(index)))
        except NotConverged as reason:
            print(f"point {index}: {reason}", file=sys.stderr)
    return [Comparison("australia: random points ok", ok, "drawn", POINTS, "", at_least=0.99)]


if __name__ == "__main__":
    print_table(measure())
