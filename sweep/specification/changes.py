"""How a model differs from the one that filled a cube: its code, its settings and its files."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from sweep.cube.store import Cube
from sweep.cube.used_files import Stamp, UsedFile, UsedFiles, absolute
from sweep.errors import listing
from sweep.models import fingerprints
from sweep.specification import record
from sweep.specification.job import Job

_SINCE = "has changed since (its fingerprint differs)"


class Changes(NamedTuple):
    code: list[str]  # the modules, functions, classes and settings that differ
    files: list[str]
    doubts: list[str]  # what differs, but may do so between any two runs
    working: list[str]  # those of the doubts that the model itself changes

    @property
    def names(self) -> list[str]:
        return self.code + self.files

    def describe(self, model: str) -> str:
        parts = [f"the code of {model} {_SINCE}, in {listing(self.code)}"] if self.code else []
        parts += [f"the file {name} {_SINCE}" for name in self.files[:4]]
        more = f", and {len(self.files) - 4:,} more files" if len(self.files) > 4 else ""
        return "; ".join(parts) + more


def find_changes(job: Job, cube: Cube) -> Changes:
    attributes, now = cube.attributes, record.model_hashes(job)
    code, doubts, working = list[str](), list[str](), list[str]()
    if "model_hashes" in attributes:
        held = json.loads(attributes["model_hashes"])
        unsteady, changed = ({*held[kind], *now[kind]} for kind in ("unsteady", "working"))
        for name in _differing(_variables(held), _variables(now)):
            (doubts if name in unsteady else working if name in changed else code).append(name)
        files = _changed_inputs(held["inputs"], now["inputs"])
    else:  # release 0.1.0 kept one hash
        code, files = (
            [job.source.name] * (attributes["code_fingerprint"] != job.source.fingerprint),
            [],
        )
    series = cube.job["input_files"]
    files += [
        name for name, digest in job.input_files.items() if series.get(name, digest) != digest
    ]
    for used in UsedFiles(cube.bookkeeping).all():
        if (present := as_it_is_now(used, job)) is None and _is_scratch(used):
            doubts.append(used.name)
        elif present is None or present.digest != used.digest:
            (code if used.module else files).append(used.name)
    return Changes(
        *(list(dict.fromkeys(names)) for names in (code, files, doubts + working, working))
    )


def as_it_is_now(used: UsedFile, job: Job) -> UsedFile | None:
    """The file that this job would use in its place. Of several candidates, one that differs."""
    found = [_described(path, used, job) for path in _candidates(used, job)]
    return next((each for each in found if each.digest != used.digest), found[0] if found else None)


def _candidates(used: UsedFile, job: Job) -> list[Path]:
    """A module is looked for as an import would, and a file relative to the job first."""
    folder, snapshot = job.source.folder, job.source.snapshot
    if snapshot and snapshot.location and snapshot.location.module == used.module:
        return [Path(snapshot.location.file)]
    if snapshot and used.module:
        parts = used.module.split(".")
        modules = (fingerprints.module_file(Path(root), parts) for root in snapshot.search_path)
        if module := next(filter(None, modules), None):
            return [module]
    places = (Path(absolute(folder / used.relative)), Path(used.path))
    existing = [path for path in places if path.is_file()]
    return existing[:1] if used.name == used.relative else existing


def _described(path: Path, used: UsedFile, job: Job) -> UsedFile:
    sources = job.source.snapshot.sources if job.source.snapshot and used.module else {}
    stamp = None if used.module else Stamp.of(path)
    if (real := os.path.realpath(path)) in sources:
        digest = fingerprints.of_source(sources[real])
    else:
        digest = used.digest if stamp and stamp == used.stamp else fingerprints.of_contents(path)
    relative = os.path.relpath(path, job.source.folder)
    return UsedFile(str(path), relative, digest, stamp, used.module)


def _is_scratch(used: UsedFile) -> bool:
    """A script may hand its model a file in a temporary folder that is new each time."""
    return used.name == used.path and Path(used.path).is_relative_to(tempfile.gettempdir())


def _changed_inputs(held: dict[str, dict[str, str]], now: dict[str, dict[str, str]]) -> list[str]:
    """A file that one entry gains or loses counts. An entry that is new or gone does not."""
    changed = [name for each in now if each in held for name in _differing(held[each], now[each])]
    before = {name: digest for files in held.values() for name, digest in files.items()}
    present = (pair for files in now.values() for pair in files.items())
    return changed + [name for name, digest in present if before.get(name, digest) != digest]


def _variables(hashes: dict[str, Any]) -> dict[str, str]:
    return hashes["code"] | hashes["working"] | hashes["unsteady"]


def _differing(first: dict[str, Any], second: dict[str, Any]) -> list[str]:
    return sorted(name for name in first | second if first.get(name) != second.get(name))
