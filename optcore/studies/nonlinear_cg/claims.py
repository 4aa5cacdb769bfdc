"""The parts of the experimental claims NL3, NL5 to NL8 and NL11."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from optcore.book import Part, Phrase, intervals, rules
from optcore.book.intervals import Estimate
from optcore.book.readings import Reading
from optcore.book.runs import Results
from optcore.core.types import Matrix, Vector
from optcore.studies.dissertation.collection import families
from optcore.studies.dissertation.parts import PER_PROBLEM, WITH, Evidence, other_starts
from optcore.studies.dissertation.protocol import SEARCHES
from optcore.studies.dissertation.tables import COLUMNS, Scores

ARMIJO, WOLFE, IMPROVED = SEARCHES
SOON, POOR, GOOD = 5, 0.1, 0.5  # steps after a bad direction, and two bounds on their cosines
WITH_Y, WITH_G = ["pr", "hs", "ls"], ["fr", "dy", "dc"]


def nl3(saved: Results) -> list[Part]:
    """Fletcher-Reeves stalls, and Polak-Ribière recovers. The last draw is the control."""
    steps = saved.table("recovery")
    soon = steps[steps["k"].between(1, SOON)]
    best = soon.groupby(["solver", "draw", "number"], as_index=False)["cosine"].max()
    last = best["draw"] == best["draw"].max()

    def part(rule: str, rival: str, test: Callable[[pd.Series], pd.Series], **texts: Any) -> Part:
        def share(rows: pd.DataFrame, of: str) -> Estimate:
            rows = rows[rows["solver"] == of]
            return intervals.share(test(rows["cosine"]), families(rows["number"]))

        return Part(
            rule=rules.above(0.5),
            spec=".0%",
            measure=lambda _: share(best[~last], rule),
            wrong={"the other rule": share(best[~last], rival)},
            own={"our run from other directions": share(best[last], rule).value},
            choices=[],
            question="On which problems did you see this?",
            **texts,
        )

    return [
        part(
            "fr",
            "pr",
            lambda cosine: cosine < POOR,
            name="stalls",
            statement="After a bad direction, Fletcher-Reeves stalls.",
            where="section 2.3",
            quantity="the fraction of runs with five more bad directions",
        ),
        part(
            "pr",
            "fr",
            lambda cosine: cosine > GOOD,
            name="restarts",
            statement="After a bad direction, Polak-Ribière restarts itself.",
            where="section 2.4",
            quantity="the fraction of runs with a good direction within five steps",
        ),
    ]


def nl5(saved: Results) -> list[Part]:
    """Table 4.2."""
    return [Evidence(saved).table(ARMIJO)]


def nl6(saved: Results) -> list[Part]:
    """Table 4.3."""
    return [Evidence(saved).table(WOLFE)]


def nl7(saved: Results) -> list[Part]:
    """The two classical searches tie, and yet `mindT2` gains."""
    runs = Evidence(saved)

    def gain(reading: Reading, search: str = WOLFE) -> Scores:
        new, old = (runs.tables.scores(s, reading)["solved"] for s in (search, ARMIJO))
        return new - old

    def balance(gains: Scores) -> Vector:
        return np.asarray(np.sign(gains.sum(axis=0)).sum(axis=1))

    def of_mindt2(gains: Scores) -> Matrix:
        return runs.tables.pick(gains, ["mindT2"])[..., 0]

    armijo = runs.tables.scores(ARMIJO, runs.base)["solved"]
    searches, tests = [ARMIJO, WOLFE], [(ARMIJO, "solved"), (WOLFE, "solved")]
    return [
        runs.part(
            lambda reading: balance(gain(reading)),
            name="tie",
            statement="As many rules are more robust under Armijo's search as under strong Wolfe.",
            where="section 4.3",
            quantity="the majority for strong Wolfe",
            rule=rules.count(0),
            reported="0",
            wrong={WITH[IMPROVED]: balance(gain(runs.base, IMPROVED))},
            mended=runs.without_a_pair(balance, gain(runs.base)),
            searches=searches,
            tests=tests,
        ),
        runs.part(
            lambda reading: of_mindt2(gain(reading)),
            name="gain",
            statement="Strong Wolfe still brings a gain, for example to `mindT2`.",
            where="section 4.3",
            quantity="its gain in problems solved",
            reported="3",
            wrong={"Armijo's search on both sides": of_mindt2(other_starts(armijo) - armijo)},
            searches=searches,
            tests=tests,
        ),
    ]


def nl8(saved: Results) -> list[Part]:
    """A rule does poorly if the area under its profiles is among the lowest quarter."""
    runs = Evidence(saved)

    def shortfall(of: str, areas: Scores) -> Vector:
        own = runs.tables.pick(areas, [of]).sum(axis=0)[:, 0]
        others = runs.tables.pick(areas, [r for r in runs.tables.rules if r != of]).sum(axis=0)
        size = len(runs.tables.names)
        return np.asarray(np.quantile(others / size, 0.25, axis=1) - own / size)

    def part(rule: str, search: str, rival: str, statement: str) -> Part:
        areas = runs.tables.scores(search, runs.base)["area"]
        return runs.part(
            lambda reading: shortfall(rule, runs.tables.scores(search, reading)["area"]),
            mended=runs.without_a_pair(lambda fewer: shortfall(rule, fewer), areas),
            name=f"{rule}, {search}",
            statement=statement,
            where="section 4.3, on Figures 4.1 to 4.4",
            quantity="its profiles' shortfall",
            spec=".3f",
            wrong={Phrase("`{rule}` in its place", rule=rival): shortfall(rival, areas)},
            question=PER_PROBLEM,
            searches=[search],
            tests=[(search, column) for column in COLUMNS],
        )

    return [
        part("dc", ARMIJO, "fr", "`dc` does particularly poorly under Armijo's search."),
        part("hs", ARMIJO, "pr", "`hs` does particularly poorly under Armijo's search."),
        part("hs", WOLFE, "pr", "`hs` seems to do poorly under strong Wolfe."),
    ]


NUMERATORS = (
    r"In general, the rules with $g_{k+1}^\T y_k$ in the numerator behave better than those with "
    r"$\norm{g_{k+1}}^2$."
)


def nl11(saved: Results) -> list[Part]:
    """The two numerators, over all three searches."""
    runs = Evidence(saved)
    size = len(runs.tables.names)
    by_denominator = runs.lead(runs.base, "area", ["pr", "fr"], ["ls", "dc"]) / size
    return [
        runs.part(
            lambda reading: runs.lead(reading, "area", WITH_Y, WITH_G) / size,
            name="numerators",
            statement=NUMERATORS,
            where="section 2.4.1",
            quantity="their lead in the area under the profiles",
            spec=".2f",
            general=True,
            wrong={"the rules grouped by their denominators": by_denominator},
            other={"robustness alone": runs.lead(runs.base, "solved", WITH_Y, WITH_G) / size},
            question="On which problems did you see this?",
            searches=SEARCHES,
            tests=[],
        )
    ]
