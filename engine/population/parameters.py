"""Every parameter of the model."""

from engine.description import (
    NOT_NEGATIVE,
    POSITIVE,
    SHARE,
    Bounds,
    Parameter,
    SeriesBySex,
    SeriesSource,
    Variants,
)

NEAR_UN = "near UN World Population Prospects 2024 for the countries of the other five models"
FITTED = "fitted to the fertility file's prediction intervals, or else to the UN's for Poland"

# fmt: off
FILE_PARAMETERS = (
    Parameter("country", None, "country in the files; with no files it is Poland", kind=str),
    Parameter(
        "population_path", None,
        "file of people by year, sex and age: one base year, or a whole projection", kind=str,
        series=SeriesSource("population", "country", "population_variant", kind=SeriesBySex),
    ),
    Parameter("population_variant", None, "variant in the population file", kind=str),
    Parameter(
        "mortality_path", None, "file of death rates by year, sex and age", kind=str,
        series=SeriesSource("mx", "country", "mortality_variant", kind=SeriesBySex),
    ),
    Parameter("mortality_variant", None, "variant in the mortality file", kind=str),
    Parameter(
        "fertility_path", None,
        "file of total fertility by year: variants, prediction intervals or trajectories", kind=str,
        series=SeriesSource("tfr", "country", "fertility_variant", kind=Variants),
    ),
    Parameter(
        "reference_variant", None,
        "the fertility that the population file assumes; left out, the file's median", kind=str,
    ),
    Parameter(
        "jump_off_year", 2023,
        "last year that is known: random fertility and changes to migration begin after it", "year",
        "the last estimates of UN World Population Prospects 2024",
        allowed=Bounds(at_least=2015, below=2150), kind=int,
    ),
)

PATH_PARAMETERS = (
    Parameter(
        "fertility_variant", None,
        "the fertility to project with; left out, the file's trajectories or else the reference",
        kind=str, policy=True,
    ),
    Parameter(
        "fertility_process", "random",
        "whether draws wander around the variant or follow trajectories (random), or stay on the "
        "variant (variant); a job without draws stays on it either way",
        kind=str, choices=("random", "variant"), policy=True,
    ),
    Parameter(
        "fertility_persistence", None,
        "random process: the part of a gap from the variant that lasts a year; left out, fitted",
        "share", FITTED, (0.5, 1.0), SHARE, policy=True,
    ),
    Parameter(
        "fertility_volatility", None,
        "random process: standard deviation of a year's shock; left out, fitted",
        "children per woman", FITTED, (0.0, 0.15), NOT_NEGATIVE, policy=True,
    ),
)

RATE_PARAMETERS = (
    Parameter(
        "mean_age_at_birth", 32.0, "mean of mothers' ages", "years", NEAR_UN, (25, 36),
        Bounds(above=15, below=50),
    ),
    Parameter(
        "age_at_birth_sd", 5.3, "standard deviation of mothers' ages", "years", NEAR_UN, (3, 7),
        Bounds(at_least=1),
    ),
    Parameter(
        "sex_ratio_at_birth", 1.05, "boys born per girl, past the population file's last year",
        "ratio", "the usual figure", (1.0, 1.2), POSITIVE,
    ),
    Parameter(
        "migration_scale", 1.0, "multiplies the net migrants that the population file implies",
        "ratio", "1 gives the file back", (0.0, 2.0),
    ),
    Parameter(
        "extra_migrants", 0.0, "further net migrants in each year, mostly young adults",
        "the population file's unit", "0 gives the file back",
    ),
)
# fmt: on

PARAMETERS = FILE_PARAMETERS + PATH_PARAMETERS + RATE_PARAMETERS
