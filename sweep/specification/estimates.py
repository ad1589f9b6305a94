"""`estimates_from`: a finished calibration's estimates, as another job's fixed values."""

from pathlib import Path
from typing import Any

import numpy as np

from engine.description import Model
from sweep.cube import arrays
from sweep.cube.store import Cube
from sweep.errors import InputError
from sweep.files import entries
from sweep.models.packing import restored
from sweep.models.values import checked, find_parameter


def read_estimates(model: Model, entry: Any, folder: Path) -> dict[str, Any]:
    if entry is None:
        return {}
    path = folder / Path(entries.text(entry, "estimates_from")).expanduser()
    cube = Cube.open(path)
    if not all(arrays.is_whole(path / name) for name in ("estimate", "parameter")):
        raise InputError(f"estimates_from: {path} holds no finished calibration")
    names, values = (arrays.open_array(path / name)[:] for name in ("parameter", "estimate"))
    if values.size != names.size:
        raise InputError(f"estimates_from: {path} holds several calibrations, one for each cell")
    if np.isnan(values).any():
        raise InputError(f"estimates_from: the calibration in {path} found no estimates")
    # The estimates hold only together with the values that were fixed while they were made.
    settings = cube.job["overrides"] if cube.job["model"] == model.name else {}
    settings = {name: restored(cube.job, value) for name, value in settings.items()}
    settings |= dict(zip(names.tolist(), values.ravel().tolist(), strict=True))
    where = f"the calibration {path}"
    return {name: checked(find_parameter(model, name, where), v) for name, v in settings.items()}
