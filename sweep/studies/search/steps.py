"""Steps that minimise a local model within a trust region and the box."""

from typing import NamedTuple

import numpy as np

from engine.description import Floats
from sweep.studies.search.differences import Derivatives

RANK_TOLERANCE = 1e-11


class LocalModel(NamedTuple):
    """A convex quadratic in the step d, written as |offset + matrix d|^2."""

    matrix: Floats
    offset: Floats

    @classmethod
    def of_quadratic(cls, gradient: Floats, hessian: Floats) -> "LocalModel":
        """2 g'd + d'Hd, up to a constant. Negative curvature is taken as none."""
        curvatures, axes = np.linalg.eigh(hessian)
        floor = 1e-10 * max(np.abs(curvatures).max(), np.abs(gradient).max()) or 1.0
        roots = np.sqrt(np.maximum(curvatures, floor))
        return cls(roots[:, None] * axes.T, axes.T @ gradient / roots)

    def gain(self, step: Floats) -> float:
        change = self.matrix @ step
        return float(-change @ (2 * self.offset + change))

    def step(self, room: Floats, radius: float) -> Floats:
        """The Levenberg-Marquardt step. A parameter that runs out of `room` is held there."""
        step = np.zeros(room.shape[1])
        gradient = self.matrix.T @ self.offset
        free = np.where(gradient > 0, room[0] < 0, room[1] > 0)
        while free.any():
            offset = self.offset + self.matrix[:, ~free] @ step[~free]
            move = np.zeros_like(step)
            move[free] = _damped_step(self.matrix[:, free], offset, radius) - step[free]
            edge = np.where(move < 0, room[0], room[1])
            shares = np.where(move != 0, (edge - step) / move, np.inf)
            first = int(shares.argmin())
            if shares[first] >= 1:
                return step + move
            step += shares[first] * move
            step[first], free[first] = edge[first], False
        return step


def room_around(point: Floats, derivatives: Derivatives | None = None) -> Floats:
    """[down or up, parameter]: how far a step may go. It does not go towards a failure."""
    room = np.array([-point, 1 - point])
    return room if derivatives is None else np.where(derivatives.blocked, 0.0, room)


def _damped_step(matrix: Floats, offset: Floats, radius: float) -> Floats:
    """Newton's method on the damping, as in Moré (1978), until the step is within the radius."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    kept = values > RANK_TOLERANCE * values[0]
    if not kept.any():
        return np.zeros(matrix.shape[1])
    scaled = values[kept] / values[0]
    pulls, squares, damping = scaled * (offset @ left[:, kept]) / values[0], scaled**2, 0.0
    for _ in range(30):
        step = pulls / (squares + damping)
        length = np.linalg.norm(step)
        if length <= 1.05 * radius:
            break
        damping += (length / radius - 1) / ((step / length) ** 2 / (squares + damping)).sum()
    return np.nan_to_num(-step @ right[kept])


class Curvature:
    """The Hessian of a weighted sum of outputs, learnt from their slopes along the way.

    Its diagonal comes from central differences, and the rest from symmetric rank-one updates.
    """

    def __init__(self) -> None:
        self._last: tuple[Floats, Floats, Floats] | None = None

    def update(self, point: Floats, slopes: Floats, curvatures: Floats, weights: Floats) -> Floats:
        diagonal = weights @ curvatures
        hessian = np.diag(diagonal)
        if self._last:
            last_point, last_slopes, hessian = self._last
            hessian = hessian + np.diag(np.where(diagonal != 0, diagonal - hessian.diagonal(), 0))
            step = point - last_point
            miss = weights @ (slopes - last_slopes) - hessian @ step
            if abs(miss @ step) > 1e-3 * np.linalg.norm(miss) * np.linalg.norm(step):
                hessian = hessian + np.outer(miss, miss) / (miss @ step)
        self._last = point, slopes, hessian
        return hessian
