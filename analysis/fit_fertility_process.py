"""Fit the `poland` model's random fertility process to the UN's median and its 80% and 95% bands.

The process is normal in the log odds of fertility's place in its range, so its quantiles have a
closed form. The fit is least squares, in children per woman, over every fifth year to 2100.

    python analysis/fit_fertility_process.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import expit, logit, ndtri

UN_FIGURES = Path(__file__).parents[1] / "jobs" / "data" / "poland-un-fertility.csv"
QUANTILES = {"lower95": 0.025, "lower80": 0.1, "median": 0.5, "upper80": 0.9, "upper95": 0.975}
NAMES = ("long_run_fertility", "fertility_persistence", "fertility_volatility")

# The model's defaults: what both margins reach from the family shares of 2014, and the start.
LOWEST, HIGHEST = 0.65, 1.44 / 0.65
RECENT_YEAR, RECENT_FERTILITY = 2023, 1.3


def un_bands() -> pd.DataFrame:
    table = pd.read_csv(UN_FIGURES).pivot(index="year", columns="variant", values="tfr")
    return table[list(QUANTILES)].dropna()


def process_bands(
    years: pd.Index, long_run: float, persistence: float, volatility: float
) -> NDArray[np.float64]:
    """Fertility [year, quantile]."""
    recent, level = logit((np.array([RECENT_FERTILITY, long_run]) - LOWEST) / (HIGHEST - LOWEST))
    left = persistence ** (years.to_numpy()[:, None] - RECENT_YEAR)
    mean = level + left * (recent - level)
    spread = volatility * np.sqrt((1.0 - left**2) / (1.0 - persistence**2))
    return LOWEST + (HIGHEST - LOWEST) * expit(mean + spread * ndtri(list(QUANTILES.values())))


def fit(bands: pd.DataFrame) -> dict[str, float]:
    result = least_squares(
        lambda guess: (process_bands(bands.index, *guess) - bands).to_numpy().ravel(),
        x0=[1.5, 0.95, 0.1],
        bounds=([LOWEST, 0.0, 0.0], [HIGHEST, 1.0, np.inf]),
    )
    return dict(zip(NAMES, result.x.tolist(), strict=True))


def main() -> None:
    bands = un_bands()
    estimates = fit(bands)
    for name, value in estimates.items():
        print(f"{name} = {value:.4f}")
    print("\nThe process less the UN, in children per woman:")
    print((process_bands(bands.index, *estimates.values()) - bands).round(3))


if __name__ == "__main__":
    main()
