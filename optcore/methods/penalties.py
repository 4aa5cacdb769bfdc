"""The term h of f + h that need not be smooth: its value, its proximal map, and stationarity."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optcore._checks import number, returned_number, vector
from optcore._jit import kernel
from optcore.core.differences import EPSILON
from optcore.core.types import NO_DATA, Bound, Data, Point, Vector
from optcore.core.vectors import max_norm
from optcore.methods.options import guarded_map, with_parameters
from optcore.methods.plan import Plan

Prox = Callable[[Vector, float], Vector]
"""``prox(z, alpha)`` is the x that minimises h(x) + |x - z|^2 / (2 alpha)."""
Penalty = Callable[[Vector], float]

REACH = 1e-4  # of the step that measures stationarity, relative to x


@kernel
def soft_threshold(z: Vector, alpha: float, data: Data) -> Vector:
    """The proximal map of the 1-norm. The data are the weights of the entries."""
    return z - np.minimum(np.maximum(z, -alpha * data.reals), alpha * data.reals)


@kernel
def one_norm(x: Vector, data: Data) -> float:
    """The weighted 1-norm. The data are the weights of the entries."""
    return data.reals.dot(np.abs(x))


@kernel
def gradient_mapping(prox: Prox, x: Vector, g: Vector) -> Vector:
    """(x - prox(x - alpha g, alpha)) / alpha, which is zero exactly at the stationary points.

    It grows as alpha falls, towards the shortest subgradient of f + h. A long step would pass any
    small x, and a short one is lost beside a huge x. So the step starts at a small fraction of x,
    and is shortened for as long as that shows a larger mapping and rounding allows.
    """
    if not max_norm(g) < np.inf:
        return g
    size = max_norm(x) if x.any() else 1.0
    alpha = min(REACH * size / max_norm(g), 1e100) if g.any() else 1e100
    move = x - prox(x - alpha * g, alpha)
    while alpha > 1e-100:
        shorter = x - prox(x - alpha / 1000 * g, alpha / 1000)
        if not max_norm(shorter) > max(max_norm(move) / 500, 100 * EPSILON * size):
            break
        move, alpha = shorter, alpha / 1000
    return move / alpha


class Term(NamedTuple):
    """h as the parts of a loop, with a start in its domain."""

    prox: Any
    penalty: Any
    x0: Vector

    def plan(self, solver: Callable[..., Point], parts: tuple[Any, ...]) -> Plan:
        """The plan of a loop that minimises f + h, and returns the value of f alone."""
        residual = functools.partial(gradient_mapping, self.prox)
        return Plan(solver, parts, self.x0, residual, penalty=self.penalty, prox=self.prox)


def term_of(x0: Vector, l1: Any, prox: Any, penalty: Any) -> Term:
    """Check the options that give h."""
    if (l1 is None) == (prox is None):
        raise ValueError("give either l1=, a weight such as 0.1, or prox=, a function of (x, step)")
    if prox is None:
        if penalty is not None:
            raise ValueError("penalty is the value that goes with prox; l1 brings its own")
        weights = vector("l1", l1, len(x0)) if np.ndim(l1) else np.full(len(x0), number("l1", l1))
        if not 0 <= weights.min() <= weights.max() < np.inf:
            raise ValueError("l1 must be finite, and must not be negative")
        data = Data(weights, NO_DATA.indices)
        return Term(Bound(soft_threshold, data), Bound(one_norm, data), x0)
    prox = guarded_map("prox", _function("prox", prox, "x, step"))
    value: Any = Bound(one_norm, Data(np.zeros(len(x0)), NO_DATA.indices))
    if penalty is not None:
        value = _guarded_penalty(_function("penalty", penalty, "x"))
    with np.errstate(all="ignore"):  # so short a step only moves x0 into the domain of h
        return Term(prox, value, vector("the result of prox at x0", prox(x0, 1e-100)))


def _function(name: str, given: Any, parameters: str) -> Callable[..., Any]:
    try:
        return with_parameters(name, given, parameters)
    except TypeError:
        raise TypeError(f"{name} must be a function of ({parameters})") from None


def _guarded_penalty(function: Callable[..., Any]) -> Penalty:
    def penalty(x: Vector) -> float:
        return returned_number("penalty", function(x.copy()))

    penalty.__dict__["compiled_as"] = function
    return penalty
