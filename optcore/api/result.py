"""What `minimize` returns, and the history that `solve` returns too."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from optcore._checks import warn
from optcore.api.hessian import HessianError, inverse_hessian
from optcore.api.outcome import Finding, outcome
from optcore.api.run import RunState
from optcore.core.history import SCALARS
from optcore.core.types import Matrix
from optcore.core.vectors import max_norm, size


class MinimizeResult(OptimizeResult):
    """SciPy's `OptimizeResult`, whose ``hess_inv`` is computed when it is first asked for."""

    def __missing__(self, name: str) -> Any:
        if name != "hess_inv":
            raise KeyError(name)
        if "ending" not in vars(self):
            raise HessianError("a copied or stored result has lost f; use optcore.hessian(fun, x)")
        return self.setdefault(name, inverse_hessian(*self.ending))

    def __reduce__(self) -> Any:
        return MinimizeResult, (dict(self),)  # f may be a lambda, which cannot be pickled


def result_of(run: RunState, finding: Finding, message: str = "") -> MinimizeResult:
    """The result of a run that has ended. A `message` gives the figures behind the finding."""
    (x, fx, g), residual = run.point, run.g
    for name, value in ("f", abs(fx)), ("x", max_norm(x)), ("the gradient", max_norm(g)):
        if not value < np.inf:
            where = "the starting point" if run.nit == 0 else f"iteration {run.nit}"
            finding, message = Finding.NOT_FINITE, f"{name} is not finite (nan or inf) at {where}."
            break
    else:
        residual = run.residual(g)
    result = MinimizeResult(x=x, fun=float(run.total), jac=g)
    result.update(gnorm=float(size(residual, run.limits.norm)), nit=run.nit)
    result.update(nfev=run.f.nfev, njev=run.f.njev, **outcome(finding, run.stop, message))
    result.update(cpu_time=run.seconds, mode=run.mode)
    object.__setattr__(result, "ending", (run.problem, run.plan, x.copy(), fx))
    if run.plan.counts_projections:
        result.nproj = run.projections
    if run.rows:
        result.history = history_of(run.rows, run.limits.history_width, "nfev")
    return result


def history_of(stages: list[Matrix], width: int, third: str) -> OptimizeResult:
    """From rows of f, the gradient's norm, a `third` number, njev and, if there was room, x."""
    least = min(rows.shape[1] for rows in stages)
    rows = stages[0] if len(stages) == 1 else np.vstack([rows[:, :least] for rows in stages])
    columns = zip(("fun", "gnorm", third, "njev"), rows.T, strict=False)
    history = OptimizeResult({k: v.astype(int if k.endswith("ev") else float) for k, v in columns})
    if least > SCALARS:  # a copy of very many numbers might not fit
        history.x = rows[:, SCALARS:] if rows.size > 2**24 else rows[:, SCALARS:].copy()
    elif width > SCALARS and len(rows):
        remedy = "history='scalars' asks for that from the start"
        warn(f"the iterates do not fit in memory, so history has no x; {remedy}", RuntimeWarning)
    return history
