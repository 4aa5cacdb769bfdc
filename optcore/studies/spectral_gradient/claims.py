"""The parts of the report's claims on general functions, measured on the chapter's saved tables.

Counts come from the table ``runs``, in which the rival is our model of Optim.jl. Times come from
the table ``timings``, which was recorded with the real one.
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from optcore.book import Part, rules
from optcore.book.intervals import Estimate
from optcore.book.protocol import plain
from optcore.book.readings import Reading
from optcore.book.runs import Results
from optcore.studies import replications
from optcore.studies.cutest_study.contest import FAR, Contest, lead, share
from optcore.studies.cutest_study.report import searching
from optcore.studies.cutest_study.selection import run_again
from optcore.studies.spectral_gradient.optim import OPTIM

Measure = Callable[[Contest, str, str, str], Estimate]
"""Takes a contest, and who stands for the gradient method, SG and the rival in it."""
MONOTONE = "SG, monotone"
SOLVED, FASTEST = rules.above(0.8), rules.share(0.6, about=True)
_NO_MEMORY = "SG with a monotone search"
_SWAPPED = "SG and the rival with their labels swapped"
_LAST = "the gradient method and the rival with their labels swapped"


def solvers(protocol: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The options of the report's solvers, the rivals, and SG without a memory for the controls."""
    every = protocol["solvers"] | protocol["rivals"]
    gradient = searching(every["Gradient"], max_trials=protocol["most_trials"])
    return dict(every, Gradient=gradient) | {MONOTONE: searching(every["SG"], window=1)}


def contest(
    runs: pd.DataFrame, reading: Mapping[str, str], *names: str, control: bool = False
) -> Contest:
    """These solvers and, last, the reading's rival, under the reading's rule for success."""
    rival = reading["rival"].removesuffix(", at its word")
    runs = runs[runs["set"] == reading["problems"]]
    at_its_word = (runs["solver"] == rival) & (rival != reading["rival"])
    runs = runs.assign(success=runs["success"] | (at_its_word & runs["claimed"]))
    return Contest(runs, [*names, rival], control=control)


def _solved(field: Contest, _: str, sg: str, __: str) -> Estimate:
    return share(field.solves[sg])


def _best(cost: str) -> Measure:
    return lambda field, _, sg, __: share(field.wins(cost)[sg])


def _lead(cost: str | None, ahead: int, behind: int) -> Measure:
    """The lead of one of the three solvers over another: in wins by a cost, or in successes."""

    def measure(field: Contest, *names: str) -> Estimate:
        table = field.wins(cost) if cost else field.solves
        return lead(table[names[ahead]], table[names[behind]])

    return measure


class Study:
    """The saved runs under each reading, and under the controls."""

    def __init__(self, saved: Results) -> None:
        tables = {name: saved.table(name) for name in ("runs", "timings")}

        @functools.cache
        def field(table: str, reading: Reading, sg: str, control: bool) -> Contest:
            return contest(tables[table], reading, "Gradient", sg, control=control)

        self.field, self.base = field, saved.readings.first
        solved = functools.partial(self.estimate, _solved, "runs")
        fastest = functools.partial(self.estimate, _best("cpu_time"), "timings")
        self.screen = replications.screen(
            "A reading counts unless another of the report's shares (80%, 60%) fails under it.",
            {"80% solved": (SOLVED, solved), "60% fastest": (FASTEST, fastest)},
        )

    def estimate(
        self, measure: Measure, table: str, reading: Reading, wrong: str = "", control: bool = False
    ) -> Estimate:
        """A measure of one of the tables, with the solvers replaced as the control `wrong` says."""
        field = self.field(table, reading, MONOTONE if wrong == _NO_MEMORY else "SG", control)
        order = {_SWAPPED: (0, 2, 1), _LAST: (2, 1, 0)}.get(wrong, (0, 1, 2))
        return measure(field, *(field.solvers[i] for i in order))

    def _part(self, measure: Measure, table: str, wrong: str, **fields: Any) -> Part:
        own = self.estimate(measure, table, self.base, control=True).value
        return Part(
            measure=functools.partial(self.estimate, measure, table),
            wrong={wrong: self.estimate(measure, table, self.base, wrong)},
            own={"a start that differs by rounding": own},
            **{"where": "section 5.4.2", "spec": ".0%", "screen": self.screen, **fields},
        )

    def counted(self, measure: Measure, wrong: str, rule: rules.Rule, **fields: Any) -> Part:
        """A part that rests on this run's counts. The real program's are another criterion."""
        real = self.estimate(measure, "timings", self.base)
        other = {} if math.isnan(real.value) else {"the Julia runs": (rule, real)}
        question = "Which problems did you run, and which of them did each method solve?"
        return self._part(
            measure, "runs", wrong, rule=rule, other=other, question=question, **fields
        )

    def timed(
        self, measure: Callable[[str], Measure], wrong: str, rule: rules.Rule, **fields: Any
    ) -> Part:
        """A part that rests on the recorded times. They cannot refute the author's."""
        time, count = (
            self.estimate(measure(cost), "timings", self.base)
            for cost in ("cpu_time", "evaluations")
        )
        if rule.outcome(time) == rules.FAILS:
            fields["undecided"] = "The SG that we timed is ours, so it cannot refute his timings."
        fields["other"] = {"the evaluations": (rule, count), **fields.get("other", {})}
        fields["mended"] = "Without our SG's times", {"undecided": "We lack his program."}
        question = "Could you send the time and the evaluations of each method on each problem?"
        return self._part(
            measure("cpu_time"), "timings", wrong, rule=rule, question=question, **fields
        )


def sg1(saved: Results) -> list[Part]:
    """The share that SG solves."""
    study = Study(saved)
    part = study.counted(
        _solved,
        _NO_MEMORY,
        SOLVED,
        name="solved",
        statement="The spectral gradient (SG) solves over 80% of the CUTEst problems with 50 to "
        "1000 variables.",
        quantity="the share that it solves",
        reported="over 80%",
        choices=["problems"],
        screen=study.screen.without("80% solved"),
    )
    return [part]


def sg2(saved: Results) -> list[Part]:
    """The share on which SG is the fastest."""
    study = Study(saved)
    part = study.timed(
        _best,
        _NO_MEMORY,
        FASTEST,
        name="fastest",
        statement="Beside CG_DESCENT and the gradient method, SG is the fastest on about 60%.",
        quantity="the share on which it is the fastest",
        screen=study.screen.without("60% fastest"),
    )
    return [part]


def sg3(saved: Results) -> list[Part]:
    """The order of the three solvers. Speed is how often each is the fastest, as in the report."""
    study = Study(saved)
    any_lead = rules.above(), study.estimate(_lead("cpu_time", 2, 0), "timings", study.base)
    return [
        study.counted(
            _lead(None, 1, 2),
            _NO_MEMORY,
            rules.above(),
            name="less effective",
            statement="CG_DESCENT solves fewer problems than SG.",
            quantity="SG's lead",
        ),
        study.timed(
            lambda cost: _lead(cost, 1, 2),
            _NO_MEMORY,
            rules.above(),
            name="slower",
            statement="CG_DESCENT is less often the fastest than SG.",
            quantity="SG's lead",
            screen=study.screen.without("60% fastest"),
        ),
        study.counted(
            _lead(None, 2, 0),
            _LAST,
            FAR,
            name="far more effective",
            statement="CG_DESCENT solves far more problems than the gradient method.",
            quantity="its lead",
        ),
        study.timed(
            lambda cost: _lead(cost, 2, 0),
            _LAST,
            FAR,
            name="far faster",
            statement="CG_DESCENT is far more often the fastest than the gradient method.",
            quantity="its lead",
            other={"any lead": any_lead},
        ),
    ]


def sg4(saved: Results) -> list[Part]:
    """Fewer iterations, but more expensive ones."""

    def fewest(field: Contest, gradient: str, sg: str, rival: str) -> Estimate:
        wins = field.wins("nit")
        return lead(wins[rival], wins[max(sg, gradient, key=lambda name: wins[name].sum())])

    def price(cost: str) -> Measure:
        return lambda field, _, sg, rival: field.ratio(cost, rival, sg, per="nit")

    study = Study(saved)
    return [
        study.counted(
            fewest,
            _SWAPPED,
            rules.above(),
            name="fewest",
            statement="CG_DESCENT most often takes the fewest iterations.",
            quantity="its lead over the next method",
        ),
        study.timed(
            price,
            _SWAPPED,
            rules.above(replications.TIME_TIE),
            name="cost",
            statement="An iteration of CG_DESCENT takes longer than one of SG.",
            quantity="the ratio of their times",
            spec=".2f",
        ),
    ]


def rerun(saved: Results, row: "pd.Series[Any]") -> dict[str, tuple[str, Any]] | None:
    """Make a short, successful run again. Rounding changes the longer ones."""
    solver = solvers(saved.record.protocol).get(row["solver"])
    if not (solver and row["success"] and row["start"] == 0 and row["nit"] <= 50):
        return None
    if row["solver"] in saved.record.protocol["rivals"] and row["n"] > 100:
        return None  # there the last searches of a rival turn on the rounding of f
    if solver["method"] == plain(OPTIM):
        solver = solver | {"method": OPTIM, "stop_on_f": False}
    run = run_again(saved, row, solver)
    return {"nit": ("count", run.nit), "success": ("exact", bool(run.success))}
