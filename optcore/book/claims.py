"""A report's claim and this run's verdict on it, as they are recorded."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from optcore.book.judging import (
    NOT_REPRODUCED,
    NOT_TESTED,
    REPRODUCED,
    UNDETERMINED,
    VERDICTS,
    Judgement,
)
from optcore.book.rules import FAILS, HOLDS, OPEN
from optcore.language import Phrase, is_portuguese, translate

OUTCOME_OF = {REPRODUCED: HOLDS, UNDETERMINED: OPEN, NOT_REPRODUCED: FAILS}
"""readings.csv gives a part's outcome as the verdict of a claim with that one part."""
_TOTALS = {
    False: Phrase("Experimental claims: {each}."),
    True: Phrase("Theorems, checked numerically: {each}."),
}


@dataclass(frozen=True)
class Control:
    """One row of controls.csv: a rule tried on a ``wrong`` program, or on our ``own`` run."""

    name: str
    kind: str
    outcome: str
    measured: str
    passed: bool


@dataclass(frozen=True)
class PartResult:
    """One row of parts.csv. `reported`, `ours` and `demand` are numbers in words."""

    name: str
    statement: str
    where: str
    quantity: str
    value: float | None
    low: float | None
    high: float | None
    outcome: str
    why: str
    reported: str
    ours: str
    demand: str
    controls: list[Control]
    besides: list[str]  # the figure without the problems that set it, and other criteria
    decided_by: list[str]
    screen: str
    question: str
    timed: bool
    dissent: list[str] = field(default_factory=list)  # those of `besides` with another outcome
    mended: str = ""  # the outcome by the book's rules, if the criterion departs from them
    covers: bool | None = None  # whether our interval includes the reported number


@dataclass(frozen=True)
class Claim:
    """One row of claims.csv, and the claim's parts."""

    id: str
    chapter: str
    claim: str
    reported: str
    measured: str
    criterion: str
    verdict: str
    where: str
    reason: str = ""
    theorem: bool = False
    timed: bool = False
    fragile: bool = False
    readings: str = ""  # how the readings compare, in words
    decided_by: str = ""  # the choices that move the verdict
    would_be: str = ""  # what the criterion gives, in a run that is not the report's experiment
    program: str = ""  # whether the author's own program bears the claim out
    settled: str = ""  # what the author's reply has fixed
    judged_by: str = ""  # the function that gives the parts, as module:name
    data: list[str] = field(default_factory=list)  # the saved tables that it reads
    parts: list[PartResult] = field(default_factory=list)
    portuguese: dict[str, str] = field(default_factory=dict)  # of its computed sentences

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Z]+\d+", self.id):
            raise ValueError(f"a claim's id is capitals and a number, like NL2, not {self.id!r}")
        for name in ("claim", "reported", "measured", "criterion", "verdict", "where"):
            value = getattr(self, name)
            if not isinstance(value, str) or not value.strip():
                raise TypeError(f"{self.id}: {name} must be some text, not {value!r}")
        if self.verdict not in VERDICTS:
            raise ValueError(f"unknown verdict {self.verdict!r}; choose {', '.join(VERDICTS)}")
        if self.verdict == NOT_TESTED and not self.reason:
            raise ValueError(f"{self.id}: the verdict 'not tested' needs a reason")

    @classmethod
    def from_dict(cls, row: Mapping[str, Any]) -> "Claim":
        parts = [
            PartResult(**part | {"controls": [Control(**c) for c in part["controls"]]})
            for part in row.get("parts", [])
        ]
        return cls(**{**row, "parts": parts})

    @property
    def label(self) -> str:
        return f"claim-{self.id.lower()}"

    @property
    def full_verdict(self) -> str:
        """The verdict, with what the criterion gave if that is withheld."""
        if self.would_be:
            return f"{self.verdict} (by the criterion, {self.would_be})"
        return self.verdict

    def withheld(self, departures: Iterable[str]) -> "Claim":
        """This claim in a run that departs from the report, and so passes no verdict on it."""
        causes = "; ".join(cause.rstrip(".") for cause in departures)
        if not causes or self.theorem or self.verdict == NOT_TESTED:
            return self
        reason = Phrase(
            "This run is no longer the report's experiment: {causes}. So it passes no verdict on "
            "the report. Applied to this run, the criterion gives “{verdict}”.",
            causes=causes,
            verdict=Phrase(self.verdict),
        )
        return replace(self, verdict=NOT_TESTED, would_be=self.verdict, reason=reason)

    def texts(self) -> Iterator[str]:
        """What a report's page says of this claim, and so must be able to say in Portuguese."""
        yield from (self.claim, self.program, self.settled)
        if self.verdict == NOT_TESTED:
            yield self.reason
        for part in self.parts:
            yield from (part.statement, part.quantity, part.why, part.reported, part.ours)
            yield from (part.demand, part.question, *part.besides)

    def say(self, text: str, language: str) -> str:
        """One of this claim's texts in `language`, also after its record has been read back."""
        if is_portuguese(language) and text in self.portuguese:
            return self.portuguese[text]
        return translate(text, language)


@dataclass(frozen=True)
class Trial:
    """One row of readings.csv: a claim, or one of its parts, under one reading."""

    id: str
    reading: str
    measured: str
    verdict: str
    allowed: bool = True
    quantity: str = ""
    value: float | None = None
    low: float | None = None
    high: float | None = None
    threshold: float | None = None
    choices: dict[str, str] = field(default_factory=dict)
    part: str = ""
    ruled_out_by: str = ""

    @property
    def answer(self) -> str:
        """An outcome for a part, and a verdict for a whole claim."""
        return OUTCOME_OF[self.verdict] if self.part else self.verdict


def trials_of(id: str, judged: Judgement) -> list[Trial]:
    """The rows of readings.csv for a claim that :func:`judge` has put to the test."""

    def number(value: float | None) -> float | None:
        return None if value is None or value != value else float(value)

    return [
        Trial(
            id=id,
            reading=reading.name,
            measured=outcome.measured,
            verdict=outcome.verdict,
            allowed=reading.allowed,
            quantity=judged.quantity,
            value=number(outcome.value),
            low=number(low),
            high=number(high),
            threshold=number(judged.threshold),
            choices={name: str(value) for name, value in reading.items()},
        )
        for reading, outcome in judged.outcomes.items()
        for low, high in [outcome.interval or (None, None)]
    ]


def count_verdicts(claims: Iterable[Claim], *, theorem: bool) -> list[tuple[str, int]]:
    """Each verdict that occurs among the theorems, or among the experiments, with its count."""
    counts = Counter(claim.verdict for claim in claims if claim.theorem == theorem)
    return [(verdict, counts[verdict]) for verdict in VERDICTS if counts[verdict]]


def so_many(n: int, verdict: str) -> Phrase:
    """Such as "3 reproduced". In Portuguese, the verdict has a plural."""
    singular = Phrase("{n} {verdict}", n=n, verdict=Phrase(verdict))
    return singular if n == 1 else Phrase(f"{{n}} {verdict}", n=n)


def totals(claims: Collection[Claim], language: str) -> str:
    """The verdicts counted in words, experiments and theorems apart."""
    sentences = []
    for theorem, sentence in _TOTALS.items():
        if counts := count_verdicts(claims, theorem=theorem):
            each = [so_many(n, verdict) for verdict, n in counts]
            sentences.append(translate(Phrase(sentence, each=each), language))
    return " ".join(sentences)
