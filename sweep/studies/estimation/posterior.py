"""`posterior = N`: parameter sets in proportion to the targets' normal likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.errors import InputError
from sweep.files import entries
from sweep.studies.estimation import weighting
from sweep.studies.estimation.targets import Targets
from sweep.studies.search.protocol import Procedure

MIN_PARTICLES, MAX_PARTICLES = 20, 10**5
MIN_DISTINCT_SHARE = 0.5
MAX_CORRELATION = 0.5  # of the final particles with their ancestors
SOLVES_PER_PARTICLE = 30  # typical, for a plan's estimate


@dataclass(frozen=True)
class Posterior:
    """Sampled after the search in each cell. The prior is uniform in the search's unit cube."""

    particles: int
    dimensions: int
    targets: Floats
    whitening: Floats  # of the targets' covariance, whatever the weights of the loss

    @property
    def batch_size(self) -> int:
        return self.particles

    @property
    def solves(self) -> int:
        return SOLVES_PER_PARTICLE * self.particles

    def log_likelihood(self, outputs: Floats) -> Floats:
        """-g' S^-1 g / 2 for each row, and minus infinity where the model failed."""
        with np.errstate(over="ignore", invalid="ignore"):
            gaps = weighting.whiten(self.whitening, outputs[:, : self.targets.size] - self.targets)
            found = -np.square(gaps).sum(axis=1) / 2
        return np.where(np.isnan(found), -np.inf, found)

    def run(self, best: Floats | None, rng: np.random.Generator) -> Procedure[dict[str, Any]]:
        """The sample, and what `assess` needs. `best` serves only to check the sample."""
        from sweep.studies.estimation.smc import sample

        if best is None:  # the cell has no result, and so no use for a sample
            return {}
        found = yield from sample(self.log_likelihood, self.dimensions, self.particles, rng)
        missed = 0.0
        if found.temperature == 1:
            missed = (
                self.log_likelihood((yield best[None]))[0] - found.particles.log_likelihood.max()
            )
        return {
            "points": found.particles.points,
            "temperature": np.array(found.temperature),
            "stages": np.array(found.stages),
            "correlation": np.array(found.correlation),
            "missed_log_likelihood": np.array(missed),
        }

    def assess(self, sampled: Mapping[str, NDArray[Any]]) -> tuple[Floats, list[str]]:
        """The particles in the unit cube, or NaN without a posterior, and notes on them."""
        nothing = np.full((self.particles, self.dimensions), np.nan)
        if not sampled or not sampled["stages"]:
            return nothing, ["warning: no posterior, since almost no point in the box solves."]
        if sampled["temperature"] < 1:
            return nothing, [
                f"warning: no posterior: {sampled['stages']} stages reached a temperature of only "
                f"{sampled['temperature']:.2g}. Are the targets' errors far too small?"
            ]
        points = sampled["points"]
        distinct = len(np.unique(points, axis=0))
        notes = [
            f"The posterior has {distinct:,} distinct particles of {self.particles:,}, "
            f"after {sampled['stages']} stages."
        ]
        if distinct < max(MIN_DISTINCT_SHARE * self.particles, 10 * self.dimensions):
            notes.append(
                f"warning: too few distinct particles remain ({distinct:,}) to describe the "
                "posterior. Raise `posterior`."
            )
        if sampled["correlation"] > MAX_CORRELATION:
            notes.append(
                "warning: the posterior's particles hardly moved in the last stage, so they hold "
                "less information than their number suggests. Raise `posterior`."
            )
        if sampled["missed_log_likelihood"] > 3 + self.dimensions:  # far beyond a normal sample's
            notes.append(
                "warning: the estimate fits far better than any particle, so the posterior may "
                "have missed a narrow mode. Raise `posterior`, or narrow the box."
            )
        return points, notes


def read_posterior(table: dict[str, Any], targets: Targets) -> Posterior | None:
    """From a `[calibrate]` table."""
    if "posterior" not in table:
        return None
    where = "[calibrate] posterior"
    particles = entries.whole_number(table["posterior"], where, MIN_PARTICLES, MAX_PARTICLES)
    if targets.covariance is None:
        raise InputError(
            f"{where} needs the targets' likelihood: give each a standard_error, or a `covariance`"
        )
    parameters = entries.required(table, "parameters", "[calibrate]")
    dimensions = len(entries.as_table(parameters, "[calibrate.parameters]"))
    return Posterior(particles, dimensions, targets.values, weighting.whitening(targets.covariance))
