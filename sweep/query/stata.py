"""Stata's .dta, whose names, labels and numbers have limits that a cube's do not."""

import itertools
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import xarray
from pandas.io.stata import StataParser

from sweep.display import say, warn
from sweep.errors import listing
from sweep.query.table import TidyTable

MAX_NAME_LENGTH, MAX_LABEL_LENGTH = 32, 80
KEPT_ENDING = 12  # of a long name, whose end tells `_change` from the level and `_sd` from `_mean`
MAX_NUMBER = 8.988e307  # above it lie the codes of missing values
RESERVED = {*StataParser().RESERVED_WORDS, "with", "_coef", "_n", "_N"}


def write_stata(result: xarray.Dataset, path: Path) -> None:
    table = TidyTable(result)
    names, columns = stata_names(list(table.columns)), table.take(0, table.rows)
    for name, values in columns.items():
        if values.dtype.kind == "f" and (beyond := np.abs(values) > MAX_NUMBER).any():
            warn(f"Stata has no infinity, so {beyond.sum():,} values of {name} are missing")
            columns[name] = np.where(beyond, np.nan, values)
    labels = {
        names[name]: _label(name if names[name] != name else "", column.attrs)
        for name, column in table.columns.items()
    }
    pandas.DataFrame({names[name]: values for name, values in columns.items()}).to_stata(
        path,
        write_index=False,
        version=118 if len(names) < 2**15 else 119,
        variable_labels=labels,
        data_label=result.attrs["title"][:MAX_LABEL_LENGTH],
    )
    if renamed := [f"{name} is {short}" for name, short in names.items() if name != short]:
        say(f"Renamed for Stata: {listing(renamed, 200)}.")


def stata_names(names: list[str]) -> dict[str, str]:
    """A distinct valid name for each. One that is valid already never changes."""
    taken = {name for name in names if _valid(name) == name}
    found = {name: name for name in names}
    for name in [name for name in names if name not in taken]:
        endings = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
        candidates = (_valid(name + ending) for ending in endings)
        found[name] = next(each for each in candidates if each not in taken)
        taken.add(found[name])
    return found


def _valid(name: str) -> str:
    name = re.sub(r"[\W\x80-\xbf]", "_", name)
    if name[0].isdigit() or name in RESERVED or re.fullmatch(r"str\d+", name):
        name = f"_{name}"
    if len(name) > MAX_NAME_LENGTH:
        return f"{name[: MAX_NAME_LENGTH - KEPT_ENDING - 1]}_{name[-KEPT_ENDING:]}"
    return name


def _label(former_name: str, attributes: dict[str, Any]) -> str:
    """A label within the limit: the description is shortened first, and then the units."""
    meaning = ": ".join(dict.fromkeys(filter(None, [former_name, attributes["long_name"]])))
    units = f" ({attributes['units']})"[: MAX_LABEL_LENGTH // 2] if attributes["units"] else ""
    available = MAX_LABEL_LENGTH - len(units)
    return (meaning if len(meaning) <= available else f"{meaning[: available - 3]}...") + units
