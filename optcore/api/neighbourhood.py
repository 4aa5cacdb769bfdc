"""The values and gradients of f near one point, at distances that suit its noise."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optcore.core.differences import EPSILON
from optcore.core.extrapolation import last_digit
from optcore.core.objective import Objective
from optcore.core.types import Point, Vector
from optcore.core.vectors import max_norm, norm
from optcore.methods.plan import Plan

VISIBLE = 300.0  # times the noise: a second difference this large is a measurement
STEEP = 1e10  # times the noise: f is linear if it changes this much with no visible curvature
DOMAIN_ERRORS = (ArithmeticError, ValueError)  # what f may raise at a point of our own choosing
_NODES = np.array([0.0, -1.0, -0.62, -0.27, 0.21, 0.58, 1.0])  # uneven, or rounding might repeat


class Parabola(NamedTuple):
    """f(x + t length d) = f(x) + slope t + bend t^2 / 2, through three values along some d.

    They lie at t = 0, 1 and -1; or at t = 0, 1 and 2, if a bound is in the way.
    """

    length: float
    slope: float
    bend: float
    central: bool = True

    @property
    def change(self) -> float:
        """About how much f changes over the length."""
        return max(abs(self.slope), abs(self.bend))


class Neighbourhood:
    """f at x + d for any d. Beyond a bound, or outside the domain of f, it is nan.

    `fall` is how far below f(x) the lowest value so far lies, and `best` is its d.
    """

    def __init__(self, f: Objective, at: Point, noise: float = 0.0) -> None:
        self.f, (self.x, self.fx, self.g) = f, at
        self.lower, self.upper = f.steps.lower, f.steps.upper
        self.noise = max(noise, EPSILON * abs(self.fx), 1e-300)
        self.fall, self.best = 0.0, np.zeros(len(self.x))

    def point(self, d: Vector) -> Vector:
        """The feasible point nearest to x + d."""
        return np.minimum(np.maximum(self.x + d, self.lower), self.upper)

    def has_room(self, d: Vector) -> bool:
        """Whether x + d is within the bounds."""
        z = self.x + d
        return bool(((self.lower <= z) & (z <= self.upper)).all())

    def short_move(self, sizes: Vector) -> Vector:
        """Of each variable by about 1e-5 of its size, at random, but away from a bound nearby."""
        d = 1e-5 * np.minimum(sizes, self.upper - self.lower) * random_direction(len(sizes))
        d = np.where(self.x - self.lower < 1e4 * np.abs(d), np.abs(d), d)
        return np.where(self.upper - self.x < 1e4 * np.abs(d), -np.abs(d), d)

    def value(self, d: Vector) -> float:
        """f at the feasible point nearest to x + d."""
        return value_or_nan(self.f.value, self.point(d))

    def gradient(self, d: Vector) -> Vector:
        """The gradient at the feasible point nearest to x + d."""
        try:
            return self.f.gradient(self.point(d))
        except DOMAIN_ERRORS:
            return d * np.nan

    def rise(self, d: Vector) -> float:
        """`value`, less f(x)."""
        change = self.value(d) - self.fx
        if -change > self.fall:
            self.fall, self.best = -change, d
        return change

    def parabola(self, d: Vector, length: float) -> Parabola:
        """Through x and two more points of a line. All is nan if there is no room for them."""
        if self.has_room(length * d) and self.has_room(-length * d):
            up, down = self.rise(length * d), self.rise(-length * d)
            return Parabola(length, (up - down) / 2, up + down)
        for signed in (length, -length):
            if self.has_room(2 * signed * d):
                near, far = self.rise(signed * d), self.rise(2 * signed * d)
                return Parabola(signed, 2 * near - far / 2, far - 2 * near, False)
        return Parabola(length, math.nan, math.nan)

    def fit(self, d: Vector, largest: float = math.inf) -> Parabola:
        """The parabola along d, at a length at which its bend is above the noise.

        The length is 1 if that will do, and if the bend is then at most `largest`.
        """
        fitted = self.parabola(d, 1.0)
        for _ in range(6):
            excess = abs(fitted.bend) / max(largest, 1e4 * VISIBLE * self.noise)
            if excess <= 1:
                break
            # Where f is not finite, the edge of its domain is near, and f may be steep there.
            shorter = 1e-4 if math.isnan(excess) else max(0.3 / math.sqrt(excess), 0.01)
            fitted = self.parabola(d, abs(fitted.length) * shorter)
        first = fitted
        for _ in range(14):
            bend = max(abs(fitted.bend), self.noise)
            if not (bend < VISIBLE * self.noise and abs(fitted.slope) < STEEP * self.noise):
                break
            factor = math.sqrt(2 * VISIBLE * self.noise / bend)
            longer = self.parabola(d, abs(fitted.length) * factor)
            if math.isnan(longer.bend) and factor > 4:
                longer = self.parabola(d, abs(fitted.length) * 4)
            if math.isnan(longer.bend):
                break
            fitted = longer
        return fitted if fitted.change else first

    def fit_axis(self, i: int, length: float, largest: float = math.inf) -> Parabola:
        """`fit`, from this move of variable i. The parabola's length is in the units of x."""
        fitted = self.fit(axis(len(self.x), i, length), largest)
        return fitted._replace(length=length * fitted.length)

    def width(self, d: Vector) -> float:
        """If f is no parabola over d / 100, the part of d over which it is one. Otherwise inf."""
        long = self.parabola(d, 0.01)
        for k in range(13):
            short = self.parabola(d, abs(long.length) / 8)
            ratio = long.length / short.length
            misfit = abs(long.slope - ratio * short.slope) + abs(long.bend - ratio**2 * short.bend)
            if abs(short.slope) + abs(short.bend) < VISIBLE * self.noise:
                break
            if misfit < 0.3 * (abs(long.slope) + abs(long.bend)):
                is_curved = abs(short.bend) > 1e-4 * abs(short.slope)  # unlike a step of rounding
                return 4 * abs(long.length) if k and is_curved else math.inf
            long = short
        return math.inf

    def search(self, d: Vector, farthest: float = 1e15) -> None:
        """Look for a lower f along d: nearer if f rises at d, and otherwise farther."""
        length, change = 1.0, self.rise(d)
        if change <= 3 * self.noise:
            self.extend(d, change, farthest)
        while not change <= 3 * self.noise and length > 1e-12:
            length /= 4
            change = self.rise(length * d)

    def extend(self, d: Vector, change: float, farthest: float = 1e15) -> None:
        """Go on from d, where f has changed by `change`, for as long as f does not rise."""
        length = 1.0
        while length < farthest and change <= 3 * self.noise:
            level = abs(change) <= 3 * self.noise
            length *= 5.0 if level else 1.7 if length < 10 else 3.0
            before, change = change, self.rise(length * d)
            if not (level or change < before):
                break

    def measure_noise(self, d: Vector, fitted: Parabola) -> bool:
        """Take the noise from the misfit of a cubic along d. True if it proves much larger."""
        stretched = abs(fitted.bend) < 10 * VISIBLE * self.noise  # so f may be no cubic over it
        d = d * fitted.length / (4 if stretched else 1)
        nodes = _NODES if self.has_room(-d) else (_NODES + 1.1) / 2.1 * (_NODES != 0)
        changes = np.array([0.0, *(self.rise(t * d) for t in nodes[1:])])
        if not np.array_equal(self.point(0 * d), self.x):  # then x is not on this line
            nodes, changes = nodes[1:], changes[1:]
        if not np.isfinite(changes).all():
            return False
        powers = np.vander(nodes, 4)
        misfit = changes - powers @ np.linalg.lstsq(powers, changes)[0]
        before, self.noise = self.noise, max(self.noise, 2 * max_norm(misfit), last_digit(*changes))
        return self.noise > 4 * before


class ProjectedNeighbourhood(Neighbourhood):
    """The same on a convex set, or for f + h, with ``prox`` the projection or the proximal map.

    Its points are prox(x - t g + d), and its gradient is the gradient mapping. Near a minimiser
    they lie on its face of the set, where both are smooth, and a move across the face is undone.
    Each variable's t is multiplied by the square of its `metric`, which ``prox`` must know.
    """

    def __init__(self, near: Neighbourhood, plan: Plan, sizes: Vector, metric: Any) -> None:
        assert plan.prox
        x, g = near.x, near.g
        rounding = 4 * EPSILON * float(np.abs(g) @ np.abs(x))
        super().__init__(near.f, (x, near.fx, g), max(near.noise, rounding))
        self.prox, self.has_penalty = plan.prox, plan.penalty is not None
        self.t = min(0.01 * max_norm(sizes / metric) / max_norm(g * metric), 1e100)
        z = self.prox(x + 1e-6 * sizes * random_direction(len(x)), 1e-4 * self.t)
        if (curvature := norm((near.gradient(z - x) - g) * metric) / norm((z - x) / metric)) > 0:
            self.t = min(self.t, 0.1 / curvature)
        for _ in range(8):  # f may have no gradient on the boundary, as x log x has none at 0
            self.steps = self.t * metric**2
            self.shifted = x - self.steps * g
            self.g = self.gradient(0 * x)
            if max_norm(self.g) < np.inf:
                break
            self.t /= 100

    def point(self, d: Vector) -> Vector:
        return self.prox(self.shifted + d, self.t)

    def value(self, d: Vector) -> float:
        """With a penalty h, its change is bounded by a subgradient, so h need not be known."""
        if not self.has_penalty:
            return super().value(d)
        z = self.point(d)
        subgradient = (self.shifted + d - z) / self.steps
        return value_or_nan(self.f.value, z) + float(subgradient @ (z - self.x))

    def gradient(self, d: Vector) -> Vector:
        z, g = self.point(d), super().gradient(d)
        is_finite = max_norm(g) < np.inf
        return (z - self.prox(z - self.steps * g, self.t)) / self.steps if is_finite else g


def value_or_nan(fun: Callable[[Vector], float], x: Vector) -> float:
    """f at a point of our own choosing, which may lie outside its domain."""
    try:
        fx = float(fun(x))
    except DOMAIN_ERRORS:
        return math.nan
    return fx if abs(fx) < math.inf else math.nan


def random_direction(n: int, seed: int = 0) -> Vector:
    """Entries of either sign and of size 0.5 to 1, the same in every run."""
    u = np.random.default_rng(seed).uniform(-0.5, 0.5, n)
    return u + np.copysign(0.5, u)


def axis(n: int, i: int, length: float) -> Vector:
    """The move of variable i alone."""
    d = np.zeros(n)
    d[i] = length
    return d
