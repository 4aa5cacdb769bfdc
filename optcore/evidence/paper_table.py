"""The table of a paper that gives every solver's costs on every problem."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, Unpack

import numpy as np
import pandas as pd

from optcore._checks import integer
from optcore.evidence import markup
from optcore.evidence.markup import Cell, Numeral, Row, Wording, numeral
from optcore.language import Phrase
from optcore.tables.costs import Cost, mixed_modes, read_costs
from optcore.tables.files import Source
from optcore.tables.layout import ReadOptions
from optcore.tables.runs import Runs

_HEADINGS = {"nit": "iter", "cpu_time": Phrase("time (s)"), "fun": "f"}
# In points, for \footnotesize in a document of 10 pt. The line is that of the article class.
_LINE, _DIGIT, _LETTER, _GAP = 345.0, 4.3, 5.2, 6.0


def results_table(
    table: Source,
    costs: Cost | Sequence[Cost] = None,
    *,
    digits: int = 3,
    **reading: Unpack[ReadOptions],
) -> ResultsTable:
    """Lay out the runs with a row for each problem, and a group of columns for each solver.

    The lowest of each cost, as it is printed, is bold, a failure is F, and a run or a cost that was
    not recorded is a dash. With several starts a cell is their median, which is a failure if more
    than half fail; a superscript counts the starts that failed. Among times of compiled code and of
    other code none is bold, and a last row gives each solver's mode.

    Parameters
    ----------
    table
        A table of `benchmark`, or anything that `read_results` takes.
    costs
        The columns to show for each solver, such as ``["nit", "nfev + 3 njev", "cpu_time"]``.
    digits
        The significant digits of what is not a whole number.
    **reading
        ``success``, ``solvers`` and the other keywords of `performance_profile`.
    """
    wanted = [costs] if costs is None or isinstance(costs, str | Mapping) else list(costs)
    runs = Runs(table, **reading)
    if not wanted or (len(wanted) > 1 and runs.sheets[0].across and runs.has("cost")):
        raise ValueError("name at least one cost, and for a wide table no more")
    return ResultsTable(runs, wanted, integer("digits", digits, 1, 17))


class ResultsTable:
    """What `results_table` returns. A notebook shows it as HTML.

    Attributes
    ----------
    frame
        A DataFrame with a row for each problem and the columns (solver, cost). A failure or a
        missing cost is NaN.
    """

    def __init__(self, runs: Runs, costs: Sequence[Cost], digits: int) -> None:
        grids, present, _ = read_costs(runs, costs, signed=True)
        self._costs, self._solvers = list(grids), list(present.columns)
        self._cells: dict[tuple[str, str], list[Cell]] = {}
        solved, total = (grids[self._costs[0]] != np.inf).sum(), present.sum()
        counts = {s: Phrase("{count} of {total}", count=solved[s], total=total[s]) for s in present}
        self._foot: dict[str, Mapping[Any, str]] = {Phrase("Solved"): counts}
        medians = {}
        for cost, grid in grids.items():
            if modes := mixed_modes(runs, cost, grid):
                self._foot[Phrase("Mode")] = markup.modes_in_words(modes)
            median, failures = _over_starts(grid.where(present))
            finite = grid.to_numpy()[np.isfinite(grid.to_numpy())]
            whole = bool((finite == np.round(finite)).all() and (abs(finite) < 1e12).all())
            shown = median if whole else median.map(lambda value: float(f"{value:.{digits}g}"))
            ranked = len(self._solvers) > 1 and not modes
            best = shown.eq(shown.min(axis=1), axis=0) & (shown < np.inf) & ranked
            figures = None if whole else digits
            for solver, values in median.items():
                texts = [Numeral("F") if v == np.inf else numeral(v, figures) for v in values]
                marks = failures[solver].where(values < np.inf, 0)
                self._cells[str(solver), cost] = list(map(Cell, texts, best[solver], marks))
                medians[solver, cost] = values.replace(np.inf, np.nan)
        self.frame = pd.DataFrame({key: medians[key] for key in product(self._solvers, grids)})
        self.frame.columns.names = ["solver", "cost"]
        self._stub: dict[str, list[str]] = {Phrase("Problem"): list(map(str, self.frame.index))}
        if runs.has("n"):
            sizes = pd.Series(runs.numbers("n")).groupby(runs.names["problem"]).max()
            self._stub["n"] = list(map(numeral, sizes[self.frame.index]))

    def save(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Write .tex or .html, with the options of `to_latex`; or .csv, which keeps every digit."""
        markup.save(self, path, **options)

    def to_latex(
        self,
        *,
        caption: str | None = None,
        label: str | None = None,
        across: int | None = None,
        **options: Any,
    ) -> str:
        """Return a ``longtable``, which repeats its headings on each page. It needs booktabs too.

        `across` is the number of solvers side by side; the others follow in further tables. By
        default it is as many as fit the line of the article class. The other options are those of
        `Profile.to_latex`.
        """
        wording = Wording(caption, label, **options)
        caption = wording.latex_caption()
        lines = [r"% Needs \usepackage{booktabs,longtable}", r"\begingroup\footnotesize"]
        lines.append(r"\setlength{\tabcolsep}{3pt}")
        step = self._fitting(wording) if across is None else integer("across", across, 1)
        for k in range(0, len(self._solvers), step):
            lines += self._longtable(self._solvers[k : k + step], "" if k else caption, wording)
            if k + step < len(self._solvers) or not caption:  # every longtable takes a number
                lines.append(r"\addtocounter{table}{-1}")
        return "\n".join([*lines, r"\endgroup"]) + "\n"

    def to_text(self, language: str = "en") -> str:
        """Return the table as plain text, with a star before the lowest of each cost."""
        wording = Wording(language=language)
        return markup.plain_table(self._rows(self._solvers, wording), wording)

    def _rows(self, solvers: list[str], wording: Wording) -> list[Row]:
        """Two rows of headings, a row for each problem, and those of the foot."""

        def spanning(title: str, texts: Mapping[Any, str]) -> Row:
            groups = (Cell(texts.get(s, s), span=len(self._costs)) for s in solvers)
            return [title, *[""] * (len(self._stub) - 1), *groups]

        usual = {cost: text for cost, text in _HEADINGS.items() if wording.text(cost) == cost}
        headings = [*self._stub, *[usual.get(cost, cost) for cost in self._costs] * len(solvers)]
        columns = [*self._stub.values(), *map(self._cells.get, product(solvers, self._costs))]
        foot = (spanning(title, texts) for title, texts in self._foot.items())
        return [spanning("", {}), headings, *zip(*columns, strict=True), *foot]

    def _fitting(self, wording: Wording) -> int:
        """How many solvers stand side by side, in tables of about equal width."""

        def width(cell: Cell | str, letter: float = _DIGIT) -> float:
            text, best, failures, _ = Cell(cell) if isinstance(cell, str) else cell
            return (len(wording.text(text)) * (1 + 0.15 * best) + bool(failures)) * letter + _GAP

        def group(solver: str) -> float:
            rows, foot = self._rows([solver], wording), len(self._foot)
            columns = list(zip(*rows[1:-foot], strict=True))[len(self._stub) :]
            spanning = (width(row[-1], _LETTER) for row in (rows[0], *rows[-foot:]))
            return max(sum(max(map(width, column)) for column in columns), *spanning)

        stub = sum(max(width(c, _LETTER) for c in (h, *cells)) for h, cells in self._stub.items())
        groups = list(map(group, self._solvers))
        fitting = max((_LINE - stub) // max(groups), 1)
        return math.ceil(len(groups) / math.ceil(len(groups) / fitting))

    def _longtable(self, solvers: list[str], caption: str, wording: Wording) -> list[str]:
        lead, span, foot = len(self._stub), len(self._costs), len(self._foot)
        groups, names, *rows = (markup.latex_row(r, wording) for r in self._rows(solvers, wording))
        firsts = range(lead + 1, lead + span * len(solvers) + 1, span)
        rules = "".join(rf"\cmidrule(lr){{{j}-{j + span - 1}}}" for j in firsts)
        head = [r"\toprule", groups, rules, names, r"\midrule"]
        return [
            rf"\begin{{longtable}}{{l{'r' * (lead - 1 + span * len(solvers))}}}",
            *([caption + r" \\"] if caption else []),
            *(*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"),
            *(*rows[:-foot], r"\midrule", *rows[-foot:], r"\end{longtable}"),
        ]

    def _flat(self, wording: Wording) -> pd.DataFrame:
        headings = [" ".join(map(wording.text, key)) for key in self.frame.columns]
        flat = self.frame.set_axis(headings, axis=1).rename(index=wording.text)
        return flat.rename_axis(wording.text(Phrase("Problem")).lower()).reset_index()

    def _html(self, wording: Wording) -> str:
        return markup.html_table(self._rows(self._solvers, wording), wording, headings=2)

    def _repr_html_(self) -> str:
        return self._html(Wording())

    def __repr__(self) -> str:
        return self.to_text()


def _over_starts(grid: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each problem's median, the lower of two so that it is a run's own, and its failures."""
    medians = grid.groupby(level=0, sort=False).quantile(0.5, interpolation="lower")
    unknown = grid.isna().groupby(level=0, sort=False).sum()
    failures = (grid == np.inf).groupby(level=0, sort=False).sum()
    failed = failures.gt(grid.groupby(level=0, sort=False).size() / 2, axis=0)
    return medians.mask(unknown > 0).mask(failed, np.inf), failures
