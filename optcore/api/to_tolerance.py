"""`minimize` with `tol`: run the method, and make the test on the gradient again where it stops."""

import functools
import math
from typing import NamedTuple

import numpy as np

from optcore._checks import warn
from optcore.api.examination import Examination, Scales
from optcore.api.neighbourhood import value_or_nan
from optcore.api.outcome import AT_REST, Finding
from optcore.api.run import RunState
from optcore.core.differences import STEP, Steps
from optcore.core.extrapolation import best_slope
from optcore.core.objective import DIFFERENCES
from optcore.core.status import Status
from optcore.core.types import Point, Vector
from optcore.core.vectors import max_norm, size
from optcore.methods import options_of
from optcore.sets import Box

MOST_RESTARTS = 30
LEAST_GRADIENTS = 150  # that a restart may take with steps that were measured at another point


class GradientTest(NamedTuple):
    """The test at one point, with the vector that it bounds."""

    point: Point
    stop: Status  # why the method stopped there
    finding: Finding
    residual: Vector
    gnorm: float
    error: float = 0.0  # how much larger `gnorm` may be, for the error of differences
    steps: Steps | None = None  # of differences that suit f at this point, if they were measured

    @property
    def has_stalled(self) -> bool:
        """Whether the method has come to rest where the test plainly fails."""
        return self.finding is Finding.FAILS and self.stop in AT_REST


def to_tolerance(run: RunState) -> tuple[Finding, str]:
    """Make the run. Returns what the test finds, and a message if there are figures to give."""
    tol, x0, standard = run.limits.tol, run.x, _is_standard(run)
    run.descend()
    test = _after_restarts(run, gradient_test(run), standard)
    (run.x, run.fx, run.g), run.stop = test.point, test.stop
    cramped = test.finding is Finding.HOLDS and not standard and _is_cramped(run, test)
    if cramped and max_norm(run.x - x0) < 1e3 * test.gnorm:
        reason = "the test holds only because the boundary is that near"
        message = f"tol={tol:g} is too coarse for the feasible set: {reason}"
        warn(f"{message}. Leave out tol, or give a smaller one", RuntimeWarning)
    if not _is_at_rounding_limit(run, test, standard):
        return test.finding, ""
    met = test.gnorm + test.error
    unit = 10.0 ** math.floor(math.log10(max(met, 1e-300)))
    return Finding.LOST_IN_NOISE, (
        "Rounding allows no better: any further decrease of f is lost in its noise."
        f" x meets tol={math.ceil(met / unit) * unit:.0e}, but not tol={tol:g}."
        " Leave out tol, for a test that does not depend on the units."
    )


def gradient_test(run: RunState) -> GradientTest:
    """Whether the test holds where the run stands; with differences, for all their errors."""
    stop, tol, order = run.stop, run.limits.tol, run.limits.norm
    if not (abs(run.fx) < np.inf and max_norm(run.g) < np.inf):
        return GradientTest(run.point, stop, Finding.NOT_FINITE, run.g, math.nan)
    gnorm = float(size(residual := run.residual(run.g), order))
    if run.f.source != DIFFERENCES or not (gnorm <= tol or stop in AT_REST):
        finding = Finding.HOLDS if gnorm <= tol else Finding.FAILS
        return GradientTest(run.point, stop, finding, residual, gnorm)

    g, errors, steps = _measured_gradient(run)
    residual = run.residual(g)
    if run.plan.residual is not None and max_norm(errors) < np.inf:
        zigzag = errors * (-1.0) ** np.arange(len(g))  # a set may hide equal errors
        shifted = [run.residual(g + e) for e in (errors, -errors, zigzag, -zigzag)]
        errors = np.abs(np.array(shifted) - residual).max(axis=0)
    gnorm, worst = float(size(residual, order)), float(size(np.abs(residual) + errors, order))
    certain = size(residual * (np.abs(residual) > errors), order)
    finding = Finding.INEXACT if stop == Status.CONVERGED else Finding.FAILS
    if worst <= tol:
        finding = Finding.HOLDS
    elif stop in AT_REST and np.inf > 4 * (worst - gnorm) > tol >= 2 * certain:
        finding = Finding.LOST_IN_NOISE
    return GradientTest((run.x, run.fx, g), stop, finding, residual, gnorm, worst - gnorm, steps)


def _measured_gradient(run: RunState) -> tuple[Vector, Vector, Steps]:
    """Each derivative by extrapolation, its error, and the steps that gave it."""
    x, g, errors = run.x, run.g.copy(), np.empty(len(run.x))
    steps = Steps(*map(np.copy, run.f.steps[:-1]))  # type: ignore[arg-type]
    goal = run.limits.tol / (10 * len(x) ** (1 / run.limits.norm))

    def with_entry(i: int, entry: float) -> float:
        return value_or_nan(run.f.value, np.where(np.arange(len(x)) == i, entry, x))

    for i, (at, start) in enumerate(zip(x.tolist(), run.problem._x0.tolist(), strict=True)):
        bounds = float(steps.lower[i]), float(steps.upper[i])
        scale = max(abs(at), abs(start) / 100 or min(1.0, bounds[1] - bounds[0]))
        along = functools.partial(with_entry, i), at, float(run.fx), scale, bounds
        outwards = 1.0 if at == bounds[0] else -1.0 if at == bounds[1] else 0.0
        ample = max(goal, outwards * float(g[i]) / 10)  # at a bound, only the sign matters
        slope = best_slope(*along, ample)
        if ample > goal and not slope.error < outwards * slope.value:
            slope = best_slope(*along, goal)
        errors[i], g[i] = slope.error, slope.value if slope.error < np.inf else g[i]
        if slope.steps:
            steps.floor[i] = slope.span
            steps.fraction[i] = min(STEP, slope.span / abs(at)) if at else STEP
            steps.levels[i] = slope.steps if slope.central else (slope.steps + 1) // 2
            steps.noise[i] = slope.error / 4 if slope.error > ample else 0.0
    return g, errors, steps


def _after_restarts(run: RunState, test: GradientTest, standard: bool) -> GradientTest:
    """Start again while the scale makes a success too easy, or better steps mend a failure."""
    tol = aim = run.limits.tol
    for _ in range(MOST_RESTARTS):
        steps = test.steps if run.request.diff_step is None else None
        if test.finding is Finding.HOLDS and standard and _finer_tolerance(run, test) < aim:
            aim = _finer_tolerance(run, test)
        elif steps and (test.has_stalled or test.finding is Finding.INEXACT):
            aim = min(aim, tol / 2)
        else:
            break
        f, nit = run.f, run.nit
        allowed = f.njev + max(LEAST_GRADIENTS, f.njev // 2) if test.steps else math.inf
        f.steps = steps or f.steps
        run.descend(tol=aim, max_jev=min(allowed, run.limits.max_jev))
        if run.stop == Status.MAX_EVALUATIONS and run.limit_reached() != run.stop:
            run.stop = Status.STAGNATED
        before, test, gain = test, gradient_test(run), test.point[1] - run.fx
        helped = test.gnorm < before.gnorm / 2 or (run.nit > nit + 1 and gain > 1e-12 * abs(run.fx))
        if test.finding is Finding.HOLDS:
            continue
        if before.finding is Finding.HOLDS and not gain > tol:  # it aimed higher in vain
            return before
        if not helped:
            worse = test.has_stalled and test.gnorm > before.gnorm
            return before if worse and before.finding is not Finding.HOLDS else test
    return test


def _finer_tolerance(run: RunState, test: GradientTest) -> float:
    """What to aim at after a success: `tol` itself, unless the scale made it too easy."""
    tol, x = run.limits.tol, test.point[0]
    if _is_cramped(run, test):
        return test.gnorm * min(tol, 1e-3)
    if test.steps and max_norm(test.residual * x) / 1e3 > tol:  # f's change, if x moves by 0.1%
        return 100 * tol / max_norm(x)
    return tol


def _is_cramped(run: RunState, test: GradientTest) -> bool:
    """Whether the residual is small only because the set cut short a step that would lower f."""
    if run.plan.residual is None or run.plan.penalty or test.gnorm == 0:
        return False
    tol, (_, fx, g), r, box = run.limits.tol, test.point, test.residual, run.problem.feasible_set
    if max_norm((g - r) * r) > 100 * tol * max(1.0, abs(fx)):
        return True
    width = box.upper - box.lower if isinstance(box, Box) else np.inf
    return bool(((width <= 10 * tol) & (np.abs(r) > width / 1e3) & (np.abs(g - r) > tol)).any())


def _is_at_rounding_limit(run: RunState, test: GradientTest, standard: bool) -> bool:
    """Whether a run that has stalled short of `tol` is at a minimiser all the same."""
    measured = run.request.diff_step is None and test.error < np.inf
    if not ((test.finding is Finding.INEXACT and measured) or (test.has_stalled and standard)):
        return test.finding is Finding.LOST_IN_NOISE
    run.f.steps, x0 = run.problem._steps(), run.problem._x0
    scales = Scales(np.where(x0, np.abs(x0), 1.0), 0 * x0)
    examination = Examination(run.f, run.plan, run.point, scales, 0.0, 0.0)
    return test.gnorm <= 4 * test.error < np.inf or examination.gain_is_lost()


def _is_standard(run: RunState) -> bool:
    """Whether this is one of our methods with its default search. Any other is left as it ends."""
    method, options = run.request.method, run.request.options
    parts = options.keys() & {"line_search", "strategy", "mirror_map"}
    return run.is_ours and all(options[name] == options_of(method)[name] for name in parts)
