"""Fertility, mortality or population from a file, as the arrays that a model takes."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.description import Series, SeriesBySex, Variants, variant_key
from sweep.demography.age_groups import covers_all_ages
from sweep.demography.figures import Figure
from sweep.demography.labels import SEXES, TRAJECTORY, words
from sweep.demography.reading import read_figures
from sweep.display import warn
from sweep.errors import InputError, listing

_TRAJECTORIES = "trajectories"  # the variant that stands for all of a file's trajectories
_OBSERVED = {"", "estimate", "estimates", "historical", "history", "observed", "actual"}
_RATES_BELOW_ONE_UNTIL = 80  # among the very few who are older, a death rate can be anything


class CountryFigures:
    """One quantity of one country in a file, from which variants and sexes are picked."""

    def __init__(self, path: Path, quantity: str, country: str | None) -> None:
        self._path, self._quantity = path, quantity
        self._figures = read_figures(path, country, quantity).figures
        if quantity == "population":
            self._figures = _complete_years(path, self._figures)
        self._figures = [figure for figure in self._figures if figure.digits]
        if not self._figures:
            whose = f" of {country}" if country else ""
            raise InputError(f"{path}: every {quantity}{whose} is missing.")
        self._sexes = list(dict.fromkeys(figure.sex for figure in self._figures))

    def series(self, variant: str | None, sex: str | None) -> Series:
        """One variant, after the estimates that precede it."""
        groups = _by_variant(self._of_sex(sex))
        return self._series(groups, self._choose(groups, variant))

    def by_sex(self, variant: str | None) -> SeriesBySex:
        """Women's and men's figures. Failing those, the figures of both together serve each."""
        if {"female", "male"} <= set(self._sexes):
            return SeriesBySex(self.series(variant, "female"), self.series(variant, "male"))
        if "both" not in self._sexes:
            raise InputError(
                f"{self._path} has {self._sexes[0]} figures only. The model needs those of each "
                "sex, or of both together. A zip archive can hold a file for each."
            )
        both = self.series(variant, "both")
        if self._quantity == "population":
            warn(f"{self._path} does not tell the sexes apart, so each is taken to be half.")
            both = replace(both, values=both.values / 2.0)
        return SeriesBySex(both, both)

    def variants(self, required: str | None) -> Variants:
        """Every projection and the `required` variant, or else the estimates alone."""
        groups = _by_variant(self._figures)
        names = _projections(groups) or [self._choose(groups, required)]
        if required is not None:
            names.append(self._choose(groups, required))
        return Variants({name: self._series(groups, name) for name in names})

    def _of_sex(self, sex: str | None) -> list[Figure]:
        if self._quantity == "tfr" or (sex is None and len(self._sexes) == 1):
            return self._figures
        wanted = SEXES.get(words(sex or "both"))
        if wanted not in self._sexes:
            raise InputError(
                f"{self._path} has no figures for sex {sex or 'both'!r}. "
                f"Choose from: {listing(self._sexes)}."
            )
        return [figure for figure in self._figures if figure.sex == wanted]

    def _choose(self, groups: dict[str, list[Figure]], variant: str | None) -> str:
        labels = filter(None, (figures[-1].variant for figures in groups.values()))
        choices = listing(map(repr, labels), 40)
        if variant is None:
            candidates = _projections(groups) or list(groups)
            if len(candidates) > 1:
                raise InputError(f"{self._path} holds several variants. Choose one: {choices}.")
            return candidates[0]
        if variant_key(variant) not in (*groups, *_projections(groups)):
            advice = f"Choose from: {choices}." if choices else "It has no variants."
            raise InputError(f"unknown variant {variant!r} in {self._path}. {advice}")
        return variant_key(variant)

    def _series(self, groups: dict[str, list[Figure]], name: str) -> Series:
        if name not in groups:
            return self._trajectories(groups)
        start = min(figure.year for figure in groups[name])
        estimates = (figure for key in groups if key in _OBSERVED for figure in groups[key])
        figures = [figure for figure in estimates if figure.year < start] + groups[name]
        for figure in figures:
            _check_plausible(figure)
        years, row = np.unique([figure.year for figure in figures], return_inverse=True)
        ages, column = np.unique([float(each.ages.first) for each in figures], return_inverse=True)
        values = np.full((years.size, ages.size), np.nan)
        values[row, column] = [float(figure.digits) for figure in figures]
        return Series(years, ages, values, name)

    def _trajectories(self, groups: dict[str, list[Figure]]) -> Series:
        """All trajectories in the order of their numbers, and their median in each year."""
        if self._quantity != "tfr":
            raise InputError(
                f"{self._path} holds trajectories, but only those of fertility can follow the "
                f"draws. Choose one as the variant, such as '{TRAJECTORY}1'."
            )
        names = sorted(filter(_is_trajectory, groups), key=lambda name: (len(name), name))
        paths = [self._series(groups, name) for name in names]
        years = np.unique(np.concatenate([path.years for path in paths]))
        for path in paths:
            if path.years[-1] < years[-1]:
                raise InputError(
                    f"{self._path}: {path.variant} ends in {path.years[-1]:g}, and others in "
                    f"{years[-1]:g}. Is the file cut short?"
                )
        rates = np.array([np.interp(years, path.years, path.values[:, 0]) for path in paths])
        return Series(years, np.zeros(1), np.median(rates, axis=0)[:, None], _TRAJECTORIES, rates)


def _by_variant(figures: list[Figure]) -> dict[str, list[Figure]]:
    groups = defaultdict(list)
    for figure in figures:
        groups[variant_key(figure.variant)].append(figure)
    return dict(groups)


def _is_trajectory(name: str) -> bool:
    return name.startswith(TRAJECTORY)


def _projections(groups: dict[str, list[Figure]]) -> list[str]:
    """The variants that are not estimates. All trajectories together count as one."""
    names = (_TRAJECTORIES if _is_trajectory(name) else name for name in groups)
    return [name for name in dict.fromkeys(names) if name not in _OBSERVED]


def _complete_years(path: Path, figures: list[Figure]) -> list[Figure]:
    """The years in which a population is given at every age. A gap is not a count of zero."""
    censuses = defaultdict(list)
    for figure in figures:
        censuses[figure.variant, figure.sex, figure.year].append(figure)
    complete = {labels: each for labels, each in censuses.items() if covers_all_ages(each)}
    if not complete:
        raise InputError(
            f"{path} has no year with the population at every age. The model needs single years "
            "or groups of at most ten, from 0 to an open group that starts at 65 or later."
        )
    first = min(year for _, _, year in complete)
    sexes = {sex for _, sex, _ in complete}
    sexes -= {"both"} if {"female", "male"} <= sexes else set()
    incomplete = censuses.keys() - complete.keys()
    if lost := sorted({year for _, sex, year in incomplete if year > first and sex in sexes}):
        years = listing((f"{year:g}" for year in lost), 20)
        warn(f"{path} lacks the population at some ages in {years}. Those years are not used.")
    return [figure for census in complete.values() for figure in census]


def _check_plausible(figure: Figure) -> None:
    value = float(figure.digits)
    if not 1000 <= figure.year <= 3000:
        fault = f"belongs to the year {figure.year:g}, which is not a calendar year"
    elif value < 0:
        fault = "is negative"
    elif figure.quantity == "mx" and value > 1 and figure.ages.first < _RATES_BELOW_ONE_UNTIL:
        fault = (
            f"cannot be deaths per person at age {figure.ages.first}, though it may be per 1,000"
        )
    else:
        return
    raise InputError(f"{figure.place}: the {figure.quantity} {figure.digits} {fault}.")
