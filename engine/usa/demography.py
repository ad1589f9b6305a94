"""Births and the age structure (equation 9)."""

from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.usa.grids import Grids
from engine.usa.parents import Choices
from engine.usa.timeline import ADULT_AGES, CHILD_AGES


class Births(NamedTuple):
    """Means over young households, single men included."""

    children: float  # N (equation 9)
    skill_weighted: float  # of n h, on which paid leave depends


def count_births(grids: Grids, choices: Choices, young: Floats) -> Births:
    births = (young * choices.children).sum(axis=0)
    return Births(float(births.sum()), float(births @ grids.young))


def age_shares(growth: Floats | float) -> Floats:
    """omega_j, where each age is `growth` [age] times as numerous as the next."""
    sizes = np.ones(CHILD_AGES + ADULT_AGES)
    sizes[1:] /= growth
    sizes = sizes.cumprod()
    return sizes / sizes.sum()
