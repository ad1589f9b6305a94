"""A chart as the page's script takes it, and the colours, axes and text that all charts share."""

import html
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from plotly.colors import sample_colorscale

from sweep.report.markup import distinguishing_digits
from sweep.report.slices import Axis

Json = dict[str, Any]

# Okabe and Ito's palette, which stays distinct under each kind of colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#8c8c8c")
BLUE, VERMILION = PALETTE[:2]
GREY = "#8c96a0"
DIVERGING = [[0, "#8c3a04"], [0.25, "#eda45c"], [0.5, "#f5f5f2"], [0.75, "#74add1"], [1, "#0b4a80"]]
SEQUENTIAL = "Viridis"
TITLE_WIDTH = 44  # characters in a line of an upright title
MAX_LABEL_LENGTH = 200


@dataclass
class Chart:
    title: str
    caption: str
    layout: Json
    frames: list[Json]  # a plotly figure for each setting of the controls, the last the fastest
    controls: list[Axis] = field(default_factory=list)
    is_wide: bool = False
    opens_at: dict[str, int] = field(default_factory=dict)  # a control's first setting, if not 0

    def as_json(self) -> Json:
        controls = [
            {"name": each.name, "labels": each.texts, "first": self.opens_at.get(each.name, 0)}
            for each in self.controls
        ]
        return vars(self) | {"controls": controls}


def literal(text: str) -> str:
    """Text that plotly shows as typed. It would obey tags, and fill in `%{...}`."""
    return html.escape(text[:MAX_LABEL_LENGTH], quote=False).replace("%{", "&#37;{")


def numbers(values: Any) -> Any:
    """Nested lists of rounded numbers, with None for a gap."""
    values = np.asarray(values, float)
    digits, rounded = distinguishing_digits(values, 5), np.full(values.shape, None)
    finite = np.isfinite(values)
    rounded[finite] = [float(f"{each:.{digits}g}") for each in values[finite].tolist()]
    return rounded.tolist()


def places(axis: Axis) -> list[Any]:
    if not axis.is_numeric:
        return [literal(text) for text in axis.texts]
    return [label if math.isfinite(label) else None for label in axis.labels.tolist()]


def wrapped(title: str, width: int = TITLE_WIDTH) -> str:
    """A title too long for one line breaks before its units."""
    lines = title.replace(" (", "\n(", 1).splitlines() if len(title) > width else [title]
    return "<br>".join(map(literal, lines))


def scale(title: str, **options: Any) -> Json:
    """A plotly axis."""
    return {"title": {"text": wrapped(title)}, **options}


def scale_of(axis: Axis, **options: Any) -> Json:
    """Labels in a geometric progression get a log scale, and a few labels get a tick each."""
    if not axis.is_numeric:
        return scale(axis.title, type="category", showgrid=False, **options)
    labels = np.sort(axis.labels)
    if labels.size <= 7:
        options |= {"tickvals": places(axis)}
    elif labels.dtype.kind != "f":
        options |= {"tickformat": "d"}  # a year is not 2,050
    is_geometric = labels.size > 3 and 0 < 50 * labels[0] <= labels[-1] < np.inf
    if is_geometric and np.ptp(steps := np.diff(np.log(labels))) < steps.mean():
        options = log_scale(labels) | options
    return scale(axis.title, zeroline=False, **options)


def log_scale(values: Any) -> Json:
    """Ticks at 1, 2 and 5 over a few powers of ten, and at the powers alone over many."""
    powers = np.log10(values[np.isfinite(values) & (values > 0)])
    span = np.ptp(powers) if powers.size else 0.0
    ticks = {"dtick": "D2" if span < 4 else math.ceil(span / 8)} if span > 0.7 else {}
    return {"type": "log", "minorloglabels": "complete", "tickformat": ".4~g", **ticks}


def colours(series: Axis) -> list[str]:
    """Ordered labels run from dark to light."""
    count = series.labels.size
    if series.is_numeric and count > 3:
        return sample_colorscale(SEQUENTIAL, np.linspace(0, 0.9, count).tolist())
    return [PALETTE[place % len(PALETTE)] for place in range(count)]


def legend(title: str = "", width: int = TITLE_WIDTH) -> Json:
    return {"showlegend": True, "legend": {"title": {"text": wrapped(title, width), "side": "top"}}}


def series_legend(series: Axis) -> Json:
    """Numbers stand in a column beside the chart, and names above it."""
    if not series.is_numeric:
        return legend(series.title) if series.name else {}
    layout = legend(series.title, TITLE_WIDTH // 2)
    layout["legend"] |= {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"}
    return layout


def rows_layout(rows: int, row_height: int = 28) -> Json:
    """For horizontal bars: the first row on top, and a height that grows with them."""
    names = {"type": "category", "autorange": "reversed", "showgrid": False, "dtick": 1}
    return {"yaxis": names, "height": max(240, 110 + rows * row_height)}


def whiskers(low: Any, middle: Any, high: Any) -> Json:
    lengths = {"array": numbers(high - middle), "arrayminus": numbers(middle - low)}
    return {"type": "data", "color": "#30363d", "thickness": 1, "width": 3, **lengths}


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
