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
from sweep.models.encoding import is_instance
from sweep.models.values import find_parameter
from sweep.spelling import option

Assignments = Sequence[str] | Mapping[str, Any]  # NAME=VALUE as typed, or from Python

VALUE_TABLES = ("fixed", "grid", "scenarios")  # whose values reach a function as they are given
_SHORT_KEYS = {"seed": "seed", "timeout": "timeout", "outputs": "outputs"}
_SHORT_KEYS |= {"threads": "threads", "draws": "monte_carlo.draws"}
_SHORT_KEYS |= {"estimates_from": "estimates_from", "estimate_draws": "estimate_draws"}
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
            value = parse_value(given) if is_typed else given
            if name.partition(".")[0] not in VALUE_TABLES:
                value = entries.plain(value)
            _set_key(tables, _SHORT_KEYS.get(name, name), value)
            continue
        parameter = find_parameter(model, name, option("overrides"))
        value = parse_value(given, parameter) if is_typed else given
        if parameter.series and folder != Path.cwd():
            value = _from_working_folder(entries.plain(value))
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
    is_dimension = not one_point and _is_dimension(value, [parameter.default, fixed.get(name)])
    (fixed if is_dimension else grid).pop(name, None)
    (grid if is_dimension else fixed)[name] = value
    tables.update(fixed=fixed, grid=grid)
    for key in _VARYING_TABLES:
        if isinstance(tables.get(key), dict) and isinstance(tables[key].get("parameters"), dict):
            _stop_varying(tables[key], name)
    scenarios = entries.as_table(tables.get("scenarios", {}), "[scenarios]")
    if own := [key for key, each in scenarios.items() if isinstance(each, dict) and name in each]:
        warn(f"these scenarios keep their own {name}: {', '.join(own)}")


def _stop_varying(table: dict[str, Any], name: str) -> None:
    """Take a parameter out of a sample or a study. What is malformed is left to be refused."""

    def has_name(entry: Any) -> bool:
        return isinstance(entry, list) and name in entry

    table["parameters"].pop(name, None)
    if isinstance(pairs := table.get("correlation"), list):
        table["correlation"] = [pair for pair in pairs if not has_name(pair)]
    if isinstance(groups := table.get("groups"), dict):
        for group in [group for group, members in groups.items() if has_name(members)]:
            groups[group].remove(name)
            if not groups[group]:
                del groups[group]


def _is_dimension(value: Any, replaced: list[Any]) -> bool:
    """A range is one. So is a list, unless it replaces a list: then it takes a list of lists."""
    if isinstance(value, Mapping):
        return "from" in value or "to" in value
    if is_instance(value, "pandas", "Series", "DataFrame") or hasattr(value, "_fields"):
        return False
    return _depth(value) > max(map(_depth, replaced))


def _depth(value: Any) -> int:
    """How many levels of lists, or axes, a value has."""
    if isinstance(value, list | tuple):
        return 1 + min(map(_depth, value), default=0)
    return 1 if isinstance(value, range) else getattr(value, "ndim", 0)


def _from_working_folder(value: Any) -> Any:
    """A file that is named on the command line is looked for where the command is typed."""
    if isinstance(value, list):
        return [_from_working_folder(item) for item in value]
    exists = isinstance(value, str) and Path(value).is_file()
    return os.fspath(Path(value).resolve()) if exists else value
