"""What it takes to make the cube again."""

import json
from pathlib import Path
from typing import Any

from sweep.cube.store import Cube
from sweep.cube.used_files import UsedFiles
from sweep.report.markup import Html, folded, join, table, tag

MAX_ROWS = 300


def provenance(cube: Cube) -> Html:
    """The job is as the cube recorded it, less the paths of the machine that ran it."""
    job, attributes = cube.job, cube.attributes
    settings = {key: job.get(key) for key in ("model", "seed", "outputs", "timeout")}
    settings |= job["overrides"]
    for name, record in job["dimensions"].items():
        settings |= _dimension(name, record)
    if sample := job.get("sample"):
        distributions = sample.get("parameters", {})
        settings |= {f"sample {key}": sample.get(key) for key in ("method", "file")} | distributions
    settings |= _study(job["study"]) if job["study"] else {}
    given = {name: value for name, value in settings.items() if value is not None}
    hashes = {"model fingerprint": attributes["fingerprint"]} | job["input_files"]
    named = json.loads(attributes.get("model_hashes", "{}")).get("inputs", {}).values()
    hashes |= {_local(name): digest for files in named for name, digest in files.items()}
    hashes |= {_local(used.name): used.digest for used in UsedFiles(cube.bookkeeping).all()}
    return join(
        tag("pre", attributes["command"]),
        _accepted_changes(json.loads(attributes.get("accepted_changes", "[]"))),
        _pairs(given),
        folded("Every fixed parameter, defaults included", _pairs(job["fixed"]))
        if job["fixed"]
        else "",
        folded("Versions and fingerprints", _pairs(json.loads(attributes["versions"]) | hashes)),
    )


def _accepted_changes(entries: list[dict[str, Any]]) -> Html | str:
    if not entries:
        return ""
    rows = [
        [each["date"], ", ".join(map(_local, each["changed"])), each["old_points"]]
        for each in entries
    ]
    return join(
        tag("p", "Changes to the model were accepted, and the points from before them were kept."),
        table(["accepted", "what changed", "old points"], rows, 3),
    )


def _local(name: str) -> str:
    """A file outside the job's folder, without the machine's folders."""
    return f"…/{Path(name).name}" if Path(name).is_absolute() else name


def _dimension(name: str, record: Any) -> dict[str, Any]:
    if isinstance(record, int):
        return {f"{name}s": record}
    if isinstance(record, dict) and "steps" in record:
        scale = ", on a log scale" if record["steps"]["log_ends"] else ""
        count = record["steps"]["length"]
        return {name: f"{count:,} values from {record['from']} to {record['to']}{scale}"}
    if isinstance(record, dict) and "hash" in record:
        return {name: f"{record['count']:,} points over {', '.join(record['parameters'])}"}
    if isinstance(record, dict) and "bundles" in record:
        return {
            f"scenario {label}": bundle or "the defaults" for label, bundle in record["bundles"]
        }
    return {name: record}


def _study(record: dict[str, Any]) -> dict[str, Any]:
    """A row for each choice, each parameter and each target."""
    choices = {k: v for k, v in record.items() if k not in ("kind", "parameters", "targets") and v}
    rows: dict[str, Any] = {record["kind"]: choices}
    parameters = record["parameters"]
    if isinstance(parameters, dict):
        rows |= {f"parameter {name}": distribution for name, distribution in parameters.items()}
    elif record["kind"] == "sensitivity":
        rows["parameters"] = parameters
    else:
        for name, scale, low, high in parameters:
            rows[f"parameter {name}"] = {"low": low, "high": high, "scale": scale}
    targets = record.get("targets", {"names": []})
    for name in dict.fromkeys(targets["names"]):  # an array's elements share its name
        places = [place for place, each in enumerate(targets["names"]) if each == name]
        keys = (key for key in ("value", "standard_error", "weight") if targets[f"{key}s"])
        rows[f"target {name}"] = {
            key: " ".join(f"{targets[f'{key}s'][place]:.15g}" for place in places) for key in keys
        }
    if "covariance" in targets:
        weights = "diagonal" if targets["weights"] else "the inverse of the covariance"
        rows["covariance"] = f"in full, in the cube's attribute `job`. The weights are {weights}."
    return rows


def _pairs(values: dict[str, Any]) -> Html:
    rows = [[name, _text(value)] for name, value in values.items()]
    if len(rows) > MAX_ROWS:
        rows[MAX_ROWS:] = [["…", f"and {len(rows) - MAX_ROWS:,} more"]]
    return tag("div", table([], rows, 2), kind="pairs")


def _text(value: Any, is_nested: bool = False) -> str:
    if isinstance(value, dict):
        text = ", ".join(f"{key} = {_text(item, True)}" for key, item in value.items())
        return f"{{{text}}}" if is_nested else text
    if isinstance(value, list):
        text = ", ".join(_text(item, True) for item in value)
        return f"[{text}]" if is_nested else text
    return value if isinstance(value, str) else "none" if value is None else json.dumps(value)
