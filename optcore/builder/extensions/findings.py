"""The directives that show the run's verdicts and findings: on the front page and the scorecard."""

import html
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

from optcore.book.cards import Card, badge, verdicts_to_myst
from optcore.book.claims import Claim, count_verdicts, so_many, totals
from optcore.book.contents import slug
from optcore.book.datafiles import VERDICT_COLUMNS
from optcore.book.judging import NOT_TESTED, VERDICTS
from optcore.book.markup import directive, to_myst
from optcore.builder.extensions.run import Computed
from optcore.language import Phrase, translate

KINDS = {False: Phrase("experiment"), True: Phrase("theorem")}
TITLES = {False: Phrase("Experimental claims"), True: Phrase("Checks of theorems")}
SCORECARD, EXPLORER = "book/scorecard", "sec-what_decides-explorer"


def _tally(here: Computed, claims: list[Claim]) -> str:
    """The verdicts as bars, experiments and theorems apart. A badge leads to its claims."""
    rows, linked = [], len(claims) == len(here.claims) and SCORECARD in here.env.found_docs
    say = partial(translate, language=here.book.language)  # that of the scorecard
    for theorem, kind in KINDS.items():
        bar, badges = "", []
        for verdict, count in count_verdicts(claims, theorem=theorem):
            query = urlencode({say("Kind"): say(kind), say("Verdict"): say(verdict)})
            link = html.escape(f"{here.relative(SCORECARD)}.html?{query}#all-claims")
            inside = f'class="verdict {slug(verdict)}">{here.say(so_many(count, verdict))}'
            badges.append(f'<a href="{link}" {inside}</a>' if linked else f"<span {inside}</span>")
            bar += f'<i class="{slug(verdict)}" style="flex:{count}"></i>'
        if badges:
            title = here.say(TITLES[theorem])
            rows.append(f'<p>{title}: {" ".join(badges)}</p><div class="tally">{bar}</div>')
    printed = directive("only", "latex", totals(claims, here.language)) if claims else ""
    return directive("raw", "html", f'<div class="tallies">{"".join(rows)}</div>') + printed


def summary(here: Computed) -> str:
    """All verdicts in brief, and the run that gave them."""
    date, scale = here.book.provenance["date"][:10], here.book.provenance["scale"]
    said = [here.say("Computed on {date}, at the scale `{scale}`.", date=date, scale=scale)]
    if scale == "quick":
        note = "That scale takes only a few problems of each study: it is a first look."
        said.append(here.say(note))
    n = len(here.book.notebooks)
    if absent := sum(page.record is None for page in here.book.notebooks.values()):
        said.append(here.say("{absent} of the {n} notebooks were not run.", absent=absent, n=n))
    return directive("div", "summary", f"{_tally(here, here.claims)}\n{' '.join(said)}")


def report(here: Computed) -> str:
    """A card for one report. The argument names its chapters; the content says what it is."""
    pages = [here.notebook(name) for name in here.argument.split()]
    claims = [claim for page in pages for claim in page.claims]
    lines = [
        f"- {page.link}{'' if page.title.endswith(('?', '!', '.')) else '.'} "
        + (to_myst(page.record.finding) if page.record else here.say("Not run."))
        for page in pages
    ]
    about = directive("div", "about", "\n".join(here.content) + "\n\n" + _tally(here, claims))
    return directive("div", "report", about + "\n" + "\n".join(lines))


def finding(here: Computed) -> str:
    """What one chapter found. The content is the question that it answers."""
    record = here.notebook(here.argument).record
    answer = to_myst(record.finding) if record else here.say("This build did not run the chapter.")
    question, *links = here.content
    return directive("div", "finding", f"**{question}** {answer} {' '.join(links)}")


def verdicts(here: Computed) -> str:
    """Lines ``ID ID: statement``, each with this run's verdicts.

    The argument gives the five verdicts in another language, separated by commas.
    """
    words = dict(zip(VERDICTS, map(str.strip, here.argument.split(",")), strict=True))
    found = {claim.id: claim.verdict for claim in here.claims}
    lines = []
    for ids, statement in (line.split(":", 1) for line in here.content if line.strip()):
        groups: dict[str, list[str]] = {}
        for id in ids.split():
            groups.setdefault(found.get(id, NOT_TESTED), []).append(f"{{claim}}`{id}`")
        badges = [f"{badge(v, words[v])} ({', '.join(links)})" for v, links in groups.items()]
        lines.append(f"- {statement.strip()} {' '.join(badges)}")
    return "\n".join(lines)


def picture(here: Computed) -> str:
    """A chapter's figure, shown again by its label. The content is its caption here."""
    if not Path(here.env.srcdir, f"figures/{here.argument}.svg").exists():
        return ""  # its chapter was not run; a wrong label fails in the caption's link
    figure = here.book.targets[here.argument].text
    alt = here.say("The same picture as {figure}, described below.", figure=figure)
    image = directive("image", f"/figures/{here.argument}.*", alt=alt, class_="picture")
    return image + directive("div", "caption", "\n".join(here.content))


def scorecard(here: Computed) -> str:
    """Every claim, in one table. Lines ``Report: chapter chapter`` name the chapters' reports."""
    if not here.claims:
        return here.say("This build judged no claim.")
    named = [line.split(":") for line in here.content if line.strip()]
    reports = {chapter: title for title, chapters in named for chapter in chapters.split()}
    menus = (Phrase("Verdict"), Phrase("Report"), Phrase("Kind"))
    head = "".join(
        f"<th{' data-filter' if title in menus else ''}>{here.say(title)}</th>"
        for title in (Phrase("Claim"), menus[0], Phrase("Statement"), *menus[1:])
    )
    rows = []
    for name, page in here.book.notebooks.items():
        for claim in page.claims:
            cells = [
                f'<a href="{here.relative(page.entry)}.html#{claim.label}">{claim.id}</a>',
                f'<span class="verdict {slug(claim.verdict)}">{here.say(claim.verdict)}</span>',
                Card(claim, here.language).to_html(),
                html.escape(reports.get(name, page.title)),
                here.say(KINDS[claim.theorem]),
            ]
            rows.append(f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>")
    table = f"<thead><tr>{head}</tr></thead><tbody>" + "\n".join(rows) + "</tbody>"
    table = f'<table class="optcore-table scorecard">{table}</table>'
    parts = [
        directive("raw", "html", f'<div id="all-claims">{table}</div>'),
        directive("only", "latex", verdicts_to_myst(here.claims, here.language)),
        here.links_to(*(f"results/{name}.csv" for name in VERDICT_COLUMNS), "results/README.md"),
    ]
    if absent := [page.link for page in here.book.notebooks.values() if not page.record]:
        parts.append(here.say("Not run in this build: {pages}.", pages=absent))
    return "\n\n".join(parts)


def evidence(here: Computed) -> str:
    """The foot of a card: the command that checks its claim, its data, and its explorer."""
    claim = next(claim for claim in here.claims if claim.id == here.argument)
    links = [
        f'<a href="{here.relative(f"results/{claim.chapter}/{name}.csv")}" download>'
        f"{html.escape(name)}.csv</a>"
        for name in claim.data
    ]
    explorer = here.book.targets.get(EXPLORER)
    built = {page.entry for page in here.book.notebooks.values() if page.record}
    if explorer and explorer.entry in built and (claim.parts or claim.readings):
        anchor = EXPLORER.replace("_", "-")
        address = f"{here.relative(explorer.entry)}.html?claim={claim.id}#{anchor}"
        links.append(f'<a href="{address}">{here.say("explorer")}</a>')
    # A claim without parts is tested in its notebook, so that has to run again.
    command = f"check {claim.id}" if claim.parts else f"book --chapter {claim.chapter}"
    line = " · ".join([f"<code>optcore {html.escape(command)}</code>", *links])
    return directive("raw", "html", f'<p class="evidence">{line}</p>')


FINDINGS = summary, report, finding, verdicts, picture, scorecard, evidence
