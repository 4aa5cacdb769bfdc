"""Where rounding defeats the Wolfe conditions, and whether the improved ones survive."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from optcore.book.runs import Results
from optcore.core.line import Line, Memory, new_memory
from optcore.core.types import Vector
from optcore.core.vectors import norm, pairwise_sums
from optcore.methods.options import bound_search
from optcore.problems.problem import Problem
from optcore.searches.interpolation import secant
from optcore.studies.dissertation.experiment import Experiment
from optcore.studies.dissertation.protocol import Settings, as_read, changed
from optcore.studies.dissertation.traces import Trace, trace

CAPS = ("value", "slope")
COLUMNS = {
    "dead end": "Whether the run reached a line with no Wolfe step among those sampled.",
    "without rounding": "Whether none does even if the values of f are integrated from the slopes.",
    "value": "Whether the improved search finds a step on that line, with the cap on the value.",
    "slope": "The same, with the cap on the slope.",
    "no rise": "The same, with a cap of zero.",
}


@dataclass(frozen=True)
class Samples:
    """phi and its slope at evenly spaced steps, up to four times the line's minimiser."""

    line: Line
    f0: float
    best: float
    alpha: Vector
    value: Vector
    slope: Vector

    def without_rounding(self) -> "Samples":
        """These samples with phi(alpha) - phi(0) taken from the integral of the slopes."""
        slopes, steps = np.append(self.line.slope0, self.slope), np.append(0, self.alpha)
        return replace(self, f0=0.0, value=cumulative_trapezoid(slopes, steps))

    def wolfe_steps(self, c1: float, c2: float) -> Vector:
        """The steps that meet the standard Wolfe conditions in floating point."""
        f0, slope0 = self.f0, self.line.slope0
        return self.alpha[
            (self.value <= f0 + c1 * self.alpha * slope0) & (self.slope >= c2 * slope0)
        ]


def sample(line: Line, count: int) -> Samples | None:
    """`count` steps on a line; nothing if the slopes, which are still accurate, show no minimum."""
    probe = 1e-7 * (1 + norm(line.x)) / norm(line.d)
    best = secant(0.0, line.slope0, probe, line.slope(probe))
    if not best > 0:
        return None
    alpha = np.linspace(0, 4 * best, count + 1)[1:]
    slope, value = np.array([(line.slope(a), line.value(a)) for a in alpha]).T
    return Samples(line, line.f0, best, alpha, value, slope)


@dataclass(frozen=True)
class DeadEnd:
    """A run that has reached a line on which no sampled step meets the Wolfe conditions."""

    run: Trace
    samples: Samples

    def rescued_by(self, settings: Settings) -> bool:
        """Whether this search, taking over the run, finds a step that moves x."""
        memory, line = new_memory(), self.samples.line
        memory.k, memory.alpha, memory.f_old = len(self.run.d), self.run.alpha[-1], self.run.f[-2]
        find = bound_search(settings["line_search"], settings["search_options"])
        return bool(find(line, 1.0, memory) > 0 and line.moved())


def stubborn_run(
    problem: Problem, rule: str, *, c1: float, c2: float, tol: float, steps: int, samples: int
) -> tuple[Trace, DeadEnd | None]:
    """Run with a Wolfe search that, when its procedure fails, takes any sampled step that passes.

    A run that this search stops has been stopped by the conditions, and not by our procedure.
    """
    wolfe, last = bound_search("wolfe", {"c1": c1, "c2": c2}), []

    def stubborn(line: Line, alpha: float, memory: Memory, params: Any) -> float:
        if (alpha := wolfe(line, alpha, memory)) > 0 or not (found := sample(line, samples)):
            return float(alpha)
        passing = found.wolfe_steps(c1, c2)
        if not len(passing):
            last.append(found)
        return float(min(passing, key=lambda step: abs(step - found.best), default=0.0))

    run = trace(problem, rule, {"line_search": stubborn}, steps=steps, tol=tol)
    return run, DeadEnd(run, last[0]) if last and len(run.d) else None


@pairwise_sums()
def _surveyed(experiment: Experiment, number: int, rule: str, start: int) -> dict[str, Any]:
    protocol = experiment.protocol
    wolfe = {name: protocol["improved_wolfe"][name] for name in ("c1", "c2")}
    problem = experiment.perturbed(experiment.problems[number], number, start)
    run, end = stubborn_run(problem, rule, **wolfe, **protocol["dead_ends"])
    setup = {"AlphaMax": "100", "first step": "unit"}
    searches = {cap: as_read("improved Wolfe", protocol, setup | {"cap": cap}) for cap in CAPS}
    searches["no rise"] = changed(searches["value"], epsilon=0.0)
    return {
        "number": number,
        "problem": problem.name,
        "solver": rule,
        "start": start,
        "nit": len(run.d),
        "fun": run.f[-1],
        "gnorm": np.linalg.norm(run.g[-1]),
        "dead end": end is not None,
        "without rounding": bool(
            end and not end.samples.without_rounding().wolfe_steps(**wolfe).size
        ),
        **{name: bool(end and end.rescued_by(search)) for name, search in searches.items()},
    }


def survey(experiment: Experiment, rules: Iterable[str], starts: int) -> pd.DataFrame:
    """A stubborn run for each rule and start, on each problem whose minimum is not zero."""
    numbers = [number for number, problem in experiment.problems.items() if problem.f_star]
    cases = itertools.product(numbers, rules, range(starts))
    return pd.DataFrame([_surveyed(experiment, *case) for case in cases])


def rerun(saved: Results, row: Any) -> dict[str, tuple[str, Any]] | None:
    """A short run of dead_ends.csv again. Rounding decides how it ends, but not where."""
    if row["nit"] > 400:
        return None
    experiment = Experiment(saved.record.protocol, saved.record.parameters["seed"])
    again = _surveyed(experiment, int(row["number"]), row["solver"], int(row["start"]))
    return {"fun": ("value", again["fun"])}
