"""Outside solvers of linear systems. We count their products, and judge by the true residual."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from optcore._checks import unknown, vector
from optcore.api import solve
from optcore.api.outcome import Finding, outcome
from optcore.bench.outside import Budget, disagreement, field, keywords_for
from optcore.bench.scipy_solvers import ScipySolver
from optcore.core.status import Status
from optcore.core.types import Vector
from optcore.core.vectors import size
from optcore.problems.problem import LinearSystem

_OPTIONS = ("rtol", "atol", "norm", "max_iter", "max_time", "preconditioner")
_USAGE = "an outside solver of linear systems is a function of (A, b, x0)"


class OutsideSolve:
    """An outside solver on a system, checked and to be run once. It counts the solver's work."""

    def __init__(self, system: LinearSystem, method: Callable[..., Any], **options: Any) -> None:
        for name in sorted(options.keys() - set(_OPTIONS)):
            raise TypeError(unknown("option of an outside solver", name, _OPTIONS))
        if isinstance(method, ScipySolver) and method.method != "CG":
            raise ValueError(f"{method.__name__} takes no linear system; SciPy's CG does")
        self.solver = method.linear if isinstance(method, ScipySolver) else method
        self.standard = standard = solve.prepare(system, **options)  # lends operands and limits
        limits, M = standard.limits, standard.M
        offered = {
            "tol": limits.tol,
            "rtol": limits.tol / (float(size(standard.b, 2.0)) or 1.0),
            "atol": limits.tol,
            "norm": limits.norm,
            "max_iter": limits.max_iter,
            "maxiter": limits.max_iter,
            "M": M and LinearOperator((M.n, M.n), M.times, M.times, dtype=float),
            "matrix": system.A,
            "callback": self._callback,
        }
        self.keywords = keywords_for(self.solver, offered, _USAGE)
        if M and "M" not in self.keywords:
            raise ValueError("this outside solver would ignore the preconditioner; it needs M=")
        self.budget, self.products, self.nit = Budget(limits.max_time), 0, 0
        self.x = np.zeros(system.n) if standard.x0 is None else standard.x0  # the last reported

    def _times(self, v: Vector) -> Vector:
        self.budget.check()
        self.products += 1
        return self.standard.A.times(np.ravel(v))

    def _callback(self, x: Any, *_: Any) -> None:
        if self.budget.exceeded is None:
            self.nit += 1
            self.x = x if np.shape(x) == self.x.shape else self.x

    def run(self) -> dict[str, Any]:
        A, b, limits, budget = self.standard.A, self.standard.b, self.standard.limits, self.budget
        operator = LinearOperator((A.n, A.n), self._times, self._times, dtype=float)
        with np.errstate(all="ignore"):
            answer = budget.call(self.solver, operator, b.copy(), self.x.copy(), **self.keywords)
            with_flag = isinstance(answer, tuple) and np.ndim(answer[0]) == 1  # SciPy's (x, info)
            point = answer[0] if with_flag else field(answer, "x", answer)
            point = self.x if budget.exceeded else point
            x = vector("the point that the solver returned", point, A.n, finite=False)
            g = A.times(x) - b
            gnorm, fun = float(size(g, limits.norm)), float(x @ (g - b)) / 2
        nit = field(answer, "nit", self.nit if "callback" in self.keywords else math.nan)
        stop = Status.MAX_ITER if nit >= limits.max_iter else budget.exceeded or Status.STAGNATED
        finding = Finding.HOLDS if gnorm <= limits.tol else Finding.FAILS
        finite = gnorm < np.inf and np.isfinite(x).all()
        verdict = outcome(finding if finite else Finding.NOT_FINITE, stop)
        verdict["message"] = disagreement(verdict["status"], answer) or verdict["message"]
        products = math.nan if "matrix" in self.keywords else self.products
        counts = {"nit": nit, "nfev": products, "njev": products, "cpu_time": budget.seconds}
        return counts | verdict | {"fun": fun, "gnorm": gnorm, "tol": limits.tol, "mode": "outside"}
