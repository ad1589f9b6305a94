"""Failed points, which bend a design: when they stop the analysis, and where they lie."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sweep.cube.counts import count_points
from sweep.cube.schema import Status
from sweep.cube.store import Cube
from sweep.errors import RunError, listing
from sweep.studies.results import Cells
from sweep.studies.sensitivity.method import Mask, Method

if TYPE_CHECKING:
    import xarray


def check(cube: Cube, cells: Cells, method: Method, drop_failed: bool) -> bool:
    """Whether every point is ok. Refuses more failures than the method and the job allow.

    A cell in which every point failed has no measures to bend, so it stops no other cell.
    """
    found = count_points(cube, with_reasons=True)
    if not found.not_ok:
        return True
    refusal = (
        f"no sensitivity measures, since {found.not_ok:,} points failed "
        f"({found.commonest_reasons()[0].example.message})."
    )
    if found.not_ok == found.total:
        raise RunError(f"{refusal} That is all of them.")
    if drop_failed:
        return False
    failed = np.zeros(method.count * method.group_size, bool)
    for cell in cells.evaluations():
        any_ok = (cell["status"].values == Status.OK).any()
        if any_ok and not method.tolerates(failed_groups(cell, method)):
            failed |= _failed_points(cell)
    if not failed.any():
        return False
    places = [_place(each.name, np.asarray(each.values), failed) for each in method.design.columns]
    advice = "Narrow the ranges, or add `drop_failed = true` to [sensitivity] and run again."
    raise RunError("\n".join([f"{refusal} They lie at", *places, advice]))


def failed_groups(cell: "xarray.Dataset", method: Method) -> int:
    return int(_failed_points(cell).reshape(method.count, -1).any(axis=1).sum())


def _failed_points(cell: "xarray.Dataset") -> Mask:
    """For each evaluation, whether any of its draws is not ok."""
    not_ok = cell["status"].values != Status.OK
    return not_ok.reshape(len(not_ok), -1).any(axis=1)


def _place(name: str, values: Any, failed: Mask) -> str:
    if values.dtype.kind not in "if":
        return f"  {name} = {listing(np.unique(values[failed]))} (of {listing(np.unique(values))})"
    return (
        f"  {name} from {values[failed].min():.4g} to {values[failed].max():.4g}"
        f" (sampled from {values.min():.4g} to {values.max():.4g})"
    )
