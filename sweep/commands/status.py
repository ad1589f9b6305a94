"""`sweep status`"""

import argparse
import json
import shlex
from typing import Any

from sweep.clusters.slurm.overview import Overview, overview
from sweep.commands.main import OK
from sweep.cube.batch import Failure
from sweep.cube.counts import StatusCounts, count_points
from sweep.cube.lease import Holder, live_holder
from sweep.cube.schema import Status
from sweep.cube.store import Cube
from sweep.display import aligned, counted, duration

COUNTED = (Status.OK, Status.PENDING, Status.NOT_CONVERGED, Status.FAILED)


def main(arguments: argparse.Namespace) -> int:
    cube = Cube.open(arguments.cube.expanduser())
    # SLURM is asked first: a driver that has gone by then has saved all that it will.
    on_slurm = overview(cube.path)
    holder, found = live_holder(cube.path), count_points(cube, with_reasons=True)
    counts = {"total": found.total} | {each.name.lower(): found.count(each) for each in COUNTED}
    if arguments.json:
        print(json.dumps(counts | _details(cube, found, holder) | on_slurm.as_json(), indent=2))
        return OK
    print(f"{cube.path}: {_state(found, holder, on_slurm)}")
    print(aligned(list(counts), [list(counts.values())]))
    if found.in_checkpoints:
        print(f"{found.in_checkpoints:,} of these are in checkpoints, and not yet in the arrays.")
    if found.damaged:
        print(f"{counted(len(found.damaged), 'block')} damaged, and counted as pending.")
    if on_slurm.logs:
        print(f"\n{on_slurm}")
    if found.not_ok:
        print(f"\n{describe_reasons(cube, found, most=20)}")
    return OK


def _state(found: StatusCounts, holder: Holder | None, on_slurm: Overview) -> str:
    if holder:
        left = f", about {duration(holder.seconds_left)} left" if holder.seconds_left else ""
        return f"being run by {holder}{left}"
    if on_slurm.has_driver:
        return "submitted to SLURM, with no driver at work just now"
    return (
        "unfinished, with no driver. Run the job again to resume."
        if found.unfinished
        else "finished"
    )


def _details(cube: Cube, found: StatusCounts, holder: Holder | None) -> dict[str, Any]:
    job = cube.job
    reasons = [
        {
            "status": reason.status.name.lower(),
            "count": reason.count,
            **reason.example._asdict(),
            "reproduce": solve_line(job, reason.example),
        }
        for reason in found.commonest_reasons()
    ]
    return {
        "finished": not found.unfinished,
        "driver": holder and str(holder),
        "seconds_left": holder and holder.seconds_left,
        "reasons": reasons,
    }


def describe_reasons(cube: Cube, found: StatusCounts, most: int) -> str:
    job, reasons, lines = cube.job, found.commonest_reasons(), []
    for reason in reasons[:most]:
        example, status = reason.example, reason.status.name.lower().replace("_", " ")
        values = [f"{name} = {json.dumps(value)}" for name, value in example.parameters.items()]
        values += [f"draw {example.draw}"] if example.draw is not None else []
        lines.append(f"{reason.count:,} {status}: {example.message}")
        lines += [f"    for example at {', '.join(values)}"] if values else []
        lines += [f"    {line}"] if (line := solve_line(job, example)) else []
    if len(reasons) > most:
        lines.append(f"and {len(reasons) - most:,} other reasons: see `sweep status --json`")
    return "\n".join(lines)


def solve_line(job: dict[str, Any], failure: Failure) -> str | None:
    """The command that solves a point again. A function passed from Python has none."""
    if job["solve_with"] is None:
        return None
    words = ["sweep", "solve", job["solve_with"]]
    for name, value in failure.parameters.items():
        if value is not None:
            is_file = isinstance(value, str) and value in job["input_files"]
            words += ["--set", f"{name}={_toml(job['input_paths'][value] if is_file else value)}"]
    words += ["--draw", str(failure.draw)] if failure.draw is not None else []
    return shlex.join(words + (["--seed", str(job["seed"])] if job["seed"] else []))


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{_toml(key)}={_toml(item)}" for key, item in value.items()) + "}"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
