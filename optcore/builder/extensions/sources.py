"""What a reader takes away from a page: its notebook, its data, and citations."""

import html
import json
import re
import shlex
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.locale import _ as sphinx_text

from optcore.book.contents import slug
from optcore.book.datafiles import describe_columns
from optcore.book.markup import directive, escape_myst, to_myst
from optcore.builder.bibliography import split_entries
from optcore.builder.built import BuiltBook, read_book
from optcore.builder.config import THEME
from optcore.builder.extensions.run import Computed, language_of
from optcore.language import Phrase, catalogue, is_portuguese, translate
from optcore.tables.text import escape_latex

_TO_RUN = (
    "This page is a notebook. To read and change it in JupyterLab, run `optcore lab` in the book's "
    "sources, or in the folder to which you download it."
)


def downloads(here: Computed) -> str:
    """The end of a chapter: how to run it again, and what each of its data files holds."""
    name, about, page = here.argument, here.book.provenance, here.notebook(here.argument)
    notebook, record = f"{page.entry}.ipynb", page.record
    assert record, "only a notebook that has run asks for its downloads"
    said = [here.say(_TO_RUN)]
    if about["solutions"]:  # the sources have them
        for place, url in here.book.edition.launchers(quote(notebook), about["commit"]).items():
            said.append(here.say("Open it in [{place}]({url}).", place=place, url=url))
        command = f"optcore book --scale {about['scale']} --chapter {shlex.quote(name)}"
        command += here.book.options(name)
        said.append(here.say("To compute the page again, run `{command}`.", command=command))
    parts, files = [" ".join(said), here.links_to(notebook, "results/provenance.json")], []
    for table, file in record.files.items():
        text = to_myst(here.say(file.about))
        if feeds := [f"[](#{label})" for label in file.feeds]:
            text += " " + here.say("It feeds {feeds}.", feeds=feeds)
        columns = describe_columns(file.columns, here.language, to_myst)
        files += [here.links_to(f"results/{name}/{table}.csv"), text, columns]
    if shown := [f"results/{name}/tables/{table}.csv" for table in record.shown]:
        files += [here.say("The numbered tables, with every digit:"), here.links_to(*shown)]
    if files:
        title = here.say("The data files, and what their columns mean")
        folded = directive("admonition", title, "\n\n".join(files), class_="dropdown aside")
        anchor = directive("raw", "html", '<span id="data-files"></span>')  # for page.js
        parts.append(directive("only", "html", anchor + folded))
    return "\n\n".join(parts)


def provenance(here: Computed) -> str:
    """The version, the date, the software and the machine of this build."""
    about = here.book.provenance
    version = f"optcore {about['version']}{here.book.commit}"
    if about["modified"]:
        version = Phrase("{version}, with changes", version=version)
    packages = [name for name in ("numpy", "scipy", "numba") if name in about["packages"]]
    software = [f"Python {about['python']}", *(f"{p} {about['packages'][p]}" for p in packages)]
    scale = about["scale"] + here.book.options()
    lines = {
        "Version": version,
        "Built": Phrase("{date}, at the scale {scale}", date=about["date"][:10], scale=scale),
        "Software": ", ".join(software),
        "Machine": Phrase("{system}, {processor}, {cores} cores", **about["hardware"]),
    }
    return "\n".join(f"{here.say(k)}\n: {escape_myst(here.say(v))}\n" for k, v in lines.items())


def book_entry(book: BuiltBook, key: str, *names: str) -> tuple[str, dict[str, str]]:
    """The book's BibTeX key and fields. Its note gives the settings of the notebooks `names`."""
    edition = book.edition
    fields = {
        "author": re.sub(r"[&%$#_]", r"\\\g<0>", " and ".join(edition.authors)),
        "title": f"{{{escape_latex(edition.title)}}}",
        "year": edition.year or book.provenance["date"][:4],
        "note": escape_latex(book.citation_note(*names)),
        "doi": edition.doi,
        "url": edition.url or edition.repository,
    }
    key = key or re.sub(r"[^a-z]", "", slug(edition.title.split(":")[0]))[:30] or "book"
    return key, {name: value for name, value in fields.items() if value}


def bibtex(here: Computed) -> str:
    """The entries of references.bib with the given keys; with none, the entry of this book."""
    if here.arguments:
        entries = split_entries(Path(here.env.srcdir, "book/references.bib").read_text("utf-8"))
        keys = here.argument.lower().split()
        if unknown := [key for key in keys if key not in entries]:
            raise here.error(f"no .bib file has the key {unknown[0]}")
        return directive("code-block", "bibtex", "\n\n".join(entries[key] for key in keys))
    key, fields = book_entry(here.book, here.config.bibtex_key)
    body = "".join(f"  {name:6} = {{{value}}},\n" for name, value in fields.items())
    return directive("code-block", "bibtex", f"@misc{{{key},\n{body}}}")


SOURCES = downloads, provenance, bibtex


@cache
def script_words(language: str) -> dict[str, str]:
    """The translation of each text that the pages' scripts pass to ``say``."""
    scripts = "".join(path.read_text("utf-8") for path in THEME.glob("_static/*.js"))
    return {text: translate(text, language) for text in re.findall(r'say\("([^"]+)"', scripts)}


def add_edition(
    app: Sphinx, pagename: str, templatename: str, context: dict[str, Any], doctree: nodes.document
) -> None:
    """Give the page its language, its scripts' words and what they need for a citation."""
    book, language = read_book(app.srcdir), language_of(app.env, pagename)
    own_language = app.env.metadata.get(pagename, {}).get("language")  # from its front matter
    context["language"] = own_language or context["language"]
    if is_portuguese(language):  # the theme has none for some of its words
        context["_"] = lambda text: catalogue().get(text) or sphinx_text(text)
    edition, own = book.edition, {Path(pagename).name} & set(book.provenance["chapters"])
    key, fields = book_entry(book, app.config.bibtex_key, *own)
    data = {
        "authors": "; ".join(author.strip("{}") for author in edition.authors),
        "title": edition.title,
        "year": fields["year"],
        "run": book.citation_note(*own),
        "address": edition.url and f"{edition.url.rstrip('/')}/{quote(pagename)}.html",
        "key": key,
        "bibtex": fields,
        "words": script_words(language) if is_portuguese(language) else {},
    }
    text = json.dumps(data).replace("<", r"\u003c")
    app.add_js_file(None, body=text, type="application/json", id="optcore-edition")
    for name in ("docstitle", "root_title"):  # the theme escapes no title
        context[name] = html.escape(context.get(name, ""), quote=False)


def setup(app: Sphinx) -> None:
    app.add_config_value("bibtex_key", "", "env")
    app.connect("html-page-context", add_edition, priority=900)
