"""A paper's published numbers beside what its model gives."""

import csv
from importlib import resources
from typing import Any, NamedTuple

from engine.description import Model, PublishedRow, Values
from engine.errors import Infeasible, NotConverged, Unavailable
from sweep.models.returns import BadReturn
from sweep.models.values import checked, find_parameter
from sweep.running.solving import solve_point

SEED = 1  # of the draws behind Monte Carlo rows, as in the ready jobs


class Comparison(NamedTuple):
    table: str
    scenario: str
    quantity: str
    unit: str
    role: str
    published: str  # as printed; empty where the paper's number is withheld
    computed: float | None
    held_out: bool = False  # neither fitted nor in view when the model's choices were made
    reason: str = ""  # why nothing was computed
    solved: bool = True


def replicate(model: Model) -> list[Comparison]:
    """Every row of the model's `published.csv`, but for the data that the paper fits."""
    solved: dict[str, Values] = {}

    def solve(draw: int | None = None, **overrides: Any) -> Values:
        key = repr((draw, sorted(overrides.items())))
        if key not in solved:
            values = {
                k: checked(find_parameter(model, k, "a row"), v) for k, v in overrides.items()
            }
            _, solved[key] = solve_point(model, values, SEED, draw)
        return solved[key]

    assert model.replicate is not None
    text = (resources.files(f"engine.{model.name}") / "published.csv").read_text(encoding="utf-8")
    comparisons = []
    for row in csv.DictReader(text.splitlines()):
        if row["role"] == "data":
            continue
        known = Comparison(**row, computed=None)  # type: ignore[arg-type]
        asked = PublishedRow(*known[:4])
        if model.is_held_out and known.role != "fit":
            known = known._replace(held_out=model.is_held_out(asked))
        try:
            computed = float(model.replicate(asked, solve))
            comparisons.append(known._replace(computed=computed))
        except Unavailable as error:
            comparisons.append(known._replace(reason=str(error)))
        except (NotConverged, Infeasible, BadReturn) as error:
            comparisons.append(known._replace(reason=f"the solve failed: {error}", solved=False))
    return comparisons
