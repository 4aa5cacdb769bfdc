"""The default method beside SciPy and Hager and Zhang's C code, with bounds and without.

    pip install '.[peers]'
    OPENBLAS_NUM_THREADS=1 python benchmarks/peers.py [SET ...] [--more] [--out runs.csv]

Every solver gets the same objectives, and its success is checked at the point that it returns. A
time is the CPU time of a whole call: the least of three, or one if it exceeds 0.1 s.
"""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pycgdescent
from scipy import optimize
from tqdm import tqdm

import optcore
from optcore import problems

C_CODE, LBFGSB = "CG_DESCENT, memory=0", "SciPy L-BFGS-B"
DEFAULT, CALLBACKS = "optcore, default", ["optcore, callbacks", "optcore, callbacks, compiled=True"]
INTERPRETED = "optcore, callbacks, compiled=False"  # as a plain call runs in a fresh process
LOOSE = 1e-4  # a second tolerance, by which the same returned points are judged
MOST_EVALUATIONS = 200_000  # of SciPy's solvers, which have no other limit on a failing search


def cutest():
    """The problems on which the methods were tuned."""
    entries = [e for e in problems.cutest_problems(sizes="50-1000") if e.operations <= 1e6]
    return [problems.cutest(e.name, *e.size_args) for e in entries]


def held_out():
    """The CUTEst problems that have no size between 10 and 1000. None was used in tuning."""
    used = {e.name for sizes in ("10-50", "50-1000") for e in problems.cutest_problems(sizes=sizes)}
    return [problems.cutest(e.name) for e in problems.cutest_problems() if e.name not in used]


def larger():
    """Every third of CUTEst's default sizes above 1000 variables. None was used in tuning."""
    entries = problems.cutest_problems(min_n=1001, max_operations=1e6)[::3]
    return [problems.cutest(e.name) for e in entries]


def bounds():
    """The problems on which the method for a box was tuned: all but four, which came later."""
    later = ("CHEBYQAD", "DEGDIAG", "MINSURFO", "POWELLBC")
    entries = problems.cutest_problems(constraints="bounds")
    return [problems.cutest(e.name) for e in entries if e.name not in later]


def larger_bounds():
    """Every third sparse one, with its size doubled until n >= 2000. None was used in tuning."""
    entries, chosen = problems.cutest_problems(constraints="bounds", min_n=100), []
    for e in [e for e in entries if e.size_args and e.operations <= 200 * e.n][::3]:
        sizes = (problems.cutest(e.name, e.size_args[0] * 2**k) for k in range(1, 6))
        chosen.append(next(problem for problem in sizes if problem.n >= 2000))
    return chosen


class Callbacks:
    """A problem as Python functions that count their calls."""

    def __init__(self, problem):
        self.problem, self.counts = problem, Counter()

    def fun(self, x):
        self.counts["f"] += 1
        return self.problem.fun(x)

    def jac(self, x):
        self.counts["g"] += 1
        return self.problem.jac(x)

    def both(self, x):
        self.counts["both"] += 1
        return self.problem.fun_and_jac(x)


def compiled(method, calls, tol, norm, limit):
    most = "max_fev" if calls.problem.feasible_set else "max_iter"
    run = optcore.minimize(calls.problem, method=method, tol=tol, norm=norm, **{most: limit})
    calls.counts.update(f=run.nfev, g=run.njev)
    return run.x


def with_callbacks(mode, calls, tol, norm, limit):
    box = calls.problem.feasible_set
    options = {"feasible_set": box, "max_fev": limit} if box else {"max_iter": limit}
    options |= {"tol": tol, "norm": norm, "compiled": mode}
    return optcore.minimize(calls.both, calls.problem.x0, jac=True, **options).x


def scipy_cg(calls, tol, norm, max_iter):
    def stop(x):
        if calls.counts["f"] > MOST_EVALUATIONS:
            raise StopIteration

    settings = {"method": "CG", "options": {"gtol": tol, "norm": norm, "maxiter": max_iter}}
    return optimize.minimize(
        calls.fun, calls.problem.x0, jac=calls.jac, callback=stop, **settings
    ).x


def scipy_lbfgsb(calls, tol, norm, limit):
    x0, box = calls.problem.x0, calls.problem.feasible_set
    options = {"gtol": tol / len(x0) ** (1 / norm), "ftol": 0}  # a max norm that implies the test
    options |= {"maxiter": limit, "maxfun": limit if box else MOST_EVALUATIONS}
    settings = {"method": "L-BFGS-B", "bounds": box and optimize.Bounds(box.lower, box.upper)}
    return optimize.minimize(calls.both, x0, jac=True, options=options, **settings).x


def c_code(options, calls, tol, norm, max_iter):
    def jac(g, x):
        g[:] = calls.jac(x)

    def both(g, x):
        fx, g[:] = calls.both(x)
        return fx

    x0 = calls.problem.x0
    settings = {"tol": tol / len(x0) ** (1 / norm), "jac": jac, "funjac": both}
    options = pycgdescent.OptimizeOptions(maxit=max_iter, PrintLevel=0, **options)
    return pycgdescent.minimize(calls.fun, x0, options=options, **settings).x


SOLVERS = {
    DEFAULT: partial(compiled, None),
    CALLBACKS[0]: partial(with_callbacks, None),
    CALLBACKS[1]: partial(with_callbacks, True),
    INTERPRETED: partial(with_callbacks, False),
    LBFGSB: scipy_lbfgsb,
    C_CODE: partial(c_code, {"memory": 0}),
    "CG_DESCENT, default": partial(c_code, {}),
    "optcore, cg_descent": partial(compiled, "cg_descent"),
    "SciPy CG": scipy_cg,
}
BOX = [DEFAULT, LBFGSB]
FREE = [*BOX, C_CODE, "CG_DESCENT, default"]
MORE = ["optcore, cg_descent", "SciPy CG"]


class Trial(NamedTuple):
    """Problems, the solvers that run on them, and the one whose costs count as 1."""

    load: Callable
    solvers: list
    unit: str
    tol: float
    norm: float
    limit: int  # on iterations; with bounds, on values of f


SETS = {
    # First, so that the process has no compiled solver until a plain call has loaded one.
    "plain": Trial(cutest, [CALLBACKS[0], C_CODE], C_CODE, 1e-7, np.inf, 50_000),
    "bounds": Trial(bounds, BOX + CALLBACKS, LBFGSB, 1e-6, np.inf, 20_000),
    "larger-bounds": Trial(larger_bounds, BOX, LBFGSB, 1e-6, np.inf, 5000),
    "cutest": Trial(cutest, [*FREE, *CALLBACKS, INTERPRETED], C_CODE, 1e-7, np.inf, 50_000),
    "larger": Trial(larger, FREE, C_CODE, 1e-7, np.inf, 5000),
    "mgh": Trial(lambda: [problems.mgh(i) for i in range(1, 36)], FREE, C_CODE, 1e-6, 2, 5000),
    "held-out": Trial(held_out, FREE, C_CODE, 1e-7, np.inf, 50_000),
}


def measure(solver, problem, trial):
    solver(Callbacks(problem), trial.tol, trial.norm, 1)  # compile before the clock starts
    times = []
    while len(times) < 3 and min(times, default=0) < 0.1:
        calls, start = Callbacks(problem), time.process_time()
        x = solver(calls, trial.tol, trial.norm, trial.limit)
        times.append(time.process_time() - start)
    fx, g = problem.fun_and_jac(x)
    if box := problem.feasible_set:
        g = np.clip(g, x - box.upper, x - box.lower)  # x - P(x - g)
    residual = np.linalg.norm(g, trial.norm) if np.isfinite(fx) else np.inf
    return {
        "success": bool(residual <= trial.tol),
        "residual": residual,
        "nfev": calls.counts["f"] + calls.counts["both"],
        "njev": calls.counts["g"] + calls.counts["both"],
        "cpu_time": min(times),
        "fun": fx,
    }


def summary(runs, unit):
    """Problems solved, and geometric means of the costs over the unit's, where both succeed."""
    runs = runs.assign(evaluations=runs["nfev"] + runs["njev"])
    solved = runs.assign(solved=runs["success"], loosely=runs["residual"] <= LOOSE)
    table = solved.groupby("solver", sort=False)[["solved", "loosely"]].sum()
    for cost in ("evaluations", "cpu_time"):
        costs = runs[runs["success"]].pivot(index="problem", columns="solver", values=cost)
        table[cost] = np.exp(np.log(costs.div(costs[unit], axis=0)).mean())
    return table


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", help=f"of {', '.join(SETS)}; by default all")
    parser.add_argument("--out", help="a table of results, which `optcore profile` reads")
    parser.add_argument("--more", action="store_true", help=f"add {' and '.join(MORE)}")
    given = parser.parse_args()
    if wrong := set(given.sets) - set(SETS):
        parser.error(f"unknown set {wrong.pop()!r}; choose from {', '.join(SETS)}")
    warnings.simplefilter("ignore", RuntimeWarning)  # the peers overflow on trial points
    tables = []
    for name in given.sets or SETS:
        trial = SETS[name]
        chosen = trial.load()
        runs = pd.DataFrame(
            {"set": name, "problem": problem.name, "n": problem.n, "solver": label}
            | measure(SOLVERS[label], problem, trial)
            for problem in tqdm(chosen, desc=name, disable=None)
            for label in trial.solvers + (MORE if given.more and trial.unit == C_CODE else [])
        )
        tables.append(runs)
        table = summary(runs, trial.unit)
        print(f"{name}, {len(chosen)} problems\n{table.round(2)}\n", flush=True)
        if given.out:
            pd.concat(tables).to_csv(given.out, index=False, float_format="%.4g")


if __name__ == "__main__":
    main()
