"""From a year's figures by age, which may repeat and overlap, to one for each age."""

import itertools
import math
from decimal import Decimal

from sweep.demography.figures import Figure
from sweep.demography.labels import ALL_AGES, REMAINING_AGES, UNKNOWN_AGE, Ages
from sweep.errors import InputError

HIGHEST_FERTILITY = 15  # children per woman: far above any on record
LOWEST_FERTILITY = Decimal("0.2")  # far below any on record
_MAX_WIDTH, _MIN_OPEN_AGE = 10, 65  # of the age groups from which a population is projected
_OLDEST_COUNTED = 99  # a population may leave out the few who are older
_CHILDBEARING = range(15, 45)  # the least that rates must cover to give a total


def distinct(figures: list[Figure]) -> list[Figure]:
    """Each age group once. Repeats must agree."""
    kept: dict[Ages, Figure] = {}
    for figure in figures:
        earlier = kept.setdefault(figure.ages, figure)
        if not earlier.digits:
            kept[figure.ages] = figure
        elif figure.digits and float(figure.digits) != float(earlier.digits):
            raise InputError(
                f"{figure.place}: {figure.digits} is a second {figure.quantity} for the same year, "
                f"age, sex and variant, after {earlier.digits} in {earlier.place}. Keep one of "
                "them, or tell them apart in a column named 'variant'."
            )
    return list(kept.values())


def finest(figures: list[Figure]) -> list[Figure]:
    """Groups that do not overlap, in order of age: those with a value first, then the narrowest."""
    kept: list[Figure] = []
    taken: set[int] = set()
    for figure in sorted(_with_known_ages(figures), key=_preference):
        ages = range(figure.ages.first, int(min(figure.ages.last, 999)) + 1)
        if taken.isdisjoint(ages):
            taken.update(ages)
            kept.append(figure)
    return sorted(kept, key=lambda figure: figure.ages)


def _preference(figure: Figure) -> tuple[bool, float, int]:
    return not figure.digits, figure.ages.last - figure.ages.first, -figure.ages.first


def _with_known_ages(figures: list[Figure]) -> list[Figure]:
    closed = [each.ages.last for each in figures if each.digits and each.ages.last < math.inf]
    remaining = Ages(int(max(closed, default=-1)) + 1, math.inf)
    return [
        figure._replace(ages=remaining) if figure.ages == REMAINING_AGES else figure
        for figure in figures
        if figure.ages != UNKNOWN_AGE and (figure.ages != REMAINING_AGES or remaining != ALL_AGES)
    ]


def covers_all_ages(figures: list[Figure]) -> bool:
    """Whether groups that do not overlap give a population's whole age structure.

    Groups that are named by their first age alone (0, 5, 10) are as wide as their usual step.
    """
    known = [figure.ages for figure in figures if figure.digits]
    if len(known) < 3 or known[0].first != 0 or known[-1].first < _MIN_OPEN_AGE:
        return False
    if any(figure.ages.first <= _OLDEST_COUNTED for figure in figures if not figure.digits):
        return False
    *closed, last = known
    steps = [later.first - earlier.first for earlier, later in itertools.pairwise(known)]
    if all(group.first == group.last for group in closed):
        if steps[:2] == [1, 4]:  # infants stand apart in an abridged table
            steps[:2] = [5]
        return len(set(steps)) == 1 and steps[0] <= _MAX_WIDTH
    widths = [group.last - group.first + 1 for group in closed]
    return widths == steps and max(steps) <= _MAX_WIDTH and last.last >= _OLDEST_COUNTED


def total_fertility(figures: list[Figure]) -> Figure:
    """The file's own total, or else the sum of each rate times the years of age that it covers."""
    total = next((figure for figure in figures if figure.ages == ALL_AGES), None)
    rates = finest([figure for figure in figures if figure is not total])
    if total and (total.digits or not rates):
        return total
    known = [rate for rate in rates if rate.digits]
    missing = figures[0]._replace(ages=ALL_AGES, digits="")
    if not _covers_childbearing(known):
        if total or _covers_childbearing(rates):
            return missing
        raise InputError(
            f"{missing.place}: the fertility rates of {missing.year:g} do not cover every age "
            f"from {_CHILDBEARING[0]} to {_CHILDBEARING[-1]}, so they give no total."
        )
    pairs = zip(known, _widths([rate.ages for rate in known]), strict=True)
    births = sum((Decimal(rate.digits) * width for rate, width in pairs), Decimal())
    per_woman = births / 1000 if births > HIGHEST_FERTILITY else births
    if births > HIGHEST_FERTILITY and not LOWEST_FERTILITY <= per_woman <= HIGHEST_FERTILITY:
        raise InputError(
            f"{missing.place}: the figures of {missing.year:g} sum to {births:.6g} over all ages, "
            "which is no total fertility, per woman or per 1,000. Are they cumulative rates, "
            "percentages or counts of births?"
        )
    return missing._replace(digits=f"{per_woman.normalize():f}")


def check_totals(totals: list[Figure]) -> None:
    """Refuse what cannot be total fertility. A scenario may fall to zero, but not stay near it."""
    known = [total for total in totals if total.digits]
    impossible = [total for total in known if not 0 <= float(total.digits) <= HIGHEST_FERTILITY]
    if known and 0 < max(Decimal(total.digits) for total in known) < LOWEST_FERTILITY / 2:
        impossible += known
    for total in impossible:
        fault = (
            "is negative" if float(total.digits) < 0 else "cannot be a number of children per woman"
        )
        raise InputError(f"{total.place}: the tfr {total.digits} {fault}.")


def _widths(groups: list[Ages]) -> list[int]:
    """Years of age in each group. One that is open, at either end, is as wide as the middle one.

    Where groups are named by their first age alone (15, 20, 25), that is the step between them.
    """
    steps = {later.first - earlier.first for earlier, later in itertools.pairwise(groups)}
    if len(steps) == 1 and steps <= {1, 5} and all(g.last in (g.first, math.inf) for g in groups):
        return [steps.pop()] * len(groups)
    middle = groups[len(groups) // 2]
    closed = [group if group.first > 0 and group.last < math.inf else middle for group in groups]
    return [int(min(group.last, 999)) - group.first + 1 for group in closed]


def _covers_childbearing(rates: list[Figure]) -> bool:
    groups = [rate.ages for rate in rates]
    if len(groups) < 3:
        return False
    covered = {
        age
        for group, width in zip(groups, _widths(groups), strict=True)
        for age in range(group.first, max(int(min(group.last, 999)) + 1, group.first + width))
    }
    return covered.issuperset(_CHILDBEARING)
