"""HTML and rounded numbers. Whatever is not marked as `Html` is text, and is escaped."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

MAX_TEXT_LENGTH = 2000
MINUS = "\N{MINUS SIGN}"


class Html(str):
    """Markup that is safe to put in the page as it is."""


def join(*parts: str) -> Html:
    return Html("".join(each if isinstance(each, Html) else _escaped(each) for each in parts))


def _escaped(text: str) -> str:
    return html.escape(text if len(text) <= MAX_TEXT_LENGTH else f"{text[:MAX_TEXT_LENGTH]}…")


def tag(name: str, *content: str, kind: str = "", **attributes: str) -> Html:
    """An element. `kind` is its class."""
    pairs = attributes | ({"class": kind} if kind else {})
    listed = "".join(f' {key}="{html.escape(value)}"' for key, value in pairs.items())
    return Html(f"<{name}{listed}>{join(*content)}</{name}>")


def section(title: str, *content: str) -> Html:
    return tag("section", tag("h2", title), *content) if any(content) else Html()


def remark(text: str) -> Html:
    return tag("p", text, kind="remark") if text else Html()


def folded(title: str, *content: str) -> Html:
    return tag("details", tag("summary", title), *content)


def heading(name: str, detail: str) -> Html:
    """A name above its units or its meaning."""
    return join(name, tag("small", detail)) if detail else join(name)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], text_columns: int = 1) -> Html:
    """Text on the left, and then numbers."""

    def line(cell: str, values: Sequence[Any]) -> Html:
        cells = (
            tag(cell, figure(value), kind="number" if column >= text_columns else "")
            for column, value in enumerate(values)
        )
        return tag("tr", *cells)

    breakable = [Html(join(title).replace("_", "_<wbr>")) for title in header]
    head = tag("thead", line("th", breakable)) if header else ""
    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("div", tag("table", head, body), kind="table")


def card(name: str, value: str, units: str, *details: str) -> Html:
    parts = [tag("h3", name), tag("p", value, kind="value"), tag("p", units, kind="units")]
    return tag("div", *parts, *(tag("p", each) for each in details if each), kind="card")


def figure(value: Any, digits: int = 4) -> str:
    """A number as it would be printed in a paper. NaN is a dash."""
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return "\N{EM DASH}"
    is_whole = 10 ** (digits - 1) <= abs(value) < 1e15
    return (f"{value:,.0f}" if is_whole else f"{value:z,.{digits}g}").replace("-", MINUS)


def column_figures(values: Any) -> list[str]:
    """Numbers of like size get the same decimals, so that their points line up."""
    sizes = np.abs(values[np.isfinite(values)])
    digits, largest = distinguishing_digits(values), sizes.max(initial=0.0)
    if not 1e-3 <= largest < 1e15 or sizes[sizes > 1e-9 * largest].min() < largest / 1000:
        return [figure(each, digits) for each in values]
    decimals = max(digits - 1 - math.floor(math.log10(largest)), 0) if (sizes % 1).any() else 0
    return [figure(f"{v:z,.{decimals}f}".replace("-", MINUS) if v == v else v) for v in values]


def distinguishing_digits(values: Any, fewest: int = 4) -> int:
    """Enough significant digits to tell the values apart, when they lie close together."""
    finite = np.asarray(values, float)[np.isfinite(values)]
    if not finite.size or not (spread := finite.max() / 2 - finite.min() / 2):
        return fewest
    shared = math.floor(math.log10(np.abs(finite).max() / spread))
    return (
        fewest if shared > 11 else max(fewest, fewest + shared - 1)
    )  # more than 11 is rounding error
