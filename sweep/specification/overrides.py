"""`--set NAME=VALUE`: changes to a job's tables, made before they are checked."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.description import Model, Parameter
from sweep.display import warn
from sweep.errors import InputError
from sweep.files import entries
from sweep.models.values import find_parameter
from sweep.spelling import option

Assignments = Sequence[str] | Mapping[str, Any]  # NAME=VALUE as typed, or from Python

_SHORT_KEYS = {"seed": "seed", "timeout": "timeout", "outputs": "outputs"}
_SHORT_KEYS |= {"threads": "threads", "draws": "monte_carlo.draws"}
_VARYING_TABLES = ("sample", "sensitivity", "calibrate", "optimize")


def split(assignment: str) -> tuple[str, str]:
    name, equals, value = assignment.partition("=")
    if not equals or not name.strip():
        raise InputError(f"--set takes NAME=VALUE, not {assignment!r}")
    return name.strip(), value.strip()


def parse_value(text: str, parameter: Parameter | None = None) -> Any:
    """The value as TOML reads it. Text needs no quotes, in a list either."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError as error:
        if text.startswith("{"):
            raise InputError(f"{text} is not a range such as {{from=0, to=1, count=5}}") from error
        if text.startswith("[") and text.endswith("]"):
            return [parse_value(item.strip(), parameter) for item in text[1:-1].split(",")]
        value = _loose_number(text)
    is_text = parameter is not None and parameter.kind is str
    return text if is_text and not isinstance(value, str | list) else entries.plain(value)


def _loose_number(text: str) -> Any:
    """Numbers such as .5 and 1. that TOML does not take."""
    try:
        return float(text) if "." in text else text
    except ValueError:
        return text


def apply(
    tables: dict[str, Any], model: Model, assignments: Assignments, folder: Path, one_point: bool
) -> None:
    """With `one_point`, a list is a parameter's value rather than a dimension."""
    is_typed = not isinstance(assignments, Mapping)
    pairs = assignments.items() if isinstance(assignments, Mapping) else map(split, assignments)
    for name, given in pairs:
        if name not in model.defaults and (name in _SHORT_KEYS or "." in name):
            value = parse_value(given) if is_typed else entries.plain(given)
            _set_key(tables, _SHORT_KEYS.get(name, name), value)
            continue
        parameter = find_parameter(model, name, option("overrides"))
        value = parse_value(given, parameter) if is_typed else entries.plain(given)
        if parameter.series and folder != Path.cwd():
            value = _from_working_folder(value)
        _set_parameter(tables, parameter, value, one_point)


def _set_key(tables: dict[str, Any], dotted: str, value: Any) -> None:
    *parents, key = dotted.split(".")
    for parent in parents:
        tables[parent] = entries.as_table(tables.get(parent, {}), f"[{parent}]")
        tables = tables[parent]
    tables[key] = value


def _set_parameter(
    tables: dict[str, Any], parameter: Parameter, value: Any, one_point: bool
) -> None:
    name = parameter.name
    fixed, grid = (entries.as_table(tables.get(key, {}), f"[{key}]") for key in ("fixed", "grid"))
    takes_list = any(
        isinstance(each, list | tuple) for each in (parameter.default, fixed.get(name))
    )
    if one_point:
        is_dimension = False
    elif isinstance(value, list) and takes_list:
        is_dimension = bool(value) and all(isinstance(item, list) for item in value)
    else:
        is_dimension = isinstance(value, list | dict)
    (fixed if is_dimension else grid).pop(name, None)
    (grid if is_dimension else fixed)[name] = value
    tables.update(fixed=fixed, grid=grid)
    for key in _VARYING_TABLES:
        if isinstance(tables.get(key), dict) and isinstance(tables[key].get("parameters"), dict):
            tables[key]["parameters"].pop(name, None)
    scenarios = entries.as_table(tables.get("scenarios", {}), "[scenarios]")
    if own := [key for key, each in scenarios.items() if isinstance(each, dict) and name in each]:
        warn(f"these scenarios keep their own {name}: {', '.join(own)}")


def _from_working_folder(value: Any) -> Any:
    """A file that is named on the command line is looked for where the command is typed."""
    if isinstance(value, list):
        return [_from_working_folder(item) for item in value]
    exists = isinstance(value, str) and Path(value).is_file()
    return os.fspath(Path(value).resolve()) if exists else value
