"""The two kinds of part that the claims on the dissertation's experiment are made of.

Our last start stands in for the author's run in the controls, so no estimate uses it.
"""

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from optcore.book import Part, Phrase, intervals, rules
from optcore.book.intervals import Estimate
from optcore.book.readings import Reading
from optcore.book.runs import Results
from optcore.core.types import Matrix, Vector
from optcore.studies.dissertation import screen
from optcore.studies.dissertation.collection import families
from optcore.studies.dissertation.protocol import SEARCHES
from optcore.studies.dissertation.tables import (
    COLUMNS,
    NUMBERS,
    Scores,
    Tables,
    choices_of,
    published,
)

OWN = "our run from another start"
NO_PROGRAM = "We have not seen it."
WITH = {
    "Armijo": Phrase("Armijo's search"),
    "strong Wolfe": Phrase("the strong Wolfe search"),
    "improved Wolfe": Phrase("the improved Wolfe search"),
}
ROUNDING = Phrase("Rounding decides.")
RERUN = "Does the result stay if each start is changed in its last digit?"
PER_PROBLEM = "Could you share the program, or its result for each rule on each problem?"


def one_run(values: Vector | Matrix) -> Estimate:
    """A total over her problems, with the interval in which one more start would put it."""
    return intervals.one_run(np.atleast_2d(values).sum(axis=0)[:-1])


def other_starts(scores: Scores) -> Scores:
    """The same runs, each in the place of the next start's. The last start stays apart."""
    return np.concatenate([np.roll(scores[:, :-1], 1, axis=1), scores[:, -1:]], axis=1)


class Evidence:
    """A chapter's saved runs, scored and screened."""

    def __init__(self, saved: Results) -> None:
        self.tables, self.readings = Tables.of(saved), saved.readings
        self.base = self.readings.first
        self._objections = screen.objections(screen.fits(self.tables, self.readings), self.base)

    def mean(self, search: str, reading: Reading, column: str, group: Sequence[str]) -> Matrix:
        """The mean score of a group of rules, by problem and start."""
        return np.asarray(
            self.tables.pick(self.tables.scores(search, reading)[column], group).mean(-1)
        )

    def lead(
        self, reading: Reading, column: str, one: Sequence[str], other: Sequence[str]
    ) -> Matrix:
        """The `mean` of one group of rules less that of another, averaged over the searches."""
        each = [
            self.mean(s, reading, column, one) - self.mean(s, reading, column, other)
            for s in SEARCHES
        ]
        return np.asarray(np.mean(each, axis=0))

    def in_general(self, values: Matrix) -> Estimate:
        """A total over the problems, with an interval over their families and the starts."""
        totals = values[:, :-1].mean(axis=1) * len(values)
        return intervals.mean(totals, families(self.tables.names.index))

    def _scope(self, searches: Sequence[str], tests: Collection[screen.Column]) -> dict[str, Any]:
        choices = choices_of(*searches)
        out = screen.ruled_out(self._objections, self.readings, without=tests)
        return {"choices": choices, "screen": screen.screen(out, choices)}

    def _without_two(
        self, values: Matrix, interval: Callable[[Matrix], Estimate]
    ) -> dict[str, Estimate]:
        """The total without the two problems that add most to it, if they give more than half."""
        each = values[:, :-1].mean(axis=1)
        each = each * np.sign(each.sum())
        two = [i for i in np.argsort(-each, kind="stable")[:2] if each[i] > 0]
        if not each[two].sum() > each.sum() / 2:
            return {}
        rest = values.copy()
        rest[two] = 0
        return {self._named(two): interval(rest)}

    def _named(self, problems: Sequence[int]) -> Phrase:
        return Phrase("{names}", names=[f"“{n}”" for n in self.tables.names.iloc[list(problems)]])

    def without_a_pair(
        self, figure: Callable[[Scores], Vector], scores: Scores
    ) -> tuple[str, dict[str, Any]] | None:
        """A part's `mended`, if two problems give over half of a figure that is no sum."""
        pairs = itertools.combinations(range(len(scores)), 2)
        rest = {pair: figure(np.delete(scores, pair, axis=0)) for pair in pairs}
        pair = min(rest, key=lambda pair: abs(rest[pair][:-1].mean()), default=None)
        if pair is None or not abs(rest[pair][:-1].mean()) < abs(figure(scores)[:-1].mean()) / 2:
            return None
        names = self._named(pair)
        without = {names: one_run(rest[pair])}
        return Phrase("Checked without {names}", names=names), {"without": without}

    def part(
        self,
        values: Callable[[Reading], Vector | Matrix],
        *,
        searches: Sequence[str],
        tests: Collection[screen.Column],
        wrong: Mapping[str, Vector | Matrix],
        general: bool = False,
        other: Mapping[str, Matrix] | None = None,
        **fields: Any,
    ) -> Part:
        """A part on a number of problems, by default a lead that should be above zero.

        `values` gives it for each start; or, if it is a sum over problems, each problem's term.
        It puts the published columns `tests` to the test. A `general` part is about problems in
        general, and any other about her one run. `wrong` and `other` hold values likewise.
        """
        interval: Callable[[Any], Estimate] = self.in_general if general else one_run
        fields = {
            "rule": rules.above(0),
            "spec": ".2f" if general else ".1f",
            "question": RERUN,
        } | fields
        base, rule = values(self.base), fields["rule"]
        criteria = {name: interval(each) for name, each in (other or {}).items()}
        totals = np.atleast_2d(base).sum(axis=0)
        if not general:
            criteria["our mean over the starts"] = intervals.mean(totals[:-1])
            fields["unsure"] = ROUNDING
        return Part(
            measure=lambda reading: interval(values(reading)),
            wrong={name: interval(each) for name, each in wrong.items()},
            own={OWN: float(totals[-1])},
            without=self._without_two(base, interval) if base.ndim == 2 else {},
            other={name: (rule, estimate) for name, estimate in criteria.items()},
            **self._scope(searches, tests),
            **fields,
        )

    def table(self, search: str) -> Part:
        """One of her tables, cell by cell."""

        def gap(ran: str, reading: Reading, table: Matrix) -> Estimate:
            ours = self.tables.like_published(ran, reading)
            value, low, high = one_run(np.abs(ours - table).mean(axis=(1, 2)))
            return Estimate(value, max(low, 0.0), high)

        theirs = published(search).to_numpy(float)
        return Part(
            name="table",
            statement=table_claim(search),
            where=f"Table {NUMBERS[search]}",
            quantity="the mean gap between her counts and ours",
            rule=rules.table(),
            spec=".1f",
            measure=lambda reading: gap(search, reading, theirs),
            wrong={WITH[s]: gap(s, self.base, theirs) for s in SEARCHES if s != search},
            own={OWN: gap(search, self.base, self.tables.like_published(search, self.base)[-1])},
            unsure=ROUNDING,
            question=PER_PROBLEM,
            **self._scope([search], [(search, column) for column in COLUMNS]),
        )


def table_claim(search: str) -> Phrase:
    """The claim that a table makes."""
    return Phrase(
        "Under {search}, the 16 rules have the robustness and efficiency of Table {number}.",
        search=WITH[search],
        number=NUMBERS[search],
    )
