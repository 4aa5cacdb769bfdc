"""The problems on which the methods are compared, which are related, and ratios over them."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from optcore import problems, sets
from optcore.book import intervals
from optcore.core.types import Vector
from optcore.problems import LinearSystem, Problem

# Of the generated data sets: examples, features, and the correlation between neighbouring features.
DESIGNS = [(200, 50, 0.0), (200, 50, 0.9), (60, 200, 0.0), (60, 200, 0.9), (500, 100, 0.99)]


def family(problem: str) -> str:
    """What related problems share: four letters of a CUTEst name, or the name's first part."""
    if re.match("[A-Z]{4}", problem):
        return problem[:4]
    return re.split("[_;]", problem.removeprefix("rescaled_"))[0]


def cost_ratio(runs: pd.DataFrame, cost: str, one: str, other: str) -> intervals.Estimate:
    """The geometric mean of one solver's cost over another's, on the problems that both solve."""
    solved = runs[runs["success"] & (runs[cost] > 0)]
    costs = solved.pivot(index="problem", columns="solver", values=cost)
    pairs = costs.reindex(columns=[one, other]).dropna()
    return intervals.ratio(pairs.iloc[:, 0], pairs.iloc[:, 1], pairs.index.map(family))


def cutest(most_operations: float, **kind: Any) -> list[Problem]:
    """The CUTEst problems of 50 to 1000 variables whose f and gradient cost no more than this."""
    entries = problems.cutest_problems(sizes="50-1000", **kind)
    return [
        problems.cutest(e.name, *e.size_args) for e in entries if e.operations <= most_operations
    ]


def times(A: Any, x: Vector) -> Vector:
    """A x for a CSR matrix with no empty row. SciPy's product rounds differently on ARM."""
    return np.add.reduceat(A.data * x[A.indices], A.indptr[:-1])


def systems(most_unknowns: float, seed: int | np.random.Generator) -> list[LinearSystem]:
    """The generated matrices that are not diagonal, each with a solution drawn from `seed`."""
    names = [n for n in problems.generated_matrices() if int(n.split("_")[-1]) <= most_unknowns]
    matrices = {name: problems.generated_matrix(name) for name in names}
    return [
        LinearSystem(name, A, times(A, np.random.default_rng(seed).standard_normal(A.shape[0])))
        for name, A in matrices.items()
        if A.nnz > A.shape[0]
    ]


def sparse_fits(generated: int, rng: np.random.Generator) -> list[tuple[Problem, float]]:
    """Logistic losses with weights for the 1-norm: a tenth and a hundredth of that which gives 0.

    The data are the two real sets of the chapter on learning, and so many of `DESIGNS`.
    """
    from optcore.studies import data_sets  # scikit-learn takes a second to load

    tumours, diabetes = data_sets.tumours()[0], data_sets.diabetes()
    tables = {"tumours": tumours[:2], "diabetes": (diabetes.A, diabetes.b > 0)}
    for m, n, correlation in DESIGNS[:generated]:
        covariance = correlation ** np.abs(np.subtract.outer(range(n), range(n)))
        A = rng.standard_normal((m, n)) @ np.linalg.cholesky(covariance).T
        labels = rng.random(m) < expit(A[:, :: n // 5].sum(axis=1))
        tables[f"{m} by {n}, correlation {correlation}"] = A, labels
    found: list[tuple[Problem, float]] = []
    for name, (A, labels) in tables.items():
        for fraction in 0.1, 0.01:
            loss = problems.logistic(A, labels, l2=0, name=f"{name}; penalty {fraction}")
            found.append((loss, fraction * float(np.abs(loss.jac(loss.x0)).max())))
    return found


def split(loss: Problem, l1: float) -> Problem:
    """The loss plus l1 |x|_1, as a smooth function of u >= 0 and v >= 0, where x = u - v."""

    def both(z: Vector) -> tuple[float, Vector]:
        fx, g = loss.fun_and_jac(z[: loss.n] - z[loss.n :])
        return fx + l1 * z.sum(), np.concatenate([l1 + g, l1 - g])

    return Problem(loss.name, np.zeros(2 * loss.n), both, True, feasible_set=sets.Box(0, None))
