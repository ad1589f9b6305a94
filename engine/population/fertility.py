"""Total fertility by year, from a file's variants or trajectories, and mothers' ages."""

import numpy as np

from engine.description import Floats, Series, Variants, variant_key
from engine.errors import Infeasible
from engine.population.timeline import AGES

YOUNGEST_MOTHER, END_OF_CHILDBEARING = 15, 50
LONGEST_PERIOD = 5.0  # years that a figure may stand for
CENTRAL_VARIANTS = ("median", "medium", "median pi", "bsl", "baseline", "principal", "main")


def age_schedule(mean: float, sd: float) -> Floats:
    """The share of a woman's children that she bears at each age: a beta density on 15 to 50."""
    span = END_OF_CHILDBEARING - YOUNGEST_MOTHER
    place = (mean - YOUNGEST_MOTHER) / span
    concentration = place * (1.0 - place) * (span / sd) ** 2 - 1.0
    early, late = place * concentration, (1.0 - place) * concentration
    if min(early, late) < 1.0:
        raise Infeasible(
            f"mothers' ages lie between {YOUNGEST_MOTHER} and {END_OF_CHILDBEARING}, so around a "
            f"mean_age_at_birth of {mean:g} an age_at_birth_sd of {sd:g} is too wide"
        )
    x = (np.arange(span) + 0.5) / span
    logs = (early - 1.0) * np.log(x) + (late - 1.0) * np.log1p(-x)
    schedule = np.zeros(AGES)
    schedule[YOUNGEST_MOTHER:END_OF_CHILDBEARING] = np.exp(logs - logs.max())
    return schedule / schedule.sum()


def named_variant(variants: Variants, name: str, parameter: str) -> Series:
    if (series := variants.series.get(variant_key(name))) is None:
        raise Infeasible(f"unknown {parameter} {name!r}. Choose from: {_names(variants)}")
    return series


def central_variant(variants: Variants) -> Series | None:
    """The median, by any agency's name for it, or else the only variant that there is."""
    for name in CENTRAL_VARIANTS:
        if name in variants.series:
            return variants.series[name]
    if len(variants.series) == 1:
        return next(iter(variants.series.values()))
    return trajectories_of(variants)


def reference_variant(variants: Variants, name: str | None, is_needed: bool) -> Series | None:
    """The fertility that the population file assumes."""
    if name is not None:
        return named_variant(variants, name, "reference_variant")
    if (central := central_variant(variants)) is None and is_needed:
        raise Infeasible(
            "set reference_variant to the fertility that the population file assumes, which "
            f"fertility_path must hold too. It has: {_names(variants)}"
        )
    return central


def chosen_variant(variants: Variants, name: str | None, reference: Series | None) -> Series:
    if name is not None:
        return named_variant(variants, name, "fertility_variant")
    if (series := trajectories_of(variants) or reference) is None:
        raise Infeasible(f"set fertility_variant to one of: {_names(variants)}")
    return series


def trajectories_of(variants: Variants) -> Series | None:
    return next((each for each in variants.series.values() if each.trajectories is not None), None)


def by_year(
    series: Series, years: Floats, before: Series | None = None, draw: int | None = None
) -> Floats:
    """Straight lines between the figures of a variant, or of the draw's trajectory.

    The last figure is held. Those of `before` lead up to the first, and where it has none that are
    earlier, its own first stands one period before. So variants share their past.
    """
    times, rates = series.years, series.values[:, 0]
    if series.trajectories is not None and draw is not None:
        if draw >= (count := len(series.trajectories)):
            raise Infeasible(f"fertility_path has only {count:,} trajectories, one for each draw")
        rates = series.trajectories[draw]
    if before is None or years[0] >= times[0]:
        return np.interp(years, times, rates)
    count = before.years.searchsorted(times[0])
    period = min(times[1] - times[0], LONGEST_PERIOD) if times.size > 1 else 1.0
    past = before.years[:count] if count else [times[0] - period]
    past_rates = before.values[: max(count, 1), 0]
    return np.interp(years, np.concatenate((past, times)), np.concatenate((past_rates, rates)))


def _names(variants: Variants) -> str:
    return ", ".join(map(repr, variants.series))
