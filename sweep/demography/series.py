"""One path of fertility or mortality from a file, as the arrays that a model takes."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sweep.demography.age_groups import HIGHEST_FERTILITY
from sweep.demography.figures import Figure
from sweep.demography.labels import SEXES, words
from sweep.demography.reading import read_figures
from sweep.errors import InputError, listing

Floats = NDArray[np.float64]

_OBSERVED = {"", "estimate", "estimates", "historical", "history", "observed", "actual"}
_RATES_BELOW_ONE_UNTIL = 80  # among the very few who are older, a death rate can be anything


def load_series(
    path: Path, quantity: str, country: str | None, variant: str | None, sex: str | None
) -> tuple[Floats, Floats, Floats]:
    """Ascending years, ascending first ages, and values by [year, age], with NaN for a gap.

    A year is the middle of its observation. Years without any figure are left out.
    """
    figures = [each for each in read_figures(path, country, quantity).figures if each.digits]
    if not figures:
        raise InputError(
            f"{path}: every {quantity}{f' of {country}' if country else ''} is missing."
        )
    figures = _of_variant(path, _of_sex(path, figures, sex), variant)
    for figure in figures:
        _check_plausible(figure)
    years, row = np.unique([figure.year for figure in figures], return_inverse=True)
    ages, column = np.unique([float(figure.ages.first) for figure in figures], return_inverse=True)
    values = np.full((years.size, ages.size), np.nan)
    values[row, column] = [float(figure.digits) for figure in figures]
    return years, ages, values


def _of_sex(path: Path, figures: list[Figure], sex: str | None) -> list[Figure]:
    held = list(dict.fromkeys(figure.sex for figure in figures))
    if figures[0].quantity == "tfr" or (sex is None and len(held) == 1):
        return figures
    wanted = SEXES.get(words(sex or "both"))
    if wanted not in held:
        raise InputError(
            f"{path} has no figures for sex {sex or 'both'!r}. Choose from: {listing(held)}."
        )
    return [figure for figure in figures if figure.sex == wanted]


def _of_variant(path: Path, figures: list[Figure], variant: str | None) -> list[Figure]:
    """The chosen variant, after the estimates that precede it."""
    labels = {_key(figure.variant): figure.variant for figure in figures}
    projections = [key for key in labels if key not in _OBSERVED]
    choices = listing(map(repr, filter(None, labels.values())), 40)
    if variant is None:
        candidates = projections or list(labels)
        if len(candidates) > 1:
            raise InputError(f"{path} holds several variants. Choose one: {choices}.")
        wanted = candidates[0]
    elif (wanted := _key(variant)) not in labels:
        advice = f"Choose from: {choices}." if choices else "It has no variants."
        raise InputError(f"unknown variant {variant!r} in {path}. {advice}")
    chosen = [figure for figure in figures if _key(figure.variant) == wanted]
    start = min(figure.year for figure in chosen)
    earlier = [each for each in figures if _key(each.variant) in _OBSERVED and each.year < start]
    return earlier + chosen


def _key(variant: str) -> str:
    """The UN's workbooks write `Low variant` where its CSV files write `Low`."""
    return " ".join(variant.casefold().replace("_", " ").split()).removesuffix(" variant")


def _check_plausible(figure: Figure) -> None:
    value = float(figure.digits)
    if not 1000 <= figure.year <= 3000:
        fault = f"belongs to the year {figure.year:g}, which is not a calendar year"
    elif value < 0:
        fault = "is negative"
    elif figure.quantity == "tfr" and value > HIGHEST_FERTILITY:
        fault = "cannot be a number of children per woman"
    elif figure.quantity == "mx" and value > 1 and figure.ages.first < _RATES_BELOW_ONE_UNTIL:
        fault = (
            f"cannot be deaths per person at age {figure.ages.first}, though it may be per 1,000"
        )
    else:
        return
    raise InputError(f"{figure.place}: the {figure.quantity} {figure.digits} {fault}.")
