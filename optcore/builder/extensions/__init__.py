"""The Sphinx extension that turns the staged sources into the book's pages."""

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata
from sphinx_proof.domain import ProofDomain

from optcore.builder.built import read_book
from optcore.builder.extensions import blocks, citations, offline, run, search, sources
from optcore.builder.extensions.findings import FINDINGS
from optcore.builder.extensions.reports import REPORTS


def use_all_cores(app: Sphinx) -> None:
    """Read and write pages side by side, unless an extension of the author's forbids that."""
    if numbering := app.extensions.get("sphinx_multitoc_numbering"):
        numbering.parallel_read_safe = True  # it does not say so, and acts after the reading
    ProofDomain.merge_domaindata = lambda *_: None  # it lacks this, but has no data to merge
    if all(e.parallel_read_safe and e.parallel_write_safe for e in app.extensions.values()):
        app.parallel = read_book(app.srcdir).provenance["jobs"]


def setup(app: Sphinx) -> ExtensionMetadata:
    for part in (offline, blocks, citations, run, sources, search):
        part.setup(app)
    for write in (*FINDINGS, *REPORTS, *sources.SOURCES):
        app.add_directive(write.__name__, type(write.__name__, (run.Computed,), {"write": write}))
    app.connect("builder-inited", use_all_cores)
    return {"parallel_read_safe": True}
