"""What every path of fertility shares: the base year, survival, migrants and mothers' ages."""

from dataclasses import dataclass

import numpy as np

from engine.description import Floats, Series, SeriesBySex, Values, Variants
from engine.errors import Infeasible
from engine.population import polish_figures
from engine.population.demography import Components
from engine.population.fertility import (
    CENTRAL_VARIANTS,
    age_schedule,
    by_year,
    central_variant,
    reference_variant,
)
from engine.population.migration import net_migrants
from engine.population.reference import Reference, reference_projection
from engine.population.timeline import FEMALE, LAST_YEAR

FILES = ("population_path", "mortality_path", "fertility_path")
MISMATCH = 0.15  # a reference that is not named must give the file's future births to within this


@dataclass(frozen=True, eq=False)
class Baseline:
    """It is hashed by identity, and nothing writes to its arrays."""

    years: Floats
    components: Components
    variants: Variants
    reference: Series | None  # the fertility that the population file assumes
    past: Series | None  # the fertility that leads up to a variant's first figure


def solve_baseline(values: Values, last_year: int = LAST_YEAR) -> Baseline:
    population, mortality, variants = _inputs(values)
    projection = reference_projection(population, mortality, last_year)
    years, anchored = projection.years, len(projection.people)
    reference = reference_variant(variants, values["reference_variant"], anchored > 1)
    schedule = age_schedule(values["mean_age_at_birth"], values["age_at_birth_sd"])

    boys = values["sex_ratio_at_birth"]
    birth_shares = np.tile([1.0 / (1.0 + boys), boys / (1.0 + boys)], (years.size, 1))
    if reference is not None and anchored > 1:
        fertility = by_year(reference, years[:anchored])
        birth_shares[1:anchored] = _implied_birth_shares(projection, schedule, fertility)
        if values["reference_variant"] is None and reference.variant not in CENTRAL_VARIANTS:
            future = years[1:anchored] > values["jump_off_year"]
            _require_match(birth_shares[1:anchored][future])

    migrants = net_migrants(
        projection, values["jump_off_year"], values["migration_scale"], values["extra_migrants"]
    )
    components = Components(
        projection.people[0], projection.survival, migrants, birth_shares, schedule
    )
    past = reference if values["population_path"] else central_variant(polish_figures.FERTILITY)
    return Baseline(years, components, variants, reference, past)


def _inputs(values: Values) -> tuple[SeriesBySex, SeriesBySex, Variants]:
    """The job's files. Poland's figures stand in for those left out, but for no other country."""
    country, missing = values["country"], [name for name in FILES if values[name] is None]
    if country is None:
        is_poland = values["population_path"] is None
    else:
        is_poland = country.strip().casefold() in polish_figures.NAMES
    if missing and not is_poland:
        raise Infeasible(
            f"{country or 'a population file'} needs {' and '.join(missing)} too. The figures "
            'that are built in serve only country = "Poland"'
        )
    for name in ("population", "mortality"):
        if values[f"{name}_variant"] is not None and f"{name}_path" in missing:
            raise Infeasible(f"{name}_variant picks the rows of {name}_path, which is not set")
    return (
        values["population_path"] or polish_figures.POPULATION,
        values["mortality_path"] or polish_figures.MORTALITY,
        values["fertility_path"] or polish_figures.FERTILITY,
    )


def _implied_birth_shares(projection: Reference, schedule: Floats, fertility: Floats) -> Floats:
    """c [year, sex], from the second year: the file's births over those that the rates give."""
    mothers = (projection.people[:, FEMALE] * schedule).sum(axis=1)
    expected = (fertility[:-1] + fertility[1:]) * (mothers[:-1] + mothers[1:]) / 4.0
    if not expected.all():
        year = projection.years[1 + expected.argmin()]
        raise Infeasible(f"the reference has no mothers or no fertility in {year:g}")
    return projection.births[1:] / expected[:, None]


def _require_match(birth_shares: Floats) -> None:
    """Anchoring would turn any fertility into the file's projection, even one that it is not."""
    ratio = birth_shares.sum(axis=1).mean() if birth_shares.size else 1.0
    if abs(ratio - 1.0) > MISMATCH:
        raise Infeasible(
            f"the projection in population_path has {ratio:.2f} times the births that the "
            "reference fertility gives. Add the fertility that it assumes to fertility_path, and "
            "name it as reference_variant"
        )
