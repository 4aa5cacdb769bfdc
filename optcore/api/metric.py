"""The unit of each variable in which f is about equally stiff in all.

A gradient step, a projection or a proximal map takes one length for all the variables. If their
units differ, the stiffest sets that length, and the others neither move nor show that they should.
"""

import itertools
from typing import Any

import numpy as np

from optcore.api.examination import ZERO, Scales
from optcore.api.neighbourhood import Neighbourhood, random_direction
from optcore.api.run import RunState
from optcore.core.objective import DIFFERENCES
from optcore.core.types import Vector
from optcore.core.vectors import max_norm
from optcore.methods import options_of
from optcore.methods.plan import Plan

ALIKE = 10.0  # units within this factor of the median are taken to be the same
ROUNDS = 8  # each halves the logarithm of an imbalance
LOPSIDED = 1e3  # times the median: a variable this stiff hides those that must share its unit


def balanced(run: RunState, scales: Scales) -> Scales:
    """With the `metric` that the gradient shows near x, by Ruiz's equilibration of the Hessian."""
    if (tied := _tied(run, scales)).all():
        return scales._replace(metric=1.0)
    magnitudes, g = np.abs(run.x - scales.origin), run.f.gradient(run.x)

    def as_large_as_x(unit: Vector) -> Vector:
        return unit * max(max_norm(magnitudes / unit), (scales.typical / unit).min())

    is_shared = run.has_set and run.f.source != DIFFERENCES  # the typical size, by all variables
    is_zero = magnitudes <= (1e-30 if is_shared else ZERO) * scales.typical
    unit = np.where(is_zero, scales.typical, magnitudes)
    unit[tied] = unit[tied].max(initial=0)
    for k in range(ROUNDS):
        stiffness = _stiffness(run, g, unit, seed=2 * k)
        stiffness[tied] = stiffness[tied].max(initial=0)
        if not (known := stiffness > 0).any() or not stiffness.max() < np.inf:
            return scales
        factors = np.where(known, np.sqrt(np.median(stiffness[known]) / stiffness), 1.0)
        unit = as_large_as_x(unit * factors)
        if max_norm(np.log(factors)) < 0.5:
            break
    logs = np.log2(unit / np.median(unit[known]))
    metric = np.exp2(logs.round() * (known & (np.abs(logs) > np.log2(ALIKE))))
    is_new = (metric != scales.metric).any()
    return scales._replace(typical=as_large_as_x(metric), metric=metric) if is_new else scales


def in_metric(run: RunState, metric: Any) -> Plan:
    """The run's plan, with a prox that takes a step of t metric² in each variable."""
    if not run.plan.prox or np.all(metric == 1):
        return run.plan
    prox: Any = run.plan_in(metric, 1.0).prox
    return run.plan._replace(prox=lambda z, t: metric * prox(z / metric, t))


def is_lopsided(run: RunState, scales: Scales) -> bool:
    """Whether a user's map ties together variables whose units differ too much to be examined."""
    if not (run.has_users_map and (tied := _tied(run, scales)).any()):
        return False
    unit = scales.metric * np.full(len(tied), max_norm(scales.sizes_at(run.x) / scales.metric))
    stiffness = _stiffness(run, run.g, unit, seed=0)[tied]
    return bool(stiffness.max() > LOPSIDED * np.median(stiffness) > 0)


def _stiffness(run: RunState, g: Vector, unit: Vector, seed: int) -> Vector:
    """About how much f changes with a unit of each variable, if all the others move by theirs."""
    near, prox = Neighbourhood(run.f, (run.x, run.fx, g)), in_metric(run, unit).prox
    moves = [1e-6 * unit * random_direction(len(unit), seed + k) for k in range(2)]
    moves = [prox(run.x + d, 1e-100) - run.x for d in moves] if prox else moves
    return unit * (np.abs(g) + 1e6 * sum(np.abs(near.gradient(d) - g) for d in moves))


def _tied(run: RunState, scales: Scales) -> Any:
    """The variables that must share a unit: all that a user's map moves, unless it is separable."""
    prox, index = run.plan.prox, np.arange(len(run.x))
    if (has_mirror := "mirror_map" in options_of(run.request.method)) or not run.has_users_map:
        return np.full(len(index), has_mirror)
    assert prox
    d = 0.1 * scales.sizes_at(run.x) * random_direction(len(index))
    t, moved, is_separable = min(1e-3 * max_norm(d) / max_norm(run.g), 1e100), index < 0, True
    for z in run.x + d, run.x - d:
        moved |= (nearest := prox(z, t)) != z
        for bit, side in itertools.product(range(len(index).bit_length()), (0, 1)):
            kept = (index >> bit) % 2 == side
            is_separable &= np.array_equal(prox(z + d / 2 * ~kept, t)[kept], nearest[kept])
    return moved & (not is_separable)
