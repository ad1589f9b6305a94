"""`estimates_from`: a calibration's estimates, as the values and first dimensions of a job."""

import hashlib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.description import Model
from sweep import limits
from sweep.cube.schema import ESTIMATE_DRAW, Labels, column
from sweep.errors import InputError
from sweep.files import entries
from sweep.models.packing import is_stand_in
from sweep.models.values import checked, find_parameter
from sweep.planning.estimates import Estimates
from sweep.planning.factors import Counter, Scenarios
from sweep.planning.points import Plan
from sweep.specification.estimate_draws import draw_estimates
from sweep.specification.fits import Fit
from sweep.specification.ready import ready_jobs
from sweep.studies.study import Study


def find_calibration(tables: dict[str, Any], folder: Path) -> Path | None:
    """The cube or the job file that `estimates_from` names."""
    if "estimates_from" not in tables:
        if "estimate_draws" in tables:
            raise InputError("estimate_draws needs `estimates_from`, a calibration to draw from")
        return None
    name = entries.text(tables["estimates_from"], "estimates_from")
    path, ready = folder / Path(name).expanduser(), ready_jobs()
    if not path.exists() and name not in ready:
        raise InputError(
            f"estimates_from: there is no cube or job file at {path}, and no ready job {name!r}"
        )
    return (path if path.exists() else ready[name]).resolve()


def read_estimates(
    fit: Fit, model: Model, name: str, tables: dict[str, Any], seed: int, folder: Path
) -> Estimates:
    """Each cell's estimates, and the values that they were fitted under, for the model `name`."""
    cells, where = len(fit.estimate), f"the calibration {fit.name}"
    for each in fit.names:
        find_parameter(model, each, where)
    dimensions = fit.dimensions if cells > 1 else ()
    values = fit.estimate[:, np.newaxis]
    if "estimate_draws" in tables:
        most = limits.ESTIMATE_ROWS // cells
        count = entries.whole_number(tables["estimate_draws"], "estimate_draws", most=most)
        values = values.repeat(count, axis=1) if fit.is_guess else draw_estimates(fit, count, seed)
        dimensions += (Labels(ESTIMATE_DRAW, range(count), "draw of the estimated parameters"),)
    if np.isnan(values).all():
        raise InputError(f"estimates_from: {where} found no estimates")
    for each, taken in zip(fit.names, np.moveaxis(values, -1, 0), strict=True):
        for extreme in (np.nanmin(taken), np.nanmax(taken)):
            checked(find_parameter(model, each, where), float(extreme))
    conditions = _read_conditions(fit, model, fit.model == name, folder)
    drawn_from = fit.results if "estimate_draws" in tables else {"estimate": fit.estimate}
    origin = hashlib.sha256(b"".join(np.nan_to_num(each).tobytes() for each in drawn_from.values()))
    return Estimates(dimensions, conditions, fit.names, values, origin.hexdigest())


def _read_conditions(
    fit: Fit, model: Model, is_same_model: bool, folder: Path
) -> list[dict[str, Any]]:
    """Another model takes those values for which it has a parameter."""
    known: dict[tuple[str, int], tuple[Any, Any]] = {}  # so that cells share one packed copy

    def taken(name: str, value: Any) -> Any:
        parameter = find_parameter(model, name, f"the calibration {fit.name}")
        if parameter.series and (path := fit.input_paths.get(value)):
            return value if (folder / value).resolve() == Path(path).resolve() else path
        if is_stand_in(value):
            return value
        if (name, id(value)) not in known:
            known[name, id(value)] = value, checked(parameter, value)
        return known[name, id(value)][1]

    return [
        {
            name: taken(name, value)
            for name, value in fit.conditions(cell).items()
            if (is_same_model or name in model.defaults) and name not in fit.names
        }
        for cell in range(len(fit.estimate))
    ]


def with_estimates(
    plan: Plan, estimates: Estimates, fit: Fit, study: Study | None, base_point: Collection[str]
) -> Plan:
    """The plan under the estimates. What the job itself fixes, varies or searches comes first."""
    searched = study.search.names if study and study.search else ()
    if study and study.record.get("method") == "local":
        for name in set(study.factor.parameters) & set(estimates.parameters) - set(base_point):
            raise InputError(
                f"a local study has one base point, and {name} differs between the cells or draws "
                f"of {fit.name}. Fix it, leave it out of the study, or choose another method."
            )
    _refuse_shared_dimensions(plan, estimates, fit, searched)
    varied = (name for f in plan.factors if not isinstance(f, Scenarios) for name in f.parameters)
    estimates = estimates.without({*plan.fixed, *varied, *searched})
    _refuse_lost_values(estimates, fit)
    fixed = estimates.shared | plan.fixed
    if not estimates.dimensions:
        return replace(plan, fixed=fixed)
    estimates = estimates.without(fixed)
    dimensions = estimates.dimensions
    if len(estimates.conditions) == 1 and not fit.is_guess:
        drawn = zip(estimates.names, estimates.values[0].T, strict=True)
        columns = [column(name, each, name, "") for name, each in drawn if name not in plan.varied]
        dimensions = (replace(dimensions[0], auxiliary=tuple(columns)),)
    factors = (*map(Counter, dimensions), *plan.factors)
    return Plan(fixed, factors, plan.policy, estimates)


def _refuse_shared_dimensions(
    plan: Plan, estimates: Estimates, fit: Fit, searched: Collection[str]
) -> None:
    """Otherwise a label of the calibration would stand over points that have another value."""
    own = {*plan.layout.dimensions, *plan.fixed, *plan.varied, *searched}
    for dimension in estimates.dimensions:
        for name in (each.name for each in (dimension, *dimension.auxiliary) if each.name in own):
            raise InputError(
                f"{name} varies between the cells of the calibration {fit.name}, which become "
                "this job's first dimensions, so this job cannot set it or have a dimension of "
                "that name. Keep it in one of the two."
            )


def _refuse_lost_values(estimates: Estimates, fit: Fit) -> None:
    for conditions in estimates.conditions:
        for name in (name for name, value in conditions.items() if is_stand_in(value)):
            raise InputError(
                f"estimates_from: {fit.name} was fitted with {name} = {conditions[name]}, which a "
                f"cube cannot give back. Fix {name} in this job too."
            )
