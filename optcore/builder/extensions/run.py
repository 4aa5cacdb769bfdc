"""The base of the directives that show a build's results; links to pages that were not run."""

import html
import json
import posixpath
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from docutils import nodes
from docutils.statemachine import StringList
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import SphinxDirective

from optcore.book.contents import slug
from optcore.book.markup import directive
from optcore.builder.built import BuiltNotebook, read_book
from optcore.builder.myst import convert_links
from optcore.language import Phrase, translate


def language_of(env: BuildEnvironment, docname: str = "") -> str:
    """The book's language, unless this is the Portuguese version of an English page."""
    return "pt_BR" if docname.endswith(("-pt", "/portugues")) else read_book(env.srcdir).language


class Computed(SphinxDirective):
    """A directive whose function `write` makes MyST from the build's results, in `book`."""

    optional_arguments = 1
    final_argument_whitespace = True
    has_content = True
    write: Callable[[], str]

    def run(self) -> list[nodes.Node]:
        self.book = read_book(self.env.srcdir)
        self.claims = [claim for page in self.book.notebooks.values() for claim in page.claims]
        self.language, holder = language_of(self.env, self.env.docname), nodes.Element()
        text = convert_links(self.write(), self.env.docname, self.book.targets)
        self.state.nested_parse(StringList(text.splitlines()), self.content_offset, holder)
        return holder.children

    @property
    def argument(self) -> str:
        if not self.arguments:
            raise self.error(f"the directive {self.name} needs an argument")
        return self.arguments[0]

    def say(self, text: str, /, **values: Any) -> str:
        """A phrase of the catalogue, with `values` in its fields, in the language of this page."""
        return translate(Phrase(text, **values), self.language)

    def notebook(self, name: str) -> BuiltNotebook:
        for own, notebook in self.book.notebooks.items():
            if slug(own) == slug(name):
                return notebook
        raise self.error(f"unknown chapter {name!r}; choose {', '.join(self.book.notebooks)}")

    def relative(self, path: str) -> str:
        """The address, from this page, of a file in html/."""
        return posixpath.relpath(path, posixpath.dirname(self.env.docname) or ".")

    def links_to(self, *paths: str) -> str:
        """Links to files that the builder puts into html/. The PDF has no use for them."""
        link = '<li><a href="{}" download>{}</a></li>'.format
        items = (link(quote(self.relative(path)), html.escape(Path(path).name)) for path in paths)
        return directive("raw", "html", f'<ul class="downloads">{"".join(items)}</ul>')


class IntoAbsentPages(SphinxPostTransform):
    """Send a reference into a notebook that was not run to the page which says so."""

    default_priority = 3  # before any reference is resolved

    def run(self, **kwargs: Any) -> None:
        book = read_book(self.env.srcdir)
        absent = {page.entry: page for page in book.notebooks.values() if not page.record}
        for node in list(self.document.findall(addnodes.pending_xref)) if absent else ():
            label = node["reftarget"].lower().lstrip("#")
            home = book.targets[label].entry if label in book.targets else None
            for entry, page in absent.items():
                name = slug(posixpath.basename(entry))
                if home == entry or label.startswith((f"fig-{name}-", f"tab-{name}-")):
                    uri = self.app.builder.get_relative_uri(self.env.docname, entry)
                    explicit = node.get("refexplicit") and "%s" not in node.astext()
                    note = Phrase("[in “{title}”, not run]", title=page.title)
                    text = node.astext() if explicit else translate(note, book.language)
                    node.replace_self(nodes.reference("", text, internal=True, refuri=uri))
                    break


def write_numbers(app: Sphinx, error: Exception | None) -> None:
    """Tell the builder the number that each labelled figure and table has on its page."""
    numbers = {
        label: app.config.numfig_format[kind] % ".".join(map(str, found[id]))
        for label, (docname, id) in app.env.domaindata["std"]["anonlabels"].items()
        for kind, found in app.env.toc_fignumbers.get(docname, {}).items()
        if kind in ("figure", "table") and id in found
    }
    Path(app.srcdir, "numbers.json").write_text(json.dumps(numbers), "utf-8")


def setup(app: Sphinx) -> None:
    app.connect("build-finished", write_numbers)
    app.add_post_transform(IntoAbsentPages)
