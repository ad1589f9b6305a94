"""The Python functions `run`, `submit`, `plan`, `status` and `solve`."""

import contextlib
import fcntl
import json
import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sweep.cube.schema import Variable
from sweep.display import say
from sweep.errors import InputError
from sweep.files import entries
from sweep.models.loading import end_import_of_script, is_importing
from sweep.running.solving import solve_point
from sweep.specification.job import JobLike, load_job, model_file

if TYPE_CHECKING:
    import xarray
    from distributed import Client

    from sweep.clusters.slurm.profile import ProfileLike
    from sweep.running.cost import Estimate


def run(
    job: JobLike,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    client: "Client | None" = None,
    *,
    reuse: str | os.PathLike[str] | None = None,
    retry_failed: bool = False,
    overrides: Mapping[str, Any] | None = None,
    cluster: "ProfileLike | None" = None,
    overwrite: bool = False,
    accept_changes: bool = False,
) -> "xarray.Dataset":
    """Run or resume a job, and return its cube.

    `job` is a path, a ready job's name, or a dict shaped like a job file, whose "model" may also
    be a function. `out` defaults to the job's name with `.zarr`. The points are solved by
    `workers` local processes (one for each core by default), or on the dask `client` that you
    bring, whose workers must see `out`, or in the SLURM jobs of `cluster`, which is a profile's
    path or a dict shaped like one. `overrides` is a dict that does what `--set` does. The other
    keywords are as the flags of `sweep run`.

    Raises ValueError for bad input, and RuntimeError when a run cannot go on. A point that fails
    raises nothing: it holds NaN, and there is one warning.
    """
    end_import_of_script(partial(model_file, job))
    from sweep.clusters.choice import choose_pool
    from sweep.clusters.pool import borrowed_pool
    from sweep.clusters.slurm.leftovers import refuse_if_submitted
    from sweep.clusters.slurm.state import SlurmState
    from sweep.cube import reading
    from sweep.running import preparation
    from sweep.running.options import RunOptions
    from sweep.running.reasons import describe_reasons
    from sweep.running.run import run_job

    if client is not None and (workers is not None or cluster is not None):
        raise InputError(
            f"give `{'workers' if cluster is None else 'cluster'}` or `client`, not both"
        )
    pool = choose_pool(workers, cluster) if client is None else partial(borrowed_pool, client)
    loaded = load_job(job, _assignments(overrides))
    path = preparation.cube_path(loaded, None if out is None else Path(out))
    refuse_if_submitted(SlurmState.of(path))
    options = RunOptions(
        command=_call_of("run", job, overrides),
        reuse=None if reuse is None else Path(reuse),
        retry_failed=retry_failed,
        overwrite=overwrite,
        accept_changes=accept_changes,
    )
    with _in_turn(path) if is_importing() else contextlib.nullcontext():
        outcome = run_job(loaded, path, pool, options)
    if outcome.counts.not_ok == outcome.counts.total:
        say(describe_reasons(outcome.cube, outcome.counts, most=3, with_tracebacks=True))
    for note in outcome.conclusion.notes if outcome.conclusion else ():
        say(note)
    return reading.open(outcome.cube.path)


def submit(
    job: JobLike,
    out: str | os.PathLike[str] | None = None,
    *,
    cluster: "ProfileLike",
    reuse: str | os.PathLike[str] | None = None,
    retry_failed: bool = False,
    overrides: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    accept_changes: bool = False,
) -> Path:
    """Run or resume a job as SLURM batch jobs, and return its cube's path without waiting for it.

    The arguments are those of `run`. Follow the job with `status`, and read it with `open`.
    """
    end_import_of_script(partial(model_file, job))
    from sweep.running.options import RunOptions
    from sweep.running.submitting import Submitter

    options = RunOptions(
        command=_call_of("submit", job, overrides),
        reuse=None if reuse is None else Path(reuse),
        retry_failed=retry_failed,
        overwrite=overwrite,
        accept_changes=accept_changes,
    )
    path = None if out is None else Path(out)
    submitter = Submitter(job, _assignments(overrides), path, cluster, options)
    say(str(submitter.submit("python SCRIPT_THAT_CALLS_SWEEP_RUN.py")))
    return submitter.path


@contextlib.contextmanager
def _in_turn(cube: Path) -> Iterator[None]:
    """A run that a model's import starts is started by each of that model's workers too."""
    cube.parent.mkdir(parents=True, exist_ok=True)
    with cube.with_name(f".{cube.name}.lock").open("w") as lock:
        with contextlib.suppress(OSError):  # the cube's lease still keeps them apart
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _assignments(overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    return entries.as_table({} if overrides is None else overrides, "`overrides`")


def _call_of(function: str, job: JobLike, overrides: Mapping[str, Any] | None) -> str:
    shown = "job" if isinstance(job, Mapping) else repr(str(job))
    return f"sweep.{function}({shown}{f', overrides={overrides!r:.1000}' if overrides else ''})"


def plan(job: JobLike) -> "Estimate":
    """Estimate a job from a few pilot solves, writing nothing.

    The result prints as a table, and has `dimensions`, `points`, `cpu_seconds`, `bytes`, `files`
    and `blocks`.
    """
    end_import_of_script(partial(model_file, job))
    from sweep.running.cost import estimate

    return estimate(load_job(job))


def status(cube: str | os.PathLike[str]) -> dict[str, Any]:
    """How far a cube has come, and who is running it: what `sweep status --json` prints."""
    from sweep.running.status import CubeStatus

    return json.loads(json.dumps(CubeStatus.of(Path(cube)).as_json()))


def solve(model: str | Callable[..., Any], /, **parameters: Any) -> dict[str, Any]:
    """Solve one point in this process. Gives floats and `xarray.DataArray`s by output name.

    The model's own errors pass through, `sweep.NotConverged` among them.
    """
    job = load_job({"model": model, "fixed": parameters}, one_point=True)
    variables, values = solve_point(job.model, job.plan.fixed)
    return {each.name: _labelled(each, values[each.name]) for each in variables}


def _labelled(variable: Variable, value: Any) -> Any:
    if not variable.axes:
        return value
    import xarray

    coordinates = {
        labels.name: (axis.name, list(labels.values))
        for axis in variable.axes
        for labels in (axis, *axis.auxiliary)
    }
    attributes = {"long_name": variable.long_name or variable.name, "units": variable.units}
    dimensions = [axis.name for axis in variable.axes]
    return xarray.DataArray(value, coordinates, dimensions, variable.name, attributes)
