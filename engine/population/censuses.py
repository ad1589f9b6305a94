"""From a file's counts by age group, some years apart, to every year and single age."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats, Series, SeriesBySex
from engine.errors import Infeasible
from engine.population.timeline import AGES, OPEN_AGE, SEXES, START_YEAR

SMOOTHING_PASSES = 8  # times the square of the widest group
YOUNG_AGES = 5  # those born between two counts migrate at the rate of the children below this age
NOBODY = 1e-12  # of the largest cohort: stands for an empty one in a ratio


def census_years(population: SeriesBySex) -> list[int]:
    """The years with a count of both sexes, from the one in which a projection starts."""
    years = sorted(set.intersection(*(set(_whole_years(series)) for series in population)))
    if not years:
        raise Infeasible("population_path has no year with both women and men")
    start = max((year for year in years if year <= START_YEAR), default=years[0])
    return [year for year in years if year >= start]


def cohort_years(population: SeriesBySex, counted: list[int]) -> list[int]:
    """The first and the last count, and those between that are an age group's width apart.

    Closer counts cannot tell how many moved from one group to the next, or were born.
    """
    width, years = np.diff(population.female.ages).max(), counted[:1]
    for year in counted[1:]:
        if year - years[-1] >= width or year == counted[-1]:
            years.append(year)
    return years


def single_ages(population: SeriesBySex, year: int, survival: Floats) -> Floats:
    """People [sex, age] in a census year, which has the ratios `survival`."""
    people = np.array([_split(_groups(s, year), survival[sex]) for sex, s in enumerate(population)])
    if not people.sum() > 0.0:
        raise Infeasible(f"population_path counts nobody in {year}")
    return people


def scaled_to_census(population: SeriesBySex, year: int, people: Floats) -> Floats:
    """`people` [sex, age], with each age group brought to that year's count."""
    shape = people + NOBODY * people.max()
    return np.array([_groups(s, year).spread(shape[sex]) for sex, s in enumerate(population)])


class AgeGroups(NamedTuple):
    """One sex in one census. The last group is open, and starts at 100 at the latest."""

    starts: NDArray[np.int64]
    widths: NDArray[np.int64]
    counts: Floats

    def spread(self, shape: Floats) -> Floats:
        """Each group's count over its single ages, in proportion to `shape`."""
        return shape * np.repeat(self.counts / np.add.reduceat(shape, self.starts), self.widths)


def _groups(series: Series, year: int) -> AgeGroups:
    counts = series.values[_whole_years(series).index(year)]
    known = np.isfinite(counts)
    starts, group = np.unique(
        series.ages[known].clip(max=OPEN_AGE).astype(int), return_inverse=True
    )
    totals = np.bincount(group, counts[known]).astype(float)
    return AgeGroups(starts, np.diff(starts, append=AGES), totals)


def _whole_years(series: Series) -> list[int]:
    return np.floor(series.years + 0.5).astype(int).tolist()


def _split(groups: AgeGroups, survival: Floats) -> Floats:
    """Single ages that keep each group's total.

    The open group is spread as in the life table. The others are smoothed and scaled back to their
    totals, in turn, until no step is left between them. Infants continue the first groups' trend.
    """
    starts, closed = groups.starts, groups.starts[-1]
    shape = np.ones(AGES)
    shape[closed + 1 :] = survival[closed + 1 : AGES].cumprod()
    shape[OPEN_AGE] /= max(1.0 - survival[AGES], 0.1)  # those over 100, for ten years at most
    people = groups.spread(shape)
    least = NOBODY * max(people.max(), NOBODY)
    trend = (max(people[0], least) / max(people[starts[1]], least)) ** (2.0 / starts[2])
    for _ in range(SMOOTHING_PASSES * (groups.widths[:-1].max() - 1) ** 2):
        younger, older = trend * people[0], people[closed - 1] * survival[closed]
        padded = np.concatenate(([younger], people[:closed], [older]))
        shape[:closed] = padded[:-2] + 2.0 * padded[1:-1] + padded[2:] + least
        people = groups.spread(shape)
    return people


def survivors(people: Floats, survival: Floats) -> Floats:
    """Those [..., sex, age] who are left a year later, and a year older."""
    later = np.zeros_like(people)
    later[..., 1:] = people[..., :-1] * survival[..., 1:AGES]
    later[..., OPEN_AGE] += people[..., OPEN_AGE] * survival[..., AGES]
    return later


def fill_between(earlier: Floats, later: Floats, survival: Floats) -> tuple[Floats, Floats]:
    """People [year, sex, age] and births [year, sex] after one count, up to the next.

    A cohort is survived forwards, and what the later count shows it to have gained or lost comes in
    equal parts. Those born in between are survived backwards from the later count.
    """
    steps = len(survival)
    people = np.empty((steps, *earlier.shape))
    cohorts = earlier + NOBODY * earlier.max()
    for step in range(steps):
        people[step] = cohorts = survivors(cohorts, survival[step])
    gain = np.divide(later, cohorts, out=np.ones_like(later), where=cohorts > 0.0)
    young = slice(min(steps, OPEN_AGE), steps + YOUNG_AGES)
    child_migration = (later[:, young].sum() / cohorts[:, young].sum()) ** (1.0 / steps) or 1.0

    births, born_since = np.empty((steps, len(SEXES))), later[:, : min(steps, OPEN_AGE)]
    for step in range(steps - 1, -1, -1):
        final_age = np.minimum(np.arange(AGES) + steps - 1 - step, OPEN_AGE)
        people[step] *= 1.0 + (gain[:, final_age] - 1.0) * (step + 1) / steps
        ages = born_since.shape[1]
        people[step, :, :ages] = born_since
        births[step] = people[step, :, 0] / (survival[step, :, 0] * child_migration**0.5)
        born_since = born_since[:, 1:] / (survival[step, :, 1:ages] * child_migration)
    return people, births
