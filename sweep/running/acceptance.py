"""Keeping a cube's record of its model true, when changes are accepted or points are reused."""

import datetime
import json
from typing import Any

from sweep.cube import arrays, shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.store import Cube
from sweep.cube.used_files import UsedFiles
from sweep.running.options import RunOptions
from sweep.specification import changes, record
from sweep.specification.job import Job

ACCEPTED = "accepted_changes"  # the attribute: a list of {date, changed, old_points}, as JSON
UNCHECKED = "not solved again"
_RECHECKED = "rechecked"  # a file that names the last submission to do so


def may_accept(cube: Cube, options: RunOptions) -> bool:
    """A submission accepts changes until its first check of old points, and none after that."""
    return options.accept_changes and not is_rechecked(cube, options)


def is_rechecked(cube: Cube, options: RunOptions) -> bool:
    """Whether an earlier driver of this submission has seen to the cube's old points."""
    if options.submission is None:
        return False
    return shared_disk.read(cube.bookkeeping / _RECHECKED) == options.submission.encode()


def mark_rechecked(cube: Cube, options: RunOptions) -> None:
    if options.submission:
        write_atomically(cube.bookkeeping / _RECHECKED, options.submission.encode())


def accept(job: Job, cube: Cube, changed: list[str]) -> None:
    """Make the job's model the cube's own, and record that its points are not all that model's."""
    if not changed:
        return
    note(cube, changed, UNCHECKED)
    used = UsedFiles(cube.bookkeeping)
    for held in used.all():
        present = changes.as_it_is_now(held, job)
        if present:
            used.put(present)
        if present is None or present.name != held.name:
            used.forget(held.name)
    recorded = cube.job | {"input_files": job.input_files}
    _update(cube, record.model_attributes(job) | {"job": json.dumps(recorded)})


def adopt_inputs(job: Job, cube: Cube) -> None:
    """Record the files of entries that `inputs` has gained."""
    held = json.loads(cube.attributes.get("model_hashes", "{}")).get("inputs", {})
    if job.inputs.keys() - held.keys():
        _update(cube, record.model_attributes(job))


def inherit(job: Job, cube: Cube, source: Cube, changed: list[str]) -> None:
    """Copied points bring along the files that they depend on, and the changes accepted in them."""
    used = UsedFiles(cube.bookkeeping)
    for held in UsedFiles(source.bookkeeping).all():
        if present := changes.as_it_is_now(held, job):
            used.agree(present)
    own = accepted(cube)
    if inherited := [entry for entry in accepted(source) if entry not in own]:
        _update(cube, {ACCEPTED: json.dumps(inherited + own)})
    if changed and all(entry["changed"] != changed for entry in own):
        note(cube, changed, UNCHECKED)


def accepted(cube: Cube) -> list[dict[str, Any]]:
    return json.loads(cube.attributes.get(ACCEPTED, "[]"))


def note(cube: Cube, changed: list[str], old_points: str) -> None:
    date = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    entry = {"date": date, "changed": changed, "old_points": old_points}
    _update(cube, {ACCEPTED: json.dumps([*accepted(cube), entry])})


def awaits_check(cube: Cube) -> bool:
    return any(entry["old_points"] == UNCHECKED for entry in accepted(cube))


def complete(cube: Cube, old_points: str) -> None:
    """Record what solving old points again has shown, since changes were accepted."""
    entries = [
        entry | {"old_points": old_points} if entry["old_points"] == UNCHECKED else entry
        for entry in accepted(cube)
    ]
    _update(cube, {ACCEPTED: json.dumps(entries)})


def _update(cube: Cube, attributes: dict[str, Any]) -> None:
    arrays.update_attributes(cube.path, attributes)
    arrays.consolidate(cube.path)
