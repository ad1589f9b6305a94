"""Finite differences that are sized to the noise, and keep away from failures and penalties.

With noise s in outputs that change by c across the box, the best width is about (s / c)^(1/2) of
the box for a forward difference and (s / c)^(1/3) for a central one.
"""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.studies.search.protocol import Procedure
from sweep.studies.search.roughness import measure_noise
from sweep.studies.search.start import OutOfEvaluations, Start

FIRST_WIDTH = 0.01  # until the noise is measured
MIN_FORWARD_WIDTH, MIN_CENTRAL_WIDTH, MAX_WIDTH = 1e-7, 1e-6, 0.1
WIDENING, MAX_WIDTH_ON_A_STEP = 5.0, 0.5
PENALTY_RATIO = 1e3  # between the changes on a point's two sides
MAX_NARROWINGS = 4

WidthRule = Callable[[Floats], Floats]


class Derivatives(NamedTuple):
    """Each is [output, parameter], in the unit cube."""

    slopes: Floats
    curvatures: Floats  # 0 where only one side was used
    spans: Floats  # [parameter]: the distance between the two points of a difference
    blocked: NDArray[np.bool_]  # [below or above, parameter]: a failure or a penalty lies there


class Differences:
    """The derivatives at wherever a start stands.

    `weights` put the outputs on one scale. `fixed_widths` is the user's choice, if there is one.
    """

    def __init__(self, start: Start, weights: Floats, fixed_widths: WidthRule | None) -> None:
        self.weights = weights
        self.noise: Floats | None = None  # of each output, once it is measured
        self._start, self._fixed_widths = start, fixed_widths
        self._changes = np.zeros(start.point.size)  # of the outputs across each parameter's range
        self._tread = np.zeros(start.point.size)  # the width at which a flat output last moved

    def measure_noise(self) -> Procedure[None]:
        self.noise = yield from measure_noise(self._start, self.weights)

    def widths(self, central: bool) -> Floats:
        if self._fixed_widths:
            return self._fixed_widths(self._start.point)
        if self.noise is None:
            return np.maximum(self._tread, FIRST_WIDTH)
        noise = np.linalg.norm(self.weights * self.noise)
        ratios = np.where(self._changes > 0, noise / self._changes, FIRST_WIDTH**3)
        if central:
            widths = np.clip(0.5 * np.cbrt(ratios), MIN_CENTRAL_WIDTH, MAX_WIDTH)
        else:
            widths = np.clip(np.sqrt(ratios), MIN_FORWARD_WIDTH, MAX_WIDTH)
        return np.maximum(widths, self._tread)

    def take(self, central: bool, usual_change: float = 0.0) -> Procedure[Derivatives]:
        """Differences, widened where nothing moves. A change far above the usual is doubted."""
        widths = self.widths(central)
        while True:
            found = yield from self._at(widths, central, usual_change)
            flat = ~found.slopes[self.weights > 0].any(axis=0) & ~found.blocked.all(axis=0)
            widen = flat & (widths < MAX_WIDTH_ON_A_STEP) & ~found.curvatures.any(axis=0)
            if self._fixed_widths or not widen.any():
                break
            wider = np.clip(WIDENING * widths, FIRST_WIDTH, MAX_WIDTH_ON_A_STEP)
            widths = np.where(widen, wider, widths)
            self._tread = np.where(widen, widths, self._tread)
        self._changes = np.maximum(self._size(found.slopes.T), self._size(found.curvatures.T) / 4)
        self._tread = np.where(flat, self._tread, self._tread * (self._tread > FIRST_WIDTH))
        return found

    def with_errors(self) -> Procedure[tuple[Floats, Floats]]:
        """Central slopes for inference, and their errors, from a second set at twice the width.

        Where the two sets differ by more than the noise explains, narrower ones are tried.
        """
        noise = np.zeros(self.weights.size) if self.noise is None else self.noise
        widths = self.widths(central=True)
        slopes = (yield from self._at(widths, True)).slopes  # the search keeps room for these
        errors = np.abs(slopes) * widths
        least, open_ = np.full(widths.size, np.inf), np.ones(widths.size, bool)
        with contextlib.suppress(OutOfEvaluations):
            for _ in range(1 if self._fixed_widths else MAX_NARROWINGS):
                near = yield from self._at(widths, True)
                bias = _bias(near, (yield from self._at(2 * widths, True)), widths)
                scatter = np.where(near.spans > 0, 2**0.5 * noise[:, None] / near.spans, 0.0)
                total = np.hypot(bias, scatter)
                better = open_ & (self._size(total.T) < least)
                better &= near.slopes.any(axis=0) | np.isinf(least)
                slopes[:, better], errors[:, better] = near.slopes[:, better], total[:, better]
                least = np.where(better, self._size(total.T), least)
                tolerated = np.maximum(4 * self._size(scatter.T), 1e-6 * self._size(slopes.T))
                open_ = better & (self._size(bias.T) > tolerated) & (self._tread == 0)
                if not open_.any():
                    break
                widths = np.where(open_, widths / 4, widths)
        return slopes, errors

    def _size(self, outputs: Floats) -> Floats:
        return np.linalg.norm(self.weights * outputs, axis=-1)

    def _at(self, widths: Floats, central: bool, usual: float = 0.0) -> Procedure[Derivatives]:
        point, centre = self._start.point, self._start.output
        ends = np.clip(point + np.array([[-1.0], [1.0]]) * widths, 0.0, 1.0)  # [side, parameter]
        shifts = ends - point
        inside = np.abs(shifts) > 0.25 * np.minimum(widths, 1.0)
        wanted = inside if central else inside & [~inside[1], inside[1]]
        changes = np.zeros((*ends.shape, centre.size))
        yield from self._fill(changes, ends, wanted)
        doubtful = ~(self._size(changes) <= 10 * usual).all(axis=0)
        yield from self._fill(changes, ends, inside & ~wanted & doubtful)
        used = wanted | (inside & doubtful)
        sizes = self._size(changes)
        is_penalty = used[::-1] & (sizes > PENALTY_RATIO * np.maximum(sizes[::-1], usual / 100))
        is_penalty &= (sizes[::-1] > 0) | (sizes > PENALTY_RATIO * self._size(centre))
        blocked = used & (~np.isfinite(sizes) | is_penalty)
        used &= ~blocked
        shifts, changes = shifts * used, np.where(used[..., None], changes, 0.0)
        return Derivatives(*_parabola(shifts, changes), shifts[1] - shifts[0], blocked)

    def _fill(self, changes: Floats, ends: Floats, wanted: NDArray[np.bool_]) -> Procedure[None]:
        sides, parameters = np.nonzero(wanted)
        if sides.size:
            points = np.tile(self._start.point, (sides.size, 1))
            points[np.arange(sides.size), parameters] = ends[wanted]
            changes[wanted] = (yield from self._start.outputs_at(points)) - self._start.output


def _parabola(shifts: Floats, changes: Floats) -> tuple[Floats, Floats]:
    """The slope and curvature through the centre and both sides, or the slope through one."""
    below, above = np.where(shifts[:, None] != 0, changes.transpose(0, 2, 1) / shifts[:, None], 0.0)
    both, span = shifts.all(axis=0), shifts[1] - shifts[0]
    slopes = np.where(both, (shifts[1] * below - shifts[0] * above) / span, below + above)
    return slopes, np.where(both, 2 * (above - below) / span, 0.0)


def _bias(near: Derivatives, far: Derivatives, widths: Floats) -> Floats:
    """The near slopes' bias, which grows with the width, or with its square if they are central."""
    gap = np.where(far.spans > 0, far.slopes - near.slopes, 0.0)
    return np.abs(gap) / np.where(near.spans > 1.24 * widths, 3.0, 1.0)
