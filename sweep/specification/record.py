"""The resolved job as a cube records it, and how two records differ."""

import hashlib
import json
import platform
import sys
from dataclasses import asdict
from importlib import metadata
from typing import Any

import numpy as np

from sweep.errors import listing
from sweep.models.function import REQUIRED
from sweep.models.packing import Packed, encoded_values, is_of_first_release, recorded
from sweep.planning.estimates import Estimates
from sweep.planning.factors import Factor, Grid, Rows, Scenarios, Steps
from sweep.specification.job import Job
from sweep.studies.search.definition import with_limits_raised
from sweep.version import __version__

_LIBRARIES = ("numpy", "numba", "scipy", "zarr", "xarray", "distributed")
# These may change on a resume, or say again what the rest of the record pins down.
_NOT_IDENTITY = ("timeout", "solve_with", "overrides", "input_paths", "sample", "python_values")


def job_record(job: Job, first_release: bool = False) -> dict[str, Any]:
    """Every choice that the results depend on, defaults included, as JSON holds it."""
    plan, search = job.plan, job.search
    varied = {*plan.varied, *(search.names if search else ())}
    scenarios = next((each for each in plan.factors if isinstance(each, Scenarios)), None)
    always_varied = varied - set(scenarios.parameters if scenarios else ())
    resolved = job.model.resolve(plan.fixed)
    always_varied |= job.model.calibrations.defaults_moved_by(varied) - set(plan.fixed)
    record = {
        "model": job.source.name,
        "solve_with": job.source.portable_reference,
        "seed": job.seed,
        "outputs": sorted(job.outputs) if job.outputs else None,
        "timeout": job.timeout,
        "fixed": {
            k: v for k, v in resolved.items() if k not in always_varied and v is not REQUIRED
        },
        "overrides": plan.fixed,
        "dimensions": {factor.labels.name: _factor_record(factor) for factor in plan.factors},
        "sample": next((f.origin for f in plan.factors if isinstance(f, Rows) and f.origin), None),
        "study": job.study.record if job.study else None,
        "input_files": job.input_files,
        "input_paths": {name: str(job.source.folder / name) for name in job.input_files},
    }
    if plan.estimates:
        record["estimates"] = _estimates_digest(plan.estimates)
    return as_json(record | {"python_values": encoded_values(plan.listed_values)}, first_release)


def as_json(value: Any, first_release: bool = False) -> Any:
    """A default that JSON cannot hold is part of the code, so its type says enough."""

    def spelled(item: Any) -> Any:
        is_given = isinstance(item, Packed)
        return recorded(item, first_release) if is_given else f"<{type(item).__name__}>"

    return json.loads(json.dumps(value, skipkeys=True, default=spelled))


def _estimates_digest(estimates: Estimates) -> str:
    content = [estimates.conditions, estimates.names, estimates.origin]
    return hashlib.sha256(json.dumps(as_json(content), sort_keys=True).encode()).hexdigest()


def _factor_record(factor: Factor) -> Any:
    if isinstance(factor, Scenarios):
        return {"bundles": list(factor.bundles.items())}
    values = factor.labels.values
    if isinstance(factor, Grid):
        if isinstance(values, Steps):
            steps = asdict(values) | {"kind": values.kind.__name__}
            return {"from": values[0], "to": values[-1], "steps": steps}
        pairs = zip(values, factor.values, strict=True)
        return [value if isinstance(value, Packed) else label for label, value in pairs]
    if isinstance(factor, Rows):
        digest = hashlib.sha256()
        for column in factor.columns:
            digest.update(np.ascontiguousarray(column.values).data)
        return {"count": len(values), "parameters": factor.parameters, "hash": digest.hexdigest()}
    return len(values)


def model_hashes(job: Job) -> dict[str, Any]:
    """What is known of the model before any solve. Workers record the files that it then uses."""
    snapshot = job.source.snapshot
    return {
        "code": job.source.hashes,
        "working": snapshot.working if snapshot else {},
        "unsteady": snapshot.unsteady if snapshot else {},
        "inputs": {entry: {f.name: f.digest for f in files} for entry, files in job.inputs.items()},
    }


def model_attributes(job: Job) -> dict[str, Any]:
    named = (file.digest for files in job.inputs.values() for file in files)
    parts = [*job.source.hashes.values(), *sorted([*job.input_files.values(), *named])]
    return {
        "fingerprint": hashlib.sha256(" ".join(parts).encode()).hexdigest(),
        "code_fingerprint": job.source.fingerprint,
        "model_hashes": json.dumps(model_hashes(job)),
    }


def versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "machine": f"{sys.platform} {platform.machine()}"}
    found["family-policy-sweep"] = __version__
    return found | {name: metadata.version(name) for name in _LIBRARIES}


def attributes(job: Job, command: str) -> dict[str, Any]:
    """The cube's attributes. Nested ones are JSON text, so that NetCDF can hold them too."""
    return {
        "title": job.name,
        "model": job.source.name,
        "job": json.dumps(job_record(job)),
        "command": command,
        **model_attributes(job),
        "versions": json.dumps(versions()),
        "headline": json.dumps(list(job.outputs or job.model.headline)),
    }


def job_differences(job: Job, held: dict[str, Any]) -> list[str]:
    """How the job behind a cube's attributes differs from this one, the model aside."""
    theirs = json.loads(held["job"])
    ours = job_record(job, is_of_first_release(theirs))
    theirs = with_limits_raised(theirs, ours)
    # A parameter that the model has gained or lost is a change of its code, unless a job sets it.
    for name in theirs["fixed"].keys() ^ ours["fixed"].keys():
        if name not in theirs["overrides"] and name not in ours["overrides"]:
            theirs["fixed"].pop(name, None), ours["fixed"].pop(name, None)
    # The files' contents are compared with the model, and their names are among the values.
    for key in (*_NOT_IDENTITY, "input_files"):
        theirs.pop(key, None), ours.pop(key, None)
    if list(theirs["dimensions"]) != list(ours["dimensions"]):
        before, now = (listing(each["dimensions"]) or "none" for each in (theirs, ours))
        return [f"its dimensions are {before}, not {now}"]
    if job.first_stage:  # the rest shows only when its estimates are known
        return []
    has_other_estimates = theirs.pop("estimates", None) != ours.pop("estimates", None)
    return _differences(theirs, ours, "") + ["it has other estimates"] * has_other_estimates


def _differences(theirs: Any, ours: Any, name: str) -> list[str]:
    if isinstance(theirs, dict) and isinstance(ours, dict):
        return [
            difference
            for key in theirs | ours
            for difference in _differences(theirs.get(key), ours.get(key), f"{name} {key}")
        ]
    before, now = json.dumps(theirs, sort_keys=True), json.dumps(ours, sort_keys=True)
    if theirs == ours or before == now:
        return []
    name = name.strip().removeprefix("dimensions ").removeprefix("fixed ")
    return [f"{name} is {before:.100} there and {now:.100} here"]
