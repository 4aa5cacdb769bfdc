"""The parts of the slides' two statements that are not theorems."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optcore.book import Part, intervals, rules
from optcore.book.intervals import MISSING, Estimate
from optcore.book.runs import Results
from optcore.core.types import Vector
from optcore.studies.steepest_descent.quadratics import descend, spectrum, worst_start
from optcore.studies.steepest_descent.steps import lengths

REPORTED = 0.08  # the closing example's last value of f
EXAMPLES = ("worst start", "worst start, other eigenvalues", "shortened steps")


def as_read(rates: pd.DataFrame, reading: Mapping[str, str], seed: int) -> pd.DataFrame:
    """The rows of one reading and one seed."""
    wanted = pd.Series({**reading, "seed": seed})
    return rates[(rates[wanted.index] == wanted).all(axis=1)]


def _families(runs: pd.DataFrame) -> "pd.Series[int]":
    return runs.groupby(["n", "kappa"]).ngroup()


def growth(runs: pd.DataFrame) -> Estimate:
    """The factor by which the steps grow from each condition number to the next."""
    ordered = runs.sort_values("kappa")
    pairs = ordered.assign(before=ordered.groupby(["n", "draw"])["nit"].shift()).dropna()
    if not runs["success"].all():
        return MISSING
    return intervals.ratio(pairs["nit"], pairs["before"], _families(pairs))


def nearness(runs: pd.DataFrame) -> Estimate:
    """The mean of the steps taken over the steps that the bound allows."""
    return intervals.mean(runs["share"], _families(runs)) if runs["success"].all() else MISSING


def sd4(saved: Results) -> list[Part]:
    """The zigzag grows with kappa, and the bound is an accurate guide."""
    rates, seed = saved.table("rates"), saved.record.parameters["seed"]
    runs, again = (as_read(rates, saved.readings.first, s) for s in (seed, seed + 1))
    unchanged = intervals.ratio(again["nit"], runs["nit"], _families(runs))
    return [
        Part(
            name="zigzag",
            statement=r"In general, the zigzag grows more pronounced with $\kappa$.",
            where="the slide before Theorem 2",
            quantity=r"the ratio of its step counts from one $\kappa$ to the next",
            rule=rules.above(1),
            spec=".2f",
            measure=lambda reading: growth(as_read(rates, reading, seed)),
            choices=["eigenvalues", "start"],
            wrong={"other draws with the same condition number": unchanged},
            own={"our run from another seed": growth(again).value},
            question="On what quadratics did you observe this?",
        ),
        Part(
            name="bound",
            statement="For $n>2$, the bound indicates the method's behaviour accurately.",
            where="the slide before Theorem 2",
            quantity="the ratio of the steps taken to those that it allows",
            rule=rules.factor(1),
            reported="“accurate”",
            spec=".2f",
            measure=lambda reading: nearness(as_read(rates, reading, seed).query("n > 2")),
            wrong={"the method in two variables": nearness(runs.query("n == 2"))},
            own={"our run from another seed": nearness(again.query("n > 2")).value},
            other={
                "a tolerance of a factor of two": (
                    rules.within(0.5, 2),
                    nearness(runs.query("n > 2")),
                )
            },
            question="Did you mean a whole run or its final rate, and on what problems?",
        ),
    ]


def example(name: str, kappa: float, steps: int, seed: int) -> Vector:
    """f at each iterate of one of the `EXAMPLES`, from f = 1."""
    rng = np.random.default_rng(seed)
    eigenvalues = spectrum(2 if name == "worst start" else 10, kappa, rng)
    x0 = worst_start(eigenvalues)
    if name != "shortened steps":
        return descend(eigenvalues, x0, steps).history.fun
    taken = lengths(eigenvalues, x0, lambda now: 0.9 * now.exact, 1e-30, steps, rng)
    x = x0 * np.cumprod(1 - np.outer([0, *taken], eigenvalues), axis=0)
    return x**2 @ eigenvalues / 2


def rerun(saved: Results, row: "pd.Series[Any]") -> dict[str, tuple[str, float]] | None:
    """One of the `EXAMPLES` again. The run with shortened steps is chaotic."""
    if row["run"] == "shortened steps":
        return None
    protocol, seed = saved.record.protocol, saved.record.parameters["seed"]
    f = example(row["run"], protocol["example_kappa"], protocol["example_steps"], seed)
    return {"f": ("value", f[-1])}


def sd6(saved: Results) -> list[Part]:
    """The closing example."""
    slowest, again, shortened = saved.table("example").set_index("run")["f"][list(EXAMPLES)]
    return [
        Part(
            name="example",
            statement=r"With $\kappa=800$, Theorem 2 suggests that 1000 iterations take $f$ from 1 "
            "only to about 0.08.",
            where="the last slide",
            quantity="the last value of the slowest run",
            rule=rules.factor(REPORTED),
            spec=".2g",
            measure=lambda reading: intervals.exact(slowest),
            choices=[],
            wrong={"steps shortened by a tenth": intervals.exact(shortened)},
            own={"the same run (it has no seed, and the inner eigenvalues do not enter it)": again},
            other={
                "the error's norm in place of $f$": (
                    rules.factor(REPORTED),
                    intervals.exact(np.sqrt(slowest)),
                )
            },
            question="From which printing of Nocedal and Wright does the example come?",
        )
    ]
