"""The objective as a method sees it: evaluations are counted, and the lowest one is kept."""

from collections.abc import Callable

import numpy as np

from optcore._jit import kernel, record
from optcore.core.differences import STEP, Steps, differences, forward_differences
from optcore.core.types import Vector
from optcore.core.vectors import dot, max_norm, relative_change, times

Value = Callable[[Vector], float]
Gradient = Callable[[Vector], Vector]
Both = Callable[[Vector], tuple[float, Vector]]

SEPARATE, FUSED, DIFFERENCES = 0, 1, 2  # the gradient comes from `jac`, `both`, or values of `fun`
LONG_MOVE = 1e-4  # relative to x; after one, a forward difference is accurate enough


@record
class Objective:
    """f and its gradient. A method never changes a vector after passing it here.

    If `scale` is not empty, the method works in other units than the user: at its x it sees
    ``factor * fun(scale * x)``. Both are powers of two, so nothing is rounded.
    """

    fun: Value
    jac: Gradient
    both: Both
    source: int
    steps: Steps
    nfev: int = 0
    njev: int = 0
    lowest: float = np.inf
    lowest_at: Vector = np.empty(0)
    scale: Vector = np.empty(0)
    factor: float = 1.0
    differenced_at: Vector = np.empty(0)

    def value(self, x: Vector) -> float:
        """f(x)."""
        if len(self.scale) == 0:
            return self.count(x, self.fun(x))
        return self.count(x, self.factor * self.fun(self.in_users_units(x)))

    def gradient(self, x: Vector) -> Vector:
        """The gradient at x."""
        self.njev += 1
        z = x if len(self.scale) == 0 else self.in_users_units(x)
        if self.source == SEPARATE:
            g = self.jac(z)
        elif self.source == FUSED:
            g = self.both(z)[1]
        else:
            g, calls = differences(self.fun, z, self.steps)
            self.nfev += calls
        return g if len(self.scale) == 0 else self.in_methods_units(g)

    def evaluate(self, x: Vector) -> tuple[float, Vector]:
        """f(x) and the gradient, in one call where that is cheaper."""
        if self.source == FUSED:
            self.njev += 1
            if len(self.scale) == 0:
                fx, g = self.both(x)
                return self.count(x, fx), g
            fx, g = self.both(self.in_users_units(x))
            return self.count(x, self.factor * fx), self.in_methods_units(g)
        fx = self.value(x)
        if not -np.inf < fx < np.inf:  # outside the domain, `jac` might raise
            return fx, x * np.nan
        return fx, self.rough_gradient(x, fx) if self.steps.forward else self.gradient(x)

    def rough_gradient(self, x: Vector, fx: float) -> Vector:
        """By forward differences, at half the cost, unless x is near the last such point."""
        z, steps = self.in_users_units(x), self.steps
        before, self.differenced_at = self.differenced_at, z
        if len(before) == 0 or relative_change(z, before, steps.floor, 1 / STEP) > LONG_MOVE:
            g, calls = forward_differences(self.fun, z, fx / self.factor, steps)
            self.nfev += calls
            if 0.0 < max_norm(g) < np.inf:
                self.njev += 1
                return g if len(self.scale) == 0 else self.in_methods_units(g)
        return self.gradient(x)

    def in_users_units(self, x: Vector) -> Vector:
        """The point that the method calls x, as a new vector."""
        return x.copy() if len(self.scale) == 0 else times(1.0, x, self.scale, 1)

    def in_methods_units(self, g: Vector) -> Vector:
        """The user's gradient, as the method sees it."""
        return times(self.factor, g, self.scale, 1)

    def count(self, x: Vector, fx: float) -> float:
        """Enter one evaluation of f."""
        self.nfev += 1
        if -np.inf < fx < self.lowest:
            self.lowest, self.lowest_at = fx, x
        return fx


@kernel
def hessian_times(f: Objective, x: Vector, g: Vector, v: Vector) -> Vector:
    """The Hessian at x times v, by a forward difference that costs one gradient."""
    h = 1.5e-8 * (1.0 + np.sqrt(dot(x, x))) / np.sqrt(dot(v, v))
    return (f.gradient(x + h * v) - g) / h
