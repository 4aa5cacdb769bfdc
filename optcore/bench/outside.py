"""Solvers that are not ours. We count their evaluations, and we decide whether they succeeded."""

import inspect
import math
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from optcore._checks import unknown, vector
from optcore._jit import cpu_time, wall_time
from optcore.api.minimize import prepare
from optcore.bench.scipy_solvers import ScipySolver
from optcore.core.objective import Objective
from optcore.core.status import Status
from optcore.core.types import Vector
from optcore.problems.problem import Problem
from optcore.sets import Box

LIMITS = ("tol", "norm", "max_iter", "max_fev", "max_jev", "max_time")
SETS = ("feasible_set", "bounds")
_USAGE = (
    "an outside solver is a function of (fun, x0, jac); give a rule or a search as"
    " dict(method='nonlinear_cg', beta=..., line_search=...)"
)


class _Stop(BaseException):
    """Unwinds an outside solver, even one that catches every `Exception`."""


class Budget:
    """Times an outside solver, and ends it at the first evaluation past a limit.

    An exception cannot pass through C, so a solver that is called through ctypes runs on. It gets
    no further evaluation, and neither its time nor its answer counts.
    """

    def __init__(self, max_time: float) -> None:
        self.exceeded: Status | None = None
        self.seconds, self._max_time = 0.0, max_time

    def check(self, evaluations_left: bool = True) -> None:
        """Call this before each evaluation."""
        if self.exceeded is None:
            if evaluations_left and wall_time() <= self._deadline:
                return
            self.exceeded = Status.MAX_TIME if evaluations_left else Status.MAX_EVALUATIONS
            self.seconds = cpu_time() - self._start
        raise _Stop

    def call(self, solver: Callable[..., Any], *args: Any, **keywords: Any) -> Any:
        """The solver's answer, or None if it has exceeded a limit."""
        report = sys.unraisablehook  # ctypes would print a traceback for each evaluation
        sys.unraisablehook = lambda lost: None if lost.exc_type is _Stop else report(lost)
        self._deadline, self._start = wall_time() + self._max_time, cpu_time()
        try:
            answer = solver(*args, **keywords)
        except (_Stop, Exception):
            if self.exceeded is None:
                raise
        finally:
            sys.unraisablehook = report
        if self.exceeded is not None:
            return None
        self.seconds = cpu_time() - self._start
        return answer


def is_outside(method: object) -> bool:
    """Whether a solver's ``method`` is a function from elsewhere, and not a name or a loop."""
    return callable(method) and not hasattr(method, "plan")


def keywords_for(
    function: Callable[..., Any], offered: Mapping[str, Any], usage: str
) -> dict[str, Any]:
    """Those of `offered` for which an outside solver has a parameter, after its first three."""
    try:
        signature = inspect.signature(function)
        keywords = {name: offered[name] for name in signature.parameters if name in offered}
        signature.bind(*range(3), **keywords)
    except TypeError:
        raise TypeError(usage) from None
    except ValueError:  # it has no signature to read
        return {}
    return keywords


def field(answer: Any, name: str, default: Any) -> Any:
    """An entry or attribute of what a solver returned."""
    value = answer.get(name) if isinstance(answer, Mapping) else getattr(answer, name, None)
    return default if value is None else value


def disagreement(status: Status, answer: Any) -> str | None:
    """The message of a run whose solver ended by itself at a point that fails our test."""
    if status not in (Status.STAGNATED, Status.NOT_FINITE):
        return None
    fault = "the stopping test fails" if status == Status.STAGNATED else "a value is not finite"
    said = field(answer, "message", "")
    return f"The solver returned a point where {fault}." + (f" It said: {said}" if said else "")


class OutsideRun:
    """An outside solver on a problem, checked but not yet run."""

    def __init__(self, problem: Problem, method: Callable[..., Any], **options: Any) -> None:
        for name in sorted(options.keys() - {*LIMITS, *SETS}):
            raise TypeError(unknown("option of an outside solver", name, LIMITS + SETS))
        options = {k: v for k, v in options.items() if k not in SETS or v is not None}
        free = problem.feasible_set is None and options.keys().isdisjoint(SETS)
        ours = "steepest_descent" if free else "projected_gradient"  # it lends its test
        self.solver, self.standard = method, prepare(problem, method=ours, **options)
        limits, region = self.standard.limits, self.standard.problem.feasible_set
        offered = {name: getattr(limits, name) for name in ("tol", "norm", "max_iter")}
        offered |= {"feasible_set": region, "bounds": None}
        if isinstance(region, Box) and (not isinstance(method, ScipySolver) or method.takes_bounds):
            ends = (np.full(problem.n, end) for end in (region.lower, region.upper))
            offered["bounds"] = Bounds(*ends)
        self.keywords = keywords_for(method, offered, _USAGE)
        if region is not None and all(self.keywords.get(name) is None for name in SETS):
            raise ValueError(
                "this outside solver would ignore the constraints; it needs a parameter"
                " `feasible_set` or, for a box, `bounds`, which SciPy's L-BFGS-B and TNC have"
            )

    def run(self) -> Any:
        problem, limits = self.standard.problem, self.standard.limits
        f = Objective(*problem._interpreted(), 0, 0, np.inf, problem.x0)
        budget, x0 = Budget(limits.max_time), self.standard.plan.x0
        f.lowest_at = x0 = problem.x0 if x0 is None else x0

        def fun(x: Any) -> float:
            budget.check(f.nfev < limits.max_fev)
            return f.value(problem._point(x).copy())

        def jac(x: Any) -> Vector:
            budget.check(f.njev < limits.max_jev)
            return f.gradient(problem._point(x).copy())

        with np.errstate(all="ignore"):
            answer = budget.call(self.solver, fun, x0.copy(), jac, **self.keywords)
            point = f.lowest_at if budget.exceeded else field(answer, "x", answer)
            x = vector("the point that the solver returned", point, problem.n, finite=False)
            nit, status = int(field(answer, "nit", -1)), budget.exceeded or Status.STAGNATED
            status = Status.MAX_ITER if nit >= limits.max_iter else status
            result = self.standard.judge(x, status, nit)
        result.update(nfev=f.nfev, njev=f.njev, cpu_time=budget.seconds)  # without our own check
        result.nit = nit if nit >= 0 else math.nan
        result.message = disagreement(result.status, answer) or result.message
        result.pop("nproj", None)  # which we cannot count
        return result
