"""`solve`: symmetric positive definite systems, judged by the true residual."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import OptimizeResult

from optcore._checks import choose, flag, number, unknown, vector
from optcore.api.arguments import notifier, shared_limits
from optcore.api.linear_run import RTOL, LinearSolve, by_rows
from optcore.api.operands import approximate_inverse, operand
from optcore.core.types import Vector
from optcore.core.vectors import size
from optcore.methods import Planned
from optcore.methods.linear import METHODS, Variant
from optcore.methods.linear.monitor import LinearLimits
from optcore.methods.plan import Plan
from optcore.problems.problem import LinearSystem


def solve(
    A: Any,
    b: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    *,
    method: str | Planned = "cg",
    rtol: float | None = None,
    atol: float | None = None,
    norm: float = 2,
    max_iter: int | None = None,
    preconditioner: Any = None,
    stop: str = "true",
    history: bool | str = False,
    callback: Callable[..., Any] | None = None,
    max_time: float | None = None,
    compiled: bool | None = None,
    **options: Any,
) -> OptimizeResult:
    """Solve Ax = b for a symmetric positive definite A; that is, minimise x'Ax/2 - b'x.

    Parameters
    ----------
    A
        A dense array, a SciPy sparse matrix or a `LinearOperator`: square, real, finite, and
        symmetric to within `rtol`. Or a `LinearSystem`, which brings its own b.
    b, x0
        The right-hand side, and the start (by default zero). Neither is changed.
    method
        ``cg``, ``cr`` (conjugate residuals), ``dwgm``, ``spectral`` or ``steepest_descent``.
    rtol, atol, norm
        With either tolerance, the test is norm(Ax - b) <= max(rtol norm(b), atol), in the norm 2
        or inf; the other is then 1e-8 or 0. With neither, each row must also hold by itself,
        |Ax - b| <= 1e-8 (|A||x| + |b|), so that none hides behind a larger one, and x is then
        corrected until it settles. If b is zero and `atol` is too, the answer is x = 0 at once.
    max_iter, max_time
        Limits on iterations (by default ``max(50_000, 10 n)``) and on seconds.
    preconditioner
        For ``cg``: ``"jacobi"``, or a matrix, `LinearOperator` or function that approximates the
        inverse of A, as SciPy's ``M`` does. With no tolerance given, it is ``"jacobi"`` if the
        diagonal of A spans more than four orders of magnitude.
    stop
        A method updates its residual by a recurrence, which drifts. With ``"true"``, a recursive
        residual that passes is checked; if the true one fails, the method starts again from it
        for as long as that helps. With ``"recursive"`` the recurrence alone ends the run, and the
        status is ``RECURSIVE_ONLY`` if the true residual does not confirm it.
    history
        True keeps ``fun``, ``gnorm``, ``recursive_gnorm``, ``nfev``, ``njev`` and ``x`` of every
        iterate in ``result.history``; ``"scalars"`` leaves out ``x``. The true norm costs one more
        product an iteration, which is not counted.
    callback
        Called after each step, in either of SciPy's forms. It may raise `StopIteration`.
    compiled
        By default the run is compiled unless it has to call Python: an operator, a function or a
        callback. False always interprets it; True raises where it cannot be compiled.
    **options
        Those of a method of your own.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With ``x``, ``fun``, ``jac`` (Ax - b), its norm ``gnorm``, the bound ``tol`` on that,
        ``recursive_gnorm``, ``replacements`` (of the recursive residual), ``nit``, ``nfev`` and
        ``njev`` (both count the method's products with A, and not those of a trial correction),
        ``success``, ``status``, ``message``, ``cpu_time`` and ``mode``. ``success`` always means
        that x is finite and that the test holds. A run that breaks down or diverges returns the
        point with about the least residual.
    """
    given = dict(locals())
    call = prepare(**given.pop("options"), **given)
    if rtol is not None or atol is not None or stop != "true":
        return call.run()
    diagonal = call.A.diagonal()
    if method == "cg" and not call.M and 1e-300 < diagonal.min() < 1e-4 * diagonal.max():
        call = replace(call, M=approximate_inverse("jacobi", call.A))
    return by_rows(call)


@np.errstate(all="ignore")
def prepare(
    A: Any, b: ArrayLike | None = None, x0: ArrayLike | None = None, **options: Any
) -> LinearSolve:
    """Check the arguments of `solve`, and run nothing. The test is on the norm alone."""
    defaults = solve.__kwdefaults__ or {}
    given = {name: options.pop(name, default) for name, default in defaults.items()}
    method, inverse, callback = given["method"], given["preconditioner"], given["callback"]
    rtol = RTOL if given["rtol"] is None else number("rtol", given["rtol"], 0)
    atol = 0.0 if given["atol"] is None else number("atol", given["atol"], 0)
    if math.inf in (rtol, atol):
        raise ValueError("rtol and atol must be finite")
    if isinstance(A, LinearSystem):
        if b is not None:
            raise ValueError("a LinearSystem brings its own right-hand side: drop b")
        A, b, x0 = A.A, A.b, A.x0 if x0 is None else x0
    A = operand("A", A, asymmetry=min(rtol, 0.01))
    b, x0 = _column("b", b, A.n), None if x0 is None else _column("x0", x0, A.n)
    plan, limits = _plan(method, b, options), shared_limits(given, A.n, max(50_000, 10 * A.n), 2)
    relative = rtol * size(b, limits["norm"])
    if not relative < math.inf:  # the norm of b may overflow where the tolerance does not
        relative = size(rtol * b, limits["norm"])
    limits["tol"] = float(max(relative, atol))
    limits["replace"] = choose("stop", given["stop"], {"true": True, "recursive": False})
    only_zero_passes = rtol > 0 and limits["tol"] == 0 and not b.any()
    x0 = None if x0 is None or only_zero_passes or not x0.any() else x0

    if inverse is not None and method != "cg" and not hasattr(method, "plan"):
        raise ValueError(f"{method} takes no preconditioner; only cg does")
    M = None if inverse is None else approximate_inverse(inverse, A)
    notify = None if callback is None else notifier(callback)
    compiled = None if given["compiled"] is None else flag("compiled", given["compiled"])
    if notify or not all(part.is_stored for part in (A, M) if part):
        if compiled:
            raise ValueError("compiled=True needs dense or sparse matrices, and no callback")
        compiled = False
    return LinearSolve(A, M, b, x0, plan, LinearLimits(**limits), notify, compiled)


def _plan(method: Any, b: Vector, options: dict[str, Any]) -> Plan:
    """What to run: ``solver(A, x, g, monitor, *parts)``."""
    if not getattr(method, "linear", True):
        raise TypeError(f"{method.__name__} is for minimize; solve takes an optcore.linear_method")
    own = (method.plan.__kwdefaults__ or {}) if hasattr(method, "plan") else {}
    for name in sorted(options.keys() - own.keys()):
        raise TypeError(unknown("option of solve", name, [*own, *(solve.__kwdefaults__ or ())]))
    if hasattr(method, "plan"):
        return method.plan(b, **options)
    loop: Any = method.kernel if isinstance(method, Variant) else choose("method", method, METHODS)
    return Plan(loop, ())


def _column(name: str, value: Any, n: int) -> Vector:
    """A vector, which may be given as a matrix of one column."""
    if getattr(value, "shape", None) in ((n, 1), (n,)):
        value = np.asarray(value.toarray() if sparse.issparse(value) else value).reshape(n)
    return vector(name, value, n)
