"""Checks of the theory, and the cost of a projection."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import optcore
from optcore import problems, sets


def lemma_violations(rng: np.random.Generator, draws: int) -> int:
    """How often, on six sets, a projected step breaks the lemma on its slope or on its length."""
    a, broken = rng.standard_normal(5), 0
    for C in (
        sets.Ball(a, 1.0),
        sets.Box(-1.0, 1.0),
        sets.Hyperplane(a, 1.0),
        sets.HalfSpace(a, 1.0),
        sets.Affine(rng.standard_normal((2, 5)), [1.0, 2.0]),
        sets.Simplex(),
    ):
        for _ in range(draws):
            x, g, beta = C(rng.standard_normal(5)), rng.standard_normal(5), rng.uniform(0.01, 1)
            d = C(x - beta * g) - x
            steep = g @ d <= -(d @ d) / beta + 1e-12
            long = np.linalg.norm(d) >= beta * np.linalg.norm(x - C(x - g)) - 1e-12
            broken += not (steep and long)
    return broken


def iteration_times(
    solvers: Mapping[str, Mapping[str, Any]], n: int, rows: Sequence[int], steps: int, seed: int
) -> pd.DataFrame:
    """The microseconds of an iteration on Ax = 0, as A gains rows."""
    problem, table = problems.dixon_price(n, seed=seed), {}
    for m in rows:
        C = sets.Affine(np.random.default_rng([seed, m]).standard_normal((m, n)))
        runs = {
            name: optcore.minimize(problem, feasible_set=C, **{**options, "max_iter": steps})
            for name, options in solvers.items()
        }
        table[m] = {name: 1e6 * run.cpu_time / max(run.nit, 1) for name, run in runs.items()}
    return pd.DataFrame(table).T.rename_axis("rows")
