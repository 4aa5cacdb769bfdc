"""What the constrained methods share: the user's set, and the measure of stationarity."""

from typing import Any

import numpy as np

from optcore._checks import vector
from optcore._jit import kernel, record
from optcore.core.differences import EPSILON
from optcore.core.monitor import Monitor
from optcore.core.types import Bound, Vector
from optcore.core.vectors import max_norm
from optcore.methods.options import guarded_map, with_parameters
from optcore.sets import Box, ConvexSet, Projection

FINEST = 1e-8  # the rounding error that a residual may have, however large the set


@kernel
def stationarity(project: Projection, is_box: bool, x: Vector, g: Vector) -> Vector:
    """x - P(x - g), which is zero exactly at the stationary points.

    Beside a huge x, g is lost in x - g and the formula gives zero anywhere. So the part that
    rounding took is put back, except where a box's bound would have cut it off anyway. On another
    set, a residual that is all rounding is taken from a step t g, and divided by t.
    """
    z = x - g
    p = project(z)
    lost = g - (x - z)
    if is_box:
        free = p == z
        if max_norm(lost) > 1e-12:  # z may have been rounded onto a bound
            free = free & (project(z - np.sign(lost) * np.abs(z)) != z)
        return x - p + lost * free
    spacing = EPSILON * max_norm(x)
    if spacing > FINEST and max_norm(x - p) <= 4 * spacing:
        t = spacing / FINEST
        z = x - t * g
        return (x - project(z) + (t * g - (x - z))) / t
    return x - p + lost


@record
class Region:
    """The feasible set as a method sees it: projections are counted."""

    monitor: Monitor
    projection: Projection
    is_box: bool

    def project(self, z: Vector) -> Vector:
        """P(z)."""
        self.monitor.projections += 1
        return self.projection(z)

    def residual(self, x: Vector, g: Vector) -> Vector:
        """x - P(x - g). A gradient that is not finite is passed on, for the monitor to see."""
        if not max_norm(g) < np.inf:
            return g
        self.monitor.projections += 1
        return stationarity(self.projection, self.is_box, x, g)


def projection_of(feasible_set: Any, n: int) -> tuple[Projection | Bound, bool]:
    """The projection for points of n entries, and whether it is onto a box."""
    if isinstance(feasible_set, ConvexSet):
        return feasible_set._projection(n), isinstance(feasible_set, Box)
    if isinstance(feasible_set, type) or not callable(feasible_set):
        raise TypeError(
            "feasible_set must be a projection function, or a set from optcore.sets: "
            "Ball(center, radius), Box(lower, upper), Hyperplane(a, b), HalfSpace(a, b), "
            "Affine(A, b) or Simplex()"
        )
    return guarded_map("the projection", with_parameters("feasible_set", feasible_set, "z")), False


def feasible_start(project: Projection | Bound, x0: Vector) -> Vector:
    """The projection of the user's start."""
    with np.errstate(all="ignore"):
        return vector("the projection of x0", project(x0), len(x0))
