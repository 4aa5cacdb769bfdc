"""Whether a gradient belongs to its function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optcore._checks import number
from optcore.api.arguments import problem_of
from optcore.api.neighbourhood import value_or_nan
from optcore.core.extrapolation import best_slope
from optcore.problems.problem import Problem

_GROUPS = 200  # with more variables than this, they are moved in groups
_SAFETY = 3.0  # times the estimated error of a difference


@dataclass(frozen=True, repr=False)
class GradientCheck:
    """The verdict of `check_gradient`. It is true if the gradient passed, and prints as a sentence.

    `index` is the entry that agrees least; `given` and `estimated` are its values by the gradient
    and by differences, and `error` is their relative difference.
    """

    ok: bool
    index: int
    given: float
    estimated: float
    error: float
    message: str

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.message


@np.errstate(all="ignore")
def check_gradient(
    fun: Callable[..., Any] | Problem,
    x: ArrayLike | None = None,
    jac: Callable[..., Any] | bool | None = None,
    *,
    args: Any = (),
    rtol: float = 1e-6,
) -> GradientCheck:
    """Compare a gradient with central differences at `x`.

    `fun`, `jac` and `args` are as for `minimize`; a `Problem` is checked at its start unless `x` is
    given. Each entry must agree within `rtol`, beyond the error of the differences, which is
    estimated from several step lengths. Where that error hides the gradient, it does not pass.

    It takes 4 to 30 values of f for most variables. More than 200 variables are moved in 200
    groups, and the worst group is then split, so a million take a few thousand values.
    """
    if not isinstance(fun, Problem) and (x is None or callable(x)):
        raise TypeError("the call is check_gradient(fun, x, jac), with x the point to check at")
    problem, rtol = problem_of(fun, x, args, jac), number("rtol", rtol, 0)
    if problem._given[1] is None:
        raise ValueError("there is no gradient to check: give jac, a function or True")
    point, indices, slopes = problem.x0, np.arange(problem.n), np.empty((0, 3))
    fx, g = problem.fun_and_jac(point)
    if not np.isfinite(fx):
        raise ValueError(f"f is {fx} at x; check the gradient at a point where f is finite")
    if not np.isfinite(g[i := int(np.argmin(np.isfinite(g)))]):
        message = f"The gradient is not finite: entry {i} is {g[i]}."
        return GradientCheck(False, i, float(g[i]), np.nan, np.inf, message)
    weights = np.where(point, np.abs(point), 1.0) * np.random.default_rng(0).uniform(1, 2, len(g))

    def slope(group: Any) -> tuple[float, float, float]:
        """Along a move of these variables: by the gradient, by differences, and their error."""
        d, scale = np.zeros(len(g)), float(weights[group].max())
        d[group] = weights[group] / scale
        given = float(g @ d)
        along = lambda t: value_or_nan(problem.fun, point + (t - scale) * d)  # noqa: E731
        bounds = min(0.0, scale - 1), max(2 * scale, scale + 1)
        found = best_slope(along, scale, float(fx), scale, bounds, rtol * abs(given))
        return given, found.value, _SAFETY * found.error

    wrong = False
    while len(indices) > 1 or not len(slopes):
        groups = np.array_split(indices, min(len(indices), _GROUPS))
        given, found, errors = (level := np.array([slope(group) for group in groups])).T
        excess = np.nan_to_num(np.abs(given - found) / (rtol * np.abs(given) + errors + 1e-300))
        wrong, k = wrong or excess.max() > 1, excess.argmax()
        indices, slopes = groups[k], np.vstack([slopes, level])
    i, given, found = int(indices[0]), float(given[k]), float(found[k])
    unclear = slopes[:, 2].max() > max(0.01 * np.nanmax(np.abs(slopes[:, :2])), 1e-6)
    message = "The gradient agrees with differences of f."
    if wrong:
        message = f"The gradient is wrong: entry {i} is {given:.9g}, differences give {found:.9g}."
    elif unclear:
        message = "Differences of f are too inexact here to judge the gradient; try another point."
    error = abs(given - found) / max(abs(given), abs(found), 1e-300)
    return GradientCheck(not (wrong or unclear), i, given, found, error, message)
