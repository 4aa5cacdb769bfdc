"""Nesterov's method beside the methods of the reports, on their kinds of problem."""

import math
from typing import Any

import numpy as np
import pandas as pd

from optcore.book import intervals, words
from optcore.core.types import Vector
from optcore.core.vectors import dot
from optcore.problems import Problem
from optcore.studies import collection

OURS = "Nesterov"


def quadratics(most_variables: float, rng: np.random.Generator) -> list[Problem]:
    """x'Ax/2 - b'x from 0, for the generated matrices, scaled so that the largest |b_i| is 1."""
    found = []
    for system in collection.systems(most_variables, rng):
        scale = np.abs(system.b).max()
        data = system.A / scale, system.b / scale
        found.append(Problem(system.name, np.zeros(system.n), _quadratic, True, args=data))
    return found


def _quadratic(x: Vector, A: Any, b: Vector) -> tuple[float, Vector]:
    product = collection.times(A, x)
    return float(dot(x, product / 2 - b)), product - b


def _ratios(runs: pd.DataFrame) -> dict[str, intervals.Estimate]:
    """Nesterov's evaluations over those of each rival."""
    runs = runs.assign(cost=runs["nfev"] + runs["njev"])
    rivals = [name for name in runs["solver"].unique() if name != OURS]
    return {name: collection.cost_ratio(runs, "cost", OURS, name) for name in rivals}


def table(runs: pd.DataFrame) -> pd.DataFrame:
    """For each solver: the problems solved, and Nesterov's cost as a multiple of its own."""
    solved = runs.groupby("solver", sort=False)["success"].agg(lambda s: f"{s.sum()} of {len(s)}")
    costs = {
        rival: f"{value:.2g} ({low:.2g} to {high:.2g})" if high < 100 else f"{value:.2g}"
        for rival, (value, low, high) in _ratios(runs).items()
        if not math.isnan(value)
    }
    columns = {"solved": solved, "Nesterov's cost over this solver's": pd.Series(costs)}
    return pd.DataFrame(columns, solved.index).astype(object).fillna("–")


def conclusion(runs: pd.DataFrame) -> str:
    """What the intervals show, as the end of a sentence that begins with Nesterov's method."""
    groups: dict[str, list[str]] = {}
    for rival, (value, low, high) in _ratios(runs).items():
        if math.isnan(value):
            finding = "solves no problem in common with"
        elif low > 1 or high < 1:
            finding = f"needs {'more' if low > 1 else 'fewer'} evaluations than"
        else:
            finding = "shows no clear difference in evaluations from"
        groups.setdefault(finding, []).append(rival)
    return "; it ".join(f"{text} {words.listed(names, mark='')}" for text, names in groups.items())
