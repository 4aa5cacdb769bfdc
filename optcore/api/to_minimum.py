"""`minimize` without `tol`: fix the scales, run the method, and confirm a local minimiser."""

import functools
import math
from collections.abc import Callable

import numpy as np

from optcore.api.examination import DENSE, LOST, Examination
from optcore.api.neighbourhood import DOMAIN_ERRORS, Neighbourhood, value_or_nan
from optcore.api.outcome import AT_REST, STALLED, Finding
from optcore.api.run import Request, RunState
from optcore.api.units import survey, units_for
from optcore.core.status import Status
from optcore.core.types import Vector
from optcore.core.vectors import max_norm
from optcore.methods import make_plan
from optcore.problems.functions import within_domain
from optcore.problems.problem import Problem
from optcore.sets import Box

# A step this short, relative to x, calls for an examination, which sees less of a large problem.
SHORT_STEP, SHORT_IF_LARGE = 1e-5, 1e-9
NEAR = 1e-3  # within this relative distance, Newton's steps are taken in place of the method's
MOST_EXAMINATIONS = 100


def to_minimum(run: RunState, is_profile: bool = False) -> Finding:
    """Make the run, and tell what is found where it ends."""
    f, (scales, change) = run.f, survey(run)
    if scales is None:
        run.descend()  # which reports the start
        return Finding.FAILS
    x0, start, forward, typical = run.x, run.total, f.steps.forward, scales.typical
    sizes, gain, noise, by_newton = typical, math.inf, 0.0, False  # from the last examination
    short_step = SHORT_STEP if len(x0) <= DENSE else SHORT_IF_LARGE
    for count in range(1, MOST_EXAMINATIONS):
        # Run the method, unless Newton's steps are doing well.
        if not by_newton and run.stop != Status.CALLBACK:
            units = units_for(run, sizes, change)
            run.descend(units, tol=0.0, short_step=short_step, least_size=typical / 100)
            short_step = max(short_step / 10, 1e-13)
        if run.stop not in AT_REST:
            return Finding.FAILS

        # Confirm the point, or find a better one.
        decrease, steps = start - run.total, f.steps
        exam = Examination(f, run.plan, run.point, scales, decrease, noise)
        (finding, better), near, gain = exam.finding(gain), exam.near, exam.model.gain
        run.g = exam.unprojected.g if np.isfinite(exam.unprojected.g).all() else run.g
        f.steps = f.steps if run.request.diff_step is None else steps
        if finding == Finding.MINIMISER and better is not None and not run.limit_reached():
            run.move_to(better)
        if finding == Finding.MINIMISER and not (is_profile or exam.prox):
            finding, better = _on_flat_ground(run, exam, x0)
        elif count % 10 == 0 and near.fall < 1e-12 * decrease and not (is_profile or exam.prox):
            # The run crawls, as over a plateau. Only a larger gain is a way off it.
            lower = _on_flat_ground(run, exam, x0, 1e-9 * decrease)[1]
            finding, better = (finding, better) if lower is None else (Finding.FAILS, lower)
        if max_norm(exam.magnitudes / typical) > 1e50 or 0 < abs(run.fx) < 1e-100 * decrease:
            finding = Finding.NO_MINIMUM if finding == Finding.FAILS else finding
        if finding != Finding.FAILS or better is None:
            return finding

        # Go on from there, if the method is ours to help or has come most of the way itself.
        is_near = max_norm((better - run.x) / exam.sizes) <= NEAR
        if not (run.is_ours or is_near) and run.stop in STALLED:
            return Finding.FAILS
        if not (run.is_ours or is_near) and gain > max(decrease, near.fall / 100):
            return Finding.FAR
        if limit := run.limit_reached():
            run.stop = limit
            return Finding.FAILS
        run.move_to(better)
        trusted = gain / 2 < near.fall < 3 * gain and run.is_ours
        by_newton = exam.whole and (is_near or trusted) and count % 6 > 0
        sizes, noise = scales.sizes_at(run.x), near.noise if near.fall < 1e4 * near.noise else 0.0
        is_smooth = near.noise < 1e-12 * decrease and f.steps.levels.max() == 1
        f.steps = f.steps._replace(forward=forward and is_smooth and not by_newton)
    return Finding.STILL_FALLS


def _on_flat_ground(
    run: RunState, exam: Examination, x0: Vector, least_gain: float = 0.0
) -> tuple[Finding, Vector | None]:
    """Tell a degenerate minimum from a plateau, by following f far back and far ahead.

    The paths scale the variables in which f is flat, together and one by one. The last is the
    profile of the one that has come furthest: the least f at each of its values. If f is lower on
    any, the run goes on.
    """
    if not (flat := exam.flat_variables()).any():
        return Finding.MINIMISER, None
    x, near = run.x, Neighbourhood(run.f, run.point)
    # The examination's long steps may have taken a distant slope for noise.
    near.measure_noise(move := near.short_move(exam.magnitudes), near.parabola(move, 1.0))
    travel = flat * (1 + np.abs(x - x0) / exam.scales.typical)
    zero, budget = np.where(flat, exam.scales.origin, x), 100 * len(x) + run.f.nfev
    start = np.where(flat & (np.abs(x - x0) > exam.magnitudes / 10), x0, zero)
    i = int(np.argmax(travel))
    each = np.flatnonzero(flat).tolist() if 1 < flat.sum() <= DENSE else []
    paths = [(zero, i), *((np.where(np.arange(len(x)) == j, zero, x), j) for j in each), (start, i)]
    goal = run.fx - max(LOST * near.noise, least_gain)
    lower = [run.f.lowest_at] if run.f.lowest < goal else []  # a method may climb onto a plateau

    def rise(origin: Vector, t: float) -> float:
        if lower:  # the search is over
            return math.nan
        z = np.clip(origin + t * (x - origin), near.lower, near.upper)
        z = _profile(run, z, i, budget, goal) if origin is start else z
        if (value := value_or_nan(run.f.value, z)) < goal:
            lower.append(z)
        return value - run.fx

    finding = Finding.MINIMISER
    for origin, j in () if 0 < exam.decrease < 1e6 * near.noise else paths:
        is_open = math.isinf(near.upper[j] if x[j] > origin[j] else near.lower[j])
        if _levels_off(functools.partial(rise, origin), near.noise, is_open):
            finding = Finding.NO_MINIMUM
    return (Finding.FAILS, lower[0]) if lower else (finding, None)


def _levels_off(rise: Callable[[float], float], noise: float, is_open: bool) -> bool:
    """Whether f is level only in the limit of a path. It is `rise(t)` above f(x), with x at t = 1.

    Where it has lost half the digits of its rise, a hinge is about to end, and an asymptote is not.
    """
    behind = rise(low := 1e-20)
    level, high = max(LOST * noise, 1e-13 * behind), 1.0
    if not (is_open and 1e4 * level < behind < np.inf and rise(2.0) <= LOST * noise):
        return False
    while high > 1.05 * low:
        t = math.sqrt(low * high)
        low, high = (t, high) if rise(t) > math.sqrt(level * behind) else (low, t)
    return rise(1.15 * high) > level


def _profile(run: RunState, z: Vector, i: int, budget: int, goal: float) -> Vector:
    """Where f is least, or below `goal`, with entry i that of z. It takes about `budget` values."""
    f, fixed = run.f, np.arange(len(z)) == i
    box = Box(np.where(fixed, z, f.steps.lower), np.where(fixed, z, f.steps.upper))
    fun, jac = within_domain(f.value, run.problem._given[1] and f.gradient, DOMAIN_ERRORS)
    z = z if fun(z) <= fun(box(run.x)) else box(run.x)
    problem, options = Problem("profile", z, fun, jac, feasible_set=box), {"feasible_set": box}
    limits = run.limits._replace(max_fev=min(budget, run.limits.max_fev - f.nfev), history_width=0)
    plan, is_lower = make_plan("lbfgs", z, options), lambda x, fx, k: fx < goal
    inner = RunState(Request(problem, "lbfgs", options, plan, limits, notify=is_lower))
    inner.began = run.began
    to_minimum(inner, is_profile=True)
    return inner.x
