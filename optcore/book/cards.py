"""A claim's card. The page, the notebook and the scorecard all show the same lines."""

import html
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from optcore.book import outputs, words
from optcore.book.assertions import WOULD, turns_on, verdict_of
from optcore.book.claims import Claim, PartResult, Trial
from optcore.book.contents import slug
from optcore.book.judging import NOT_TESTED, REPRODUCED, VERDICTS
from optcore.book.markup import directive, to_html, to_markdown, to_myst
from optcore.book.rules import FAILS, HOLDS, OPEN
from optcore.book.tables import Table
from optcore.language import Phrase, translate

_MARKS = dict(zip((*VERDICTS, HOLDS, FAILS, OPEN), "✓≈✗?–✓✗?", strict=True))
_TITLES = (Phrase("Claim"), Phrase("Statement"), Phrase("Verdict"))
_CAVEATS = {
    "theorem": Phrase("This is a numerical check of a theorem, not a proof."),
    "timed": Phrase("This verdict rests on CPU times, which vary between machines and runs."),
    "fragile": Phrase("Rounding alone can change this verdict."),
}
_CONTROLS = {
    "wrong": Phrase("A wrong program ({name}) gives {measured}, so there {would}."),
    "own": Phrase("In the report's place, {name} gives {measured}; against that, {would}."),
}


class CardLine(NamedTuple):
    """A line of a card: a heading, and marked text. A part's heading is its `outcome`."""

    heading: str
    text: str
    outcome: str = ""


def figures(claim: Claim, part: PartResult, language: str, *, card: bool = False) -> str:
    """A part's numbers, beginning in lower case. A statement with a figure needs no quantity.

    A `card` adds whether an open part's interval includes the figure, and omits a bound of zero.
    """
    keys = ("quantity", "reported", "ours", "demand")
    said = {key: claim.say(getattr(part, key), language) for key in keys}
    stated = re.search(r"\d", part.reported) and f" {part.reported} " in f"{part.statement[:-1]} "
    finding = Phrase("we find {ours}" if stated else "{quantity} is {ours}", **said)
    if card and part.outcome == OPEN and part.covers is not None:
        verb = Phrase("includes" if part.covers else "excludes")
        line = Phrase(
            "{finding}, which {verb} the reported {reported}.", finding=finding, verb=verb, **said
        )
    elif stated or (card and not part.reported and part.demand == "above zero"):
        line = Phrase("{finding}.", finding=finding)
    elif part.reported:
        line = Phrase("{finding}, against {reported} in the report.", finding=finding, **said)
    else:
        line = Phrase("{quantity} should be {demand}, and is {ours}.", **said)
    return translate(line, language)


def departure(claim: Claim) -> str:
    """The verdict by the book's rules, if a criterion departs from them."""
    if claim.verdict == NOT_TESTED or not any(part.mended for part in claim.parts):
        return ""
    verdict = verdict_of([replace(p, outcome=p.mended or p.outcome) for p in claim.parts])
    if verdict == claim.verdict:
        return Phrase("Our criterion departs from the book's rules, which give the same verdict.")
    return Phrase(
        "Our criterion departs from the book's rules, which give “{it}”.", it=Phrase(verdict)
    )


class Card:
    """A claim in words: its `statement`, the lines that are `shown` and those that are `folded`."""

    def __init__(self, claim: Claim, language: str = "en") -> None:
        self.claim, self.language = claim, language
        self.statement = self.say(claim.claim)
        why = Phrase("Note") if claim.verdict == REPRODUCED else Phrase("Why")
        caveats = " ".join(
            self.say(text) for flag, text in _CAVEATS.items() if getattr(claim, flag)
        )
        if claim.parts:
            first, *rest = ([part.why, *part.dissent] for part in claim.parts)
            common = [text for text in first if rest and all(text in other for other in rest)]
            self.shown = [self._part(part, common) for part in claim.parts]
            shown = {
                Phrase("Each part"): " ".join(map(self.say, filter(None, common))),
                Phrase("Caution"): departure(claim),
            }
            folded = {Phrase("Note"): claim.reason}
            (folded if rest else shown)[Phrase("The author's program")] = claim.program
        else:
            self.shown = []
            shown = {Phrase("We find"): claim.measured, Phrase("Readings"): claim.readings}
            folded = {Phrase("Reported"): claim.reported, Phrase("Our test"): claim.criterion}
            folded[why] = claim.reason
        if claim.verdict == NOT_TESTED:
            folded = {name: text for name, text in folded.items() if text != claim.reason}
            shown[why] = claim.reason
        self.shown += self._lines(shown | {Phrase("The author's reply"): claim.settled})
        self.folded = [self._test(part) for part in claim.parts]
        screens = " ".join(map(self.say, dict.fromkeys(part.screen for part in claim.parts)))
        folded |= {Phrase("Readings that count"): screens.strip(), Phrase("Caution"): caveats}
        self.folded += self._lines(folded | {Phrase("Source"): claim.where})

    def say(self, text: str, /, **values: str) -> str:
        return self.claim.say(Phrase(text, **values), self.language)

    def _lines(self, texts: dict[Phrase, str]) -> list[CardLine]:
        return [CardLine(self.say(name), self.say(text)) for name, text in texts.items() if text]

    def _part(self, part: PartResult, common: list[str]) -> CardLine:
        """A part's line, without the sentences that are `common` to all parts."""
        numbers = figures(self.claim, part, self.language, card=True)
        sentences = [] if part.statement == self.claim.claim else [part.statement]
        sentences.append(numbers[:1].upper() + numbers[1:])
        sentences += [text for text in (part.why, *part.dissent) if text not in common]
        text = " ".join(map(self.say, filter(None, sentences)))
        return CardLine(self.say(part.outcome), text, part.outcome)

    def _test(self, part: PartResult) -> CardLine:
        """The folded line: a part's rule, its controls, and what its own line leaves out."""
        said = {key: self.say(getattr(part, key)) for key in ("where", "quantity", "demand")}
        test = "From {where}. It holds if our whole interval for {quantity} is {demand}."
        sentences = [self.say(test, **said)]
        for control in part.controls:
            said = {key: self.say(getattr(control, key)) for key in ("name", "measured")}
            sentences.append(
                self.say(_CONTROLS[control.kind], would=WOULD[control.outcome], **said)
            )
        rest = turns_on(part.decided_by), *part.besides
        sentences += [self.say(text) for text in rest if text not in ("", part.why, *part.dissent)]
        return CardLine(self.say("Part “{name}”", name=part.name), " ".join(sentences))

    def to_html(self) -> str:
        """The card in the scorecard: its statement, which unfolds to all its lines."""
        lines = "".join(
            f"<p><b>{html.escape(heading)}.</b> {to_html(text)}</p>"
            for heading, text, _ in (*self.shown, *self.folded)
        )
        return f"<details><summary>{to_html(self.claim.claim)}</summary>{lines}</details>"

    def to_myst(self, readings: str) -> str:
        """The card on a page, with the MyST of its table of `readings`."""

        def listing(lines: Iterable[CardLine]) -> str:
            return "".join(
                f"\n{badge(outcome, heading) if outcome else to_myst(heading)}\n: {to_myst(text)}\n"
                for heading, text, outcome in lines
            )

        claim, title = self.claim, self.say("How it was judged")
        details = directive("admonition", title, listing(self.folded), class_="dropdown aside")
        body = [to_myst(self.statement), listing(self.shown), details, readings]
        tested = claim.parts or claim.verdict != NOT_TESTED
        return directive(
            "admonition",
            f"{self.say('Claim')} {claim.id} {badge(claim.verdict, self.say(claim.verdict))}",
            "\n".join([*body, directive("evidence", claim.id) if tested else ""]),
            class_=f"claim {slug(claim.verdict)}",
            name=claim.label,
        )

    def to_markdown(self) -> str:
        """The card in a notebook."""

        def listing(lines: Iterable[CardLine]) -> list[str]:
            return [
                f"- **{_MARKS[outcome] + ' ' if outcome else ''}{to_markdown(heading)}.** "
                + to_markdown(text)
                for heading, text, outcome in lines
            ]

        claim = self.claim
        title = f"{self.say('Claim')} {claim.id}: {_MARKS[claim.verdict]} {self.say(claim.verdict)}"
        card = "\n> ".join(
            [f"**{title}.** {to_markdown(self.statement)}", "", *listing(self.shown)]
        )
        details = listing(self.folded)
        if claim.data:
            files = ", ".join(f"[{n}.csv](results/{claim.chapter}/{n}.csv)" for n in claim.data)
            details.append(f"- `optcore check {claim.id} --results results`: {files}")
        folded = outputs.folded(self.say("How it was judged"), "\n".join(details))
        return f'<a id="{html.escape(claim.label)}"></a>\n\n> {card}\n\n{folded}'


def badge(kind: str, text: str) -> str:
    """MyST for a verdict or a part's outcome, which reads `text`."""
    return f"{{verdict}}`{text} <{kind}>`"


def _readings_table(trials: Sequence[Trial], say: Callable[[str], str]) -> Table:
    def status(trial: Trial) -> str:
        if trial.ruled_out_by:
            return Phrase("what if; ruled out by {evidence}", evidence=trial.ruled_out_by)
        return Phrase("counts") if trial.allowed else Phrase("what if")

    rows = [
        {
            Phrase("Part"): t.part,
            Phrase("Reading"): t.reading if t.choices != trials[0].choices else Phrase("the base"),
            Phrase("Status"): status(t),
            Phrase("Answer"): t.answer,
            Phrase("We find"): t.measured,
        }
        for t in trials
    ]
    table = pd.DataFrame([{say(k): say(cell) for k, cell in row.items()} for row in rows])
    return Table(table if trials[0].part else table.iloc[:, 1:], math=True)


def show_card(claim: Claim, trials: Sequence[Trial]) -> None:
    """Display a claim's card, with the outcome under each reading folded."""
    card = Card(claim, words.language)
    myst, markdown = "", card.to_markdown()
    if len({trial.reading for trial in trials}) > 1:
        table = _readings_table(trials, card.say)
        title = card.say("{id} under each reading", id=claim.id)
        page = directive("raw", "html", table.to_html())
        fold = directive("admonition", title, page, class_="dropdown readings")
        myst = directive("only", "html", fold)
        markdown += "\n\n" + outputs.folded(title, table.to_markdown())
    outputs.show(card.to_myst(myst), markdown)


def verdicts_to_myst(claims: Iterable[Claim], language: str) -> str:
    """A table of claims and their verdicts for a page, each linked to its card."""
    rows = [[translate(title, language) for title in _TITLES]]
    for claim in claims:
        verdict = badge(claim.verdict, translate(claim.verdict, language))
        rows.append([f"{{claim}}`{claim.id}`", to_myst(claim.say(claim.claim, language)), verdict])
    body = "".join("* - " + "\n  - ".join(row) + "\n" for row in rows)
    options = {"header-rows": 1, "widths": "10 68 22", "class": "verdicts longtable"}
    return directive("list-table", "", body, **options)


def verdicts_to_markdown(claims: Iterable[Claim], language: str) -> str:
    """A table of claims and their verdicts for a notebook, each linked to its card."""
    rows = [
        (f"[{c.id}](#{c.label})", c.say(c.claim, language), translate(c.verdict, language))
        for c in claims
    ]
    titles = [translate(title, language) for title in _TITLES]
    return Table(pd.DataFrame(rows, columns=titles), math=True).to_markdown()
