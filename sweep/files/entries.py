"""Taking typed entries out of the tables of a job or a profile."""

import math
import os
import re
from collections.abc import Collection, Mapping
from typing import Any

from sweep.errors import InputError, unknown

_UNITS = {"ms": 1e-3, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60}
_UNITS |= {"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400}


def plain(value: Any) -> Any:
    """A job given from Python as TOML would give it: lists, dicts, numbers and text."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, range) and len(value) > 10_000:  # stays lazy
        return {"from": value[0], "to": value[-1], "step": value.step}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise InputError(
        f"a job holds numbers, text, true or false, and lists of them, not {value!r:.60}"
    )


def as_table(value: Any, where: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{where} must be a table, not {value!r:.60}")
    return dict(value)


def with_keys(value: Any, known: Collection[str], where: str) -> dict[str, Any]:
    """The table with its keys respelled as the known ones, whatever their case and spacing."""
    table: dict[str, Any] = {}
    for key, item in as_table(value, where).items():
        name = str(key).strip().lower()
        if name not in known:
            raise unknown("key", key, known, where)
        if name in table:
            raise InputError(f"{name} is given twice in {where}")
        table[name] = item
    return table


def required(table: Mapping[str, Any], key: str, where: str) -> Any:
    if key not in table:
        raise InputError(f"{where} needs `{key}`")
    return table[key]


def whole_number(value: Any, what: str, least: int = 1, most: float = math.inf) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    if value > most:
        raise InputError(f"{what} is {value:,}, and the limit is {most:,}")
    return value


def number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {value!r}")
    return value


def positive(value: Any, what: str) -> float:
    if number(value, what) <= 0:
        raise InputError(f"{what} must be above 0, not {value!r}")
    return value


def text(value: Any, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} must be text in quotes, not {value!r}")
    return value


def switch(value: Any, what: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{what} must be true or false, not {value!r}")
    return value


def choice(value: Any, choices: Collection[str], what: str) -> str:
    if text(value, what).strip().lower() not in choices:
        raise unknown("value", value, choices, what)
    return value.strip().lower()


def seconds(value: Any, what: str) -> float:
    """A number of seconds, or text such as "90s", "10min" or "2h"."""
    if not isinstance(value, str):
        return float(positive(value, what))
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]*)\s*", value.lower())
    unit = match and (_UNITS.get(match[2] or "s") or _UNITS.get(match[2].removesuffix("s")))
    if not match or not unit:
        raise InputError(f'{what} must be a time such as "90s", "10min" or "2h", not {value!r}')
    return positive(float(match[1]) * unit, what)
