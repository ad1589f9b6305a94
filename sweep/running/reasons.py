"""Why points are not ok, in words, with the command that solves each example again."""

import json
import shlex
import textwrap
from typing import Any

from sweep.cube import tracebacks
from sweep.cube.batch import Failure
from sweep.cube.counts import StatusCounts
from sweep.cube.store import Cube
from sweep.models.packing import is_stand_in
from sweep.spelling import status_of


def describe_reasons(
    cube: Cube, found: StatusCounts, most: int, with_tracebacks: bool = False
) -> str:
    job, reasons, lines = cube.job, found.commonest_reasons(), []
    for reason in reasons[:most]:
        example, status = reason.example, reason.status.name.lower().replace("_", " ")
        values = [f"{name} = {json.dumps(value)}" for name, value in example.parameters.items()]
        values += [f"draw {example.draw}"] if example.draw is not None else []
        lines.append(f"{reason.count:,} {status}: {example.message}")
        lines += [f"    for example at {', '.join(values)}"] if values else []
        if with_tracebacks and (traceback := tracebacks.load(cube.bookkeeping, example.message)):
            lines.append(textwrap.indent(traceback.rstrip(), "    "))
        lines += [f"    {line}"] if (line := solve_line(job, example)) else []
    if len(reasons) > most:
        lines.append(
            f"and {len(reasons) - most:,} other reasons: see {status_of(cube.path, '--json')}"
        )
    return "\n".join(lines)


def commonest_reason(cube: Cube, found: StatusCounts) -> str:
    """Its message, and then its traceback."""
    message = found.commonest_reasons()[0].example.message
    return f"{message}\n{tracebacks.load(cube.bookkeeping, message) or ''}".rstrip()


def solve_line(job: dict[str, Any], failure: Failure) -> str | None:
    """The command that solves a point again. A function or a value from Python has none."""
    if job["solve_with"] is None or any(map(is_stand_in, failure.parameters.values())):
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
