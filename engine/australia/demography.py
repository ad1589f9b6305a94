"""Household types, education groups, survival and children."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from engine.australia.timeline import AGES, FIRST_AGE, WORKING_AGES
from engine.description import Floats

COUPLE, SINGLE_MAN, SINGLE_MOTHER = range(3)
HOUSEHOLD_TYPES = ("couple", "single_man", "single_mother")
TYPE_SHARES = np.array([0.70, 0.14, 0.16])  # of newborn households
MEN = np.array([1.0, 1.0, 0.0])  # in a household of each type
WOMEN = np.array([1.0, 0.0, 1.0])

EDUCATION_GROUPS = ("low", "high")
EDUCATION_SHARES = np.array([0.7, 0.3])
MOTHERS_AGES_AT_BIRTH = ((21, 24), (28, 31))  # by education
OLDEST_DEPENDENT = 17

# Deaths per 100,000 within the year, at ages 21 to 99: Australian life tables averaged over
# 2001-2018, as in the authors' code of October 2021.
# fmt: off
MALE_DEATHS = (
    68, 69, 70, 71, 72, 74, 76, 79, 82, 85, 88, 91, 95, 99, 103, 108, 113, 119, 125, 133,
    141, 151, 162, 174, 188, 203, 219, 237, 256, 277, 299, 324, 351, 382, 416, 453, 494, 539, 589,
    644, 705, 773, 847, 929, 1020, 1120, 1232, 1356, 1493, 1645, 1817, 2011, 2229, 2475, 2752,
    3065, 3421, 3823, 4278, 4790, 5368, 6018, 6752, 7574, 8486, 9494, 10599, 11810, 13138, 14593,
    16155, 17752, 19327, 20976, 22642, 24130, 25565, 27018, 28517,
)
FEMALE_DEATHS = (
    27, 27, 27, 27, 28, 28, 30, 31, 33, 35, 37, 40, 42, 45, 49, 53, 57, 62, 67, 73,
    80, 86, 94, 103, 112, 122, 133, 145, 158, 171, 185, 200, 217, 234, 254, 275, 298, 325, 354,
    387, 423, 462, 504, 550, 599, 655, 717, 789, 871, 964, 1072, 1197, 1335, 1491, 1668,
    1870, 2103, 2371, 2683, 3045, 3467, 3959, 4526, 5176, 5918, 6756, 7701, 8767, 9964, 11321,
    12802, 14382, 16057, 17822, 19652, 21310, 23135, 24712, 26264,
)
# fmt: on


def type_transitions() -> Floats:
    """The chance of each type next year, [age, type, next type]. The remainder die out.

    Spouses die independently. A widower becomes a single man and a widow a single mother.
    """
    he_lives = np.append(1 - np.array(MALE_DEATHS) / 1e5, 0.0)
    she_lives = np.append(1 - np.array(FEMALE_DEATHS) / 1e5, 0.0)
    chances = np.zeros((AGES, 3, 3))
    chances[:, COUPLE, COUPLE] = he_lives * she_lives
    chances[:, COUPLE, SINGLE_MAN] = he_lives * (1 - she_lives)
    chances[:, COUPLE, SINGLE_MOTHER] = (1 - he_lives) * she_lives
    chances[:, SINGLE_MAN, SINGLE_MAN] = he_lives
    chances[:, SINGLE_MOTHER, SINGLE_MOTHER] = she_lives
    return chances


TYPE_TRANSITIONS = type_transitions()


@cache
def children_aged(education: int, youngest: int, oldest: int) -> NDArray[np.int64]:
    """How many of a mother's children are in this range of ages, at each of her working ages."""
    mothers_ages = FIRST_AGE + np.arange(WORKING_AGES)
    ages = mothers_ages[:, None] - np.array(MOTHERS_AGES_AT_BIRTH[education])
    counts = np.count_nonzero((youngest <= ages) & (ages <= oldest), axis=1)
    counts.flags.writeable = False  # every caller gets the same array
    return counts
