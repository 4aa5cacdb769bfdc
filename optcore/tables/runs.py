"""The runs of one or several tables, each under one name for its problem and its solver."""

import functools
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optcore.tables.cells import among, distinct, each, readings
from optcore.tables.files import Source, open_sheet
from optcore.tables.layout import Layout
from optcore.tables.outcomes import cost_candidates, judge
from optcore.tables.shapes import make_long
from optcore.tables.sheet import MOST_CELLS
from optcore.tables.vocabulary import folded, key, listing

FORMAT_VERSION = 1
_ARGUMENTS = re.compile(r"\s*(\([\d, ]+\)|/\d+)$")  # as in ARWHEAD(10)


class Runs:
    """The `sheets` as long tables, and the `names` of all their runs: problem, solver and start.

    A run is `judged` if a column says whether it is solved. It is `solved` unless that column says
    otherwise, or one of the columns that ``failed=`` has `marked`.
    """

    def __init__(self, table: Source, **reading: Any) -> None:
        self.layout = layout = Layout(**reading)
        tables = table if isinstance(table, Sequence) and not isinstance(table, str) else [table]
        self.sheets = sheets = [open_sheet(one, layout) for one in tables]
        if not sheets:
            raise ValueError("the list of files is empty")
        self.source = sheets[0].source if len(sheets) == 1 else f"the table of {len(sheets)} files"
        layout.apply(sheets)
        for name in layout.where:
            self.require(name)
        stems = [Path(sheet.source).stem for sheet in sheets]
        mixed = not all("success" in sheet.cells for sheet in sheets)
        for sheet, stem in zip(sheets, stems, strict=True):
            name = stem if stems.count(stem) == 1 else sheet.source
            make_long(sheet, layout, name if len(sheets) > 1 else None)
            judge(sheet, layout, mixed)
        newer = f"is a version newer than {FORMAT_VERSION}; upgrade optcore"
        self.refuse(self.numbers("format_version") > FORMAT_VERSION, newer, "format_version")
        self.judged, self.solved = ~np.isnan(success := self.numbers("success")), success != 0
        self.marked = [self._mark_failures(name, marks) for name, marks in layout.failed.items()]
        problem = self.text("problem")
        solver = _one_spelling(self.text("solver"), problem)
        problem = self._with_sizes(_one_spelling(problem, solver))
        self.names = pd.DataFrame({"problem": problem, "solver": solver})
        if self.names.duplicated().any():
            self._separate_starts()

    def has(self, name: str) -> bool:
        """Say whether some file has this column."""
        return any(sheet.find(name) for sheet in self.sheets)

    def require(self, name: str, what: str = "column") -> str:
        """Return the heading of a column that some file must have."""
        for heading in filter(None, (sheet.find(name) for sheet in self.sheets)):
            return heading
        raise self.sheets[0].lacks(name, what)

    def candidates(self) -> list[str]:
        """Return the columns that the user calls costs, or else those that could be."""
        named = [name for name in self.layout.columns.get("cost", []) if self.has(name)]
        return named or [*{key(h): h for s in self.sheets for h in cost_candidates(s)}.values()]

    def text(self, name: str) -> NDArray[Any]:
        """Return a column's text for each run, or "" where its file lacks the column."""
        blanks = ((s, np.full(len(s.cells), "", object)) for s in self.sheets)
        return np.concatenate([s.names(h) if (h := s.find(name)) else blank for s, blank in blanks])

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Return a column's number for each run, or NaN where its file lacks the column."""
        gaps = ((s, np.full(len(s.cells), np.nan)) for s in self.sheets)
        return np.concatenate([s.numbers(h) if (h := s.find(name)) else gap for s, gap in gaps])

    def by_sheet(self, values: NDArray[Any]) -> "zip[tuple[Any, NDArray[Any]]]":
        """Split a value for each run, and pair each sheet with its own."""
        ends = np.cumsum([len(sheet.cells) for sheet in self.sheets])
        return zip(self.sheets, np.split(values, ends[:-1]), strict=True)

    def refuse(self, faulty: NDArray[np.bool_], cause: str, name: str) -> None:
        """Raise for the first faulty run, if there is one. `cause` follows the text of its cell."""
        for sheet, rows in self.by_sheet(faulty):
            sheet.refuse(rows, cause, sheet.find(name) or "solver")

    def solver(self, name: str) -> str:
        """Return the solver that the user means by `name`, in any letter case."""
        present = distinct(self.names["solver"])
        found = [name] if name in present else [s for s in present if folded(s) == folded(name)]
        if len(found) != 1:
            raise ValueError(f"no solver {name!r}; choose from {listing(present)}")
        return found[0]

    def grid(self, values: NDArray[Any], missing: object = np.nan) -> pd.DataFrame:
        """Lay out a value for each run, by problem (and start) and by chosen solver."""
        index, columns, i, j = self._places
        grid = np.full((len(index), len(columns)), missing, values.dtype)
        grid[i[j >= 0], j[j >= 0]] = values[j >= 0]
        return pd.DataFrame(grid, index, columns)

    @functools.cached_property
    def _places(self) -> tuple[Any, ...]:
        """A grid's labels, and each run's row and column in it: -1 if its solver is not chosen."""
        solvers, cases = self.names["solver"], self.names.drop(columns="solver")
        wanted = self.layout.solvers
        chosen = distinct(solvers) if wanted is None else [*map(self.solver, wanted or [""])]
        columns = pd.Index(chosen, name="solver").unique()
        index = cases.drop_duplicates().set_index(list(cases.columns)).index
        if len(index) * len(columns) > MOST_CELLS:
            shape = f"{len(index):,} problems by {len(columns):,} solvers"
            raise ValueError(f"{self.source}: {shape} is past the limit of {MOST_CELLS:,} cells")
        i = cases.groupby(list(cases.columns), sort=False).ngroup().to_numpy()
        return index, columns, i, columns.get_indexer(pd.Index(solvers))

    def report(self, used: Collection[str], costs: Mapping[str, str]) -> str:
        """Return how the table was read. `used` are the columns behind the lines of `costs`."""
        first, lines = self.sheets[0], {}
        for role in self.names.columns:
            shown = listing(names := distinct(self.names[role]), 30 if role == "solver" else 4)
            lines[f"{role}s"] = f"{len(names)} in {first.shown(role)!r}: {shown}"
        rules = ", or ".join(dict.fromkeys(sheet.rule for sheet in self.sheets))
        lines |= {**costs, "solved": f"{costs.get('solved', '')}where {rules}"}
        unused: dict[str, None] = {}
        for sheet in self.sheets:
            taken = {*map(sheet.find, [*used, *self.names, "success"]), *sheet.settled}
            unused |= {sheet.shown(h): None for h in sheet.cells.columns if h not in taken}
        lines |= {"not used": listing(unused)} if unused else {}
        title = f"Read {self.source} as a {'wide' if first.across else 'long'} table."
        return "\n".join([title, *(f"  {name:<9} {text}" for name, text in lines.items())])

    def _mark_failures(self, name: str, marks: list[str]) -> str:
        """Write inf in the cells that ``failed=`` names. The mark "3600+" means 3600 or more."""
        name, *others = [self.require(name)] if name else self.candidates() or ["cost"]
        if others:
            example = f"failed={{{name!r}: {marks[0]!r}}} (--failed HEADING={marks[0]})"
            raise ValueError(f"{self.source} has several costs; name one, as in {example}")
        limits = [value for mark in marks if mark[-1:] == "+" for value in readings(mark[:-1], ".")]
        for sheet in self.sheets:
            if heading := sheet.find(name):
                column = sheet.cells[heading].astype(object)
                sheet.cells[heading] = column = column.mask(among(column, marks), np.inf)
                late = sheet.numbers(heading) >= min(limits, default=np.inf)
                sheet.cells[heading] = column.mask(late, np.inf)
        self.solved &= self.numbers(name) != np.inf
        return name

    def _with_sizes(self, problem: NDArray[Any]) -> NDArray[Any]:
        """Tell a problem's sizes apart, and match one file's X of size 10 to another's X(10)."""
        n = pd.Series(self.numbers("n"))
        if len(self.sheets) > 1:
            pairs = list(zip(problem, n, strict=True))
            sized = {
                (folded(_ARGUMENTS.sub("", p)), k): p for p, k in pairs if _ARGUMENTS.search(p)
            }
            problem = np.array([sized.get((folded(p), k), p) for p, k in pairs], object)
        several = (n.groupby(problem).transform("nunique") > 1).to_numpy()
        named = zip(problem[several], n[several], strict=True)
        problem[several] = [f"{name} (n={size:.0f})" for name, size in named]
        return problem

    def _separate_starts(self) -> None:
        """Tell repeated runs apart by their start, and refuse those that it does not explain."""
        if self.has("start"):
            self.refuse((start := self.text("start")) == "", "has no start", "start")
            whole = all(text.isdecimal() and len(text) < 19 for text in distinct(start))
            self.names["start"] = start.astype(np.int64) if whole else start
        if not (repeated := self.names.duplicated().to_numpy()).any():
            return
        run = self.names.iloc[repeated.argmax()]
        repeats = self.by_sheet(self.names.eq(run).all(axis=1).to_numpy())
        rows = [(s, row) for s, same in repeats for _, row in s.cells[same][:2].iterrows()]
        (sheet, first), (later, second) = rows[:2]
        differing = [sheet.shown(h) for h in first.index if str(first[h]) != str(second.get(h))]
        raise ValueError(
            f"{later.source}, row {second.name}: duplicate run of {run['solver']!r} on"
            f" {run['problem']!r}, first in row {first.name} of {sheet.source}; they differ in"
            f" {listing(differing, 6) or 'nothing'}. Keep one with where= (--where), or make a"
            " column the 'start', or part of the 'problem' or 'solver', with columns= (--column)"
        )


def _one_spelling(names: NDArray[Any], partners: NDArray[Any]) -> NDArray[Any]:
    """Merge names that differ only in case or spacing, unless they share a partner.

    "FR" and "fr" are one solver if no problem has both, and two solvers otherwise.
    """
    plain = each(folded, names, object)
    if len(set(plain)) == len(set(names)):
        return names
    runs = pd.DataFrame({"plain": plain, "partner": partners, "name": names})
    clashes = runs.groupby(["plain", "partner"])["name"].transform("nunique") > 1
    apart = runs["plain"].isin(runs["plain"][clashes])
    return np.where(apart, names, runs.groupby("plain")["name"].transform("first"))
