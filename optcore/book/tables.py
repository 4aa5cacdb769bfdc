"""A DataFrame as HTML that scrolls on a phone, as LaTeX that fits the page, and as Markdown."""

import html
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, cast

import numpy as np
import pandas as pd

from optcore.book.markup import escape_markdown, to_html, to_latex, to_markdown
from optcore.book.prose import expand_macros, rewrite
from optcore.language import number, translate
from optcore.tables.text import escape_latex

Format = str | Callable[[Any], str]
_LINES_PER_BLOCK = 54  # a block is scaled to the page's width, so it cannot break across pages
_LETTERS_PER_LINE = 90  # across the page: too few, since words are not broken
_PROSE = 32  # a column with a longer cell is wrapped


@dataclass(frozen=True)
class _Column:
    title: str
    cells: list[str]
    numeric: bool
    marked: bool

    @property
    def prose(self) -> bool:
        return not self.numeric and max(map(len, self.cells), default=0) > _PROSE


def _format_cell(value: Any, spec: Format | None, language: str) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if callable(spec):
        return spec(value)
    if isinstance(value, bool | np.bool_):
        return translate("yes" if value else "no", language)
    if not isinstance(value, Real):
        return str(value)
    whole = isinstance(value, Integral) or (abs(float(value)) < 1e9 and float(value).is_integer())
    spec = spec or (",.0f" if whole else ".4g")
    return format(value, spec) if language == "en" else number(cast(float, value), spec, language)


class Table:
    """The formatted cells of a table. An index is shown unless it is unnamed integers."""

    def __init__(
        self,
        frame: pd.DataFrame | pd.Series,
        formats: Format | Mapping[Any, Format] | None = None,
        math: bool | Collection[Any] = False,
        language: str = "en",
    ) -> None:
        frame = pd.DataFrame(frame)
        index = frame.index
        levels = [index.get_level_values(i) for i in range(index.nlevels)]
        if index.names == [None] and pd.api.types.is_integer_dtype(index):
            levels = []
        self.shows_index = bool(levels)
        series = [*levels, *(frame.iloc[:, i] for i in range(frame.shape[1]))]
        names = [column.name for column in series]
        if not isinstance(formats, Mapping):
            formats = dict.fromkeys(frame.columns, formats) if formats else {}
        if isinstance(math, bool):
            math = names if math else []
        if unknown := [name for name in (*formats, *math) if name not in names]:
            raise ValueError(f"the table has no column {unknown[0]!r}; choose from {names}")
        self.columns = [
            _Column(
                ", ".join(str(part) for part in parts if part not in (None, "")),
                [_format_cell(value, formats.get(column.name), language) for value in column],
                pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column),
                column.name in math,
            )
            for column in series
            for parts in [column.name if isinstance(column.name, tuple) else (column.name,)]
        ]

    def _rows(self, marked: Callable[[str], str], plain: Callable[[str], str]) -> list[Any]:
        columns = [map(marked if c.marked else plain, c.cells) for c in self.columns]
        return list(zip(*columns, strict=True))

    def to_html(self) -> str:
        kinds = [
            ' class="number"' if c.numeric else ' class="prose"' if c.prose else ""
            for c in self.columns
        ]
        head = "".join(
            f'<th scope="col"{kind}>{to_html(column.title)}</th>'
            for kind, column in zip(kinds, self.columns, strict=True)
        )
        body = "\n".join(
            f"<tr>{''.join(f'<td{k}>{cell}</td>' for k, cell in zip(kinds, row, strict=True))}</tr>"
            for row in self._rows(to_html, html.escape)
        )
        return (
            '<div class="optcore-scroll themed" tabindex="0" role="region">'
            f'<table class="optcore-table"><thead><tr>{head}</tr></thead>\n'
            f"<tbody>\n{body}\n</tbody></table></div>"
        )

    def to_markdown(self) -> str:
        def marked(cell: str) -> str:  # a bar would end the cell, even inside mathematics
            text = to_markdown(expand_macros(cell)).replace(r"\|", r"\Vert ")
            return rewrite(text, str, lambda math: math.replace("|", r"\vert ")).replace("|", r"\|")

        head = [marked(column.title) or " " for column in self.columns]
        rule = ["--:" if column.numeric else ":--" for column in self.columns]
        rows = self._rows(marked, lambda cell: escape_markdown(" ".join(cell.split())))
        return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *rows))

    def to_latex(self) -> str:
        width = min(0.5, 0.75 / max(1, sum(c.prose for c in self.columns)))
        wrapped = rf">{{\raggedright\arraybackslash}}p{{{width:.2f}\linewidth}}"
        layout = "".join("r" if c.numeric else wrapped if c.prose else "l" for c in self.columns)
        head = " & ".join(to_latex(column.title) for column in self.columns)
        rows = [r"\relax " + " & ".join(row) + r" \\" for row in self._rows(to_latex, escape_latex)]
        blocks: list[list[str]] = [[]]
        free, letters = _LINES_PER_BLOCK, int(width * _LETTERS_PER_LINE) or 1
        for i, row in enumerate(rows):
            lines = 1 + max(len(c.cells[i]) if c.prose else 0 for c in self.columns) // letters
            if lines > free and blocks[-1]:
                blocks.append([])
                free = _LINES_PER_BLOCK
            blocks[-1].append(row)
            free -= lines
        return "\n".join(
            rf"\optcorefit{{\begin{{tabular}}{{{layout}}}\toprule {head} \\ \midrule"
            + "\n".join(["", *block, r"\bottomrule\end{tabular}}"])
            for block in blocks
        )

    def to_text(self) -> str:
        frame = pd.DataFrame(self._rows(str, str), columns=[c.title for c in self.columns])
        return frame.to_string(index=False)
