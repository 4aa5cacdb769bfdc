"""The book's own blocks: numbered result tables, exercises, solutions and verdict badges."""

from collections.abc import Callable
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.roles import XRefRole
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import ReferenceRole, SphinxDirective
from sphinx_proof.nodes import find_parent

from optcore.builder.extensions.run import language_of
from optcore.language import translate


class results_table(nodes.General, nodes.Element):
    """A caption, then the table as raw HTML and raw LaTeX."""


class results_caption(nodes.TextElement):
    pass


def open_table_html(translator: Any, node: nodes.Element) -> None:
    translator.body.append(translator.starttag(node, "figure", CLASS="optcore-results"))


def open_caption_html(translator: Any, node: nodes.Element) -> None:
    translator.body.append("<figcaption>")
    translator.add_fignumber(node.parent)


def open_caption_latex(translator: Any, node: nodes.Element) -> None:
    translator.body.append(r"\par\needspace{8\baselineskip}\begingroup\makeatletter")
    translator.body.append(r"\def\@captype{table}\makeatother\caption[]{")


def close_caption_latex(translator: Any, node: nodes.Element) -> None:
    target = translator.hypertarget_to(node.parent)
    translator.body.append("}" + target + r"\endgroup\smallskip\nopagebreak")


def write(text: str) -> Callable[[Any, nodes.Element], None]:
    return lambda translator, node: translator.body.append(text)


class NumberedTable(SphinxDirective):
    has_content = True
    option_spec: ClassVar = {"name": directives.unchanged}

    def run(self) -> list[nodes.Node]:
        table = results_table()
        self.state.nested_parse(self.content, self.content_offset, table)
        table[0] = results_caption("", "", *table[0].children)
        self.set_source_info(table)
        self.add_name(table)
        return [table]


class Exercise(SphinxDirective):
    """An exercise, numbered within its page. The argument is an optional title."""

    has_content = True
    optional_arguments = 1
    final_argument_whitespace = True
    option_spec: ClassVar = {"label": directives.unchanged}
    classes: tuple[str, ...] = ("exercise",)

    def title(self) -> str:
        number = self.env.new_serialno("exercise") + 1
        word = translate("Exercise", language_of(self.env))
        return " ".join([f"{word} {number}", *(f"({title})" for title in self.arguments)])

    def run(self) -> list[nodes.Node]:
        block = nodes.admonition(classes=list(self.classes))
        title, messages = self.state.inline_text(self.title(), self.lineno)
        block += nodes.title("", "", *title)
        self.state.nested_parse(self.content, self.content_offset, block)
        if "label" in self.options:
            self.options["name"] = self.options["label"]
            self.add_name(block)
        return [block, *messages]


class Solution(Exercise):
    classes = ("solution", "dropdown")

    def title(self) -> str:
        return " ".join([translate("Solution", language_of(self.env)), *self.arguments])


class VerdictBadge(ReferenceRole):
    """A badge: a verdict, perhaps after a count; or ``own words <verdict>``."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        kind = self.target.lstrip("0123456789 ").replace(" ", "-")
        return [nodes.inline("", self.title, classes=["verdict", kind])], []


class ClaimLink(XRefRole):
    """A claim's id, as a link to its card."""

    def process_link(self, env: Any, link: Any, explicit: bool, id: str, _: str) -> tuple[str, str]:
        link.attributes |= {"refdomain": "std", "reftype": "ref", "refexplicit": True}
        return id, f"claim-{id.lower()}"


def run_in(definitions: nodes.Element) -> None:
    """Put each term on the line of its definition."""
    lines = []
    for term, definition in definitions:
        lead = term.astext()[:1].upper() + term.astext()[1:]
        lines.append(nodes.paragraph("", "", nodes.strong("", f"{lead}. "), *definition[0]))
    definitions.replace_self(lines)


class ForPrint(SphinxPostTransform):
    """In the PDF: no folded code, a cell's LaTeX as it is, plain proofs and compact verdicts."""

    default_priority = 5  # after myst-nb has chosen among a cell's output formats
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for cell in list(self.document.findall(nodes.container)):
            if "tag_hide-input" in cell["classes"]:
                for code in list(cell.findall(nodes.literal_block)):
                    if "output" not in code["classes"]:
                        code.parent.remove(code)
        for block in list(self.document.findall(nodes.math_block)):
            if "text_latex" in block["classes"]:
                block.replace_self(nodes.raw("", f"\n\n{block.astext()}\n\n", format="latex"))
        for block in list(self.document.findall(nodes.admonition)):
            if block["ids"]:  # Sphinx writes no label for an admonition
                block.parent.insert(block.parent.index(block), nodes.target(ids=block["ids"]))
            if "claim" in block["classes"]:
                for definitions in list(block.findall(nodes.definition_list)):
                    run_in(definitions)
            elif not isinstance(block[0], nodes.title):  # a proof: it would get an empty title bar
                block.parent.replace(block, nodes.container("", *block.children))
        for block in list(self.document.findall(nodes.Element)):
            # sphinx-proof labels a theorem with its file's name, and does not escape the accents
            if "realtype" in block and not str(find_parent(self.env, block, "section")).isascii():
                # Sphinx leaves out a target that stands directly before a numbered block.
                label = [nodes.target(ids=[block["label"]]), nodes.comment()]
                block.parent.insert(block.parent.index(block), label)
        for badge in list(self.document.findall(nodes.inline)):
            if "verdict" in badge["classes"]:
                text = badge.astext()
                apart = isinstance(badge.parent, nodes.title) or text[:1].isdigit()  # or a count
                badge.parent.replace(badge, nodes.strong("", f"({text})" if apart else text))


def name_theorems(app: Sphinx, doctree: nodes.document) -> None:
    """Name each kind of theorem in the book's language: sphinx-proof leaves the PDF's English."""
    for node in doctree.findall(nodes.Element):
        if "realtype" in node:
            node["realtype"] = translate(node["realtype"].title(), language_of(app.env)).lower()
            vars(app.env)["proof_list"][node["label"]]["realtype"] = node["realtype"]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", name_theorems)
    app.add_enumerable_node(
        results_table,
        "table",
        lambda node: node[0].astext(),
        html=(open_table_html, write("</figure>")),
        latex=(write("\n\n"), write("\n\n")),
    )
    app.add_node(
        results_caption,
        html=(open_caption_html, write("</figcaption>")),
        latex=(open_caption_latex, close_caption_latex),
    )
    app.add_directive("results-table", NumberedTable)
    app.add_directive("exercise", Exercise)
    app.add_directive("solution", Solution)
    app.add_role("verdict", VerdictBadge())
    app.add_role("claim", ClaimLink(innernodeclass=nodes.inline, warn_dangling=True))
    app.add_post_transform(ForPrint)
