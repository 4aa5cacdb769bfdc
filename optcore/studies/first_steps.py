"""Where each method stands after a few steps, before rounding has had time to matter."""

from typing import Any

import optcore
from optcore import betas, problems, sets
from optcore.methods import METHODS
from optcore.searches import SEARCHES

STEPS = 12


def reached(*prefixes: str, perturbation: float = 0.0) -> dict[str, float]:
    """f after `STEPS` steps on Wood's function, by each method, rule for beta and line search.

    With `prefixes`, only by those whose names begin with one, such as ``spectral`` or ``beta=``.
    """
    wood = problems.mgh(14)
    solvers: dict[str, dict[str, Any]] = {name: {"method": name} for name in METHODS}
    solvers["projected_gradient"]["feasible_set"] = sets.Ball(0, 5)
    solvers["proximal_gradient"]["l1"] = 1.0
    solvers |= {f"beta={name}": {"method": "nonlinear_cg", "beta": name} for name in betas.RULES}
    solvers |= {f"search={name}": {"method": "spectral", "line_search": name} for name in SEARCHES}
    del solvers["dwgm"], solvers["beta=daniel"]  # their differences of gradients magnify rounding
    x0 = wood.x0 * (1 + perturbation)
    limits: dict[str, Any] = {"tol": 0.0, "max_iter": STEPS, "compiled": False}
    return {
        f"first steps/{name}": optcore.minimize(wood, x0, **options, **limits).fun
        for name, options in solvers.items()
        if name.startswith(prefixes or "")
    }
