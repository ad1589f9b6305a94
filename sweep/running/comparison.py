"""Whether two solves of a point agree, but for their last digits."""

from collections.abc import Mapping

import numpy as np

from engine.description import Floats
from sweep.cube import schema
from sweep.cube.schema import Variables
from sweep.errors import listing
from sweep.planning.points import Setting

Outputs = Mapping[str, Floats]

RELATIVE_TOLERANCE = 1e-9
# A residual is rounding error alone. This is relative to the point's largest output, or to 1.
ROUNDING = 1e-12


def outputs_of(row: Floats, variables: Variables) -> dict[str, Floats]:
    return {name: row[columns] for name, columns in schema.columns(variables).items()}


def differences(first: Outputs, second: Outputs) -> dict[str, tuple[float, float]]:
    """The outputs that differ, each with its two numbers that lie furthest apart."""
    sizes = (np.abs(each[np.isfinite(each)]).max(initial=0.0) for each in first.values())
    floor, found = ROUNDING * min(max(sizes, default=0.0), 1.0), {}
    for name, ours in first.items():
        theirs = second[name]
        apart = ~np.isclose(ours, theirs, RELATIVE_TOLERANCE, floor, equal_nan=True)
        if apart.any():
            with np.errstate(all="ignore"):
                worst = np.where(apart, np.abs(ours - theirs), -1.0).argmax()
            found[name] = float(ours[worst]), float(theirs[worst])
    return found


def describe_setting(setting: Setting) -> str:
    overrides, draw = setting
    values = [f"{name} = {value!r:.60}" for name, value in overrides.items()]
    return listing([*values, *([f"draw {draw}"] if draw is not None else [])]) or "the defaults"
