"""A report's page: what held, failed and stayed open, what we would ask, and how to reply."""

import html
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from optcore.book import replies
from optcore.book.assertions import turns_on
from optcore.book.cards import badge, departure, figures
from optcore.book.claims import OUTCOME_OF, Claim
from optcore.book.judging import NOT_TESTED, PARTLY, REPRODUCED
from optcore.book.markup import directive, escape_myst, to_myst
from optcore.book.record import Record
from optcore.book.rules import FAILS, HOLDS, OPEN
from optcore.builder.extensions.run import Computed
from optcore.language import Phrase, is_portuguese
from optcore.tables.text import escape_latex

HEADINGS = {HOLDS: Phrase("Held"), FAILS: Phrase("Failed"), OPEN: Phrase("Cannot tell")}


class Item(NamedTuple):
    """A line of a report's page and the reason for its outcome, as marked text."""

    outcome: str
    text: str
    why: str


def items(claim: Claim, language: str) -> Iterator[Item]:
    """One sentence for each part, or a line for a claim that has none."""

    def say(*texts: str) -> str:
        return " ".join(claim.say(text, language) for text in texts if text).rstrip(".")

    if claim.verdict == NOT_TESTED:
        why = Phrase("This run is not the report's experiment.") if claim.would_be else ""
        reason = "" if why else claim.reason
        yield Item(OPEN, say(claim.claim, reason), say(why or Phrase("We could not test it.")))
        return
    if not claim.parts:
        outcome = FAILS if claim.verdict == PARTLY else OUTCOME_OF[claim.verdict]
        why = turns_on(claim.decided_by.split("; ")) if claim.decided_by and outcome == OPEN else ""
        yield Item(outcome, say(claim.claim, "" if outcome == HOLDS else claim.measured), say(why))
    for part in claim.parts:
        clauses = [say(figures(claim, part, language))]
        if part.timed:
            clauses.append(say(Phrase("the times are of our programs")))
        if part.outcome != OPEN or part.mended not in ("", OPEN):
            clauses += [text[0].lower() + text[1:] for text in map(say, part.dissent)]
        if claim.fragile and part.outcome != OPEN:
            clauses.append(say(Phrase("rounding alone can change this claim's verdict")))
        yield Item(part.outcome, f"{say(part.statement)} — {'; '.join(clauses)}", say(part.why))


def _records(here: Computed, chapters: str) -> list[Record]:
    return [record for name in chapters.split() if (record := here.notebook(name).record)]


def outcomes(here: Computed) -> str:
    """Three lists for the chapters named. What we cannot tell is grouped by its cause."""
    records = _records(here, here.argument)
    claims = [claim for record in records for claim in record.ordered_claims()]
    passed = [claim for claim in claims if claim.theorem and claim.verdict == REPRODUCED]
    lines: dict[str, dict[str, str]] = {outcome: {"": ""} for outcome in HEADINGS}
    for claim in (claim for claim in claims if claim not in passed):
        for outcome, text, why in items(claim, here.language):
            cause, colon, detail = why.partition(": ")
            line = f"- {to_myst(text)} ({{claim}}`{claim.id}`{to_myst(colon + detail)}).\n"
            lines[outcome][cause] = lines[outcome].get(cause, "") + line
    if ids := [f"{{claim}}`{claim.id}`" for claim in passed]:
        said = here.say("These theoretical results pass our numerical checks: {ids}.", ids=ids)
        lines[HOLDS][""] += f"- {said}\n"
    parts = []
    if len(records) < len(here.argument.split()):
        parts.append(here.say("This build did not run all of the report's chapters."))
    for outcome, heading in HEADINGS.items():
        listed = lines[outcome].pop("")
        for cause, text in sorted(lines[outcome].items(), key=lambda group: -group[1].count("\n")):
            listed += f"\n{directive('div', 'why', to_myst(cause))}\n{text}"
        body = f"**{here.say(heading)}**\n\n{listed or here.say('Nothing.')}"
        parts.append(directive("div", f"outcomes {outcome}", body))
    if ids := [f"{{claim}}`{c.id}`" for c in claims if departure(c)]:
        said = here.say(
            "Our criteria for {ids} depart from the book's rules. Each card has the verdict that "
            "the rules give.",
            ids=ids,
        )
        parts.append(said)
    return "\n\n".join(parts)


def further(here: Computed) -> str:
    """What the chapters named have found beyond the report."""
    found = [pair for record in _records(here, here.argument) for pair in record.further.items()]
    lines = [f"- {to_myst(pair[is_portuguese(here.language)])}" for pair in found]
    return "\n".join(lines) or here.say("Nothing.")


def questions(here: Computed) -> str:
    """The questions that would settle the open parts, the file for the answers, and any reply."""
    records, asked = _records(here, here.argument), dict[str, list[str]]()
    for record in records:
        for claim in record.ordered_claims():
            for part in (part for part in claim.parts if part.outcome == OPEN):
                choices = [record.choices[name]["question"] for name in part.decided_by]
                for question in filter(None, [part.question, *choices]):
                    asked.setdefault(claim.say(question, here.language), []).append(claim.id)
    lines = [
        f"1. {to_myst(text)} ({', '.join(f'{{claim}}`{id}`' for id in dict.fromkeys(ids))})"
        for text, ids in asked.items()
    ]
    parts = ["\n".join(lines) or here.say("This run leaves no question open.")]
    if records:
        path = Path(here.env.app.outdir, f"{here.env.docname}.toml")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(replies.template(records, asked, here.language), "utf-8")
        how = here.say(
            "To answer, fill in this file. `optcore book --reply {file}` then judges the "
            "report under your answers, and the cards say what you settled.",
            file=path.name,
        )
        parts += [how, here.links_to(f"{here.env.docname}.toml")]
    address = here.say(where_to_reply(here.book.edition.repository))
    return "\n\n".join([*parts, address, _reply(here, records)])


def where_to_reply(repository: str) -> Phrase:
    if not repository:
        return Phrase("The book has no public address yet to send a reply to.")
    if not repository.startswith("https://github.com/"):
        return Phrase("Send a reply or an erratum to <{url}>.", url=repository)
    return Phrase(
        "Send it with the [form for a reply]({url}reply.yml). If we have made a mistake, "
        "please use the [form for an erratum]({url}erratum.yml).",
        url=f"{repository}/issues/new?template=",
    )


def _reply(here: Computed, records: list[Record]) -> str:
    """The author's comment is shown as typed: it is never read as markup."""
    given = {(r.reply["author"], r.reply["comment"]) for r in records if r.reply}
    parts, title = [], here.say("The author's reply")
    for author, comment in sorted(given):
        name = f" ({escape_myst(' '.join(author.split()))})" if author else ""
        lines = comment.splitlines()
        body = directive("raw", "html", f"<p>{'<br>'.join(map(html.escape, lines))}</p>")
        body += directive("raw", "latex", r"\par ".join(map(escape_latex, lines)) + r"\par")
        parts += [f"**{title}**{name}", directive("div", "reply", body)]
    return "\n\n".join(parts) or here.say("No reply has been received.")


def reports(here: Computed) -> str:
    """A line for each report, from lines ``page | title | chapter chapter``."""
    rows = []
    for name, title, chapters in (line.split(" | ") for line in here.content if line.strip()):
        claims = [c for r in _records(here, chapters) for c in r.claims.values() if not c.theorem]
        found = [item.outcome for claim in claims for item in items(claim, here.language)]
        counts = [
            badge(outcome, f"{found.count(outcome)} {here.say(heading).lower()}")
            for outcome, heading in HEADINGS.items()
            if outcome in found
        ]
        rows.append(f"- {{doc}}`{title} </book/reports/{name}>` {' '.join(counts)}")
    return directive("div", "reports", "\n".join(rows))


REPORTS = outcomes, further, questions, reports
