"""Net migrants, in number, by year, sex and age."""

import numpy as np

from engine.description import Floats
from engine.population.reference import SETTLED_AGE, Reference
from engine.population.timeline import AGES, SEXES

RECENT_YEARS, FADING_YEARS = 10, 50


def net_migrants(reference: Reference, jump_off_year: int, scale: float, extra: float) -> Floats:
    """The file's migrants, then those of its last ten years, who fade away over fifty.

    After the jump-off year they are scaled, and `extra` more come in each year.
    """
    known = len(reference.migrants)
    migrants = np.zeros((reference.years.size, len(SEXES), AGES))
    migrants[:known] = reference.migrants
    if known > 1:
        recent = reference.migrants[1:][-RECENT_YEARS:, :, :SETTLED_AGE].mean(axis=0)
        elapsed = reference.years[known:] - reference.years[known - 1]
        fading = np.maximum(1.0 - elapsed / FADING_YEARS, 0.0)
        migrants[known:, :, :SETTLED_AGE] = np.multiply.outer(fading, recent)
    future = reference.years > jump_off_year
    migrants[future] = scale * migrants[future] + extra * migrant_ages() / len(SEXES)
    return migrants


def migrant_ages() -> Floats:
    """Shares by age: young children, and a peak of workers at 25, in the Rogers-Castro form."""
    age = np.arange(AGES) + 0.5
    children = 0.02 * np.exp(-0.1 * age)
    workers = 0.06 * np.exp(-0.1 * (age - 21.5) - np.exp(-0.4 * (age - 21.5)))
    return (children + workers) / (children + workers).sum()
