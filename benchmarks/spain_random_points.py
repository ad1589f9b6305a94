"""How many of 500 seeded random points of the Spanish model are ok.

Every parameter is drawn at once across its tried range, the weights in logs, with 3 to 21 shock
nodes, either pension rule, and no taste shocks at a fifth of the points. `pension_nodes` keeps its
default. A point is ok if it meets its tolerance and has every output that it must have.
"""

import sys

from benchmarks.harness import Comparison, print_table
from engine.errors import Infeasible, NotConverged
from tests.engine.spain.helpers import is_ok, random_points, solve

POINTS = 500


def measure() -> list[Comparison]:
    ok = 0
    for index, point in enumerate(random_points(POINTS)):
        try:
            ok += is_ok(solve(**point))
        except (Infeasible, NotConverged) as reason:
            print(f"point {index}: {reason}", file=sys.stderr)
    return [Comparison("spain: random points ok", ok, "points drawn", POINTS, "", at_least=1)]


if __name__ == "__main__":
    print_table(measure())
