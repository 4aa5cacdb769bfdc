"""Whether a point is a local minimiser, by a test that no change of units affects.

A quadratic model proposes where f may be lower, and the values of f decide.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optcore.api import newton
from optcore.api.neighbourhood import (
    STEEP,
    Neighbourhood,
    Parabola,
    ProjectedNeighbourhood,
    axis,
    random_direction,
)
from optcore.api.outcome import Finding
from optcore.core.differences import STEP, Steps
from optcore.core.extrapolation import SINGLE
from optcore.core.objective import DIFFERENCES, Objective
from optcore.core.types import Point, Vector
from optcore.core.vectors import max_norm
from optcore.methods.plan import Plan

DENSE, MOST_DENSE = 40, 300  # variables that the model holds: always; and after a long run
CLOSE, CLOSE_IN_SUBSPACE = 1e-5, 1e-8  # Newton's step over x; in a subspace it is too short
ZERO = 1e-7  # a variable counts as zero below this fraction of its typical size
SMALL_GAIN, TINY_GAIN = 1e-9, 1e-15  # fractions of the run's decrease; the second goes with ZERO
REAL, LOST = 10.0, 100.0  # times the noise: a fall that is real; a gain that may not be found
FLAT, GROWN = 1e-9, 1e4  # a bend over the size of x, beside the decrease; x over its first size
ROUGH = 1e5  # takes the place of LOST for a small gain, or if noise has forced long steps

Found = tuple[Finding, Vector | None]  # with a better point, if there is one


class Scales(NamedTuple):
    """The typical size of each variable, and the point that it is measured from.

    That is 0, unless f is narrow beside the variable, as a peak is beside its position.
    """

    typical: Vector
    origin: Vector
    guessed: Any = False  # for each variable, whether f has yet to show its size
    metric: Any = 1.0  # their units in a proximal step, if f has shown them to differ

    def sizes_at(self, x: Vector) -> Vector:
        """What a move of each variable is compared with: its size, or more if that is near zero."""
        size, least = np.abs(x - self.origin), self.typical / 100
        least = np.where(size > ZERO * self.typical, np.minimum(least, 100 * size), least)
        return np.maximum(size, np.where(self.origin, self.typical, least))

    def shared(self, sizes: Vector) -> Vector:
        """The largest of these sizes for every variable, in the `metric`."""
        return np.full(len(sizes), max_norm(sizes / self.metric)) * self.metric

    def limited(self, steps: Steps, x: Vector) -> Steps:
        """For a method. Where f is flat, steps that show any change are too long to guide it."""
        longest = 0.3 * np.maximum(np.abs(x - self.origin), self.typical)
        return steps._replace(floor=np.minimum(steps.floor, longest))


def fitted_steps(steps: Steps, x: Vector, lengths: Vector) -> Steps:
    """Central differences with these steps at x."""
    floor, ones = np.abs(lengths), np.ones(len(x))
    fraction = np.fmin(STEP, floor / np.abs(x))
    return Steps(steps.lower, steps.upper, floor, fraction, ones, 0 * ones)


class Examination:
    """Of the point `at`, after f has fallen by `decrease`. Without a gradient, it refits `f.steps`.

    `noise` is what is known of the noise of f.
    """

    model: newton.Newton
    held: Vector  # 1 or -1 for each variable that its lower or upper bound holds
    lengths: Vector  # of the short move of each variable

    def __init__(
        self, f: Objective, plan: Plan, at: Point, scales: Scales, decrease: float, noise: float
    ) -> None:
        self.f, self.plan, self.decrease = f, plan, max(decrease, 0.0)
        self.x, self.n, self.scales = at[0], len(at[0]), scales
        self.magnitudes, self.sizes = np.abs(self.x - scales.origin), scales.sizes_at(self.x)
        self.near = self.unprojected = Neighbourhood(f, at, noise)
        has_bounds = np.isfinite(f.steps.lower).any() or np.isfinite(f.steps.upper).any()
        self.prox = None if has_bounds else plan.prox
        if self.prox and not plan.penalty:  # a projection mixes the variables, so they share a size
            self.sizes = scales.shared(self.sizes)
        self.whole = self.n <= max(DENSE, min(f.njev // 3, MOST_DENSE))  # the model has them all
        self.search_steps = 0

    def finding(self, last_gain: float) -> Found:
        """If the test fails, there always is a better point.

        `last_gain` is the gain that the examination before this one found.
        """
        for first_try in (True, False):
            model, near = self._measure(), self.near
            if first_try and self._mispredicts() and self._is_noisier(1e5):
                continue
            gain, close = model.gain, self._is_close()
            if not close and model.step.any():
                capped = model.step / max(1.0, max_norm(model.step / self.sizes) / 100)
                near.search(capped, 16.0 if gain > LOST * near.noise else 1e15)
            as_promised = not close and abs(near.fall - gain) < 0.05 * gain
            is_far = self._distance(near.best) > 0.01 and not model.is_saddle  # that is explored
            if self._has_fallen() and (as_promised or is_far):
                return Finding.FAILS, near.point(near.best)
            agrees, near = self._explore(), self.near
            settled = close and agrees and not self._has_fallen(gain)
            if settled or not (first_try and self._is_noisier(1e5)):
                break

        if not agrees:
            return Finding.WRONG_GRADIENT, None
        if self._has_fallen(gain if close else 0.0):
            return Finding.FAILS, near.point(near.best)
        by_values = self.f.source == DIFFERENCES
        rough = by_values and max_norm(self.f.steps.floor / self.sizes) > 0.01
        lost = max(
            LOST * near.noise,
            TINY_GAIN * self.decrease,
            min(ROUGH * near.noise, math.inf if rough else SMALL_GAIN * self.decrease),
            np.abs(near.g * np.spacing(self.x)) @ (self.held == 0),  # x is rounded too
        )
        if not (close or gain <= lost or self._gain_nearby() <= lost):  # but f does not give it
            level = by_values and gain < np.inf and near.rise(model.step) <= 3 * near.noise
            passes = level or self._is_stationary(self.decrease)
            shrunk = (self.magnitudes > 0) & (self.sizes > 10 * self.magnitudes)
            if not (passes or self.prox) and shrunk.any():  # then the model's steps were too long
                self.sizes = np.where(shrunk, self.magnitudes, self.sizes)
                return self.finding(last_gain)
            return Finding.MINIMISER if passes else Finding.NO_DESCENT, None
        # The model may see further than f does, so its step is taken unless f objects.
        distance = self._distance(model.step)
        matters = distance > 1e-7 or gain > max(1e-7 * abs(near.fx), LOST * near.noise)
        promising = matters and distance < 1 and (close or gain < last_gain / 10)
        if promising and near.rise(model.step) <= 3 * near.noise:
            return Finding.MINIMISER if close else Finding.FAILS, near.point(model.step)
        return Finding.MINIMISER, None

    def gain_is_lost(self) -> bool:
        """Whether the model has a minimum, and the noise of f hides the way there."""
        model, near = self._measure(), self.near
        at_most = SINGLE * (abs(near.fx) + max_norm(near.g * self.sizes))  # can be noise
        if LOST * near.noise < model.gain <= LOST * at_most:
            self._is_noisier()
        return model.gain <= LOST * min(near.noise, at_most) and all(model.eigenvalues > 0)

    def flat_variables(self) -> NDArray[np.bool_]:
        """Those that take part in a direction in which f may be flat, or have grown along one."""
        size, typical = self.magnitudes, self.scales.typical
        sizes = np.maximum(size, typical)
        least = FLAT * (self.decrease + abs(self.near.fx))
        # A straight move overstates the curvature of a curved valley: the more, the longer it is.
        if (grown := size > GROWN * typical).any():
            least = self.decrease * max_norm(size / typical) / GROWN**2
        elif self.f.source == DIFFERENCES:
            least += min(self.decrease, abs(self.near.fx)) / GROWN
        moves = np.abs(self.model.eigenvectors / sizes)
        reach = moves.max(axis=1, keepdims=True)  # a long one was needed to see any change of f
        is_flat = (np.abs(self.model.bends[:, None]) <= least * reach**2) | (reach > 0.1)
        flat = (is_flat & (moves > reach / 1e3)).any(axis=0)
        flat |= (self.lengths > 0.1 * sizes) & (self.held == 0)  # an eigenvector may dilute it
        return (flat & (size > CLOSE * typical)) | (grown & flat.any())

    def grown(self, at_end: bool) -> NDArray[np.bool_]:
        """Those that may be running away along a valley. Noise can stop them early."""
        is_sure = not self.model.is_valley or (self.f.source != DIFFERENCES and self._is_close())
        near, factor = self.near, 100 if at_end and not is_sure else GROWN
        is_open = np.isinf(np.where(self.x > self.scales.origin, near.upper, near.lower))
        return is_open & (self.magnitudes > factor * self.scales.typical)

    def steps_were_too_long(self) -> bool:
        """Whether the model promised a gain that matters, and f plainly gave another."""
        near, gain = self.near, self.model.gain
        least = max(1e-7 * abs(near.fx), 1e-14 * self.decrease, 1e3 * near.noise, gain / 5)
        return not self.prox and abs(gain - near.fall) > least

    def is_degenerate(self) -> bool:
        """Whether the model fails to curve up in some direction, so that it proves no minimum."""
        sizes = np.maximum(self.magnitudes, self.scales.typical)
        reach = np.abs(self.model.eigenvectors / sizes).max(axis=1, initial=0)
        has_no_scale = not (self.decrease or self.magnitudes.all())  # at a start with zeros
        return has_no_scale or any(self.model.bends <= FLAT * self.decrease * reach**2)

    def is_plain(self) -> bool:
        """Whether x passes with no allowance for noise, which a poor model overstates."""
        near, is_bowl = self.near, self._is_close() and all(self.model.eigenvalues > 0)
        if isinstance(near, ProjectedNeighbourhood):  # or is it a bowl of the rounding of x - t g?
            is_bowl &= np.spacing(np.abs(self.x)) / near.steps @ self.sizes < 1e-8 * self.decrease
        return is_bowl or self._is_stationary(min(self.decrease, abs(near.fx)))

    def _distance(self, d: Vector) -> float:
        """The length of a move, relative to x."""
        return float(max_norm((self.near.point(d) - self.x) / self.sizes))

    def _measure(self) -> newton.Newton:
        """Find `model`, `held` and `lengths`."""
        lengths, axes = self._lengths()
        self.lengths = lengths
        if self.prox:
            metric = self.scales.metric
            self.near = ProjectedNeighbourhood(self.unprojected, self.plan, self.sizes, metric)
        near, x = self.near, self.x
        held = ((x - near.lower <= lengths) & (near.g > 0)).astype(np.float64)
        held -= (near.upper - x <= lengths) & (near.g < 0)
        model = self._model_of(lengths * (held == 0), axes)
        # In a narrow valley, even a short step can turn the force on a bound around.
        short = held.any() and model.step.any() and self._distance(model.step) < 1e-3
        if short and (released := held * near.gradient(model.step) < 0).any():
            freer = self._model_of(lengths * ((held == 0) | released), axes)
            if (held * freer.step >= 0).all() and freer.gain < np.inf:
                model, held = freer, held * ~released
        onto_bounds = np.where(held > 0, near.lower - x, np.where(held < 0, near.upper - x, 0.0))
        gain = model.gain - float(near.g @ onto_bounds)
        if isinstance(near, ProjectedNeighbourhood):  # the model starts on a face, and x may not
            gain += float(np.sum((near.point(0 * x) - x) ** 2 / near.steps)) / 2
        self.model, self.held = model._replace(step=model.step + onto_bounds, gain=gain), held
        return self.model

    def _lengths(self) -> tuple[Vector, list[Parabola]]:
        """A short move of each variable. Without a gradient, its parabola too, which gives one."""
        near, f = self.unprojected, self.f
        near.noise = self.near.noise
        lengths = np.maximum(1e-6 * self.sizes, 1e-14 * np.abs(self.scales.origin))
        lengths = np.minimum(lengths, (near.upper - near.lower) / 100)
        if f.source != DIFFERENCES:
            return lengths, []
        axes = [near.fit_axis(i, 10 * h, 1e-4 * self.decrease) for i, h in enumerate(lengths)]
        near.g = np.array([p.slope / p.length if p.length else 0.0 for p in axes])
        lengths = np.abs([p.length for p in axes])
        f.steps = fitted_steps(f.steps, self.x, np.where(lengths, lengths, 1.0))
        return lengths, axes

    def _model_of(self, lengths: Vector, axes: list[Parabola]) -> newton.Newton:
        """The model in the variables whose lengths are not 0."""
        free = np.flatnonzero(lengths).tolist()
        if not self.whole and len(free) > DENSE:
            return newton.from_krylov_space(self.near, lengths, self.search_steps)
        if axes and free and not self.prox:
            model = newton.from_values(self.near, free, axes)
            if model.ill_conditioned:  # then the truncation error of differences would mislead
                self.f.steps.levels[:] = 2
            return model
        basis = np.array([axis(self.n, i, lengths[i]) for i in free])
        if self.prox and free:  # only along the face, since prox undoes a move across it
            moves = np.array([self.near.point(d) - self.near.point(-d) for d in basis])
            combinations, kept, _ = np.linalg.svd(moves[:, free] / lengths[free])
            basis = combinations.T[kept > 1e-3] @ basis
        if len(basis) == 0:
            return newton.Newton(0 * lengths, 0.0, np.empty(0), np.empty((0, self.n)), np.empty(0))
        return newton.from_gradients(self.near, basis)

    def _mispredicts(self) -> bool:
        """Whether a model from values fails ten times further out, as one made of noise does."""
        moves, bends = self.model.eigenvectors, self.model.bends
        if self.f.source != DIFFERENCES or not len(moves):
            return False
        c = 10 * random_direction(len(moves))
        misfit = self.near.rise(d := c @ moves) - self.near.g @ d - c**2 @ bends / 2
        return bool(abs(misfit) > 0.1 * c**2 @ np.abs(bends))

    def _is_close(self) -> bool:
        """Whether Newton's step is negligible beside x, and its gain beside the decrease so far."""
        model = self.model
        step = np.abs(self.near.point(model.step) - self.x if self.prox else model.step)
        short = step <= (CLOSE if self.whole else CLOSE_IN_SUBSPACE) * self.magnitudes
        if short.all():
            return model.gain <= max(SMALL_GAIN * self.decrease, self.near.noise)
        zero = np.maximum(step, self.magnitudes) <= ZERO * self.scales.typical
        on_the_way = np.abs(self.near.g) @ self.magnitudes  # to 0, beyond which f may fall further
        most = min(TINY_GAIN * self.decrease, 1e6 * on_the_way)
        return bool((short | zero).all()) and model.gain <= most

    def _gain_nearby(self) -> float:
        """The model's gain, if no direction is followed beyond the size of x.

        Where f is exactly flat, slope and curvature are both rounding, and their ratio is huge.
        """
        moves, bends = self.model.eigenvectors, np.abs(self.model.bends)
        slopes, reach = np.abs(moves @ self.near.g), np.abs(moves / self.sizes).max(axis=1)
        return float(slopes @ np.fmin(slopes / bends, 1 / reach)) if all(bends < np.inf) else np.inf

    def _is_stationary(self, change: float) -> bool:
        """To first order. Beside a boundary at which f is steep, as x log x is, no model holds."""
        if not self.prox:
            return False
        g, metric = self.unprojected.g, self.scales.metric
        t = 0.01 * max_norm(self.sizes / metric) / max_norm(g * metric)
        move = np.abs(self.x - self.prox(self.x - t * metric**2 * g, t))
        mapping = (move + np.spacing(np.abs(self.x))) / (t * metric**2)  # a move may be lost
        return bool(mapping @ self.sizes <= SMALL_GAIN * change)

    def _explore(self) -> bool:
        """Look where the model is blind or shows no minimum. False if the gradient proves wrong."""
        if not self.whole:  # only now, since it costs a part of the run
            self.search_steps = 200 + self.f.njev // 3
            self._measure()
        near, model, held = self.near, self.model, self.held
        for d in self._suspects():
            near.search(10 * d)
            if near.fall > max(1e-4 * self.decrease, 1e6 * near.noise):
                break
        agrees = True
        if self.f.source != DIFFERENCES:
            if len(model.eigenvectors):
                d = 10 * random_direction(len(model.eigenvectors)) @ model.eigenvectors
                agrees = self._gradient_agrees(d)
            if agrees and not (self.whole or held.all()):  # the model may miss a variable
                agrees = self._gradient_agrees(near.short_move(self.sizes * (held == 0)))
            inwards = 1e-5 * self.sizes * held
            each = (axis(self.n, i, inwards[i]) for i in np.flatnonzero(held).tolist())
            for d in each if np.count_nonzero(held) <= DENSE else [inwards]:
                fall = near.fall
                near.extend(d, near.rise(d), 1e4)
                if near.fall > fall + REAL * near.noise:
                    agrees = agrees and self._gradient_agrees(d)
        return agrees

    def _suspects(self) -> list[Vector]:
        """Short moves along which f may fall all the same, since the model does not curve up."""
        near, model = self.near, self.model
        level = list(model.eigenvectors[model.eigenvalues < 1e-6])
        moves = level[:2] if model.concave is None else [model.concave, *level[:2]]
        if len(level) > 1:  # a product of several variables needs them all to move
            rest = random_direction(len(level) - 1) @ np.array(level[1:])
            moves += [level[0] + rest, level[0] - rest]
        inwards = (self.x - near.lower < self.lengths) * 1.0 - (near.upper - self.x < self.lengths)
        turned = [np.where(inwards, inwards * np.abs(d), d) for d in moves]
        is_cornered = (inwards * (self.held == 0)).any()
        return (turned if is_cornered else []) + [side * d for d in moves for side in (1, -1)]

    def _gradient_agrees(self, d: Vector) -> bool:
        """Whether f changes along d as the gradient says. An error that does no harm is noise."""
        near = self.unprojected if self.plan.penalty else self.near  # f is defined all around
        if not (near.has_room(d) and near.has_room(-d)):
            d = np.where(self.x - near.lower < near.upper - self.x, np.abs(d), -np.abs(d))
        fitted = near.fit(d, 1e-4 * self.decrease)
        d, bend = fitted.length * d, abs(fitted.bend)
        claimed = float(near.g @ d)
        allowed = max(REAL * near.noise, 0.1 * bend / math.sqrt(self.n), 0.01 * abs(claimed))
        is_cliff = abs(fitted.length) > 1 and bend > STEEP * near.noise  # beyond level ground
        if is_cliff or not abs(fitted.slope - claimed) > allowed:
            return True
        # By Simpson's rule, so that a third derivative is not held against the gradient.
        middle = 0.0 if fitted.central else 1.0
        slopes = [float(near.gradient((middle + t) * d) @ d) for t in (-1, 0, 1)]
        error = abs(fitted.slope + middle * fitted.bend - np.dot([1, 4, 1], slopes) / 6)
        allowed += abs(slopes[0] - 2 * slopes[1] + slopes[2])
        if not error > allowed or (self.prox and self._distance(d) > 0.01):
            return True
        shift, loss = self._distance(d) * error / bend, error**2 / (2 * bend)
        harms = self.n * loss > 1e-8 * self.decrease  # a random direction shows 1/n of the loss
        if error > bend / math.sqrt(self.n) and (harms or shift > 0.01):
            return False
        near.noise = max(near.noise, min(loss, 1e-8 * self.decrease))
        return True

    def _is_noisier(self, longest: float = math.inf) -> bool:
        """Measure the noise of f. True if the model was made with steps too short for it.

        Where f is much higher than at x, so is its rounding. And what is first seen at `longest`
        times a short move is the edge of a plateau. So neither is taken for noise.
        """
        near = self.unprojected if self.plan.penalty else self.near
        d = near.short_move(self.sizes * ((self.held == 0) | self.held.all()))
        fitted = near.fit(d, 1e-4 * min(self.decrease, abs(near.fx)))
        is_noisier = abs(fitted.length) < longest and near.measure_noise(d, fitted)
        self.near.noise = max(self.near.noise, near.noise)
        return is_noisier

    def _has_fallen(self, expected: float = 0.0) -> bool:
        return self.near.fall > REAL * max(self.near.noise, expected)
