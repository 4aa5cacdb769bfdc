"""The unit of each variable in which f is about equally stiff in all.

A gradient step, a projection or a proximal map takes one length for all the variables. If their
units differ, the stiffest sets that length, and the others neither move nor show that they should.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from optcore.api.examination import MOST_DENSE, REAL, ZERO, Examination, Found, Scales
from optcore.api.neighbourhood import Neighbourhood, random_direction
from optcore.api.outcome import Finding
from optcore.api.run import RunState
from optcore.core.objective import DIFFERENCES
from optcore.core.types import Vector
from optcore.core.vectors import max_norm
from optcore.methods.plan import Plan

ALIKE = 10.0  # units within this factor of the median are taken to be the same
ROUNDS = 8  # each halves the logarithm of an imbalance
LOPSIDED = 1e3  # times the softest tenth: a variable this stiff hides those that share its unit
Examined = tuple[Examination, Found]


def examined_with_prox(
    run: RunState, scales: Scales, examined: Callable[[Plan, Scales], Examined]
) -> Examined:
    """In balanced units, and then in even ones: f may be stiff only at x, as x log x is at 0."""
    fitted = balanced(run, scales)
    exam, (finding, _) = first = examined(_in_metric(run, fitted.metric), fitted)
    if finding is Finding.FAILS:
        return first
    if fitted is not scales and not run.plan.penalty:  # whose change is lost in so short a step
        steps, (even, found) = run.f.steps, examined(run.plan, scales)
        is_sure = finding is Finding.MINIMISER
        is_lower = even.near.fall > REAL * max(exam.near.noise, is_sure and exam.model.gain)
        if found[0] is Finding.FAILS and is_lower:
            return even, found
        run.f.steps = steps
        if not is_sure and found[0] is Finding.MINIMISER and even.is_plain():
            return even, found
    if run.has_users_map and not exam.is_plain() and (tied := _tied(run, scales)).any():
        stiffness = _stiffness(run, exam.unprojected.g, fitted.shared(exam.sizes), seed=0)[tied]
        softest = np.quantile(stiffness, [0, 0.1], method="lower") * [100, 1]  # one, by chance
        if stiffness.max() > LOPSIDED * softest.min(initial=np.inf, where=softest > 0):
            return exam, (Finding.LOPSIDED, None)
    return first


def balanced(run: RunState, scales: Scales) -> Scales:
    """With the `metric` that the gradient shows near x, by Ruiz's equilibration of the Hessian."""
    if (tied := _tied(run, scales)).all():
        return scales
    magnitudes, g = np.abs(run.x - scales.origin), run.f.gradient(run.x)
    if len(g) > MOST_DENSE:  # the rounds are costly, and a few entries stand out by chance
        stiffness = _stiffness(run, g, scales.shared(scales.sizes_at(run.x)), seed=0)
        if stiffness.max() / 30 < np.median(stiffness) < 300 * stiffness.min():
            return scales

    def as_large_as_x(unit: Vector) -> Vector:
        """If x tends to 0, as large as the start. A size found at 0 is that of the stiffest."""
        start = np.minimum(np.abs(run.x0), scales.typical) / unit
        least = start[start > 0].min() if start.any() else max_norm(scales.typical / unit)
        return unit * max(max_norm(magnitudes / unit), least)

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
    logs = np.log2(unit / np.median(unit[tied if tied.any() else known]))
    metric = np.exp2(logs.round() * (known & (np.abs(logs) > np.log2(ALIKE))))
    is_even = metric.max() < ALIKE**2 * metric.min()
    return scales if is_even else scales._replace(typical=as_large_as_x(metric), metric=metric)


def _in_metric(run: RunState, metric: Any) -> Plan:
    """The run's plan, with a prox that takes a step of t metric² in each variable."""
    plan: Any = run.plan
    if not plan.prox or run.has_users_map or np.all(metric == 1):
        return plan
    if plan.penalty:
        return plan._replace(prox=lambda z, t: plan.prox(z, t * metric**2))
    project = plan.feasible_set._in_units(metric)._projection(len(metric))
    return plan._replace(prox=lambda z, _: metric * project(z / metric))


def _stiffness(run: RunState, g: Vector, unit: Vector, seed: int) -> Vector:
    """About how much f changes with a unit of each variable, if all the others move by theirs."""
    near, prox = Neighbourhood(run.f, (run.x, run.fx, g)), _in_metric(run, unit / unit.max()).prox
    length = 1e-3 if run.f.source == DIFFERENCES else 1e-6
    moves = [length * unit * random_direction(len(unit), seed + k) for k in range(2)]
    moves = [prox(run.x + d, 1e-100) - run.x for d in moves] if prox else moves
    return unit * (np.abs(g) + sum(np.abs(near.gradient(d) - g) for d in moves) / length)


def _tied(run: RunState, scales: Scales) -> Any:
    """The variables that must share a unit: those that a user's map moves near x."""
    if not (run.has_users_map and run.plan.prox):
        return np.zeros(len(run.x), bool)
    d = 0.1 * scales.sizes_at(run.x) * random_direction(len(run.x))
    t = min(max_norm(d) / max_norm(run.g), 1e100)
    return np.any([run.plan.prox(z, t) != z for z in (run.x + d, run.x - d)], axis=0)
