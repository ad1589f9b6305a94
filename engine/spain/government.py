"""The social security accounts as the population turns over (equations 10 to 12).

Every cohort behaves alike, from the first period on.
"""

from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.spain.demography import YOUNG_COHORTS, age_structure
from engine.spain.timeline import HORIZON, RETIRED_PERIODS


class Accounts(NamedTuple):
    """By period. Money is in euros a year for each woman or girl in the population."""

    contributions: Floats
    pensions: Floats
    family_benefits: Floats
    dependency_ratio: Floats  # retired for each 100 of working age

    @property
    def balance(self) -> Floats:
        return self.contributions - self.pensions - self.family_benefits


def project_accounts(
    fertility_rate: float, contributions: Floats, family_benefits: Floats, pensions: float
) -> Accounts:
    """Weight one couple's payments in each working period, and its pensions, by the population."""
    shares = age_structure(fertility_rate)
    working = shares[:, YOUNG_COHORTS:-RETIRED_PERIODS]
    retired = shares[:, -RETIRED_PERIODS:].sum(axis=1)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        ratio = 100 * retired / working.sum(axis=1)
    return Accounts(
        working @ contributions,
        retired * pensions,
        working @ family_benefits,
        np.where(np.isfinite(ratio), ratio, np.nan),
    )


def present_value(balance: Floats, discount_factor: float) -> float:
    return float(balance @ discount_factor ** np.arange(HORIZON))
