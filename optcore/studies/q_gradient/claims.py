"""The forms of the q-gradient method, and the parts of the report's claims about it."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from optcore.book import Part, Screen, rules, words
from optcore.book.assertions import said
from optcore.book.intervals import Estimate
from optcore.book.runs import Results
from optcore.studies.cutest_study.contest import FAR, Contest, lead, share
from optcore.studies.cutest_study.report import searching
from optcore.studies.cutest_study.selection import run_again

LAWS = {"q → 1": "q", "q → e": "log_q"}
GRADIENT = "Gradient"
COLUMNS = {
    "start": "The number of the seed of the draws of q, counted from the parameter `seed`.",
    "trials": "The most trials of one line search.",
}
_SCREEN = Screen(
    "The report has no other figure on this method, so every reading that its text allows counts.",
    {},
)


def form(reading: Mapping[str, Any]) -> str:
    """The name of a reading's q-gradient method, such as ``q → 1, redraw``."""
    return f"{reading['law of q']}, {reading['no step found']}"


def solvers(protocol: Mapping[str, Any], trials: int) -> dict[str, dict[str, Any]]:
    """The options of the gradient method, and of the four forms of the q-gradient method."""
    forms = {
        f"{name}, {stall}": protocol["q_gradient"] | {"law": law, "on_stall": stall}
        for name, law in LAWS.items()
        for stall in ("redraw", "stop")
    }
    every = {GRADIENT: protocol["gradient"]} | forms
    return {name: searching(options, max_trials=trials) for name, options in every.items()}


def contest(
    runs: pd.DataFrame,
    protocol: Mapping[str, Any],
    reading: Mapping[str, Any],
    control: bool = False,
) -> Contest:
    """All the solvers, with the reading's line search and on the reading's problems."""
    low, high = protocol["variables"]
    chosen = runs["trials"] == reading["most trials"]
    if reading["ends of the range"] == "excluded":
        chosen &= runs["n"].between(low, high, inclusive="neither")
    return Contest(runs[chosen], list(runs["solver"].unique()), control)


def scoreboard(field: Contest) -> pd.DataFrame:
    """What each solver solves, and its evaluations over those of the gradient method."""
    rows = {
        name: {
            "solved": words.span(field.counts[name]),
            "checked": field.size * field.rows["checked"][field.rows["solver"] == name].mean(),
            "evaluations": said(field.ratio("evaluations", name, GRADIENT), ".1f"),
        }
        for name in field.solvers
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("solver")


def _part(saved: Results, measure: Callable[[Contest, str, str], Estimate], **fields: Any) -> Part:
    """`measure` takes a contest, and who stands for the q-gradient and the gradient method."""
    runs, protocol, base = saved.table("runs"), saved.record.protocol, saved.readings.first
    swapped = measure(contest(runs, protocol, base), GRADIENT, form(base))
    own = measure(contest(runs, protocol, base, control=True), form(base), GRADIENT)
    return Part(
        measure=lambda reading: measure(contest(runs, protocol, reading), form(reading), GRADIENT),
        wrong={"the two methods with their labels swapped": swapped},
        own={"another seed": own.value},
        where="section 5.4.2",
        screen=_SCREEN,
        question="Which line of your program draws q, and on which problems did you run it?",
        **fields,
    )


def qg2(saved: Results) -> list[Part]:
    """No problem solved."""
    part = _part(
        saved,
        lambda field, q, _: Estimate(*(field.size * x for x in share(field.solves[q]))),
        name="none solved",
        statement="In preliminary tests, the q-gradient method solved none of the author's CUTEst "
        "problems with 10 to 50 variables.",
        quantity="the number of problems solved",
        rule=rules.within(0, 1, reported=0),
        reported="none",
        spec=".1f",
    )
    return [part]


def qg3(saved: Results) -> list[Part]:
    """Far behind the gradient method. The report's evidence is the number of problems solved."""

    def behind(field: Contest, q: str, gradient: str) -> Estimate:
        return lead(field.solves[gradient], field.solves[q])

    base = saved.readings.first
    field = contest(saved.table("runs"), saved.record.protocol, base)
    part = _part(
        saved,
        behind,
        name="far behind",
        statement="In preliminary tests, the q-gradient method did much worse than the gradient "
        "method.",
        quantity="the gradient method's lead in the share solved",
        rule=FAR,
        spec=".0%",
        other={"any lead": (rules.above(), behind(field, form(base), GRADIENT))},
    )
    return [part]


def rerun(saved: Results, row: "pd.Series[Any]") -> dict[str, tuple[str, Any]] | None:
    """Make a short, successful run again. Rounding changes the others, and ends those that stop."""
    if not row["success"] or row["nit"] > 250 or row["solver"].endswith("stop"):
        return None
    solver = solvers(saved.record.protocol, int(row["trials"]))[row["solver"]]
    if row["solver"] != GRADIENT:
        solver["seed"] = saved.record.parameters["seed"] + int(row["start"])
    run = run_again(saved, row, solver)
    return {"nit": ("work", run.nit), "success": ("exact", bool(run.success))}
