"""Second derivatives by extrapolated differences, with their errors."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optcore._checks import vector
from optcore.api.arguments import box_of, problem_of
from optcore.api.hessian_steps import balanced_steps
from optcore.api.neighbourhood import Neighbourhood, axis
from optcore.api.newton import curvatures, products
from optcore.core.differences import EPSILON, RATIO
from optcore.core.objective import DIFFERENCES, Objective
from optcore.core.types import Matrix, Vector
from optcore.methods.plan import Plan
from optcore.problems.problem import Problem
from optcore.sets import Box

LENGTHS = 6  # of the steps, to extrapolate from
WORST_ENTRY, WORST_VARIANCE = 0.02, 0.2  # relative errors beyond which no answer is given
_TOO_NOISY = "f is too noisy near x, or not smooth, for its second derivatives to be measured"


class HessianError(ValueError, AttributeError):
    """The Hessian, or its inverse, cannot be had. To `hasattr`, a result then has no inverse."""


class InverseHessianArray(np.ndarray):
    """An array that also answers to the calls of SciPy's ``LbfgsInvHessProduct``."""

    def todense(self) -> Matrix:
        """The plain array."""
        return np.array(self)

    def matvec(self, v: ArrayLike) -> Vector:
        """The product with a vector."""
        return self.todense() @ np.asarray(v, np.float64)


def hessian(
    fun: Callable[..., Any] | Problem,
    x: ArrayLike | None = None,
    jac: Callable[..., Any] | bool | None = None,
    args: Any = (),
    *,
    bounds: Any = None,
) -> Matrix:
    """The matrix of second derivatives at `x`, as a symmetric array.

    `fun`, `jac`, `args` and `bounds` are as for `minimize`, and f is evaluated within the bounds
    only. The steps are fitted to each variable and to the noise of f, at about 100 n values. It
    then takes 6 n² values or, with `jac`, 12 n gradients. If noise or a kink leaves an entry
    uncertain by more than 2%, it raises `ValueError`.

    If `fun` is minus a log-likelihood and `x` is its minimiser, the standard errors are
    ``np.sqrt(np.diag(np.linalg.inv(H)))``. That does not hold for a parameter on its bound. One
    that equal bounds fix has inf on the diagonal, and so a standard error of 0.
    """
    if x is None and not isinstance(fun, Problem):
        raise TypeError("x is needed, unless fun is a Problem")
    problem = problem_of(fun, x if x is None else vector("x", x), args, jac)
    if bounds is not None:
        problem = problem._with(feasible_set=box_of(bounds, problem.n))
    H, errors, free = _measured(problem, problem.x0)
    if (errors.diagonal() > 1e-6 * H.diagonal()).any() and _variance_error(H, errors) < np.inf:
        _require(_variance_error(H, errors) <= WORST_VARIANCE, _TOO_NOISY)
    return _with_fixed(H, free, np.inf)


def inverse_hessian(problem: Problem, plan: Plan, x: Vector, fx: float) -> InverseHessianArray:
    """``result.hess_inv``, for a run that ended at x with the value fx."""
    smooth = not plan.penalty and (not plan.prox or isinstance(problem.feasible_set, Box))
    _require(smooth, "hess_inv is defined with bounds, but not with another set or a penalty")
    unchanged = math.isclose(problem.fun(x), fx, rel_tol=1e-6, abs_tol=1e-300)
    _require(unchanged, "f no longer has the result's value at x: it is random or its data changed")
    H, errors, free = _measured(problem, x)
    error = _variance_error(H, errors)
    _require(error < np.inf, "the Hessian is not positive definite: x is no isolated minimiser")
    _require(error <= WORST_VARIANCE, f"the Hessian is too near to singular, or {_TOO_NOISY}")
    return _with_fixed(_inverse(H), free, 0.0).view(InverseHessianArray)


def _measured(problem: Problem, x: Vector) -> tuple[Matrix, Matrix, Any]:
    """The Hessian in the variables that the bounds leave free, its errors, and which they are."""
    f = Objective(*problem._interpreted()._replace(steps=problem._steps()))
    _require(((f.steps.lower <= x) & (x <= f.steps.upper)).all(), "x must lie within the bounds")
    free = np.flatnonzero(is_free := f.steps.lower < f.steps.upper).tolist()
    _require(len(free), "the bounds fix every variable")
    with np.errstate(all="ignore"):
        fx = float(f.value(x.copy()))
        _require(math.isfinite(fx), f"f is {fx} at x; the Hessian needs a point where f is finite")
        near = Neighbourhood(f, (x, fx, x if f.source == DIFFERENCES else f.gradient(x.copy())))
        parabolas, noises = zip(*balanced_steps(near, free), strict=True)
        spans, central = np.array([(p.length, p.central) for p in parabolas]).T
        lengths = [(x[free] + spans / RATIO**k) - x[free] for k in range(LENGTHS)]
        estimates = [_differences(near, free, steps) for steps in lengths]
        ratio = np.where(np.outer(central, central), RATIO**2, RATIO)
        noise = np.maximum.outer(noises, noises) / np.abs(np.outer(spans, spans))
        H, errors = _extrapolated(estimates, ratio, noise * (f.source == DIFFERENCES))
    finite = np.isfinite(H).all() and np.isfinite(errors).all()
    _require(finite, "f or its gradient is not finite near x; if x is on an edge, give bounds")
    # An entry that is zero has no relative error, so it is judged beside the changes of f.
    H = np.where(np.abs(H) > 3 * errors, H, 0.0)
    across = np.abs(H * np.outer(spans, spans)).max(axis=1) * (H.diagonal() == 0)
    changes = np.maximum(across, [p.change for p in parabolas])
    changes = np.where(changes, 1e-4 * changes, max(changes.max(), abs(fx)))
    scale = np.sqrt(np.abs(H.diagonal()) + changes / spans**2)
    allowed = WORST_ENTRY * np.maximum(np.outer(scale, scale), np.abs(H))
    _require((errors <= allowed + 1e-280).all(), _TOO_NOISY)
    return H, errors, is_free


def _differences(near: Neighbourhood, free: list[int], lengths: Vector) -> Matrix:
    """Of f twice, or of the gradient once, with these steps: on both sides, if there is room."""
    basis = np.array([axis(len(near.x), i, h) for i, h in zip(free, lengths, strict=True)])
    if near.f.source != DIFFERENCES:
        H = (products(near, basis) - products(near, -basis))[:, free] / (2 * lengths[:, None])
        return (H + H.T) / 2
    parabolas = [near.parabola(d, 1.0) for d in basis]
    return curvatures(near, basis, parabolas, True)[1] / np.outer(lengths, lengths)


def _extrapolated(estimates: list[Matrix], ratio: Matrix, noise: Matrix) -> tuple[Matrix, Matrix]:
    """Of Neville's table for a step of zero, the entries that agree best with their neighbours.

    Returns their errors too. `noise` is that of the first estimate.
    """
    best, least = estimates[-1], np.full(ratio.shape, np.inf)
    for order in range(1, len(estimates)):
        pairs = list(itertools.pairwise(estimates))
        estimates = [short + (short - long) / (ratio**order - 1) for long, short in pairs]
        before = estimates[0]
        for k, ((long, _), estimate) in enumerate(zip(pairs, estimates, strict=True)):
            # Two comparisons, since rounding may by chance make one pair equal.
            error, before = np.fmax(np.abs(estimate - long), np.abs(estimate - before)), estimate
            error = np.maximum(error, noise * RATIO ** (2 * (k + order)))
            best, least = np.where(error < least, estimate, best), np.fmin(error, least)
    return best, least


def _inverse(H: Matrix) -> Matrix:
    scale = np.outer(*2 * [np.sqrt(H.diagonal())])
    return np.linalg.inv(H / scale) / scale


def _variance_error(H: Matrix, errors: Matrix) -> float:
    """The largest relative error on the diagonal of the inverse; inf unless H is definite."""
    roots = np.sqrt(H.diagonal().clip(0))
    if not (roots.all() and np.linalg.eigvalsh(H / np.outer(roots, roots))[0] > 10 * EPSILON):
        return math.inf
    C = np.abs(_inverse(H))  # the entries share values of f, so their errors may add up
    return float(((C @ errors @ C).diagonal() / C.diagonal()).max())


def _with_fixed(M: Matrix, free: Any, diagonal: float) -> Matrix:
    whole = np.diag(np.full(len(free), diagonal))
    whole[np.ix_(free, free)] = M
    return whole


def _require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise HessianError(otherwise)
