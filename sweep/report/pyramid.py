"""The age pyramid of any output by sex and age."""

from dataclasses import replace

import numpy as np

from sweep.query.reader import CubeReader
from sweep.query.statistics import Floats, quantiles
from sweep.report import charts
from sweep.report.figures import BLUE, VERMILION, Chart, Json, numbers, places, scale
from sweep.report.slices import is_numeric, random_dimensions, take

MAX_AGES = 130
SIDES = {"male": ("x", BLUE), "female": ("x2", VERMILION)}  # the axis and the colour of each sex
BANDS = (("middle 90%", 0.05, 0.95, 0.2), ("middle 50%", 0.25, 0.75, 0.32))
MEDIAN = {"color": "#1f2933", "width": 1.5}


def has_pyramid(reader: CubeReader, name: str) -> bool:
    return (
        {"sex", "age"} <= set(reader.own_dimensions(name))
        and sorted(map(str, reader.labels("sex").tolist())) == sorted(SIDES)
        and is_numeric(reader, "age")
        and reader.sizes["age"] > 2
    )


def pyramid(reader: CubeReader, name: str, budget: int) -> Chart:
    """Men to the left and women to the right, on one scale in every frame."""
    pooled = random_dimensions(reader)
    slices = take(reader, name, {"age": MAX_AGES, "sex": 2}, budget, pooled, 6 if pooled else 2)
    age, sex = slices.axes
    order = np.argsort(age.labels)
    ages = places(age._replace(labels=age.labels[order]))
    frames = []
    for values in slices.values:
        sides = (_side(ages, values[order, at], label) for at, label in enumerate(sex.texts))
        frames.append({"data": [trace for side in sides for trace in side]})
    drawn = [x for frame in frames for trace in frame["data"] for x in trace["x"] if x is not None]
    least, most = 1.03 * min([0.0, *drawn]), 1.03 * max([0.0, *drawn])
    layout: Json = {
        "xaxis": scale("male", domain=[0, 0.5], range=[most, least]),
        "xaxis2": scale("female", domain=[0.5, 1], range=[least, most]),
        "yaxis": scale(age.title, zeroline=False),
        "height": 520,
    }
    what = f"{slices.title}. Age: {reader.attributes('age')['long_name']}."
    if pooled:
        what += f" The median over {slices.pooled}, with the middle 50% and 90% at each age."
    chart = charts.of_slices(slices, "Age pyramid", what, layout, frames)
    own = [each for each in slices.controls if each.name in reader.own_dimensions(name)]
    return replace(chart, opens_at={each.name: each.labels.size // 2 for each in own})


def _side(ages: list[float], values: Floats, sex: str) -> list[Json]:
    """The traces of one sex, from `values` [age, pooled]."""
    axis, colour = SIDES[sex]
    (median,), is_random = quantiles(values, [0.5]), values.shape[1] > 1
    body = charts.band(ages, 0.0 * median, median, colour, 0.08 if is_random else 0.45)
    traces = [body]
    for name, low, high, opacity in BANDS if is_random else ():
        least, most = quantiles(values, [low, high])
        traces.append(charts.band(ages, least, most, colour, opacity) | {"name": name})
    traces.append({"x": ages, "y": numbers(median), "name": sex, "mode": "lines", "line": MEDIAN})
    return [trace | {"x": trace["y"], "y": trace["x"], "xaxis": axis} for trace in traces]
