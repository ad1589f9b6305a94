"""The least value of one output within limits on others, by sequential quadratic programming.

An iteration asks for central differences, then for trial steps of several lengths, then for
corrections that bring those which broke a limit back inside. So once a start keeps the limits it
always does, as in Panier and Tits (1993), and points can simply be ranked.
"""

from collections.abc import Callable

import numpy as np

from engine.description import Floats
from sweep.studies.search.differences import Derivatives, Differences
from sweep.studies.search.protocol import Procedure
from sweep.studies.search.start import Start
from sweep.studies.search.steps import Curvature, LocalModel, room_around

FIRST_RADIUS, MAX_RADIUS = 0.2, 1.0
MAX_ATTEMPTS, MAX_CORRECTIONS = 4, 4
ROUGH_STEP, FINE_STEP = 1e-3, 1e-8
OVERSHOOT = 0.05  # a correction aims inside a limit, by this share of the excess


class SequentialQuadratic:
    """`terms` turns outputs into the criterion and then each limit's excess, all linearly."""

    def __init__(
        self, start: Start, differences: Differences, terms: Callable[[Floats], Floats]
    ) -> None:
        self._start, self._differences, self._terms = start, differences, terms
        units = np.diag(np.maximum(np.abs(start.output), 1.0))
        self._weighting = (terms(units) - terms(0 * units)).T / units.diagonal()
        self._is_used = self._weighting.any(axis=0)
        differences.weights = self._is_used / np.where(start.output, np.abs(start.output), 1.0)
        self._multipliers = np.eye(len(self._weighting))[0]  # of the terms, in the Lagrangian
        self._curvature, self._radius = Curvature(), FIRST_RADIUS
        self._promise = 0.0  # of the last iteration's shortest step, as a share of the slopes' size

    def explore(self) -> Procedure[bool]:
        start, differences, origin = self._start, self._differences, self._start.point
        heading = yield from self._iterate((1, 1 / 3), ROUGH_STEP / 10)
        moved = np.abs(start.point - origin).max()
        is_slow = moved < ROUGH_STEP
        is_poor = is_slow and np.abs(heading - start.point).max() > 10 * ROUGH_STEP
        is_doubtful = is_poor and differences.noise is None
        start.end_iteration(heading, not is_doubtful, has_slowed=moved < FIRST_RADIUS / 4)
        if is_doubtful:
            yield from differences.measure_noise()
            self._curvature, self._radius = Curvature(), max(self._radius, 0.05)
            return False
        return is_slow and not (start.score.violation and moved)

    def polish(self) -> Procedure[bool]:
        """Says whether the end is a minimum of the local model too."""
        start, noise = self._start, self._differences.noise
        self._curvature, self._radius = Curvature(), max(self._radius, 0.02)
        enough = 0.0 if noise is None else float(np.abs(self._weighting[0]) @ noise)
        while True:
            origin, before = start.point, start.score.criterion
            yield from self._iterate((1, 1 / 2, 1 / 8), FINE_STEP)
            start.end_iteration()
            gain, moved = before - start.score.criterion, np.abs(start.point - origin).max()
            if gain <= enough or moved < FINE_STEP:
                return self._promise <= 10 * enough

    def _iterate(self, shares: tuple[float, ...], shortest: float) -> Procedure[Floats]:
        """One set of differences and the steps from it. Returns the local model's minimum."""
        start, origin = self._start, self._start.point
        derivatives = yield from self._differences.take(central=True)
        self._rescale(derivatives)
        slopes, terms = self._weighting @ derivatives.slopes, self._terms(start.output)
        room = room_around(origin, derivatives)
        if start.score.violation:
            return (yield from self._approach_limits(slopes, room, shortest))
        bends = self._weighting @ derivatives.curvatures
        hessian = self._curvature.update(origin, slopes, bends, self._multipliers)
        model = LocalModel.of_quadratic(slopes[0], hessian)
        full = self._step(model, slopes, terms, room, MAX_RADIUS)
        near = self._step(model, slopes, terms, room_around(origin), 1e-3)
        self._promise = model.gain(near) / 2 - 1e-6 * np.linalg.norm(slopes[0])
        self._multipliers = _multipliers(slopes, terms + slopes @ full, room, full)
        for _ in range(MAX_ATTEMPTS):
            length = min(self._radius, float(np.linalg.norm(full)))
            if length < shortest:
                break
            steps = [self._step(model, slopes, terms, room, share * length) for share in shares]
            numbers = yield from start.evaluate(origin + np.array(steps))
            start.move_to_best(numbers)
            yield from self._correct(numbers, slopes, room + origin)
            if (step := start.point - origin).any():
                gain = terms[0] - start.score.criterion
                growth = 2.5 if gain > model.gain(step) / 4 else 1.2
                self._radius = min(growth * float(np.linalg.norm(step)), MAX_RADIUS)
                break
            self._radius = length * shares[-1] / 4
        return origin + full

    def _rescale(self, derivatives: Derivatives) -> None:
        """Measure each output against its own change across the box."""
        changes = np.hypot(derivatives.slopes, derivatives.curvatures / 4).max(axis=1)
        known = self._is_used & (changes > 0)
        self._differences.weights = np.where(known, 1 / changes, self._differences.weights)

    def _step(
        self, model: LocalModel, slopes: Floats, terms: Floats, room: Floats, radius: float
    ) -> Floats:
        step, allowed = model.step(room, radius), np.maximum(-terms[1:], 0.0)
        if (slopes[1:] @ step <= allowed).all():
            return step
        return _limited_step(model, slopes[1:], allowed, room, radius)

    def _correct(self, numbers: list[int], slopes: Floats, ends: Floats) -> Procedure[None]:
        """Bring trial points that gain but break a limit back inside, between the two `ends`."""
        start = self._start
        for _ in range(MAX_CORRECTIONS):
            points = [
                start.points[number]
                + _restoration(
                    slopes[1:], self._terms(start.outputs[number])[1:], ends - start.points[number]
                ).step(ends - start.points[number], self._radius)
                for number in numbers
                if start.scores[number].violation
                and start.scores[number].criterion < start.score.criterion
            ]
            if not points:
                return
            numbers = yield from start.evaluate(np.array(points))
            start.move_to_best(numbers)

    def _approach_limits(self, slopes: Floats, room: Floats, shortest: float) -> Procedure[Floats]:
        start, origin = self._start, self._start.point
        model = _restoration(slopes[1:], self._terms(start.output)[1:], room)
        full = model.step(room, MAX_RADIUS)
        length, before = float(np.linalg.norm(full)), start.score.violation
        while length > shortest / 1e4:
            steps = [2 * full, *(model.step(room, length * share) for share in (1, 1 / 3, 1 / 9))]
            numbers = yield from start.evaluate(origin + np.array(steps))
            gains = [each for each in numbers if start.scores[each].violation < 0.999 * before]
            if start.move_to_best(gains) or length < shortest:
                break
            length /= 27
        return origin + full


def _restoration(slopes: Floats, excesses: Floats, room: Floats) -> LocalModel:
    """The distance to just inside the broken limits, without breaking those that are near."""
    lengths = np.linalg.norm(slopes, axis=1)
    lengths = np.where(lengths > 0, lengths, np.inf)
    normals, distances = slopes / lengths[:, None], excesses / lengths
    wanted, held = (1 + OVERSHOOT) * np.maximum(distances, 0.0), distances > 0
    if held.any():
        step = LocalModel(normals[held], wanted[held]).step(room, MAX_RADIUS)
        held = held | (distances + normals @ step > 0)
    return LocalModel(normals * held[:, None], wanted)


def _limited_step(
    model: LocalModel, slopes: Floats, allowed: Floats, room: Floats, radius: float
) -> Floats:
    """The model's minimum where `slopes @ step <= allowed`, in units of the radius for SLSQP."""
    from scipy.optimize import minimize

    gradient, hessian = model.offset @ model.matrix, radius * model.matrix.T @ model.matrix
    scale = np.linalg.norm(gradient) or 1.0
    lengths = np.maximum(np.linalg.norm(slopes, axis=1), 1e-300)
    normals, distances = slopes / lengths[:, None], np.minimum(allowed / lengths / radius, 2.0)
    found = minimize(
        lambda z: ((gradient + hessian @ z / 2) @ z / scale, (gradient + hessian @ z) / scale),
        np.zeros(gradient.size),
        jac=True,
        method="SLSQP",
        bounds=np.clip(room.T / radius, -1.0, 1.0),
        constraints={
            "type": "ineq",
            "fun": lambda z: np.append(distances - normals @ z, 1 - z @ z),
            "jac": lambda z: np.vstack([-normals, -2 * z]),
        },
        options={"ftol": 1e-14, "maxiter": 60},
    )
    return radius * np.nan_to_num(found.x)


def _multipliers(slopes: Floats, terms: Floats, room: Floats, step: Floats) -> Floats:
    """1 for the criterion, and Lagrange's multiplier for each limit that the step reaches."""
    multipliers = np.eye(len(slopes))[0]
    reached = terms > -1e-4 * np.linalg.norm(slopes, axis=1)
    reached[0] = False
    free = (step > room[0] + 1e-12) & (step < room[1] - 1e-12)
    if reached.any() and free.any():
        found = np.linalg.lstsq(slopes[reached][:, free].T, -slopes[0][free])[0]
        multipliers[reached] = np.maximum(found, 0.0)
    return multipliers
