"""The parts of the report's two tables."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from optcore.book import Part, Phrase, Screen, intervals, rules
from optcore.book.intervals import MISSING, Estimate
from optcore.book.runs import Results
from optcore.studies.mirror_descent.replication import COMPONENTS, published, recorded

Tolerances = Mapping[str, tuple[float, float]]
"""By column, the relative and the absolute gap within which two entries agree."""

TABLE_2: Tolerances = {"iterations": (0, 2), "f": (1e-3, 1e-8), "gradient_norm": (0.1, 1e-8)}
TABLE_3: Tolerances = dict.fromkeys(COMPONENTS, (1e-3, 0))
_OWN = "our run from starts perturbed by rounding"
SCREEN = Screen(
    "The report prints its program, which solves the subproblem by BFGS. Only that reading counts.",
    {"the author's program": lambda reading: reading["subproblem"] == "BFGS"},
)


def differing(ours: pd.DataFrame, theirs: pd.DataFrame, within: Tolerances) -> list[str]:
    """The problems on which some entry of `ours` is not `within` the tolerance of `theirs`."""
    close = [np.isclose(ours[c], theirs.loc[ours.index, c], *within[c]) for c in within]
    return list(ours.index[~np.all(close, axis=0)])


def _draws(runs: pd.DataFrame, subproblem: str, eta: float) -> list[pd.DataFrame]:
    """The table from each start. A problem that was run only once has that run in all."""
    rows = runs[(runs["subproblem"] == subproblem) & np.isclose(runs["eta"], eta)]
    tables = [table.set_index("problem") for _, table in rows.groupby("draw")]
    return [table.combine_first(tables[0]) for table in tables]


def _count(tables: list[pd.DataFrame], theirs: pd.DataFrame, within: Tolerances) -> Estimate:
    """How many rows differ, with the range in which rounding puts that count for one run."""
    if not len(tables[0]):
        return MISSING
    counts = [len(differing(table, theirs, within)) for table in tables]
    value, low, high = intervals.one_run(counts) if len(counts) > 1 else intervals.exact(counts[0])
    return Estimate(value, max(low, 0), min(high, len(tables[0])))


def _part(saved: Results, within: Tolerances, *, blown: bool, **fields: Any) -> Part:
    """The rows whose published run blows up, or else all the others."""
    runs, eta = saved.table("replication"), saved.record.protocol["eta"]
    theirs, base = published(), saved.readings.first["subproblem"]
    names = runs["problem"][(runs["problem"].map(theirs["f"]) > runs["f0"]) == blown].unique()

    def judged(rows: Collection[str], *, divergent: bool) -> dict[str, Any]:
        """The measure and its controls on these rows."""

        def tables(subproblem: str, eta: float = eta) -> list[pd.DataFrame]:
            return [table.loc[list(rows)] for table in _draws(runs, subproblem, eta)]

        ours, shorter = tables(base), tables("closed form", runs["eta"].min())
        without = {}
        if 0 < len(apart := differing(ours[0], theirs, within)) <= 2 and not divergent:
            without[", ".join(apart)] = _count([t.drop(apart) for t in ours], theirs, within)
        return {
            "measure": lambda reading: _count(tables(reading["subproblem"]), theirs, within),
            "wrong": {"a shorter step": _count(shorter, theirs, within)},
            "own": {_OWN: _count(ours[:-1], ours[-1], within)},
            "without": without,
        }

    own = judged(names, divergent=blown)
    return Part(
        quantity="the number of differing rows",
        rule=rules.table(),
        spec=".2g",
        choices=["subproblem"],
        screen=SCREEN,
        other={
            "agreement in every row": (rules.within(0, 0), own["measure"](saved.readings.first))
        },
        mended=("With the table taken whole", judged(runs["problem"].unique(), divergent=False)),
        unsure="Rounding decides.",
        **own,
        **fields,
    )


def _table(saved: Results, within: Tolerances, where: str, ordinary: str, blown: str) -> list[Part]:
    question = "On what processor, and with what BLAS library, did you run the program?"
    shared = {"where": where, "question": question}
    return [
        _part(saved, within, blown=False, name="bounded runs", statement=ordinary, **shared),
        _part(saved, within, blown=True, name="divergent runs", statement=blown, **shared),
    ]


def md2(saved: Results) -> list[Part]:
    """Iterations, f and the gradient's norm."""
    return _table(
        saved,
        TABLE_2,
        "section 7, Table 2",
        "Table 2 gives the 13 bounded runs' results.",
        "Table 2 gives the 3 divergent runs' results.",
    )


def md3(saved: Results) -> list[Part]:
    """The first five entries of the last point."""
    return _table(
        saved,
        TABLE_3,
        "section 7, Table 3",
        "Table 3 gives the 13 bounded runs' last points.",
        "Table 3 gives the 3 divergent runs' last points.",
    )


def by_program(within: Tolerances) -> Phrase:
    """How far the author's program, run again, repeats its own table."""
    again = recorded()
    apart = differing(again, published(), within)
    return Phrase(
        "Rerun on {rows} problems, it repeats all rows but {apart}.",
        rows=len(again),
        apart=apart,
    )
