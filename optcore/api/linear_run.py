"""A checked call of `solve`: one run to a tolerance, or several until every row holds."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from optcore.api.modes import try_to_compile
from optcore.api.operands import NO_MATRIX, Operand
from optcore.api.outcome import Finding, outcome
from optcore.api.result import history_of
from optcore.core.differences import EPSILON
from optcore.core.history import rows_of
from optcore.core.monitor import Notify
from optcore.core.status import Status
from optcore.core.types import Vector
from optcore.core.vectors import dot, max_norm, size
from optcore.methods.linear.driver import LinearOutcome, assemble, driver
from optcore.methods.linear.monitor import LinearLimits, LinearMonitor
from optcore.methods.plan import Plan

RTOL, SETTLED = 1e-8, 1e-6  # relative: the residual; a correction of x that is not needed
ORDINARY = 64  # magnitudes between 2^-64 and 2^64 are left as they are
MOST_REFINEMENTS = 60  # each resolves eight more orders of magnitude in b


@dataclass(frozen=True, eq=False)
class LinearSolve:
    """A call of `solve` that has been checked but not yet run.

    The method sees A, M and b divided by 2^a, 2^m and 2^c, and so x by 2^(c - a). That changes no
    rounding, and keeps inner products such as (Ag)'(Ag) within range.
    """

    A: Operand
    M: Operand | None
    b: Vector
    x0: Vector | None
    plan: Plan
    limits: LinearLimits
    notify: Notify | None
    compiled: bool | None

    @np.errstate(all="ignore")
    def run(self) -> OptimizeResult:
        """Run the method, and judge it by the product that the user would form."""
        limits, (a, m, c) = self.limits, self._exponents()
        prepare = functools.partial(self._call, True, a, m, c)
        compiled = None if self.compiled is False else try_to_compile(bool(self.compiled), prepare)
        end = (compiled or self._call(False, a, m, c))()
        if end.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        x = np.ldexp(end.x, c - a) if c - a else end.x
        result = self.at(x, self.A.times(x) - self.b if compiled or a or m or c else end.jac)
        finding, message = Finding.FAILS, ""
        if not (result.gnorm < np.inf and max_norm(x) < np.inf):
            finding = Finding.NOT_FINITE
        elif result.gnorm <= limits.tol:
            finding = Finding.HOLDS
        elif end.status == Status.CONVERGED and not limits.replace:
            finding = Finding.ONLY_RECURSIVE
        elif end.status == Status.NOT_POSITIVE_DEFINITE and self.M:
            message = "The matrix or the preconditioner is not positive definite."
        result.update(recursive_gnorm=float(np.ldexp(end.recursive_gnorm, c)), tol=limits.tol)
        result.update(nit=end.nit, nfev=end.products, njev=end.products)
        result.update(replacements=end.replacements, **outcome(finding, end.status, message))
        result.update(cpu_time=end.cpu_time, mode="compiled" if compiled else "interpreted")
        if limits.history_width:
            rows = rows_of(end.history, end.nit)
            np.ldexp(rows, np.r_[2 * c - a, c, c, 0, [c - a] * len(x)][: rows.shape[1]], out=rows)
            result.history = history_of([rows], limits.history_width, "recursive_gnorm")
            result.history.nfev = result.history.njev.copy()
        return result

    def at(self, x: Vector, g: Vector) -> OptimizeResult:
        """The fields of a result that describe x, where the residual is g."""
        fx, gnorm = float(dot(x, g) - dot(x, self.b)) / 2, float(size(g, self.limits.norm))
        return OptimizeResult(x=x, fun=fx, jac=g, gnorm=gnorm)

    def _exponents(self) -> list[int]:
        a, m = (math.frexp(part.magnitude)[1] if part else 0 for part in (self.A, self.M))
        terms = [math.frexp(max_norm(self.b))[1]] if self.b.any() else []
        terms += [] if self.x0 is None else [a + math.frexp(max_norm(self.x0))[1]]
        exponents = a, m, max(terms, default=0)
        return [0 if abs(e) <= ORDINARY else min(max(e, -1000), 1000) for e in exponents]

    def _call(self, compiled: bool, a: int, m: int, c: int) -> Callable[[], LinearOutcome]:
        A, M, x0, notify = self.A, self.M, self.x0, self.notify
        method: Any = self.plan.solver
        b = np.ldexp(self.b, -c) if c else self.b
        x = np.zeros(A.n) if x0 is None else np.ldexp(x0, a - c)
        tol, rounding = float(np.ldexp(self.limits.tol, -c)), EPSILON * math.ldexp(A.magnitude, -a)
        limits = self.limits._replace(tol=tol, rounding=rounding)
        arguments = (b, x, x0 is None, limits, self.plan.fresh_parts())
        if compiled:
            from optcore._native import entry

            matrices = A.stored(2.0**-a), M.stored(2.0**-m) if M else NO_MATRIX
            return entry(driver(method), *matrices, *arguments, parts=self.plan.part_types())
        operator = SimpleNamespace(times=lambda v: A.times(v, -a))  # stands in for `Operator`
        operator.precondition = lambda v: M.times(v, -m) if M else v
        told = notify and (lambda x, fx, k: notify(np.ldexp(x, c - a), np.ldexp(fx, 2 * c - a), k))
        monitor = functools.partial(_CallingMonitor, told) if told else LinearMonitor
        run = assemble(method, lambda *_: operator, monitor)
        return functools.partial(run, NO_MATRIX, NO_MATRIX, *arguments)


class _CallingMonitor(LinearMonitor):
    """A monitor that calls back after each step."""

    def __init__(self, notify: Notify, *fields: Any) -> None:
        super().__init__(*fields)
        self.notify = notify

    def proceed(self, x: Vector, g: Vector) -> bool:
        before = self.k
        super().proceed(x, g)
        if self.k > max(before, 0) and self.notify(x, (dot(x, g) - dot(x, self.b)) / 2, self.k):
            self.stop(Status.CALLBACK)
        return self.status == Status.RUNNING


@np.errstate(all="ignore")
def by_rows(call: LinearSolve) -> OptimizeResult:
    """Solve, and then correct x for the residual of the rows that are not yet at their rounding."""
    result, order, roots = call.run(), call.limits.norm, np.sqrt(np.abs(call.A.diagonal()))
    weights, stalls, least = 1 / roots.clip(1e-150), 0, np.inf
    if not call.b.any():
        return result
    for _ in range(MOST_REFINEMENTS):
        r, terms = result.jac, _terms(call, result.x, roots)
        # The second bound keeps b from being lost beside terms of Ax that cancel.
        allowed = RTOL * terms
        allowed = np.where(call.b, np.fmin(allowed, 1e-4 * np.abs(call.b) + 1e-12 * terms), allowed)
        # A huge x passes every row of a singular system, so a norm must pass too, in some scaling.
        least_r, of_b = 16 * EPSILON * size(weights * terms, order), size(weights * call.b, order)
        scaled = size(weights * r, order) / np.clip(least_r, RTOL * of_b, 1e-6 * of_b)
        excess = max(max_norm(r / allowed.clip(1e-300)), min(result.gnorm / result.tol, scaled))
        left = size(rhs := np.where(np.abs(r) > 8 * EPSILON * terms, -r, 0.0), order)
        holds = excess <= 1 and result.status != Status.NOT_FINITE
        may_go_on = result.status in (Status.CONVERGED, Status.STAGNATED)
        stalls, least = 0 if left < least / 2 else stalls + 1, min(left, least)
        if not (may_go_on and left > 0) or stalls == 3:
            break
        if holds:  # but if A is ill-conditioned, x may still be wrong. A trial correction tells.
            depth = RTOL if len(r) <= 100 else 1e-3  # where more digits cost little, they are had
            unseen = replace(call, notify=None, limits=call.limits._replace(history_width=0))
            trial = _correction(unseen, result, rhs, depth * left)
            if not max_norm(roots * trial.x) > SETTLED * max_norm(roots * result.x):
                break
        _refine(call, result, rhs, left * (1e-3 if holds else min(max(0.1 / excess, RTOL), 0.1)))
    if not (holds or may_go_on):
        return result
    return OptimizeResult(
        result | outcome(Finding.HOLDS if holds else Finding.FAILS, result.status)
    )


def _terms(call: LinearSolve, x: Vector, roots: Vector) -> Vector:
    """|A||x| + |b|. Of an operator, |A||x| is estimated from products with random signs.

    A solution may die away from its sources faster than any method can follow. So where b is 0, an
    entry of x counts as at least 1e-6 of the largest, as given or times the diagonal's `roots`.
    """
    A, least = call.A, 1e-6 * np.fmin(max_norm(x), max_norm(roots * x) / roots) * (call.b == 0)
    x = np.maximum(np.abs(x), least)
    if callable(A.matrix):
        signs = np.random.default_rng(0).uniform(-1, 1, (4, A.n))
        return np.abs([A.times(x * row) for row in signs]).max(axis=0) + np.abs(call.b)
    rows = max(256, A.n // 64)  # at a time, so that A is not copied whole
    blocks = [abs(A.matrix[i : i + rows]) @ x for i in range(0, A.n, rows)]
    return np.concatenate(blocks) + np.abs(call.b)


def _correction(call: LinearSolve, result: OptimizeResult, rhs: Vector, tol: float) -> Any:
    """The solution for `rhs`, within what the result has left of the limits."""
    limits, seconds = call.limits, max(0.0, call.limits.max_time - result.cpu_time)
    limits = limits._replace(tol=tol, max_iter=limits.max_iter - result.nit, max_time=seconds)
    return replace(call, b=rhs, x0=None, limits=limits).run()


def _refine(call: LinearSolve, result: OptimizeResult, rhs: Vector, tol: float) -> None:
    """Add the solution for `rhs` to the result, as further iterations of the same run."""
    x, fx, nit, notify = result.x, result.fun, result.nit, call.notify
    onward = notify and (lambda d, change, k: notify(x + d, fx + change, nit + k))
    more = _correction(replace(call, notify=onward), result, rhs, tol)
    offsets = {"x": x, "fun": fx, "nfev": result.nfev, "njev": result.njev}
    for name in result.get("history", {}).keys() & more.get("history", ()):
        later = more.history[name][1:] + offsets.get(name, 0)
        more.history[name] = np.concatenate([result.history[name], later])
    for name in ("nit", "nfev", "njev", "replacements", "cpu_time"):
        more[name] += result[name] + name.endswith("ev")  # one product more, for the new residual
    x = x + more.x
    result.update(more | call.at(x, call.A.times(x) - call.b), tol=result.tol)
