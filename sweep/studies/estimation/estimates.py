"""An estimate's identification, sensitivity, errors and J test, with notes on what is missing."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.errors import listing
from sweep.studies.estimation import inference
from sweep.studies.estimation.targets import Targets


class Estimate(NamedTuple):
    """What a search found at its best point."""

    names: Sequence[str]  # of the parameters
    ranges: Floats  # how far each parameter may move
    free: NDArray[np.bool_]  # not on a bound
    moments: Floats
    jacobian: Floats  # [moment, parameter]
    jacobian_error: Floats
    draws: Floats | None = None  # [draw, moment], of which `moments` is the mean


class Findings(NamedTuple):
    values: dict[str, Any]  # by result variable
    notes: list[str]


def infer(targets: Targets, estimate: Estimate) -> Findings:
    """Parameters on a bound are held there. They, and unidentified ones, get no error."""
    if not np.isfinite([estimate.jacobian, estimate.jacobian_error]).all():
        return Findings(
            {}, ["warning: no standard errors, since the model fails near the estimate."]
        )
    derivatives = inference.Derivatives(
        estimate.jacobian, estimate.jacobian_error, estimate.moments, estimate.ranges
    )
    identified, free = derivatives.identified(), estimate.free
    sensitivity = np.full(estimate.jacobian.T.shape, np.nan)
    if (free & identified).any():
        sensitivity[free] = derivatives.sensitivity(targets.weight_root, free)
    sensitivity[~identified] = np.nan
    values, notes = found = Findings({"identified": identified, "sensitivity": sensitivity}, [])
    if not identified.all():
        names = listing(np.array(estimate.names)[~identified], 30)
        notes.append(f"warning: not identified by these moments: {names}.")
    covariance = targets.covariance
    if covariance is None:
        notes.append("No standard errors and no J test: the targets state no standard_error.")
        return found
    if estimate.draws is not None and len(estimate.draws) > 1:
        covariance = covariance + inference.simulation_covariance(estimate.draws)
        notes.append(
            f"Errors and J include the noise of the mean of {len(estimate.draws):,} draws."
        )
    elif estimate.draws is not None:
        notes.append("Errors and J leave out the noise of the draw: it takes two to measure.")
    values["estimate_covariance"] = inference.sandwich(sensitivity, covariance)
    values["standard_error"] = np.sqrt(np.diag(values["estimate_covariance"]))
    degrees = targets.values.size - free.size
    if not (free & identified).all():
        notes.append("No J test, and no standard error for what is on a bound or not identified.")
    elif degrees < 1:
        notes.append("No J test: it needs more moments than parameters.")
    else:
        gaps = estimate.moments - targets.values
        statistic, p_value = inference.j_test(gaps, estimate.jacobian, covariance)
        values |= {"j_statistic": statistic, "j_p_value": p_value}
        notes.append(f"J = {statistic:.4g} on {degrees} degrees of freedom, p = {p_value:.3g}.")
    return found
