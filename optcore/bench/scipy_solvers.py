"""SciPy's solvers, set to aim at the test by which a benchmark judges them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from scipy.sparse.linalg import cg

from optcore._checks import choose
from optcore.core.types import Vector

_METHODS = ("CG", "BFGS", "L-BFGS-B", "Newton-CG", "TNC")
_HUGE = 2**31 - 1


class _Passed(Exception):
    """Our stopping test holds, or the iterations are used up."""


def scipy_solver(method: str, **options: Any) -> Callable[..., Any]:
    """A method of SciPy, as a solver for `optcore.benchmark`.

    `method` is ``CG``, ``BFGS``, ``L-BFGS-B``, ``Newton-CG`` or ``TNC``. It gets the benchmark's
    ``tol``, ``norm`` and ``max_iter``, and its other reasons to stop (a small change in f or x, a
    cap on evaluations) are switched off, so that it aims at the test by which it is judged.
    `options`, such as ``maxcor=5``, are SciPy's and take precedence.

    ``L-BFGS-B`` and ``TNC`` also take problems on a box. On a linear system, ``CG`` is
    `scipy.sparse.linalg.cg`.
    """
    spelled = next((name for name in _METHODS if name.lower() == str(method).lower()), method)
    return ScipySolver(choose("SciPy method", spelled, {name: name for name in _METHODS}), options)


@dataclass(frozen=True, eq=False)
class ScipySolver:
    """What `scipy_solver` returns."""

    method: str
    options: Mapping[str, Any]

    @property
    def __name__(self) -> str:
        return f"SciPy {self.method}"

    @property
    def takes_bounds(self) -> bool:
        return self.method in ("L-BFGS-B", "TNC")

    def __call__(
        self,
        fun: Any,
        x0: Vector,
        jac: Any,
        *,
        tol: float,
        norm: float,
        max_iter: int,
        bounds: Any = None,
    ) -> Any:
        sufficient = tol / len(x0) ** (1 / norm)  # a maximum norm that implies our test
        cap = min(max_iter, _HUGE)
        settings: dict[str, dict[str, Any]] = {
            "CG": {"gtol": tol, "norm": norm, "maxiter": cap},
            "BFGS": {"gtol": tol, "norm": norm, "maxiter": cap},
            "L-BFGS-B": {"gtol": sufficient, "ftol": 0, "maxfun": _HUGE, "maxiter": cap},
            "Newton-CG": {"xtol": 0, "maxiter": cap},
            "TNC": {"gtol": 0, "ftol": 0, "xtol": 0, "maxfun": _HUGE},
        }
        options = {**settings[self.method], **self.options}
        given: dict[str, Any] = {"method": self.method, "bounds": bounds, "options": options}
        if self.method in ("CG", "BFGS") or (self.method == "L-BFGS-B" and norm == math.inf):
            return minimize(fun, x0, jac=jac, **given)

        # The others cannot be told our test, so it is made on the gradient they last asked for.
        seen = OptimizeResult(x=x0, at=None, g=None, nit=0)

        def watched(x: Vector) -> Vector:
            seen.at, seen.g = x.copy(), jac(x)
            return seen.g.copy()

        def stop(x: Vector) -> None:
            seen.x, seen.nit, g = x.copy(), seen.nit + 1, seen.g
            if bounds is not None:
                g = np.clip(g, seen.at - bounds.ub, seen.at - bounds.lb)
            if np.linalg.norm(g, norm) <= tol:
                seen.x = seen.at
                raise _Passed
            if seen.nit >= max_iter:
                raise _Passed

        try:
            return minimize(fun, x0, jac=watched, callback=stop, **given)
        except _Passed:
            return seen

    def linear(
        self, A: Any, b: Vector, x0: Vector, *, tol: float, max_iter: int, M: Any, callback: Any
    ) -> Any:
        """The same for a linear system. A 2-norm that passes implies that the other norm does."""
        settings = {"rtol": 0.0, "atol": tol, "maxiter": max_iter, "M": M, **self.options}
        return cg(A, b, x0, callback=callback, **settings)
