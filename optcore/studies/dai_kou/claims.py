"""The parts of the experimental claims DK3 to DK8."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optcore.book import Part, Phrase, intervals, rules
from optcore.book.intervals import Estimate
from optcore.book.readings import Reading
from optcore.book.runs import Results
from optcore.core.types import Matrix, Vector
from optcore.studies.dissertation.collection import families
from optcore.studies.dissertation.parts import OWN, WITH, Evidence, other_starts
from optcore.studies.dissertation.protocol import CLASSICAL, DAI_KOU, SEARCHES, SELF_RESTARTING
from optcore.studies.dissertation.tables import Scores, published, ratios

ARMIJO, WOLFE, IMPROVED = SEARCHES
FOUR = ["mindT1", "mindT2", "MmindT1", "MmindT2"]
ROBUSTNESS = [(search, "solved") for search in SEARCHES]
WHICH_PROBLEMS = "Have you compared them on other problems too?"


def dk3(saved: Results) -> list[Part]:
    """Dead ends exist, and the improved conditions get past them. The last start is the control."""
    table, cap = saved.table("dead_ends"), saved.readings.first["cap"]
    last = table["start"] == table["start"].max()
    runs, own = table[~last], table[last]
    ends, own_ends = runs[runs["dead end"]], own[own["dead end"]]

    def share(rows: pd.DataFrame, column: str) -> Estimate:
        return intervals.share(rows[column].astype(bool), families(rows["number"]))

    caps = {"value": "the cap on the value", "slope": "the cap on the slope, as (3.14) prints it"}
    return [
        Part(
            name="dead ends",
            statement="At a very small tolerance, rounding can defeat the Wolfe conditions.",
            where="section 3.2",
            quantity="the fraction of runs that reach a dead end",
            rule=rules.above(0),
            spec=".0%",
            measure=lambda _: share(runs, "dead end"),
            wrong={"values of f without their rounding errors": share(runs, "without rounding")},
            own={OWN: share(own, "dead end").value},
            choices=[],
            question="On which problems did you see this?",
        ),
        Part(
            name="survival",
            statement="The improved conditions help to avoid that failure of the Wolfe conditions.",
            where="section 3.2",
            quantity="the fraction of dead ends that they get past",
            rule=rules.above(0.5),
            spec=".0%",
            measure=lambda _: share(ends, cap),
            wrong={"the same search with no rise allowed": share(ends, "no rise")},
            own={OWN: share(own_ends, cap).value},
            other={
                name: (rules.above(0.5), share(ends, c)) for c, name in caps.items() if c != cap
            },
            choices=[],
            question="Is the prime in (3.14) a misprint?",
        ),
    ]


def dk4(saved: Results) -> list[Part]:
    """Table 4.4."""
    return [Evidence(saved).table(IMPROVED)]


def _over_the_better(solved: Mapping[str, Scores], own: Scores) -> Matrix:
    """The average rule's lead over the more robust of the two older searches."""
    rival = max(solved[ARMIJO], solved[WOLFE], key=lambda scores: scores[:, :-1].sum())
    return np.asarray((own - rival).mean(axis=-1))


def dk5(saved: Results) -> list[Part]:
    """What she observed under each search's own f_min, and what chapter 5 concludes from it."""
    runs, her = Evidence(saved), {search: published(search)["solved"].mean() for search in SEARCHES}

    def own_minimum(reading: Reading, column: str = "solved") -> dict[str, Scores]:
        return {search: runs.tables.scores(search, reading)[column] for search in SEARCHES}

    def lead(solved: Mapping[str, Scores]) -> Matrix:
        return _over_the_better(solved, solved[IMPROVED])

    def wrong(solved: Mapping[str, Scores]) -> dict[str, Matrix]:
        return {WITH[WOLFE]: _over_the_better(solved, other_starts(solved[WOLFE]))}

    return [
        runs.part(
            lambda reading: lead(own_minimum(reading)),
            name="rises",
            statement="Robustness rises under the improved search.",
            where="section 4.3",
            quantity="its lead in problems solved",
            reported=Phrase("{x:.1f}", x=her[IMPROVED] - max(her[ARMIJO], her[WOLFE])),
            wrong=wrong(own_minimum(runs.base)),
            searches=SEARCHES,
            tests=ROBUSTNESS,
        ),
        runs.part(
            lambda reading: lead(runs.tables.pooled(reading)),
            name="superior",
            statement="The results indicate that the improved search is superior to the other two.",
            where="chapter 5; section 4.3 warns that they were not compared directly",
            quantity="its lead in a direct comparison",
            general=True,
            wrong=wrong(runs.tables.pooled(runs.base)),
            other={"the gradient test": lead(own_minimum(runs.base, "success"))},
            question=WHICH_PROBLEMS,
            searches=SEARCHES,
            tests=ROBUSTNESS,
        ),
    ]


def dk6(saved: Results) -> list[Part]:
    """The eight rules against the seven classical ones, over all three searches."""
    runs = Evidence(saved)

    def part(name: str, column: str, statement: str, quantity: str) -> Part:
        uncorrected = runs.lead(runs.base, column, ["hs"], CLASSICAL)
        rivals = runs.lead(runs.base, column, DAI_KOU, SELF_RESTARTING)
        return runs.part(
            lambda reading: runs.lead(reading, column, DAI_KOU, CLASSICAL),
            name=name,
            statement=statement,
            where="the end of section 4.3, and chapter 5",
            quantity=quantity,
            general=True,
            wrong={"their rule without its correction, which is `hs`": uncorrected},
            other={"only the rivals that restart themselves": rivals},
            question=WHICH_PROBLEMS,
            searches=SEARCHES,
            tests=[(search, column) for search in SEARCHES],
        )

    return [
        part(
            "robustness",
            "solved",
            "The Dai-Kou rules are the more robust.",
            "their lead in problems solved",
        ),
        part(
            "efficiency",
            "nit",
            "The Dai-Kou rules are the more efficient.",
            "their lead in problems with the fewest iterations",
        ),
    ]


def _ahead(counts: pd.DataFrame, column: object) -> Vector:
    """From each start, the lead of one column over the best of the others."""
    if column not in counts:
        return np.full(len(counts), np.nan)
    return np.asarray(counts[column] - counts.drop(columns=[column]).max(axis=1))


def dk7(saved: Results) -> list[Part]:
    """The most robust pair of a rule and a search."""
    runs = Evidence(saved)

    def pairs(reading: Reading) -> pd.DataFrame:
        return pd.concat({s: runs.tables.counts(s, reading) for s in SEARCHES}, axis=1)

    def solved(reading: Reading, search: str = IMPROVED) -> Vector:
        return np.asarray(runs.mean(search, reading, "solved", ["mindT1"]).sum(axis=0))

    rival = Phrase("`{rule}` in its place", rule="mindT2")
    return [
        runs.part(
            lambda reading: _ahead(pairs(reading), (IMPROVED, "mindT1")),
            name="first",
            statement="`mindT1` with the improved search is the most robust pair.",
            where="section 4.3 and chapter 5",
            quantity="its lead in problems solved",
            reported="1",
            wrong={rival: _ahead(pairs(runs.base), (IMPROVED, "mindT2"))},
            searches=SEARCHES,
            tests=ROBUSTNESS,
        ),
        runs.part(
            solved,
            name="count",
            statement="`mindT1` with the improved search leaves only one problem unsolved.",
            where="section 4.3 and chapter 5",
            quantity="the number solved",
            rule=rules.count(34),
            reported="34",
            wrong={WITH[WOLFE]: solved(runs.base, WOLFE)},
            searches=[IMPROVED],
            tests=[(IMPROVED, "solved")],
        ),
    ]


def dk8(saved: Results) -> list[Part]:
    """Figure 4.7. Success is judged against all the rules, and speed against the four."""
    runs = Evidence(saved)

    def counts(reading: Reading, column: str, search: str = WOLFE) -> pd.DataFrame:
        iterations = runs.tables.pick(runs.tables.scores(search, reading)["iterations"], FOUR)
        solved = np.isfinite(iterations)
        score = solved if column == "solved" else ratios(iterations, solved) == 1
        return pd.DataFrame(np.where(np.isnan(iterations), np.nan, score).sum(axis=0), columns=FOUR)

    def first(name: str, column: str, statement: str) -> Part:
        rival = Phrase("`{rule}` in its place", rule="mindT1")
        return runs.part(
            lambda reading: _ahead(counts(reading, column), "mindT2"),
            name=name,
            statement=statement,
            where="section 4.3, on Figure 4.7",
            quantity="its lead",
            wrong={rival: _ahead(counts(runs.base, column), "mindT1")},
            searches=[WOLFE],
            tests=[(WOLFE, column)],
        )

    def number(name: str, column: str, statement: str, reported: int) -> Part:
        return runs.part(
            lambda reading: counts(reading, column)["mindT2"].to_numpy(),
            name=name,
            statement=statement,
            where="section 4.3, on Figure 4.7",
            quantity="the count",
            rule=rules.count(reported),
            reported=str(reported),
            wrong={WITH[ARMIJO]: counts(runs.base, column, ARMIJO)["mindT2"].to_numpy()},
            searches=[WOLFE],
            tests=[(WOLFE, column)],
        )

    return [
        first("most robust", "solved", "`mindT2` is the most robust of the best four."),
        first("most efficient", "nit", "`mindT2` is the most efficient of the best four."),
        number(
            "solved", "solved", "Under strong Wolfe, `mindT2` solves 91.43% of the problems.", 32
        ),
        number("fastest", "nit", "`mindT2` is the fastest of the best four on 48.57%.", 17),
    ]
