"""Least squares by Levenberg-Marquardt steps, several lengths at a time.

An iteration asks for a Jacobian, then for trial steps, then for a correction that bends the
longest step along a curved valley (Transtrum and Sethna 2012). While steps gain much, Broyden's
update stands in for a new Jacobian. Exploring uses forward differences and stops early. Polishing
uses central ones, and adds the residuals' own curvature, which matters where the fit is poor.
"""

from collections.abc import Callable

import numpy as np

from engine.description import Floats
from sweep.studies.search.differences import Derivatives, Differences
from sweep.studies.search.protocol import Procedure
from sweep.studies.search.start import Start
from sweep.studies.search.steps import Curvature, LocalModel, room_around

FIRST_RADIUS, MAX_RADIUS = 0.4, 1.0
MAX_ATTEMPTS = 4  # at a step from one Jacobian
# Exploring ends at a gain of this share of the loss for each iteration so far, so that no start
# creeps along a valley for long, or at a step of this share of the box.
ROUGH_GAIN, ROUGH_STEP = 2e-3, 3e-4
FINE_GAIN, FINE_STEP = 1e-10, 1e-9  # likewise for polishing
LAST_GAIN = 1e-13  # a step that promises less is not tried


class GaussNewton:
    def __init__(
        self, start: Start, differences: Differences, residuals: Callable[[Floats], Floats]
    ) -> None:
        self._start, self._differences, self._residuals = start, differences, residuals
        units = np.diag(np.maximum(np.abs(start.output), 1.0))
        self._weighting = (residuals(units) - residuals(0 * units)).T / units.diagonal()
        differences.weights = np.linalg.norm(self._weighting, axis=0)
        self._radius = FIRST_RADIUS

    @property
    def _loss(self) -> float:
        return self._start.score.criterion

    def explore(self) -> Procedure[bool]:
        start, differences = self._start, self._differences
        before, origin = self._loss, start.point
        if not before:
            return True
        derivatives = yield from differences.take(False, before**0.5)
        model = self._model(derivatives)
        promise = model.gain(model.step(room_around(origin, derivatives), MAX_RADIUS))
        jacobian = yield from self._descend([model], derivatives, (1, 1 / 4), ROUGH_STEP / 10)
        ahead = LocalModel(jacobian, self._residuals(start.output))
        step = ahead.step(room_around(start.point), MAX_RADIUS)
        gain, enough = before - self._loss, ROUGH_GAIN * len(start.path) * before
        is_poor = gain < 0.2 * promise and self._radius < 0.05
        is_doubtful = is_poor and differences.noise is None
        start.end_iteration(start.point + step, not is_doubtful, has_slowed=gain < 0.3 * before)
        if is_doubtful and promise > 10 * ROUGH_GAIN * before:
            yield from differences.measure_noise()
            self._radius = max(self._radius, 0.05)
            return False
        moved, left = np.abs(start.point - origin).max(), np.abs(step).max()
        is_near = max(moved, left) < ROUGH_STEP or left < ROUGH_STEP / 10
        return is_near or gain <= max(enough, self._noise_in_loss())

    def polish(self) -> Procedure[bool]:
        """Says whether the end is a minimum of the local model too."""
        start, curvature = self._start, Curvature()
        self._radius = max(self._radius, 0.05)
        while True:
            before, origin = self._loss, start.point
            derivatives = yield from self._differences.take(True, before**0.5)
            model = self._model(derivatives)
            bends = self._weighting @ derivatives.curvatures
            hessian = curvature.update(origin, model.matrix, bends, model.offset)
            newton = LocalModel.of_quadratic(
                model.offset @ model.matrix, model.matrix.T @ model.matrix + hessian
            )
            step = model.step(room_around(origin, derivatives), MAX_RADIUS)
            is_noisy = self._noise_in_loss() > FINE_GAIN * before
            if np.abs(step).max() < FINE_STEP or model.gain(step) < LAST_GAIN * before:
                return not derivatives.blocked.any()
            yield from self._descend([model, newton], derivatives, (1, 1 / 2, 1 / 8), FINE_STEP)
            start.end_iteration()
            enough = max(FINE_GAIN * before, self._noise_in_loss())
            if before - self._loss <= enough or np.abs(start.point - origin).max() < FINE_STEP:
                if is_noisy:
                    yield from self._settle(model, derivatives)
                near = model.step(room_around(origin), 1e-3)
                return model.gain(near) <= max(1e-4 * before, 10 * enough)

    def _model(self, derivatives: Derivatives) -> LocalModel:
        return LocalModel(self._weighting @ derivatives.slopes, self._residuals(self._start.output))

    def _noise_in_loss(self) -> float:
        if (noise := self._differences.noise) is None:
            return 0.0
        slopes = 2 * self._residuals(self._start.output) @ self._weighting
        scatter = self._differences.weights * noise
        return float(np.linalg.norm(slopes * noise) + scatter @ scatter)

    def _descend(
        self,
        models: list[LocalModel],
        derivatives: Derivatives,
        shares: tuple[float, ...],
        shortest: float,
    ) -> Procedure[Floats]:
        """Go as far as one Jacobian leads, and return it updated."""
        start, model = self._start, models[0]
        origin, before, room = start.point, self._loss, room_around(start.point, derivatives)
        for _ in range(MAX_ATTEMPTS):
            longest = [each.step(room, self._radius) for each in models]
            lengths = [float(np.linalg.norm(step)) for step in longest]
            if not min(lengths):
                return model.matrix
            steps = longest + [
                each.step(room, share * length)
                for each, length in zip(models, lengths, strict=True)
                for share in shares[1:]
            ]
            numbers = yield from start.evaluate(origin + np.array(steps))
            start.move_to_best(numbers)
            promise = model.gain(steps[0])
            if before - start.scores[numbers[0]].criterion < 0.75 * promise:
                yield from self._correct(model, origin, numbers[0])
            if self._loss < before:
                break
            self._radius = min(lengths) * shares[-1] / 4
            if self._radius < shortest or promise < self._noise_in_loss():
                break
        if self._loss == before:
            return model.matrix
        step = start.point - origin
        growth = 2.5 if before - self._loss > 0.5 * model.gain(step) else 1.2
        self._radius = min(growth * float(np.linalg.norm(step)), MAX_RADIUS)
        return (yield from self._follow_secants(model, origin, derivatives))

    def _correct(self, model: LocalModel, origin: Floats, number: int) -> Procedure[None]:
        """Step again from a trial point, to cancel what the linear model missed there."""
        start = self._start
        for _ in range(2):
            trial = start.points[number]
            step = trial - origin
            there = LocalModel(model.matrix, self._residuals(start.outputs[number]))
            if not np.isfinite(there.offset).all():
                return
            correction = there.step(room_around(trial), 0.5 * float(np.linalg.norm(step)))
            loss = start.scores[number].criterion
            if loss - there.gain(correction) > self._loss * (1 - 1e-3):
                return
            (number,) = yield from start.evaluate(np.array([trial + correction]))
            if start.move_to_best([number]) or start.scores[number].criterion > loss / 2:
                return

    def _follow_secants(
        self, model: LocalModel, origin: Floats, derivatives: Derivatives
    ) -> Procedure[Floats]:
        start = self._start
        while True:
            step, residuals = start.point - origin, self._residuals(start.output)
            jacobian = model.matrix
            if (np.abs(step) > derivatives.spans).any():  # a shorter secant is mostly noise
                miss = residuals - model.offset - jacobian @ step
                jacobian = jacobian + np.outer(miss, step / (step @ step))
            if self._loss > 0.5 * model.offset @ model.offset:
                return jacobian
            model, origin = LocalModel(jacobian, residuals), start.point
            step = model.step(room_around(origin, derivatives), self._radius)
            is_over = np.abs(step).max() < 1e-3 * derivatives.spans.min()
            if is_over or model.gain(step) < 0.2 * self._loss:
                return jacobian
            if not start.move_to_best((yield from start.evaluate(np.array([origin + step])))):
                return jacobian

    def _settle(self, model: LocalModel, derivatives: Derivatives) -> Procedure[None]:
        """Among steps or noise, try several lengths from the same Jacobian while they gain much."""
        start = self._start
        while self._loss > 0:
            before, there = self._loss, model._replace(offset=self._residuals(start.output))
            step = there.step(room_around(start.point, derivatives), derivatives.spans.max())
            if there.gain(step) < 0.1 * before:
                return
            points = start.point + np.outer([0.5, 0.75, 1, 1.5, 2, 3], step)
            start.move_to_best((yield from start.evaluate(points)))
            if self._loss > 0.5 * before:
                return
