"""Why points are not ok, in words, with the command that solves each example again."""

import json
import shlex
from typing import Any

from sweep.cube.batch import Failure
from sweep.cube.counts import StatusCounts
from sweep.cube.store import Cube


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
