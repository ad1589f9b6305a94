"""Checks of a job as a whole: its size, and that each name means one thing."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from engine.description import Model
from sweep import limits
from sweep.cube.schema import DRAW, Labels, Variables
from sweep.cube.store import BOOKKEEPING, EVALUATIONS
from sweep.display import warn
from sweep.errors import InputError, listing
from sweep.files import entries
from sweep.models.function import REQUIRED
from sweep.models.values import untried
from sweep.planning.factors import Grid, Rows, Scenarios
from sweep.planning.points import Plan
from sweep.studies.study import Study

RESERVED = ("status", "seconds", "zarr.json", BOOKKEEPING, EVALUATIONS)
OWN_SEEDS = ("seed", "random_seed", "rng_seed", "random_state")


class NameClash(InputError):
    """No cube could hold the outputs under their present names."""


def check_plan(model: Model, plan: Plan, study: Study | None) -> None:
    entries.whole_number(len(plan.factors), "the number of dimensions", 0, limits.DIMENSIONS)
    scenarios = next((each for each in plan.factors if isinstance(each, Scenarios)), None)
    bundles = list(scenarios.bundles.values()) if scenarios else [{}]
    varied = [name for each in plan.factors if each is not scenarios for name in each.parameters]
    varied += study.search.names if study and study.search else ()
    estimated = plan.estimates.parameters if plan.estimates else ()
    for bundle in bundles:  # a scenario may override [fixed], and nothing else may overlap
        if twice := _repeated([*varied, *(plan.fixed | bundle)]):
            raise InputError(f"{twice[0]} is set in two of the job's tables; keep one")
        given = {*varied, *plan.fixed, *bundle, *estimated}
        needed = [name for name, default in model.defaults.items() if default is REQUIRED]
        if missing := [name for name in needed if name not in given]:
            raise InputError(
                f"{model.name} has no default for {listing(missing)}: give each a value"
            )
    if DRAW in varied:
        raise InputError(f"{DRAW!r} is the dimension of [monte_carlo]. Rename the parameter.")
    coordinates = _coordinate_names(factor.labels for factor in plan.factors)
    _refuse_clashes([*RESERVED, *coordinates], "a dimension of the cube", "Rename the parameter.")
    if study:
        own = study.factor.labels.name
        cells = _coordinate_names(f.labels for f in plan.factors if f.labels.name != own)
        _refuse_clashes([*cells, *study.result_names], "a dimension", "Rename the parameter.")
    entries.whole_number(plan.layout.points, "the number of points", most=limits.POINTS)
    for parameter in model.parameters:
        if warning := untried(parameter, _extremes(plan, parameter.name)):
            warn(warning)


def check_own_seed(model: Model, plan: Plan) -> None:
    """Warn of a function's own seed, which stays at its default whatever the job's `seed`."""
    for name in OWN_SEEDS:
        if name in model.defaults and name not in (*plan.fixed, *plan.varied):
            warn(
                f"the job's `seed` does not reach the argument `{name}` of {model.name}, which "
                f"stays {model.defaults[name]!r:.60}. Set it in [fixed] or [grid], or take random "
                "numbers from an argument `rng`."
            )


def check_variables(
    model: Model, plan: Plan, variables: Variables, searched: Collection[str] = ()
) -> None:
    """Refuse outputs that the cube could not tell from a parameter, a dimension or each other."""
    names = [variable.name for variable in variables]
    axes: dict[str, Labels] = {}
    for axis in (axis for variable in variables for axis in variable.axes):
        if axes.setdefault(axis.name, axis).values != axis.values:
            raise NameClash(f"two outputs have different labels along {axis.name!r}; rename one")
    parameters = {*model.defaults, *plan.fixed, *plan.varied} - set(searched)
    for name in parameters.intersection(names):
        raise NameClash(f"the output {name!r} is named like a parameter; rename one of them")
    dimensions = _coordinate_names([*(factor.labels for factor in plan.factors), *axes.values()])
    _refuse_clashes([*RESERVED, *dimensions, *names], "an output or its dimension", "Rename it.")


def _refuse_clashes(names: list[str], what: str, advice: str) -> None:
    for name in names:
        if not name or "/" in name or name.startswith((".", "__")) or not name.isprintable():
            raise NameClash(f"{name!r} cannot name {what}. {advice}")
    if twice := _repeated(names):
        raise NameClash(
            f"{twice[0]!r} cannot name {what}: the cube uses that name already. {advice}"
        )


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _coordinate_names(dimensions: Iterable[Labels]) -> list[str]:
    return [each.name for labels in dimensions for each in (labels, *labels.auxiliary)]


def _extremes(plan: Plan, name: str) -> list[Any]:
    """Values of a parameter that include its least and its greatest."""
    values = [plan.fixed.get(name)]
    for factor in plan.factors:
        if isinstance(factor, Scenarios):
            values += [bundle.get(name) for bundle in factor.bundles.values()]
        elif isinstance(factor, Grid) and name in factor.parameters:
            listed = isinstance(factor.values, list)
            values += factor.values if listed else [factor.values[0], factor.values[-1]]
        elif isinstance(factor, Rows) and name in factor.parameters:
            sampled = np.asarray(factor.columns[factor.parameters.index(name)].values)
            if sampled.dtype.kind in "if":
                values += [sampled.min().item(), sampled.max().item()]
    return values
