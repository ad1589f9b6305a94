"""Elementary effects (Morris 1991).

A sample group is a trajectory on a grid of four levels, which moves one parameter at each step.

    effect = change in the output / share of its range that the parameter really moved

So a linear effect is the same for a real number, a whole number and a switch. A step between two
choices that have no order counts as the whole range.
"""

from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.models.distributions import Choice, Distribution, Normal, Numeric, columns_at
from sweep.planning.designs import design_generator
from sweep.planning.factors import Rows
from sweep.studies.sensitivity.method import EVALUATION, Estimates, Mask, Method

NORMAL_TAIL = 0.025  # the grid reaches the ends of a range, which a normal distribution lacks


class Morris(Method):
    by_parameter: ClassVar = {
        "mu_star": "mean absolute effect of crossing the parameter's range",
        "effect_sd": "standard deviation of that effect",
    }
    with_intervals: ClassVar = ("mu_star",)
    max_runs: ClassVar = 32

    @property
    def group_size(self) -> int:
        return len(self.names) + 1

    @cached_property
    def design(self) -> Rows:
        return Rows(EVALUATION, columns_at(self.distributions, self._quantiles))

    def estimate(self, values: Floats, kept: Mask) -> Estimates:
        steps, lengths = self._steps
        steps, lengths = steps[kept, :, None], lengths[kept, :, None]
        moved = lengths != 0  # rounding may leave a whole number where it was
        changes = np.take_along_axis(np.diff(values, axis=1), steps, axis=1)
        effects = np.where(moved, changes / lengths, 0.0)
        mu_star = self.replicate_means(np.abs(effects)) / self.replicate_means(moved * 1.0)
        effect_sd = effects.std(axis=0, ddof=1, where=moved)
        effect_sd[self.members.sum(axis=1) > 1] = np.nan  # a group's effect has no sign
        variance = self.replicate_means((values - values.mean(axis=(0, 1))) ** 2).mean(axis=1)
        return Estimates({"mu_star": mu_star, "effect_sd": effect_sd[None]}, variance, {})

    @cached_property
    def _quantiles(self) -> Floats:
        """[point, parameter]"""
        from SALib.sample.morris import sample

        rng = design_generator(self.seed)
        grid = sample(self.salib_problem(), self.count, seed=rng)
        for levels, distribution in zip(grid.T, self.distributions, strict=True):
            if isinstance(distribution, Normal):
                levels[:] = NORMAL_TAIL + (1 - 2 * NORMAL_TAIL) * levels
            elif isinstance(distribution, Choice):
                levels[:] = _between_two_choices(distribution, levels.reshape(self.count, -1), rng)
        return grid

    @cached_property
    def _steps(self) -> tuple[NDArray[np.intp], Floats]:
        """[trajectory, name]: the step at which each moves, and how far as a share of its range.

        A group moves by the mean of its members' distances.
        """
        shape = (self.count, self.group_size, -1)
        moves = np.diff(self._quantiles.reshape(shape), axis=1)
        steps = np.abs(moves).argmax(axis=1)[:, self.members.argmax(axis=1)]
        places = np.column_stack(list(map(_places, self.distributions, self._quantiles.T)))
        lengths = np.diff(places.reshape(shape), axis=1).sum(axis=1)
        unordered = [isinstance(each, Choice) and each.is_text for each in self.distributions]
        lengths = np.where(unordered, np.sign(lengths), lengths)
        by_name = [
            np.abs(lengths[:, own]).mean(axis=1) if own.sum() > 1 else lengths[:, own.argmax()]
            for own in self.members
        ]
        return steps, np.column_stack(by_name)


def _between_two_choices(choice: Choice, levels: Floats, rng: np.random.Generator) -> Floats:
    """Quantiles that take each trajectory from one random choice to another.

    `levels` are [trajectory, point]. A step always crosses the middle of their range.
    """
    count, size = len(choice.choices), (len(levels), 1)
    first = rng.integers(count, size=size)
    second = (first + rng.integers(1, count, size=size)) % count
    return (np.where(levels < 0.5, first, second).ravel() + 0.5) / count


def _places(distribution: Distribution, quantiles: Floats) -> Floats:
    """How far along its range each value of a parameter lies, on its own scale."""
    tail = NORMAL_TAIL * isinstance(distribution, Normal)
    quantiles = np.append(quantiles, [tail, 1 - tail])
    if isinstance(distribution, Choice) and distribution.is_text:
        return quantiles[:-2]
    values = distribution.sample_at(quantiles).astype(float)
    if isinstance(distribution, Numeric):
        values = distribution.scaled(values)
    low, high = values[-2:]
    return (values[:-2] - low) / ((high - low) or 1.0)
