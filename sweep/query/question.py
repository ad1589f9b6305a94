"""What a query asks of a cube, with every name checked."""

from dataclasses import dataclass

import numpy as np

from sweep.cube.batch import Integers
from sweep.display import say
from sweep.errors import InputError, listing, unknown
from sweep.query import labels
from sweep.query.reader import CubeReader, Selection
from sweep.query.statistics import Reduction, listed

# In a study, the variable whose shape makes the default table.
MAIN_RESULTS = ("estimate", "optimum", "total_order", "mu_star", "elasticity", "criterion")


@dataclass(frozen=True)
class Question:
    variables: list[str]
    selection: Selection
    pinned: set[str]  # dimensions of which one label was asked for, and which get no column
    reduction: Reduction


def read_question(
    reader: CubeReader,
    names: list[str],
    conditions: list[str],
    reduction: Reduction,
    is_table: bool,
) -> Question:
    selection, pinned = _read_conditions(reader, conditions)
    for dimension in reduction.over:
        _check_dimension(reader, dimension)
    named = {*selection, *reduction.over}
    if names:
        variables = _read_variables(reader, names)
    else:
        variables = _default_variables(reader, named, reduction, is_table)
    reached = {dimension for name in variables for dimension in reader.dimensions(name)}
    if unused := sorted(named - reached):
        raise InputError(f"{listing(variables)} does not run along {unused[0]}")
    return Question(variables, selection, pinned - set(reduction.over), reduction)


def _read_conditions(reader: CubeReader, conditions: list[str]) -> tuple[Selection, set[str]]:
    """Conditions on one name add up. Those on several parameters of a sample must all hold."""
    matches: dict[str, list[labels.Match]] = {}
    for condition in conditions:
        name, equals, text = condition.partition("=")
        if not equals:
            raise InputError(f"--where {condition} is not NAME=VALUE")
        if (name := name.strip()) not in reader.coordinates:
            raise _unknown_dimension(reader, name, reader.coordinates)
        matches.setdefault(name, []).append(labels.match(name, reader.labels(name), text))
    selection: dict[str, Integers] = {}
    pinned = set()
    for name, found in matches.items():
        (dimension,) = reader.dimensions(name)
        positions = labels.in_order([each.positions for each in found])
        if dimension in selection:
            positions = selection[dimension][np.isin(selection[dimension], positions)]
        if not positions.size:
            raise InputError(f"no {dimension} meets every --where")
        selection[dimension] = positions
        if name == dimension and positions.size == 1 and all(m.is_one_label for m in found):
            pinned.add(dimension)
    return selection, pinned


def _check_dimension(reader: CubeReader, name: str) -> None:
    if name in reader.sizes:
        return
    if name in reader.coordinates:
        (dimension,) = reader.dimensions(name)
        raise InputError(f"{name} is a coordinate along {dimension}: reduce over {dimension}")
    raise _unknown_dimension(reader, name, list(reader.sizes))


def _unknown_dimension(reader: CubeReader, name: str, known: list[str]) -> InputError:
    if name in (fixed := reader.cube.job["fixed"]):
        return InputError(f"{name} is no dimension: this cube's job fixes it at {fixed[name]!r}")
    return unknown("dimension", name, known)


def _read_variables(reader: CubeReader, texts: list[str]) -> list[str]:
    known = reader.variables
    names = [name for text in texts for name in ([text] if text in known else listed([text]))]
    for name in names:
        if name in known:
            continue
        if name in reader.coordinates:
            raise InputError(f"{name} is a coordinate, which has its column without --var")
        if any(name == each.name for each in reader.cube.variables):
            raise InputError(f"{name} is an output at the study's points: add --evaluations")
        if not reader.outputs:
            raise InputError(f"the cube has no {name!r} yet, since no point is solved")
        raise unknown("variable", name, known)
    return list(dict.fromkeys(names))


def _default_variables(
    reader: CubeReader, named: set[str], reduction: Reduction, is_table: bool
) -> list[str]:
    """For a table, the outputs of the simplest shape that has every dimension named."""
    if not reader.outputs:
        return ["status"]
    if not is_table:
        return reader.outputs if reduction.over else reader.variables

    def rank(name: str) -> tuple[int, bool, int]:
        is_main = bool(reader.cube.group) and name in MAIN_RESULTS
        return len(named - set(reader.dimensions(name))), not is_main, len(reader.dimensions(name))

    shape = reader.dimensions(min(reader.outputs, key=rank))
    chosen = [name for name in reader.outputs if reader.dimensions(name) == shape]
    if others := [name for name in reader.outputs if name not in chosen]:
        say(f"Of other shapes, and shown with --var: {listing(others)}.")
    return sorted(chosen, key=lambda name: (rank(name), name not in reader.headline))
