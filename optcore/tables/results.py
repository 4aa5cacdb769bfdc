"""Read a table of results as people really save it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Unpack

import numpy as np
import pandas as pd

from optcore.tables.cells import decimal_marks, each, word
from optcore.tables.files import Source
from optcore.tables.layout import Hints
from optcore.tables.runs import Runs
from optcore.tables.vocabulary import COSTS, COUNTS, NEGATIVE, REALS


def read_results(
    path: Source,
    *,
    success: str | Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    **hints: Unpack[Hints],
) -> pd.DataFrame:
    """Return a results table with one row for each run.

    A *long* table has the columns ``problem`` and ``solver``, and any others. A *wide* one has a
    row for each problem and a column for each solver, and its numbers come back as ``cost``. A
    failure may be an empty cell, ``-``, ``F``, ``NaN`` or ``inf``. What is ambiguous raises
    ValueError, naming the row. ``table.attrs["understood"]`` says how the table was read.

    Parameters
    ----------
    path
        A CSV, TSV, Markdown, xlsx or perprof-py file; a DataFrame, which goes through the same
        checks; or a list of those, such as a file for each solver.
    success
        The column that says which runs count: by default ``success``. For several files it may be
        ``{file: column}``, and `solved` likewise.
    decimal
        "." or ",". Needed only when the table leaves open what ``1,234`` means.
    sheet
        The sheet's name. Needed only when several sheets of a workbook hold tables.
    columns : dict
        The headings of the standard columns: ``{"problem": "Benchmark", "cpu_time": "Runtime"}``.
        A list of headings for ``problem``, ``solver`` or ``start`` is joined into one name, and a
        list for ``cost`` says which columns of a wide table are solvers.
    solved : list
        The words or numbers that mean solved in the success column, or else in ``status``.
    failed : list
        What else marks a failure among the costs: ``0``, ``"TO"``, or ``"3600+"`` for 3600 or
        more. If the table has several costs, ``{"time": "3600+"}``.
    where : dict
        Keep only some rows: ``{"settings": "default"}``, or a list of values.
    ignore : list
        Columns to leave out, without a warning.
    """
    runs = Runs(path, success=success, decimal=decimal, sheet=sheet, **hints)
    if runs.judged.any() and not runs.judged.all():
        lacking = next(sheet.source for sheet in runs.sheets if "success" not in sheet.cells)
        remedy = "name its column with success=, or read it alone"
        raise ValueError(f"{lacking} does not say which runs are solved, as others do; {remedy}")
    frame = pd.concat([sheet.cells for sheet in runs.sheets], ignore_index=True)
    frame = pd.concat([runs.names, frame.drop(columns=runs.names.columns)], axis=1)
    for name in frame.columns.drop(runs.names.columns):
        if name == "success":
            frame[name] = runs.solved
        elif name in (*COUNTS, *REALS, *runs.marked) or (name == "cost" and runs.sheets[0].across):
            values = runs.numbers(name)
            negative = (values < 0) & runs.solved & (name in (*COSTS, "cost"))
            runs.refuse(negative, NEGATIVE, name)
            whole = name in COUNTS and ((abs(values) < 2**53) & (values == values.round())).all()
            frame[name] = values.astype(np.int64) if whole else values
        elif any(sheet.from_file and name in sheet.cells for sheet in runs.sheets):
            frame[name] = _typed(runs, name)
    frame.attrs["understood"] = runs.report(list(frame.columns), {})
    return frame


def _typed(runs: Runs, name: str) -> Any:
    """Return a column of a file as truth values, integers, floats or else text."""
    words = each(word, texts := runs.text(name), object)
    if set(words) <= {"true", "false"}:
        return words == "true"
    with suppress(ValueError, OverflowError):  # as text, it is refused only if it is used as a cost
        if each(str.isdecimal, words).all():
            return words.astype(np.int64)  # a seed may not fit in a float
        if any(map(decimal_marks, set(words))):
            return runs.numbers(name)
    return texts
