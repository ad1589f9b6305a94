"""Solving one point in this process."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.description import Model, Values
from sweep.cube import schema
from sweep.cube.schema import Variables
from sweep.models import builtin
from sweep.models.returns import BadReturn, RowWriter, infer_variables


def generator(model: Model, seed: int, draw: int | None) -> np.random.Generator | None:
    """The stream of a draw, which depends on the seed and the draw alone."""
    if draw is not None and model.random:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(draw,)))
    if getattr(model, "needs_generator", False):
        return np.random.default_rng(np.random.SeedSequence(seed))
    return None


def declared_variables(model: Model, keep: Collection[str] | None) -> Variables:
    """The outputs that are known before any solve: none, for a user's function."""
    return tuple(v for v in builtin.variables(model) if keep is None or v.name in keep)


def missing_numbers(
    model: Model, variables: Variables, rows: NDArray[np.float64]
) -> dict[int, str]:
    """The rows that are no result, and why.

    A built-in model's outputs must be finite unless it says otherwise. A user's function may
    leave some undefined, but not all.
    """
    if not rows.size:
        return {}
    if not model.outputs:
        suspects = np.flatnonzero(np.isnan(rows[:, 0]))
        empty = suspects[np.isnan(rows[suspects]).all(axis=1)]
        return dict.fromkeys(empty.tolist(), "every output is NaN")
    finite = np.isfinite(rows)
    optional = {output.name for output in model.outputs if output.may_be_missing}
    found: dict[int, str] = {}
    for name, columns in schema.columns(variables).items() if not finite.all() else ():
        if name not in optional:
            for row in np.flatnonzero(~finite[:, columns].all(axis=1)).tolist():
                found.setdefault(row, f"output {name!r} is not finite")
    return found


def solve_point(
    model: Model, overrides: Values, seed: int = 0, draw: int | None = None
) -> tuple[Variables, dict[str, Any]]:
    """The variables and their values, as floats and plain arrays. The model's errors pass."""
    builtin.compile_once(model)
    result = model.solve(model.resolve(overrides), generator(model, seed, draw))
    variables = declared_variables(model, None) or infer_variables(result, None)
    rows = np.empty((1, schema.width(variables)))
    RowWriter(variables, None, bool(model.outputs)).write(result, rows[0])
    for problem in missing_numbers(model, variables, rows).values():
        raise BadReturn(problem)
    columns = schema.columns(variables)
    shaped = {v.name: rows[0, columns[v.name]].reshape(v.shape) for v in variables}
    return variables, {name: each if each.ndim else float(each) for name, each in shaped.items()}
