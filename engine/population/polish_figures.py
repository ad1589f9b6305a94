"""Poland, which is projected where a job names no files.

The figures are quoted, rounded, from United Nations, Department of Economic and Social Affairs,
Population Division, World Population Prospects 2024 (CC BY 3.0 IGO). The five-year death rates are
the aggregates of its R package, wpp2024. Fertility is that of jobs/data/poland-un-fertility.csv.
"""

import numpy as np

from engine.description import Series, SeriesBySex, Variants

NAMES = ("poland", "pl", "pol", "616")

# fmt: off
# Thousands of women and of men on 1 July 2015, at ages 0-4, 5-9, ..., 100 and over.
CENSUS_YEAR = 2015
THOUSANDS = (
    (954, 989, 873, 994, 1222, 1435, 1590, 1501, 1310, 1143, 1225, 1458, 1422,
     1116, 711, 711, 567, 339, 123, 28, 3),
    (1007, 1039, 915, 1040, 1276, 1494, 1655, 1550, 1342, 1154, 1200, 1357, 1238,
     893, 498, 425, 286, 139, 38, 7, 0.7),
)

# Deaths per 1,000 women and per 1,000 men in 2015-20, 2055-60 and 2095-2100, in seven age groups.
PERIOD_MIDDLES = (2017.5, 2057.5, 2097.5)
ABRIDGED_AGES = (0, 1, *range(5, 101, 5))
QUOTED_AGES = (0, 10, 25, 45, 70, 85, 100)
DEATHS_PER_THOUSAND = (
    (
        (3.6, 0.109, 0.266, 1.84, 19.7, 111, 481),
        (1.33, 0.0467, 0.135, 1, 10.3, 73.5, 395),
        (0.596, 0.0206, 0.0697, 0.533, 5.04, 44.8, 330),
    ),
    (
        (4.29, 0.131, 1.08, 5.01, 39.9, 145, 486),
        (1.4, 0.0522, 0.481, 2.49, 19.3, 91.1, 449),
        (0.742, 0.0272, 0.267, 1.46, 10.8, 61.5, 397),
    ),
)

# Children per woman: estimates from 2015 to 2023, and then each variant.
LAST_ESTIMATE = 2023
ESTIMATES = (1.323, 1.389, 1.472, 1.443, 1.436, 1.384, 1.322, 1.261, 1.299)
VARIANTS = ("median", "low", "high", "lower95", "lower80", "upper80", "upper95")
PROJECTIONS = {
    2024: (1.304, 1.054, 1.554),
    2025: (1.308, 1.058, 1.558, 1.119, 1.187, 1.432, 1.499),
    2026: (1.312, 1.062, 1.562),
    2027: (1.317, 1.067, 1.567),
    2028: (1.322, 1.072, 1.572),
    2029: (1.327, 0.927, 1.727),
    2030: (1.331, 0.931, 1.731, 1.036, 1.139, 1.523, 1.613),
    2035: (1.353, 0.853, 1.853, 1.000, 1.115, 1.593, 1.713),
    2040: (1.370, 0.870, 1.870, 0.917, 1.096, 1.642, 1.777),
    2045: (1.386, 0.886, 1.886, 0.901, 1.079, 1.687, 1.839),
    2050: (1.397, 0.897, 1.897, 0.887, 1.069, 1.712, 1.879),
    2055: (1.406, 0.906, 1.906, 0.835, 1.061, 1.745, 1.919),
    2060: (1.419, 0.919, 1.919, 0.824, 1.049, 1.772, 1.966),
    2065: (1.436, 0.936, 1.936, 0.805, 1.052, 1.797, 2.011),
    2070: (1.445, 0.945, 1.945, 0.790, 1.039, 1.819, 2.009),
    2075: (1.453, 0.953, 1.953, 0.787, 1.024, 1.828, 2.038),
    2080: (1.458, 0.958, 1.958, 0.779, 1.007, 1.851, 2.035),
    2085: (1.464, 0.964, 1.964, 0.776, 1.031, 1.845, 2.068),
    2090: (1.471, 0.971, 1.971, 0.748, 1.018, 1.873, 2.081),
    2095: (1.482, 0.982, 1.982, 0.742, 1.031, 1.891, 2.083),
    2100: (1.492, 0.992, 1.992, 0.733, 1.027, 1.907, 2.098),
}
# fmt: on


def _population(thousands: tuple[float, ...]) -> Series:
    return Series(np.array([CENSUS_YEAR], float), np.arange(0.0, 101.0, 5.0), np.array([thousands]))


def _mortality(per_thousand: tuple[tuple[float, ...], ...]) -> Series:
    rates = np.full((len(PERIOD_MIDDLES), len(ABRIDGED_AGES)), np.nan)
    rates[:, np.isin(ABRIDGED_AGES, QUOTED_AGES)] = np.array(per_thousand) / 1000.0
    return Series(np.array(PERIOD_MIDDLES), np.array(ABRIDGED_AGES, float), rates)


def _fertility(column: int) -> Series:
    figures = dict(enumerate(ESTIMATES, start=CENSUS_YEAR))
    figures |= {year: row[column] for year, row in PROJECTIONS.items() if column < len(row)}
    years, rates = np.array(list(figures.items())).T
    return Series(years, np.zeros(1), rates[:, None], VARIANTS[column])


POPULATION = SeriesBySex(*map(_population, THOUSANDS))
MORTALITY = SeriesBySex(*map(_mortality, DEATHS_PER_THOUSAND))
FERTILITY = Variants({name: _fertility(column) for column, name in enumerate(VARIANTS)})
