"""An answer as a LaTeX `tabular` with booktabs' rules, with errors in brackets under estimates."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import xarray

from sweep.query.table import TidyTable

DIGITS, ERROR_DIGITS = 4, 3
ERRORS = {"estimate": "standard_error"}

_SYMBOLS = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "\N{MINUS SIGN}": "$-$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
    "\N{NOT EQUAL TO}": r"$\neq$",
    "\N{ALMOST EQUAL TO}": r"$\approx$",
    "\N{INFINITY}": r"$\infty$",
}
_SMALL_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_SYMBOLS |= {  # pdfLaTeX has these in mathematics alone. Unicode spells lambda without its b.
    unicodedata.lookup(f"greek {case} letter {name.replace('mb', 'm')}"): f"$\\{name}$"
    for case, names in (("small", _SMALL_GREEK), ("capital", _CAPITAL_GREEK))
    for name in names.split()
}


def write_latex(result: xarray.Dataset, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in _lines(result))


def _lines(result: xarray.Dataset) -> Iterator[str]:
    table, errors = TidyTable(result), _error_columns([str(name) for name in result])
    shown = [name for name in table.columns if name not in errors.values()]
    sides = ("l" if table.columns[name].dtype.kind in "OUTb" else "r" for name in shown)
    units = [str(table.columns[name].attrs.get("units", "")) for name in shown]
    yield r"% Needs \usepackage{booktabs}"
    yield from (f"% In brackets: {text(errors[name])}" for name in shown if name in errors)
    yield rf"\begin{{tabular}}{{{''.join(sides)}}}"
    yield r"\toprule"
    yield _row([text(name) for name in shown])
    if any(each not in ("", "1") for each in units):
        yield _row([text(f"({each})") if each not in ("", "1") else "" for each in units])
    yield r"\midrule"
    for batch in table.batches():
        for values in zip(*(column.tolist() for column in batch.values()), strict=True):
            row = dict(zip(batch, values, strict=True))
            cells = [
                _cells(row[name], row.get(errors.get(name, ""), math.nan), name in result.dims)
                for name in shown
            ]
            yield _row([above for above, _ in cells])
            if any(below for _, below in cells):
                yield _row([below for _, below in cells])
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _error_columns(names: Collection[str]) -> dict[str, str]:
    """The column that stands in brackets under each that has an error, or failing that a spread."""
    pairs = [*ERRORS.items()]
    for name in names:
        pairs += [(name, f"{name}_standard_error"), (name, f"{name.removesuffix('_mean')}_se")]
        if name.endswith("_mean"):
            pairs.append((name, f"{name.removesuffix('_mean')}_sd"))
    return {name: error for name, error in reversed(pairs) if name in names and error in names}


def _row(cells: list[str]) -> str:
    """Braces keep the line break before a row from reading `[` or `*` as its own argument."""
    line = " & ".join(cells)
    return ("{}" if line.lstrip().startswith(("[", "*", "(")) else "") + line + r" \\"


def _cells(value: Any, error: float, is_label: bool) -> tuple[str, str]:
    """A cell, and the one under it. An estimate and its error get the same decimals."""
    if isinstance(value, bool):
        return str(value).lower(), ""
    if not isinstance(value, int | float):
        return text(str(value)), ""
    if is_label or isinstance(value, int):  # never rounded
        return _typeset(str(value)), ""
    if not math.isfinite(error):
        is_whole = 10**DIGITS <= abs(value) < 1e9
        return _typeset(f"{value:.0f}" if is_whole else f"{value:z.{DIGITS}g}"), ""
    size = max(abs(value), abs(error))
    if math.isfinite(value) and error > 0 and size < 1e9:
        decimals = max(_decimals(size, DIGITS), _decimals(error, ERROR_DIGITS), 0)
        if decimals <= 8:
            return _typeset(f"{value:z.{decimals}f}"), f"({_typeset(f'{error:.{decimals}f}')})"
    return _cells(value, math.nan, False)[0], f"({_typeset(f'{error:.{ERROR_DIGITS}g}')})"


def _decimals(size: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(size))


def _typeset(number: str) -> str:
    """Python's spelling of a number, with a real minus sign and powers of ten. NaN is empty."""
    mantissa, _, exponent = number.partition("e")
    if exponent:
        return rf"${mantissa}\times10^{{{int(exponent)}}}$"
    return number.replace("nan", "").replace("-", "$-$").replace("inf", r"$\infty$")


def text(label: str) -> str:
    """Text that LaTeX prints as it stands, and never obeys."""
    characters = unicodedata.normalize("NFC", label)
    escaped = "".join(_SYMBOLS.get(c, c) if c.isprintable() else " " for c in characters)
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # no ligatures, such as -- for a dash
