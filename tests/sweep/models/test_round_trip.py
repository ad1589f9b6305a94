"""Random nested values go in and labelled results come out, and the cube equals direct calls."""

import copy
import datetime
import random
import zlib
from collections import namedtuple
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr

Pair = namedtuple("Pair", "first second")
AGES, SEXES = [20, 30, 40], ["female", "male"]


@dataclass
class Holder:
    held: object


@dataclass
class Solution:
    mark: object
    by_age: object
    table: object
    array: object
    path: object


def random_key(draw):
    day = datetime.date(2000, 1, 1) + datetime.timedelta(draw.randrange(9999))
    number = draw.randrange(-5, 5)
    return draw.choice([None, True, number, str(number), draw.random(), day, (number, "é")])


def random_value(draw, depth):
    keys = list(dict.fromkeys(random_key(draw) for _ in range(draw.randint(1, 3))))
    numbers = [draw.choice([draw.random(), np.nan, -0.0, 1.0]) for _ in keys]
    items = [random_value(draw, depth - 1) for _ in keys] if depth else keys
    leaves = [
        lambda: keys[0],
        lambda: range(len(keys), 9, 2),
        lambda: set(keys),
        lambda: np.array(numbers, draw.choice([float, np.float32, complex])),
        lambda: np.arange(6).reshape(2, 3).T[: len(keys)],
        lambda: pd.Series(numbers, pd.Index(keys, object, tupleize_cols=False)),
        lambda: pd.DataFrame({"x": numbers, 1: "text"}, draw.sample(range(99), len(keys))),
    ]
    branches = [
        lambda: items,
        lambda: tuple(items),
        lambda: dict(zip(keys, items, strict=True)),
        lambda: Pair(items[0], items[-1]),
        lambda: Holder(items[0]),
    ]
    return draw.choice(branches if depth and draw.random() < 0.8 else leaves)()


def spelled(value):
    """Every type, key, label and digit. Containers are then emptied, as a careless model might."""
    if isinstance(value, dict):
        parts = [(spelled(key), spelled(item)) for key, item in value.items()]
    elif isinstance(value, list | tuple | set):
        parts = (sorted if isinstance(value, set) else list)(map(spelled, value))
    elif isinstance(value, Holder):
        parts = spelled(value.held)
    elif isinstance(value, pd.Series | pd.DataFrame):
        parts = spelled(value.to_dict())
    else:
        parts = (value.dtype, value.tolist()) if isinstance(value, np.ndarray) else value
    text = f"{type(value).__name__}:{parts!r}"
    if isinstance(value, dict | list | set):
        value.clear()
    return text


def outputs_at(along, fixed, bundled):
    """Outputs that depend on all that arrived, as does the order of their labels."""
    mark = zlib.crc32(spelled([along, fixed, bundled]).encode())
    draw = random.Random(mark)
    ages, sexes = pd.Index(draw.sample(AGES, 3), name="age"), draw.sample(SEXES, 2)
    numbers = np.array([[draw.random() for _ in sexes] for _ in ages])
    array = xr.DataArray(numbers, [("age", ages), ("sex", sexes)])
    return {
        "mark": mark,
        "by_age": pd.Series(numbers[:, 0], ages),
        "table": pd.DataFrame(numbers, ages, sexes),
        "array": draw.choice([array, array.T]),
        "path": draw.choice([list, tuple, np.array])(numbers[0]),
    }


def solve(along, fixed, bundled):
    outputs = outputs_at(along, fixed, bundled)
    return [dict, Solution, namedtuple("Solution", outputs)][outputs["mark"] % 3](**outputs)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_cube_equals_direct_calls(run, seed):
    draw = random.Random(seed)
    values = [random_value(draw, depth=3) for _ in range(60)]
    along = list({spelled(copy.deepcopy(each)): [each] for each in values}.values())
    fixed, bundled = ([random_value(draw, depth=2) for _ in range(10)] for _ in range(2))
    job = {"model": solve, "fixed": {"fixed": fixed}, "grid": {"along": along}}

    cube = run(job | {"scenarios": {"one": {"bundled": bundled}}}).sel(scenario="one")

    assert len(along) > 50
    for position, value in enumerate(along):
        direct = outputs_at(*copy.deepcopy([value, fixed, bundled]))
        point = cube.isel(along=position)
        assert point.mark == direct["mark"]
        assert point.by_age.to_series().to_dict() == direct["by_age"].to_dict()
        assert point.table.to_pandas().to_dict() == direct["table"].to_dict()
        array = direct["array"].transpose("age", "sex")
        assert point.array.to_series().to_dict() == array.to_series().to_dict()
        assert point.path.values.tolist() == list(direct["path"])
