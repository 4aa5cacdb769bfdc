"""Every rule on every problem from every start, under any reading. No run is made twice."""

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import optcore
from optcore import betas, problems
from optcore._checks import integer, number
from optcore.book.runs import Results
from optcore.core.vectors import pairwise_sums
from optcore.problems.problem import Problem
from optcore.studies.dissertation import algorithm, collection
from optcore.studies.dissertation.algorithm import RunSummary
from optcore.studies.dissertation.protocol import (
    CHOICES,
    CHOICES_OF,
    MOST_TRIALS,
    SEARCHES,
    Settings,
    as_read,
    changed,
)

SETUP = ["search", "AlphaMax", "zoom", "first step", "cap", "sizes"]
"""The columns of runs.csv that say how a run was set up. One that does not touch it is empty."""
RUN_COLUMNS = CHOICES | {
    "search": "The line search.",
    "number": "The problem's number in Moré, Garbow and Hillstrom's collection.",
    "f_star": "The lowest published minimum.",
    "undefined": "Whether the run ended on a direction or a value that is not finite.",
    "overflow": "Whether f was not finite at the first trial of some search (Algorithm 4.1 only).",
    "longest": "The most values of f that one search took (Algorithm 4.1 only).",
    "steady": "Whether this run's iterations and values of f are the same from every start.",
}


@pairwise_sums()
def run_once(problem: Problem, rule: Any, solver: Settings, limits: Settings) -> RunSummary:
    """Algorithm 4.1 as printed; or a method of the library, if `solver` names one."""
    if "method" not in solver:
        return algorithm.run(problem, rule, solver, limits)
    end = optcore.minimize(problem, beta=rule, norm=2, on_failure="last", **solver, **limits)
    broken = end.status == optcore.Status.NOT_FINITE
    return RunSummary(end.fun, end.nit, end.nfev, end.njev, bool(end.success), broken, False, 0)


class Experiment:
    """The runs of one protocol. Start 0 is the standard one; the others are perturbed from it."""

    def __init__(self, protocol: Settings, seed: int) -> None:
        self.protocol, self.seed = protocol, seed
        self.starts = integer("starts", protocol["starts"], 2)
        self.perturbation = number("perturbation", protocol["perturbation"], 0, 1, strict=True)
        self.rules = {getattr(rule, "__name__", rule): rule for rule in protocol["rules"]}
        self.problems: dict[int, Problem] = {i: problems.mgh(i) for i in protocol["problems"]}
        self.larger = {i: p for i, p in collection.larger().items() if i in self.problems}
        self.limits = {name: protocol[name] for name in ("tol", "max_iter", "max_fev", "max_jev")}
        self._made: dict[Any, RunSummary] = {}
        self.perturbed = functools.cache(self._perturb)

    def _perturb(self, problem: Problem, i: int, start: int) -> Problem:
        rng = np.random.default_rng([self.seed, start, i])
        x0 = collection.perturbed(problem.x0, self.perturbation, rng)
        return problem.starting_at(x0) if start else problem

    def _run(self, problem: Problem, rule: Any, solver: Settings) -> RunSummary:
        key = problem, rule, repr(solver)
        if key not in self._made:
            trials = solver["search_options"]["max_trials"]
            if trials < MOST_TRIALS and "method" not in solver:
                free = self._run(problem, rule, changed(solver, max_trials=MOST_TRIALS))
                if free.longest < trials:  # the lower limit would never have been met
                    return free
            self._made[key] = run_once(problem, rule, solver, self.limits)
        return self._made[key]

    def run(
        self,
        solver: Settings,
        *,
        rules: Iterable[str] | None = None,
        on: Mapping[int, Problem] | None = None,
    ) -> pd.DataFrame:
        """A row for each problem, start and rule. `solver` holds the search's arguments."""
        chosen = self.rules if rules is None else {rule: rule for rule in rules}
        rows = []
        for i, problem in (self.problems if on is None else on).items():
            for start, label in itertools.product(range(self.starts), chosen):
                end = self._run(self.perturbed(problem, i, start), chosen[label], solver)
                rows.append((i, problem.name, problem.f_star, start, label, *end))
        columns = ["number", "problem", "f_star", "start", "solver", *RunSummary._fields]
        return pd.DataFrame(rows, columns=columns)

    def under(self, readings: Iterable[Mapping[str, str]]) -> pd.DataFrame:
        """Each run that the `readings` need, once."""
        sized = {"smaller": {i: self.problems[i] for i in self.larger}, "larger": self.larger}
        fixed = {i: p for i, p in self.problems.items() if i not in self.larger}
        parts = {}
        for reading in readings:
            for search in SEARCHES:
                for sizes, on in {"": fixed, reading["sizes"]: sized[reading["sizes"]]}.items():
                    own = {name: reading[name] for name in CHOICES_OF[search]}
                    setup = dict.fromkeys(SETUP, "") | own | {"search": search, "sizes": sizes}
                    if on and (key := tuple(setup.values())) not in parts:
                        parts[key] = self.run(as_read(search, self.protocol, reading), on=on)
        runs = pd.concat(parts, names=[*SETUP, None]).reset_index(SETUP).reset_index(drop=True)
        counts = runs.groupby([*SETUP, "number", "solver"])[["nit", "nfev"]]
        return runs.assign(steady=(counts.transform("min") == counts.transform("max")).all(axis=1))


def rerun(saved: Results, row: Any) -> dict[str, tuple[str, Any]] | None:
    """A row of runs.csv again, if it converged and rounding does not change its counts."""
    if not (row["steady"] and row["success"] and row["solver"] in betas.LABELS):
        return None
    i, protocol = int(row["number"]), saved.record.protocol
    experiment = Experiment({**protocol, "problems": [i]}, saved.record.parameters["seed"])
    problem = (experiment.larger if row["sizes"] == "larger" else experiment.problems)[i]
    start = experiment.perturbed(problem, i, int(row["start"]))
    end = run_once(start, row["solver"], as_read(row["search"], protocol, row), experiment.limits)
    return {
        "success": ("exact", end.success),
        "nit": ("count", end.nit),
        "nfev": ("count", end.nfev),
    }
