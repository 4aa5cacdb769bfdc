"""`minimize` without `tol`: fix the scales, run the method, and confirm a local minimiser."""

import math
from functools import partial

import numpy as np

from optcore.api.driver import Units
from optcore.api.examination import DENSE, GROWN, LOST, REAL, Examination, Scales
from optcore.api.metric import Examined, balanced, examined_with_prox
from optcore.api.neighbourhood import DOMAIN_ERRORS, Neighbourhood
from optcore.api.outcome import AT_REST, STALLED, Finding
from optcore.api.plateau import look_further
from optcore.api.run import Request, RunState
from optcore.api.units import narrowed_at_end, sized, sized_together, survey, units_for
from optcore.core.differences import EPSILON
from optcore.core.status import Status
from optcore.core.types import Vector
from optcore.core.vectors import max_norm
from optcore.methods import make_plan
from optcore.methods.plan import Plan
from optcore.problems.functions import within_domain
from optcore.problems.problem import Problem
from optcore.sets import Box

# A step this short, relative to x, calls for an examination, which sees less of a large problem.
SHORT_STEP, SHORT_IF_LARGE = 1e-5, 1e-9
NEAR = 1e-3  # within this relative distance, Newton's steps are taken in place of the method's
MOST_EXAMINATIONS = 100
SLOW = 1000  # iterations, after which a method is examined and rescaled; lbfgs rescales itself


def to_minimum(run: RunState, is_profile: bool = False) -> Finding:
    """Make the run, and tell what is found where it ends. A profile needs only the least f."""
    f, (scales, change) = run.f, survey(run)
    if scales is None:
        run.descend()  # which reports the start
        return Finding.FAILS
    x0, start, forward = run.x0, run.total, f.steps.forward
    fitted, gain, by_newton = scales, math.inf, False  # from the last examination,
    noise, noisy_at, height = 0.0, x0, 0.0  # and the noise that it found, with x and |f| there
    short_step = SHORT_STEP if len(x0) <= DENSE else SHORT_IF_LARGE
    may_narrow = len(x0) <= DENSE and not is_profile
    pace, was_paused = 0.0, False  # the fall of f in the last stage, if that was paused
    for count in range(1, MOST_EXAMINATIONS):
        # Run the method, unless Newton's steps are doing well.
        if not by_newton and run.stop != Status.CALLBACK:
            fitted = balanced(run, scales) if was_paused and not run.has_prox else fitted
            sizes = fitted.sizes_at(run.x) if count > 1 and not was_paused else fitted.typical
            units = units_for(run, sizes, fitted.metric, change)
            pace = _stage(run, units, fitted, short_step, noise, not is_profile)
            short_step, was_paused = max(short_step / 10, 1e-13), was_paused or pace > 0
        if run.stop not in AT_REST:
            return Finding.FAILS

        # Confirm the point, or find a better one.
        decrease, steps = start - run.total, f.steps
        noise *= abs(run.fx) / height if abs(run.fx) < height else 1.0  # it may be relative
        moved = max_norm((run.x - noisy_at) / fitted.sizes_at(run.x))
        noise *= moved < 0.1  # or have been the edge of a plateau
        if np.any(scales.guessed) and decrease > 0:
            scales = sized(Neighbourhood(f, run.point, noise), scales, decrease)
        if np.any(scales.guessed) and count == 1:
            scales = sized_together(Neighbourhood(f, run.point), scales)
        examined = partial(_examined, run, decrease, noise, gain)
        if run.has_prox:
            exam, (finding, better) = examined_with_prox(run, scales, examined)
        else:
            exam, (finding, better) = examined(run.plan, scales)
        near, gain, fitted = exam.near, exam.model.gain, exam.scales
        run.g = exam.unprojected.g if np.isfinite(exam.unprojected.g).all() else run.g
        f.steps = fitted.limited(f.steps, run.x) if run.request.diff_step is None else steps
        may_go_on = pace > REAL * near.noise or (finding is Finding.LOPSIDED and short_step > 1e-13)
        if may_go_on and finding is not Finding.FAILS and not exam.is_plain():
            by_newton, noise = False, 0.0  # the method may yet do better
            continue
        if finding is Finding.MINIMISER and better is not None and not run.limit_reached():
            run.move_to(better)
        if finding is Finding.WRONG_GRADIENT or (is_profile and near.fall <= near.noise):
            return finding
        if may_narrow and finding is not Finding.FAILS and exam.steps_were_too_long():
            scales, may_narrow = narrowed_at_end(Neighbourhood(f, run.point), scales), False
            if (scales.origin != fitted.origin).any():
                by_newton, noise, gain = True, 0.0, math.inf
                continue
        as_modelled = finding is Finding.FAILS and gain / 2 < near.fall < 3 * gain
        if not (is_profile or exam.prox):
            found, minimised = (finding, better), partial(_profile, run, f.nfev + 100 * len(x0))
            finding, further = look_further(exam, found, run.point, x0, as_modelled, minimised)
            better, near.noise = further, near.noise if further is better else 0.0
        if finding is not Finding.FAILS or better is None:
            return finding
        vanishes = 0 < abs(run.fx) < min(1e-100 * decrease, 1e-40)
        if vanishes or max_norm(exam.magnitudes / fitted.typical) > 1e50:
            return Finding.NO_MINIMUM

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
        by_newton = exam.whole and (is_near or (as_modelled and run.is_ours)) and count % 6 > 0
        noisy_at, height = exam.x, abs(near.fx)
        noise = near.noise if near.fall < 1e4 * near.noise else 0.0
        is_smooth = near.noise < 1e-12 * decrease and f.steps.levels.max() == 1
        f.steps = f.steps._replace(forward=forward and is_smooth and not by_newton)
    return Finding.STILL_FALLS


def _stage(
    run: RunState, units: Units, scales: Scales, short_step: float, noise: float, is_outer: bool
) -> float:
    """Run the method until x should be examined. If it is merely slow, tell how far f fell."""
    x, start, nit, least = run.x, run.total, run.nit, scales.typical / 100
    most = max(SLOW, nit) if run.is_ours and run.request.method != "lbfgs" else math.inf
    may_run_away = is_outer and run.is_ours and len(x) <= DENSE
    far = max(100 * GROWN, 10 * max_norm(x / least)) if may_run_away else math.inf
    ceiling = start + LOST * max(noise, EPSILON * abs(start))
    run.descend(units, most, tol=0.0, short_step=short_step, least_size=least, runaway=far)
    # A line search takes a share of |f| for noise, so a large constant lets it go uphill.
    has_climbed = run.total > ceiling and max_norm((run.x - x) / scales.sizes_at(x)) > NEAR
    if has_climbed and run.is_ours and not run.limit_reached():
        run.move_to(x)
    return start - run.total if run.nit >= nit + most else 0.0


def _examined(
    run: RunState, decrease: float, noise: float, last_gain: float, plan: Plan, scales: Scales
) -> Examined:
    exam = Examination(run.f, plan, run.point, scales, decrease, noise)
    return exam, exam.finding(last_gain)


def _profile(run: RunState, budget: int, z: Vector, i: int | None) -> Vector:
    """Where f is least, from z and with any entry i fixed. It takes about `budget` values."""
    f, fixed = run.f, np.arange(len(z)) == i
    box = Box(np.where(fixed, z, f.steps.lower), np.where(fixed, z, f.steps.upper))
    fun, jac = within_domain(f.value, run.problem._given[1] and f.gradient, DOMAIN_ERRORS)
    problem, options = Problem("profile", z, fun, jac, feasible_set=box), {"feasible_set": box}
    limits = run.limits._replace(max_fev=min(budget, run.limits.max_fev - f.nfev), history_width=0)
    plan = make_plan("lbfgs", z, options)
    inner = RunState(Request(problem, "lbfgs", options, plan, limits))
    inner.began = run.began
    to_minimum(inner, is_profile=True)
    return inner.f.lowest_at if inner.f.lowest < inner.fx else inner.x
