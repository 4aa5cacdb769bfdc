"""Number what a notebook labels, and fill in the links to it.

A notebook holds its numbers as plain text, so that Jupyter shows them. Its links and the kit's
captions take them from here. The page, and so the download, has Sphinx's, which differ only where
a figure or table cannot be told from the code, as in a loop.
"""

import ast
import posixpath
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import unquote

from optcore.book.contents import Page, slug
from optcore.book.markup import LINK
from optcore.language import translate

_THEOREMS = "Theorem Lemma Corollary Proposition Definition Algorithm Example Remark"
BLOCKS = {  # the word that heads a block, in either language, and its kind
    word: kind
    for kind in (*_THEOREMS.split(), "Exercise")
    for word in (kind, translate(kind, "pt"))
}
ANCHOR = r'<a id="(?P<label>[\w.:-]+)"></a>'
HEAD = rf"\*\*(?P<kind>{'|'.join(BLOCKS)})(?: [\d.]*\d)?(?P<title> \([^\n]*?\))?\.?\*\*"
TAG = r"\s*\\tag\{[^{}]*\}"
# A block of code names its language, since a bare fence may close a directive.
_CODE = r"^(?P<marks>`{3,})(?:\{code-block\} )?\w+\n(?s:.*?)^(?P=marks)$"
_NUMBERED = re.compile(
    rf"{_CODE}|(?P<lead>{ANCHOR}[ ]*\n[>\s]*?)?"
    rf"(?:(?P<formula>\$\$(?s:.+?))\$\$|^> {HEAD}|^(?P<level>#+) (?P<heading>.+))"
    r"|<a id=\"(?P<place>[\w.:-]+)\"></a>|^[`:]{3,}\{(?:list-|csv-)?(?P<myst>figure|table)\} ",
    re.MULTILINE,
)
_LINK_OR_CODE = re.compile(rf"{_CODE}|(?<!`)`[^`\n]+`(?!`)|{LINK.pattern}", re.MULTILINE)
_COUNTED = "|".join([*BLOCKS, "Figure|Figura|Table|Tabela|Chapter|Capítulo"])
GENERATED = re.compile(rf"|\([\d.]+\)|(?:{_COUNTED}) [\d.]+")
CITATION = re.compile(r"|.+ \((?:\d{4}\w?|n\.d\.|s\.d\.)\)", re.DOTALL)
UNKNOWN = (
    "names no heading, equation, numbered block, figure, table, claim or source"
    " (a numbered block is a quotation, as in `> **Theorem.** ...`)"
)

Cell = dict[str, Any]


class Target(NamedTuple):
    """What a label names, the text of a link to it, the entry of its page, and its spelling."""

    kind: str  # equation, theorem, numbered (a figure or table), claim, citation, page or place
    text: str
    entry: str
    label: str = ""


def tags_of(cell: Cell) -> set[str]:
    """A cell's tags. Jupyter Book takes ``remove_cell`` for ``remove-cell``."""
    return {tag.replace("_", "-") for tag in cell["metadata"].get("tags", [])}


def number(page: Page, cells: Sequence[Cell]) -> tuple[list[Cell], dict[str, Target]]:
    """The cells with their equations, theorems and exercises numbered; and what they label."""
    counts: Counter[str] = Counter()
    targets: dict[str, Target] = {}

    def advance(kind: str) -> str:
        counts[kind] += 1
        by_chapter = page.number and kind != "Exercise"
        return f"{page.number}.{counts[kind]}" if by_chapter else str(counts[kind])

    def define(label: str | None, kind: str, text: str) -> None:
        if label and label.lower() in targets and kind != "claim":
            raise ValueError(f"{page.file} has the label {label} twice")
        if label:
            targets[label.lower()] = Target(kind, text, page.entry, label)

    def replace(match: re.Match[str]) -> str:
        lead, label = match["lead"] or "", match["label"]
        if match["formula"] and label:
            own = advance("equation")
            define(label, "equation", f"({own})")
            body = re.sub(TAG, "", match["formula"])
            last_line = body.rpartition("\n")[2]
            end = "" if last_line.strip() else f"\n{last_line}"
            return rf"{lead}{body.rstrip()} \tag{{{own}}}{end}$$"
        if kind := BLOCKS.get(match["kind"]):
            name = f"{match['kind']} {advance(kind)}"
            define(label, "place" if kind == "Exercise" else "theorem", name)
            return f"{lead}> **{name}{match['title'] or ''}.**"
        if match["myst"]:
            advance(match["myst"])
        title = match["heading"] or ""
        if match["level"] == "#":
            title = f"{translate('Chapter', page.language)} {page.number}" if page.number else title
            targets.setdefault(page.file, Target("page", title, page.entry))
        define(label or match["place"], "place", title)
        return match[0]

    numbered = []
    for cell in cells:
        shown = not {"references", "remove-cell"} & tags_of(cell)
        if shown and cell["cell_type"] == "markdown":
            cell = cell | {"source": _NUMBERED.sub(replace, cell["source"])}
        elif shown and cell["cell_type"] == "code":
            for method, name in _outputs(cell["source"]):
                text = f"{translate(method.title(), page.language)} {advance(method)}"
                if name and method == "claim":
                    define(f"claim-{name.lower()}", "claim", name)
                elif name:
                    define(f"{method[:3]}-{slug(page.name)}-{slug(name)}", "numbered", text)
        numbered.append(cell)
    return numbered, targets


def _outputs(code: str) -> Iterator[tuple[str, str | None]]:
    """The figures, numbered tables and claims that a cell shows, each with its name."""
    calls = []
    with suppress(SyntaxError):
        tree = ast.parse(re.sub(r"(?m)^(\s*)[!%](?=[%\w]).*", r"\1pass", code))
        calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        method, given = getattr(call.func, "attr", ""), {k.arg: k.value for k in call.keywords}
        first = call.args[0] if call.args and method != "table" else given.get("name")
        name = first.value if isinstance(first, ast.Constant) else None
        captioned = "caption" in given or (None in given and name)  # None stands for **options
        if method == "claim" or (captioned and method in ("figure", "table", "readings")):
            yield method.replace("readings", "table"), name if isinstance(name, str) else None


def texts(targets: Mapping[str, Target]) -> dict[str, str]:
    """The numbers of the figures and tables among `targets`, by label."""
    return {label: target.text for label, target in targets.items() if target.kind == "numbered"}


def read_targets(pages: Sequence[Page]) -> dict[str, Target]:
    """The labels of all the book's notebooks."""
    notebooks = (page for page in pages if page.is_notebook and page.path.exists())
    return {k: target for page in notebooks for k, target in number(page, page.cells())[1].items()}


def key_of(link: re.Match[str], entry: str) -> str:
    """The label that a link on the page `entry` names, or the file if it names none."""
    if link["label"]:
        return link["label"].lower()
    return posixpath.normpath(posixpath.join(posixpath.dirname(entry), unquote(link["file"])))


def find(key: str, targets: Mapping[str, Target]) -> Target | None:
    """The target of a label or file. A notebook is also known by its name alone."""
    name = posixpath.basename(key)
    same_name = (
        t for k, t in targets.items() if t.kind == "page" and posixpath.basename(k) == name
    )
    return targets.get(key) or targets.get(slug(key)) or next(same_name, None)


def change_links(text: str, change: Callable[[re.Match[str]], str]) -> str:
    """Replace each link within the book, but for those that are shown as code."""
    return _LINK_OR_CODE.sub(lambda m: m[0] if m["text"] is None else change(m), text)


def fill_links(text: str, entry: str, targets: Mapping[str, Target], unknown: set[str]) -> str:
    """Give each link its file, and its text unless it has words of its own.

    `unknown` gains the labels that do not exist, or that give an empty link no text.
    """

    def replace(link: re.Match[str]) -> str:
        key = key_of(link, entry)
        if (target := find(key, targets)) is None or not (target.text or link["text"]):
            unknown.add(link["label"] or key)
            return link[0]
        ours = (CITATION if target.kind == "citation" else GENERATED).fullmatch(link["text"])
        file = posixpath.relpath(f"{target.entry}.ipynb", posixpath.dirname(entry) or ".")
        if link["label"] and target.entry in (entry, ""):
            file = ""
        anchor = f"#{target.label}" if link["label"] else ""
        return f"[{(ours and target.text) or link['text']}]({file.replace(' ', '%20')}{anchor})"

    return change_links(text, replace)
