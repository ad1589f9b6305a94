"""How rough the outputs are near a point: the noise of a simulation, or a solver's tolerance.

A few points on a short line are fitted by a cubic, and what is left over is taken for noise, as
in Moré and Wild (2011), "Estimating computational noise". Smooth curvature leaves something over
too, but on a line a quarter as long it leaves 256 times less, while noise stays. So the line is
shortened until the remainder stops falling. The answer errs on the high side, by a factor of up to
about five, which makes differences a little wider than they need be.
"""

import numpy as np

from engine.description import Floats
from sweep.studies.search.protocol import Procedure
from sweep.studies.search.start import Start

LONGEST_REACH, SHORTENING, MAX_LINES = 0.016, 4.0, 7
# In units of the reach. They are uneven, lest they fall in step with a model's own grid, and keep
# away from the point itself, where a kink or a steep stretch would pass for noise.
OFFSETS = np.array([1.0, 1.29, 1.67, 1.96, 2.37, 2.71, 3.0])
DEGREE = 3
NEGLIGIBLE, SLIGHT = 1e-9, 2e-5  # noise, as a share of the outputs' change across the box
# From one line to the next. The many small kinks of an interpolated model leave a slight remainder
# that falls about eightfold, and they do no harm to narrow differences.
NOISE_FALLS_AT_MOST, SLIGHT_NOISE_FALLS_AT_MOST = 8.0, 2.5
LONE_JUMP = 8.0  # a shorter line that leaves so much more has met one, and is passed over
PENALTY_JUMP = 1e4


def measure_noise(start: Start, weights: Floats) -> Procedure[Floats]:
    """Each output's standard deviation about a smooth curve. `weights` make them comparable."""
    direction = _inward_direction(start.point)
    reach = LONGEST_REACH / SHORTENING
    lines = yield from start.outputs_at(
        np.concatenate([_line(start, each * direction) for each in (LONGEST_REACH, reach)])
    )
    longest, line = np.split(lines, 2)
    coarse, fine = _remainder(longest, start, weights), _remainder(line, start, weights)
    steps = _step_noise(start, longest, line, coarse)
    for _ in range(MAX_LINES - 2):
        size = np.linalg.norm(weights * fine)
        change = np.linalg.norm(weights * np.ptp(line, axis=0)) / reach
        fall = SLIGHT_NOISE_FALLS_AT_MOST if size < SLIGHT * change else NOISE_FALLS_AT_MOST
        if size / LONE_JUMP <= np.linalg.norm(weights * coarse) <= size * fall:
            fine = np.sqrt((coarse**2 + np.minimum(fine, 2 * coarse) ** 2) / 2)
            break
        if size <= NEGLIGIBLE * change:
            break
        reach /= SHORTENING
        if np.isnan(size) and np.isnan(coarse).all():  # the model fails on this side
            direction = np.where(np.abs(start.point - 0.5) < 0.45, -direction, direction)
        line = yield from start.outputs_at(_line(start, reach * direction))
        coarse, fine = fine, _remainder(line, start, weights)
        steps = np.fmax(steps, np.where(np.ptp(line, axis=0) == 0, coarse, 0.0))
    rounding = np.finfo(float).eps * np.abs(start.output)
    return np.fmax(np.fmax(fine, steps), rounding)


def _inward_direction(point: Floats) -> Floats:
    """Every parameter moves, each by its own amount, so that their effects do not cancel."""
    golden_ratio = (1 + 5**0.5) / 2
    lengths = 1 - 0.5 * (np.arange(point.size) * golden_ratio % 1)
    return np.where(point < 0.5, lengths, -lengths)


def _line(start: Start, step: Floats) -> Floats:
    return start.point + OFFSETS[:, None] * step


def _remainder(line: Floats, start: Start, weights: Floats) -> Floats:
    """The standard deviation about the cubic, or NaN if the line meets a failure or a penalty."""
    changes = line - start.output
    sizes = np.linalg.norm(weights * changes, axis=1)
    usual = max(sizes.min(), np.linalg.norm(weights * start.output))
    if not np.isfinite(sizes).all() or sizes.max() > PENALTY_JUMP * usual > 0:
        return np.full(line.shape[1], np.nan)
    return np.linalg.norm(_BEYOND_CUBIC @ (line - line[0]), axis=0) / len(_BEYOND_CUBIC) ** 0.5


def _step_noise(start: Start, longest: Floats, shorter: Floats, remainder: Floats) -> Floats:
    """The noise of outputs that move in steps so wide that a short line sees none."""
    noise = np.where(np.ptp(shorter, axis=0) == 0, np.nan_to_num(remainder), 0.0)
    for index in np.flatnonzero((np.ptp(longest, axis=0) == 0) & (longest[0] == start.output)):
        seen = np.array([outputs[index] for outputs in start.outputs])
        levels, counts = np.unique(seen[np.isfinite(seen)], return_counts=True)
        gaps = np.diff(levels)
        if np.count_nonzero(counts > 1) > 2:  # a floor and a ceiling make no staircase
            noise[index] = gaps.min() / 12**0.5
    return noise


_BEYOND_CUBIC = np.linalg.svd(np.vander(OFFSETS - 2, DEGREE + 1))[0][:, DEGREE + 1 :].T
