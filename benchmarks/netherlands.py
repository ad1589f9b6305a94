"""The `netherlands` model: doubling public places, beside its floor (see floor.py)."""

from benchmarks.floor import beside_floor
from benchmarks.harness import Comparison, print_table


def measure() -> list[Comparison]:
    policy = {"public_places_scale": 2.0}
    return [beside_floor("netherlands: a policy", "netherlands", policy, at_most=3)]


if __name__ == "__main__":
    print_table(measure())
