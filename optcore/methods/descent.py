"""The two sides of Armijo's test, for the methods that must choose their own trial points.

A line search would try x + d, which can lie outside a box by a rounding error, and cannot
follow an arc.
"""

import numpy as np

from optcore._jit import kernel, record
from optcore.core.objective import Objective
from optcore.core.types import Point, Vector
from optcore.core.vectors import dot, max_norm, norm

MAX_TRIALS = 200
ROUNDING = 1e-12


@record
class Descent:
    """The current iterate, and a trial point to which it may move.

    Near a minimiser, f changes by less than its rounding error, while the gradient is still
    accurate. A change that small is taken from the trapezoidal rule instead. Such changes add up
    in `height`, above the `anchor`, which is the last value of f that could be trusted.
    """

    f: Objective
    x: Vector
    fx: float
    g: Vector
    rounding: float  # the relative error of f; 0 applies the test literally
    unit: float  # f may tend to 0 by cancellation, and still err as a number of this size does
    x_rounding: float  # how much f changes when x is rounded
    anchor: float
    heights: Vector  # of the latest iterates; with more than one, the test is nonmonotone
    z: Vector  # the last trial point, and what is known there
    fz: float
    gz: Vector
    z_height: float = 0.0
    trusted: bool = True  # z_height is from f, and gz is not yet known
    stuck: bool = False  # z is x itself
    height: float = 0.0
    moves: int = 0

    def slope(self, s: Vector, fallback: float) -> float:
        """g's, or `fallback` where the rounding of s across an active constraint swamps that."""
        slope = dot(self.g, s)
        return fallback if -self.x_rounding < slope < np.inf else slope

    def value(self, z: Vector, slope: float) -> float:
        """f(z), as a height; nan, which fails any test, if z cannot serve. `slope` is g'(z - x)."""
        if not -np.inf < slope <= 0.0:
            self.fz = np.inf
            return np.nan
        fz = self.f.value(z)
        self.z, self.fz, self.z_height = z, fz, fz - self.anchor
        self.stuck = fz == self.fx and max_norm(z - self.x) == 0.0
        if self.stuck or not -np.inf < fz < np.inf:
            return np.nan
        self.trusted = abs(self.z_height) >= self.rounding * (abs(fz) + self.unit) + self.x_rounding
        if not self.trusted:
            self.gz = self.f.gradient(z)
            self.z_height = self.height + slope + 0.5 * dot(self.gz - self.g, z - self.x)
        return self.z_height

    def reference(self) -> float:
        """f(x), as a height; or the largest of the latest values, if the window is longer."""
        return self.heights.max()

    def move(self) -> bool:
        """Move to the last trial point, unless the gradient is not finite there."""
        z, height = self.z, self.z_height
        gz = self.f.gradient(z) if self.trusted else self.gz
        if not max_norm(gz) < np.inf:
            return False
        if self.trusted:
            self.heights, self.anchor, height = self.heights - height, self.fz, 0.0
        self.moves += 1
        self.heights[self.moves % len(self.heights)] = self.height = height
        self.x, self.fx, self.g = z, self.fz, gz
        self.x_rounding = self.rounding * norm(gz) * norm(z)
        return True

    def point(self) -> Point:
        """x, f(x) and the gradient."""
        return self.x, self.fx, self.g


@kernel
def start_descent(f: Objective, x: Vector, rounding: float, window: int = 1) -> Descent:
    """Evaluate f and its gradient at the start."""
    fx, g = f.evaluate(x)
    unit, x_rounding = min(abs(fx), 1.0), rounding * norm(g) * norm(x)
    heights = np.zeros(window)
    return Descent(
        f, x, fx, g, rounding, unit, x_rounding, anchor=fx, heights=heights, z=x, fz=fx, gz=g
    )


@kernel
def projected_slope(at: Descent, d: Vector, beta: float) -> float:
    """g'd for d = P(x - beta g) - x. It is at most -d'd / beta, which rounding does not spoil."""
    return at.slope(d, -dot(d, d) / beta)
