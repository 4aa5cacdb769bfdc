"""The parts of the report's claims on quadratics, measured on the chapter's saved tables."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from optcore.book import Part, Phrase, intervals, rules
from optcore.book.intervals import MISSING, Estimate
from optcore.book.readings import Reading
from optcore.book.runs import Results
from optcore.studies import replications
from optcore.studies.dwgm.scores import Scores

Measure = Callable[[Scores, Reading], Estimate]
ILL = 1e8
"""Our bound for "ill-conditioned": half of the computer's digits are then at risk."""
SOLVED, FEWEST = rules.share(0.87), rules.share(0.6, about=True)
SPECTRAL_SOLVED = rules.share(0.37, about=True)
_SCORING = ("spectral search", "success", "diagonal matrices")
_RUNS = "Could you send the iterations and the time of each method on each matrix?"
_OWN = "another draw of $b$ (but for the longest runs)"
_SWAPPED, _CG, _SPECTRAL = (
    "DWGM and CG with their labels swapped",
    "CG with another $b$ in DWGM's place",
    "the spectral gradient and DWGM with their labels swapped",
)


class Study:
    """The saved runs under each reading, and under the controls."""

    def __init__(self, saved: Results) -> None:
        runs, facts = saved.table("runs"), saved.table("matrices").set_index("problem")

        @functools.cache
        def scores(values: tuple[str, ...], draw: int) -> Scores:
            return Scores.under(dict(zip(_SCORING, values, strict=True)), runs, facts, draw)

        self.under = lambda reading, draw=0: scores(tuple(reading[c] for c in _SCORING), draw)
        self.reading = saved.readings.first
        self.base: Scores = self.under(self.reading)
        self.again: Scores = self.under(self.reading, 1)
        fewest = _best("DWGM", "iterations", divided=False)
        self.screen = replications.screen(
            "A reading counts unless another of the report's shares (87%, 60%, 37%) "
            "fails under it.",
            {
                "87% solved": (SOLVED, self.by_reading(_solved("DWGM"))),
                "60% fewest": (FEWEST, self.by_reading(fewest)),
                "37% solved": (SPECTRAL_SOLVED, self.by_reading(_solved("spectral"))),
            },
        )

    def by_reading(self, measure: Measure) -> Callable[[Reading], Estimate]:
        """A measure, taken of the runs as each reading scores them."""
        return lambda reading: measure(self.under(reading), reading)

    def wrong(self, name: str) -> Scores:
        """The base runs, relabelled as the control of this name says."""
        if name == _CG:
            return self.base.replacing("DWGM", self.again, "CG")
        other = "CG" if name == _SWAPPED else "spectral"
        return self.base.replacing("DWGM", self.base, other).replacing(other, self.base, "DWGM")

    def part(self, measure: Measure, wrong: str, *, tests: str = "", **fields: Any) -> Part:
        """A part with its controls. `tests` names the screen's evidence that is under test."""
        defaults = {"where": "section 5.4.1", "question": _RUNS, "choices": _SCORING}
        return Part(
            measure=self.by_reading(measure),
            wrong={wrong: measure(self.wrong(wrong), self.reading)},
            own={_OWN: measure(self.again, self.reading).value},
            screen=self.screen.without(tests) if tests else self.screen,
            **{"spec": ".0%", **defaults, **fields},
        )


def _solved(solver: str) -> Measure:
    return lambda scores, _: scores.share(scores.solves(solver))


def _best(solver: str, cost: str, *, divided: bool) -> Measure:
    return lambda scores, _: scores.best(solver, cost, divided=divided)


def dw2(saved: Results) -> list[Part]:
    """The share that DWGM solves."""
    part = Study(saved).part(
        _solved("DWGM"),
        _SPECTRAL,
        tests="87% solved",
        name="solved",
        statement="DWGM solves a little over 87% of the selected SuiteSparse problems.",
        quantity="the share that DWGM solves",
        rule=SOLVED,
    )
    return [part]


def dw3(saved: Results) -> list[Part]:
    """The share on which DWGM is the fastest."""
    study, rule = Study(saved), rules.share(0.5, about=True)
    part = study.part(
        _best("DWGM", "time", divided=True),
        _SWAPPED,
        name="fastest",
        statement="DWGM is the fastest on about 50% of the matrices.",
        quantity="the share on which it is the fastest",
        rule=rule,
        other={"counting ties as wins": (rule, study.base.best("DWGM", "time", divided=False))},
        timed=True,
    )
    return [part]


def dw4(saved: Results) -> list[Part]:
    """The share on which DWGM takes the fewest iterations."""
    study = Study(saved)
    part = study.part(
        _best("DWGM", "iterations", divided=False),
        _SWAPPED,
        tests="60% fewest",
        name="fewest",
        statement="DWGM takes the fewest iterations on about 60% of the matrices.",
        quantity="the share on which it takes the fewest",
        rule=FEWEST,
        other={"dividing the ties": (FEWEST, study.base.best("DWGM", "iterations", divided=True))},
    )
    return [part]


def _catch_up(cost: str, scores: Scores, _: Reading) -> Estimate:
    ratios = scores.catch_up(cost)
    return intervals.bootstrap(np.max, ratios.to_numpy(), scores.facts["family"][ratios.index])


def dw5(saved: Results) -> list[Part]:
    """How far along the profiles' axis CG has solved all that both methods solve."""
    study, rule, parts = Study(saved), rules.factor(5), []
    statements = {
        "time": "To be as effective as DWGM, CG needs on average around 5 times the best time.",
        "iterations": "To be as effective as DWGM, CG needs on average around 5 times the "
        "fewest iterations.",
    }
    for cost, statement in statements.items():
        measure, without = functools.partial(_catch_up, cost), dict[str, Estimate]()
        if worst := list(study.base.catch_up(cost).index[-2:]):
            names = Phrase("{names}", names=[f"`{name.split('/')[-1]}`" for name in worst[::-1]])
            rest = study.base.among(study.base.facts.index.difference(worst))
            without[names] = measure(rest, study.reading)
        part = study.part(
            measure,
            _SWAPPED,
            name=cost,
            statement=statement,
            quantity="the factor",
            rule=rule,
            reported="5",
            spec=".1f",
            other={"CG's mean factor": (rule, study.base.mean_ratio(cost))},
            without=without,
            timed=cost == "time",
        )
        parts.append(part)
    return parts


def dw6(saved: Results) -> list[Part]:
    """The spectral gradient on quadratics."""
    study = Study(saved)
    question = "How did you adapt the spectral gradient, and which matrices did it solve?"
    solved = study.part(
        _solved("spectral"),
        _SPECTRAL,
        tests="37% solved",
        name="solved",
        statement="The spectral gradient solves about 37% of the matrices.",
        quantity="the share that it solves",
        rule=SPECTRAL_SOLVED,
        question=question,
    )
    fastest = study.part(
        _best("spectral", "time", divided=True),
        _SPECTRAL,
        name="fastest",
        statement="The spectral gradient is the fastest on almost none.",
        quantity="the share on which it is the fastest",
        rule=rules.within(0, 0.05, reported=0),
        reported="almost none",
        question=question,
        timed=True,
    )
    return [solved, fastest]


def _lead_with_many_nonzeros(scores: Scores, reading: Reading) -> Estimate:
    if reading["many nonzeros"] == "the large class":
        scores = scores.among(scores.facts["size"] == "large")
    return scores.lead(scores.duel(reading["performance"]))


def _greater_lead(scores: Scores, reading: Reading, bound: float = ILL) -> Estimate:
    """DWGM's lead where kappa reaches `bound`, less that elsewhere, among what either solves."""
    scores = scores.among(scores.solves("DWGM") | scores.solves("CG"))
    ill = scores.facts["kappa"] >= bound
    if ill.nunique() < 2:
        return MISSING
    duel = scores.duel(reading["performance"])
    (a, a_low, a_high), (b, b_low, b_high) = (scores.among(c).lead(duel[c]) for c in (ill, ~ill))
    return Estimate(
        a - b, a - b - np.hypot(a - a_low, b_high - b), a - b + np.hypot(a_high - a, b - b_low)
    )


def dw7(saved: Results) -> list[Part]:
    """Many nonzeros, and bad conditioning."""
    study = Study(saved)
    by_median = _greater_lead(study.base, study.reading, study.base.facts["kappa"].median())
    nonzeros = study.part(
        _lead_with_many_nonzeros,
        _CG,
        name="nonzeros",
        statement="DWGM outperforms CG on matrices with many nonzeros.",
        where="the abstract and section 5.4.1",
        quantity="the share of wins less that of losses",
        rule=rules.above(),
        choices=None,
        timed=True,
    )
    conditioning = study.part(
        _greater_lead,
        _CG,
        name="conditioning",
        statement="DWGM is especially efficient on ill-conditioned matrices.",
        where="section 5.3",
        quantity="its lead over CG there, less its lead elsewhere,",
        rule=rules.above(),
        choices=(*_SCORING, "performance"),
        other={"the worse-conditioned half": (rules.above(), by_median)},
        question="Which matrices did you count as ill-conditioned?",
        timed=study.reading["performance"] == "time",
    )
    return [nonzeros, conditioning]


def _more_solved(scores: Scores, _: Reading) -> Estimate:
    return scores.lead(scores.solves("DWGM").astype(int) - scores.solves("CG"))


def dw8(saved: Results) -> list[Part]:
    """The report's conclusion. "Effective" is the share solved, as in its section 5.4.2."""
    study = Study(saved)
    effective = study.part(
        _more_solved,
        _CG,
        name="effective",
        statement="DWGM solves more of the matrices than CG.",
        where="section 6",
        quantity="its lead in the share solved",
        rule=rules.above(),
    )
    faster = study.part(
        lambda scores, _: scores.share(scores.duel("time") > 0),
        _CG,
        name="faster",
        statement="DWGM is faster than CG on most of the matrices.",
        where="section 6",
        quantity="the share on which it is faster",
        rule=rules.above(0.5),
        other={"more wins than losses": (rules.above(), study.base.lead(study.base.duel("time")))},
        timed=True,
    )
    return [effective, faster]


def false_stop_lead(runs: pd.DataFrame, facts: pd.DataFrame) -> Estimate:
    """Where both stop, the share of matrices with a false stop of DWGM less that for CG."""
    runs = runs[runs["carried"]].astype({"false_stop": float})
    false = runs.pivot(index="problem", columns="solver", values="false_stop")
    false = false.reindex(columns=["DWGM", "CG"]).dropna()
    return intervals.lead(false["DWGM"] - false["CG"], facts["family"][false.index])
