"""Keep a user's text as text in LaTeX, matplotlib and spreadsheets, and replace files safely."""

from __future__ import annotations

import csv
import functools
import itertools
import os
import re
import shutil
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from optcore._paths import replacing
from optcore.language import is_portuguese

if TYPE_CHECKING:
    import pandas as pd

# Half of pylatexenc's commands need a package or another font encoding. Those for these do not.
_IN_BASE_LATEX = re.compile(
    r"(?![«»ÐÞðþĄąĐđĘęĮįŉŊŋŲų])[ -žΑ-ωϑϕϵ–—‖‘’“”†‡•…′⁰-ₙ€ℓ←-↕⇐-⇔∀∂∃∇∈∏∑−∗∘√∝∞∫∼≈≠≡≤≥≪≫⊂⊆⟨⟩]"
)
_LATEX = {c: f"{{{c}}}" for c in "[]*"}  # after \\ or a rule they would be read as an argument
_LATEX |= {"|": r"\textbar{}", "`": r"\textasciigrave{}", '"': r"\texttt{\char34}"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_UNDRAWABLE = re.compile("[\ufeff\ud800-\udfff]")  # invisible, and fatal to matplotlib's fonts
_FORMULA = re.compile(r"'*[=+\-@\s]|.*\s\Z", re.DOTALL)
_SIGNED_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def escape_latex(text: object) -> str:
    """Return `text` for pdfLaTeX or XeLaTeX, with no package needed.

    A character that the default fonts lack is written as its code point, such as [U+4E2D].
    """
    plain = _CONTROL.sub(" ", unicodedata.normalize("NFC", str(text)))
    return re.sub(r"([-',])(?=\1)", r"\1{}", "".join(map(_latex_character, plain)))


@functools.cache
def _latex_character(character: str) -> str:
    from pylatexenc.latexencode import unicode_to_latex

    code = unicode_to_latex(
        character, replacement_latex_protection="braces", unknown_char_warning=False
    )
    if code.isascii() and _IN_BASE_LATEX.match(character):
        return _LATEX.get(character, code)
    return " " if character.isspace() else f"{{[}}U+{ord(character):04X}{{]}}"


def escape_matplotlib(text: object) -> str:
    """Return `text` for a label, so that dollar signs do not start mathematics."""
    drawable = _UNDRAWABLE.sub("", _CONTROL.sub(" ", str(text)))
    return drawable.replace("$", r"\$")


def escape_spreadsheet(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would evaluate or a reader would trim."""
    return "'" + text if _needs_apostrophe(text) else text


def unescape_spreadsheet(text: str) -> str:
    """Undo `escape_spreadsheet`. Any other cell loses only the spaces around it."""
    return text[1:] if text[:1] == "'" and _needs_apostrophe(text[1:]) else text.strip()


def _needs_apostrophe(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _SIGNED_NUMBER.fullmatch(text)


def keep_copy(path: str | os.PathLike[str], replacement: bytes | None = None) -> Path | None:
    """Copy a file that is about to be replaced to ``NAME.1.bak``, or the next free number.

    Returns the copy, for the caller to say where it is; an equal copy from before is used again.
    Returns None if nothing would be lost: the file is absent, empty or equal to `replacement`.
    """
    file = Path(path).expanduser()
    if not file.is_file() or (content := file.read_bytes()) in (b"", replacement):
        return None
    copies = (file.with_name(f"{file.name}.{k}.bak") for k in itertools.count(1))
    while os.path.lexists(copy := next(copies)):
        if copy.is_file() and copy.read_bytes() == content:
            return copy
    return Path(shutil.copy2(file, copy))


def write_csv(table: pd.DataFrame, path: str | os.PathLike[str], *, language: str = "en") -> None:
    """Write `table`, without its index, as UTF-8 CSV: the whole of it or nothing.

    Floats keep every digit. Text such as ``=A1`` gets a leading apostrophe, which keeps it text in
    a spreadsheet and which `read_results` removes. In Portuguese, the file has
    semicolons and decimal commas.
    """

    def cell(value: object) -> object:
        return escape_spreadsheet(value) if isinstance(value, str) else value

    safe = table.rename(columns=cell)
    quoting = csv.QUOTE_MINIMAL
    for i, dtype in enumerate(table.dtypes):
        if dtype.kind in "OSU":
            cells = np.fromiter(map(cell, table.iloc[:, i].tolist()), object, len(table))
            safe.isetitem(i, cells)
            # The csv module leaves a lone carriage return unquoted, which would end the row.
            if any(isinstance(value, str) and "\r" in value for value in cells):
                quoting = csv.QUOTE_NONNUMERIC
    marks: dict[str, Any] = {"sep": ";", "decimal": ","} if is_portuguese(language) else {}
    with replacing(path) as file:
        safe.to_csv(
            file, index=False, lineterminator="\n", quoting=quoting, compression=None, **marks
        )
