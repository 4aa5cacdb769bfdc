"""What the tables of a paper share: their wording, and their plain, HTML and LaTeX forms."""

import html
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from optcore._paths import replacing
from optcore.language import Phrase, is_portuguese, translate
from optcore.tables.text import escape_latex, write_csv

_PAGE = '<!DOCTYPE html>\n<meta charset="utf-8">\n'
_TABLE = '<table class="dataframe tex2jax_ignore mathjax_ignore" style="text-align: right">'
_COSTS = {
    "nit": Phrase("iterations"),
    "nfev": Phrase("function evaluations"),
    "njev": Phrase("gradient evaluations"),
    "nfev + njev": Phrase("evaluations of f and g"),
    "cpu_time": Phrase("CPU time"),
    "cost": Phrase("cost"),
}
_MODES: dict[str, str] = {
    m: m for m in (Phrase("compiled"), Phrase("interpreted"), Phrase("outside"))
}


def modes_in_words(modes: Mapping[str, list[str]]) -> dict[str, str]:
    """Return each solver's modes as a phrase, which can be translated."""
    listed = {solver: [_MODES[mode] for mode in own] or "–" for solver, own in modes.items()}
    return {solver: Phrase("{modes}", modes=own) for solver, own in listed.items()}


def cost_in_words(cost: str) -> str:
    """Return a cost's name as a sentence would have it."""
    return _COSTS.get(cost, cost)


class Numeral(str):
    """A cell of figures, whose decimal point becomes a comma in Portuguese."""


def numeral(value: float, digits: int | None = None) -> Numeral:
    """Return a number with these significant digits, or as a whole number; a dash if it is NaN."""
    if not math.isfinite(value):
        return Numeral("–")
    if digits is None or value == 0:
        return Numeral(f"{value:.0f}")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -3 <= int(exponent) < 6:
        return Numeral(f"{value:.{max(digits - 1 - int(exponent), 0)}f}")
    return Numeral(f"{mantissa}e{int(exponent)}")


@dataclass(frozen=True)
class Wording:
    """How a table is worded.

    The `caption` is text, unless `latex` marks it as LaTeX, and `label` is its key for ``\\ref``.
    `labels` replaces names and English headings, and may hold ``$mathematics$``.
    """

    caption: str | None = None
    label: str | None = None
    latex: bool = False
    language: str = "en"
    labels: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        is_portuguese(self.language)
        if self.label is not None and (self.caption is None or set(self.label) & set("\\{}%#~")):
            raise ValueError(f"label {self.label!r} needs a caption, and none of \\ {{ }} % # ~")

    def text(self, cell: str) -> str:
        """Return a cell's label, or else a `Phrase` in the language. A name is never translated."""
        if isinstance(cell, Numeral):
            return cell.replace(".", ",") if is_portuguese(self.language) else cell
        own = translate(cell, self.language) if isinstance(cell, Phrase) else cell
        return (self.labels or {}).get(cell, own)

    def tex(self, cell: str) -> str:
        """Return `text` for LaTeX. Only a label may hold mathematics."""
        text = self.text(cell)
        parts = re.split(r"(\$[^$]+\$)", text) if cell in (self.labels or {}) else [text]
        return "".join(part if k % 2 else escape_latex(part) for k, part in enumerate(parts))

    def latex_caption(self) -> str:
        """Return the commands for the caption and its label, or nothing."""
        if self.caption is None:
            return ""
        caption = rf"\caption{{{self.caption if self.latex else escape_latex(self.caption)}}}"
        return rf"{caption}\label{{{self.label}}}" if self.label else caption


class Cell(NamedTuple):
    """A cell that is more than its text: the `best` of its row, or one that may `span` columns."""

    text: str
    best: bool = False
    failures: int = 0  # among several starts, unless the cell is a failure itself
    span: int = 0


Row = Sequence[Cell | str]


def _cells(row: Row) -> list[Cell]:
    return [Cell(cell) if isinstance(cell, str) else cell for cell in row]


def latex_row(row: Row, wording: Wording) -> str:
    """Return a line of a ``tabular``."""
    texts = []
    for text, best, failures, span in _cells(row):
        text = rf"\textbf{{{wording.tex(text)}}}" if best else wording.tex(text)
        text = rf"{text}\textsuperscript{{{failures}}}" if failures else text
        texts.append(rf"\multicolumn{{{span}}}{{c}}{{{text}}}" if span else text)
    return " & ".join(texts) + r" \\"


def latex_table(
    rows: Sequence[Row], columns: str, wording: Wording, note: Sequence[str] = ()
) -> str:
    """Return headings and rows as a booktabs ``tabular``, in a ``table`` if it has a caption.

    A table with a `note`, which is given in pieces, is a wide one, and is set small.
    """
    head, *body = (latex_row(row, wording) for row in rows)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *body]
    lines += [r"\bottomrule", r"\end{tabular}"]
    if note:
        small = r"\begingroup\footnotesize\setlength{\tabcolsep}{2.5pt}\noindent"
        text = "".join(map(wording.tex, note))
        lines = [small, *lines, rf"\par\smallskip\noindent {text}\par\endgroup"]
    if caption := wording.latex_caption():
        lines = [r"\begin{table}", r"\centering", caption, *lines, r"\end{table}"]
    return "\n".join(lines) + "\n"


def html_table(rows: Sequence[Row], wording: Wording, headings: int = 1) -> str:
    """Return HTML. The first rows are `headings`, and the first cell of a row is its name."""
    lines = []
    for i, row in enumerate(rows):
        cells = []
        for j, (text, best, failures, span) in enumerate(_cells(row)):
            text, tag = html.escape(wording.text(text)), "td" if j and i >= headings else "th"
            text = f"<b>{text}</b>" if best else text
            text = f"{text}<sup>{failures}</sup>" if failures else text
            wide = f' colspan="{span}" style="text-align: center"' if span else ""
            cells.append(f"<{tag}{wide}>{text}</{tag}>")
        lines.append(f"<tr>{''.join(cells)}</tr>")
    caption = f"<caption>{html.escape(wording.caption)}</caption>" if wording.caption else ""
    head, body = "".join(lines[:headings]), "".join(lines[headings:])
    return f"{_TABLE}{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"


def plain_table(rows: Sequence[Row], wording: Wording) -> str:
    """Return cells as plain text, with the first column to the left and the others to the right."""
    table: list[list[str]] = [[] for _ in rows]
    for texts, row in zip(table, rows, strict=True):
        for text, best, failures, span in _cells(row):
            text = f"*{wording.text(text)}" if best else wording.text(text)
            text = f"{text} ({failures}F)" if failures else text
            texts += [*[""] * (span - 1), text if text.isprintable() else repr(text)]
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    lines = ("  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in table)
    return "\n".join(line.rstrip() for line in lines)


def save(table: Any, path: str | os.PathLike[str], **options: Any) -> None:
    """Write what a table's ``to_latex``, ``_html`` or ``_flat`` gives: all of it, or nothing."""
    if (suffix := Path(path).suffix.lower()) not in (".tex", ".html", ".csv"):
        raise ValueError(f"cannot save a table as {str(path)!r}; use .tex, .html or .csv")
    wording = Wording(**{name: value for name, value in options.items() if name != "across"})
    if suffix == ".csv":
        return write_csv(table._flat(wording), path, language=wording.language)
    text = table.to_latex(**options) if suffix == ".tex" else _PAGE + table._html(wording)
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
