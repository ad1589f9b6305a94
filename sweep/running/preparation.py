"""Getting a cube ready for a run: making it, or showing that it holds this very job."""

import contextlib
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from engine.description import Calibrations
from sweep import limits
from sweep.cube import checkpoints, schema
from sweep.cube.blocks import Blocks, Damaged
from sweep.cube.counts import count_points
from sweep.cube.lease import Lease
from sweep.cube.removal import is_half_removed, remove_cube
from sweep.cube.schema import Status, Variables
from sweep.cube.stages import ESTIMATES_FROM, IS_PLACEHOLDER, is_placeholder
from sweep.cube.store import BOOKKEEPING, EVALUATIONS, Cube
from sweep.display import byte_size, say, warn
from sweep.errors import InputError, listing
from sweep.running import acceptance
from sweep.running.options import RunOptions
from sweep.running.reuse import ReuseSource
from sweep.specification import checks, record
from sweep.specification.changes import Changes, find_changes
from sweep.specification.job import Job
from sweep.specification.recorded_plan import save_estimates
from sweep.spelling import option


def cube_path(job: Job, out: str | Path | None) -> Path:
    return Path(f"{job.name}.zarr" if out is None else out).expanduser().resolve()


def earlier_stage(job: Job, path: Path) -> Path | None:
    """The cube that holds, or is to hold, the estimates of the job whose own cube is at `path`."""
    if job.first_stage:
        return cube_path(job, path.with_name(f"{job.first_stage.job.name}.zarr"))
    return job.estimates_cube


def check_destination(job: Job, path: Path, options: RunOptions) -> None:
    """Refuse a place that holds anything but this job's cube, or has no room for it."""
    if job.variables:
        checks.check_variables(
            job.model, job.plan, job.variables, job.search.names if job.search else ()
        )
    if path == earlier_stage(job, path):
        raise InputError(
            f"{path} cannot hold both stages, the calibration and the job that takes its "
            f"estimates. Choose another {option('out')}."
        )
    if Cube.exists(path):
        if not options.overwrite and not is_placeholder(cube := Cube.open(path)):
            _check_same_job(job, cube, options)
        return
    if not _is_free(path):
        raise InputError(
            f"{path} holds something that is not a cube. Choose another {option('out')}."
        )
    check_room(path, job.plan.layout.points, job.variables)


def _is_free(path: Path) -> bool:
    """Whether `path` holds nothing, or a cube that was never finished being made or removed."""
    if (path / BOOKKEEPING).is_dir():
        return is_half_removed(path) or not any(path.glob("**/status/c*"))
    return not path.exists() or (path.is_dir() and not any(path.iterdir()))


def ways_forward(is_reused: bool, may_accept: bool = True) -> str:
    accept = f"If that changes no result, add {option('accept_changes', True)}. " * may_accept
    if is_reused:
        return f"{accept}To solve every point, leave out {option('reuse')}."
    return (
        f"{accept}To solve every point again, add {option('overwrite', True)}, or choose another "
        f"{option('out')}."
    )


def _check_same_model(job: Job, cube: Cube, accept_changes: bool, is_reused: bool) -> Changes:
    refusal = f"{cube.path} cannot be {'reused' if is_reused else 'resumed'}"
    if (theirs := cube.attributes["model"]) != job.source.name:
        raise InputError(
            f"{refusal}: its model is {theirs}, not {job.source.name}. "
            f"{ways_forward(is_reused, may_accept=False)}"
        )
    changes = find_changes(job, cube)
    if changes.names and not accept_changes:
        raise InputError(f"{refusal}: {changes.describe(theirs)}. {ways_forward(is_reused)}")
    return changes


def _check_same_job(job: Job, cube: Cube, options: RunOptions) -> Changes:
    may_accept, held = acceptance.may_accept(cube, options), cube.attributes
    changes = _check_same_model(job, cube, may_accept, is_reused=False)
    if differences := record.job_differences(job, held):
        raise InputError(
            f"{cube.path} holds a different job: {'; '.join(differences[:4])}. Choose another "
            f"{option('out')}, and add {option('reuse', cube.path)} to copy the points that the "
            f"two share. To replace the cube, add {option('overwrite', True)}."
        )
    return changes


def _other_libraries(cube: Cube) -> list[str]:
    before, now = json.loads(cube.attributes["versions"]), record.versions()
    return [name for name in ("numpy", "numba", "scipy", "machine") if before[name] != now[name]]


def check_room(path: Path, points: int, variables: Variables) -> None:
    """Refuse points that would not fit if they did not compress."""
    needed = points * schema.point_bytes(variables or (schema.Variable(""),))
    if needed > limits.CUBE_BYTES:
        limit = byte_size(limits.CUBE_BYTES)
        raise InputError(f"the cube would take {byte_size(needed)}, and the limit is {limit}")
    existing = next(folder for folder in (path, *path.parents) if folder.exists())
    if needed > (free := shutil.disk_usage(existing).free):
        raise InputError(
            f"the cube needs up to {byte_size(needed)} more, and the disk of {existing} has "
            f"{byte_size(free)} free. Make room, keep fewer `outputs`, or choose another "
            f"{option('out')}."
        )


def find_reuse_source(job: Job, path: Path, options: RunOptions) -> ReuseSource | None:
    """The older cube as a source of points, refused if its results are not this model's."""
    if (old := options.reuse) is None:
        return None
    cube = Cube.open(old.expanduser())
    if options.overwrite and cube.path == path:
        raise InputError(
            f"{old} cannot be both reused and overwritten. Choose another {option('out')}."
        )
    changes = _check_same_model(job, cube, options.accept_changes, is_reused=True)
    theirs, reasons = cube.job, []
    if job.search or (theirs["study"] and theirs["study"]["kind"] != "sensitivity"):
        reasons.append("the points of a calibration or an optimisation are not planned ahead")
    if theirs["outputs"] and not (job.outputs and set(job.outputs) <= set(theirs["outputs"])):
        reasons.append(f"it kept only the outputs {listing(theirs['outputs'])}")
    if reasons:
        raise InputError(f"{old} cannot be reused: {reasons[0]}")
    if theirs["seed"] != job.seed:
        warn(f"{old} has the seed {theirs['seed']}, not {job.seed}, so no point is reused")
        return None
    calibrations = Calibrations(*record.as_json(job.model.calibrations))
    return ReuseSource(cube, job.plan, job.outputs, calibrations, changes)


@contextlib.contextmanager
def held_cube(job: Job, path: Path, options: RunOptions) -> Iterator[tuple[Cube, Lease]]:
    """The job's cube, under our lease. If the job is refused, a new one without results goes."""
    made = [folder for folder in (path, *path.parents) if not folder.exists()]
    is_new = False
    try:
        with Lease(path) as lease:
            if is_half_removed(path) or (Cube.exists(path) and _gives_way(job, path, options)):
                remove_cube(path)
                if options.overwrite:
                    flag = option("overwrite", True)
                    say(f"Replacing {path}. To resume this run, should it stop, leave out {flag}.")
            is_new = not Cube.exists(path)
            if is_new:
                _create(job, path, options)
            cube = Cube.open(path)
            cube.make_folders()
            if not is_new:
                _take_over(job, cube, options)
            yield cube, lease
    except InputError as refusal:
        if is_new and (isinstance(refusal, checks.NameClash) or not _has_results(path)):
            _remove(path, made)
        raise
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from error


def _gives_way(job: Job, path: Path, options: RunOptions) -> bool:
    if options.overwrite or not is_placeholder(cube := Cube.open(path)):
        return options.overwrite
    is_same = cube.job == record.job_record(job) and not find_changes(job, cube).names
    return not job.first_stage or not is_same


def _create(job: Job, path: Path, options: RunOptions) -> None:
    attributes = record.attributes(job, options.command)
    if earlier := earlier_stage(job, path):
        attributes[ESTIMATES_FROM] = os.path.relpath(earlier, path.parent)
    if job.first_stage:
        attributes[IS_PLACEHOLDER] = "yes"
    if job.plan.estimates:
        save_estimates(path, job.plan.estimates)
    labels = [factor.labels for factor in job.plan.factors]
    Cube.create(path, attributes, EVALUATIONS if job.study else "", job.plan.layout, labels)


def _take_over(job: Job, cube: Cube, options: RunOptions) -> None:
    """Check again under the lease, since another driver may have made the cube since we looked."""
    changed = _check_same_job(job, cube, options).names
    if libraries := _other_libraries(cube):
        warn(f"the cube was begun with another {listing(libraries)}, so last digits may differ")
    if acceptance.may_accept(cube, options):
        acceptance.accept(job, cube, changed + libraries)
    acceptance.adopt_inputs(job, cube)


def _has_results(path: Path) -> bool:
    if not Cube.exists(path):
        return False
    cube = Cube.open(path)
    return bool(count_points(cube).count(Status.OK) or checkpoints.files(cube.histories))


def _remove(path: Path, made: list[Path]) -> None:
    remove_cube(path)
    shutil.rmtree(path / BOOKKEEPING, ignore_errors=True)
    with contextlib.suppress(OSError):
        for folder in made:
            folder.rmdir()


def reopen_failures(cube: Cube) -> None:
    """Make every point that is not ok pending again, in the cube and in checkpoints."""
    blocks = Blocks(cube)
    for block in range(cube.layout.blocks):
        with contextlib.suppress(Damaged):  # it is solved again anyway
            blocks.reopen_failures(block)
    for point, path in checkpoints.files(cube.checkpoints):
        batches = list(checkpoints.read(path))
        if any(batch.failures for batch in batches):
            kept = (batch.take(batch.status == Status.OK) for batch in batches)
            if any_kept := [batch for batch in kept if len(batch)]:
                checkpoints.append(checkpoints.new_file(cube.checkpoints, point), any_kept)
            path.unlink()
