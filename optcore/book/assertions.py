"""A claim's separate assertions, or *parts*, and how each is judged under readings and controls."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from optcore.book.claims import OUTCOME_OF, Control, PartResult, Trial
from optcore.book.intervals import MISSING, Estimate, exact
from optcore.book.judging import NOT_REPRODUCED, PARTLY, REPRODUCED, UNDETERMINED
from optcore.book.readings import Reading, deciding
from optcore.book.rules import FAILS, HOLDS, OPEN, Rule
from optcore.language import Phrase

_VERDICT_OF = {outcome: verdict for verdict, outcome in OUTCOME_OF.items()}
WOULD = {
    HOLDS: Phrase("it would hold"),
    FAILS: Phrase("it would fail"),
    OPEN: Phrase("it would be open"),
}


@dataclass(frozen=True)
class Screen:
    """What rules readings out: the author's program, or the report's other published numbers.

    `about` states the screen. `tests` maps the name of each piece of evidence to a function that
    says whether a reading is compatible with it.
    """

    about: str
    tests: Mapping[str, Callable[[Reading], bool]]

    def without(self, *evidence: str) -> "Screen":
        """The screen for a part that puts this `evidence` itself to the test."""
        if unknown := set(evidence) - set(self.tests):
            raise ValueError(f"the screen has no {unknown.pop()!r}; choose from {list(self.tests)}")
        return Screen(self.about, {k: test for k, test in self.tests.items() if k not in evidence})

    def objections(self, reading: Reading) -> list[str]:
        """The evidence that rules a reading out."""
        return [name for name, test in self.tests.items() if not test(reading)]


@dataclass(frozen=True, kw_only=True)
class Part:
    """One of an author's assertions, and how it is measured.

    Parameters
    ----------
    name
        A word or two, unique within the claim.
    statement, where
        The assertion as a short sentence, with its hedges; and its place in the report.
    quantity, spec
        What is measured, as in "the share that DWGM solves"; and its format, such as ``".0%"``.
    rule
        From :mod:`optcore.book.rules`.
    reported
        The report's figure in words, if it has one that the rule does not hold.
    measure
        Gives the quantity's :class:`~optcore.book.intervals.Estimate` under a reading.
    wrong
        By name, the estimates for the nearest wrong programs. The part must hold for none.
    own
        By name, the values from our own runs with other seeds. Each takes the report's place, and
        the part must not fail. If the quantity is a gap to the report, give the estimate of the
        gap to that run.
    choices
        The choices that can affect the quantity, if not all. The others keep their base values.
    screen
        What rules readings out.
    without
        By the names of the one or two problems that set the figure, the estimate without them.
    other
        By name, other reasonable criteria, each a rule and an estimate. They decide nothing, and
        the card shows those that give another outcome.
    mended
        If the criterion departs from the book's rules: a clause such as "With the table taken
        whole", and the fields that would mend it. The card tells what they give.
    unsure
        The cause to name if the interval is too wide to decide, when it is not too few problems.
    undecided
        Why the part is open whatever we measure, such as a program that we lack.
    question
        What the author could tell us to settle it.
    timed
        Whether the quantity rests on CPU times taken in this run.
    """

    name: str
    statement: str
    where: str
    quantity: str
    rule: Rule
    measure: Callable[[Reading], Estimate]
    spec: str = ".3g"
    reported: str = ""
    wrong: Mapping[str, Estimate] = field(default_factory=dict)
    own: Mapping[str, float | Estimate] = field(default_factory=dict)
    choices: Collection[str] | None = None
    screen: Screen | None = None
    without: Mapping[str, Estimate] = field(default_factory=dict)
    other: Mapping[str, tuple[Rule, Estimate]] = field(default_factory=dict)
    mended: tuple[str, Mapping[str, Any]] | None = None
    unsure: str = Phrase("Too few problems.")
    undecided: str = ""
    question: str = ""
    timed: bool = False

    def __post_init__(self) -> None:
        if not (self.wrong and self.own):
            raise ValueError(f"the part {self.name!r} needs controls: give `wrong` and `own`")


def verdict_of(parts: Sequence[PartResult]) -> str:
    """The verdict that the outcomes of a claim's parts give together."""
    outcomes = {part.outcome for part in parts}
    if HOLDS in outcomes:
        return REPRODUCED if outcomes == {HOLDS} else PARTLY
    return NOT_REPRODUCED if FAILS in outcomes else UNDETERMINED


def _figure(x: float, spec: str) -> Phrase:
    """A number. One just below zero gets its first digit, since "−0%" would hide its sign."""
    fixed = re.fullmatch(r"(.*\.)\d+([f%])", spec)
    if fixed and x < 0 and not re.search("[1-9i]", format(x, spec)):
        digits = -math.floor(math.log10(-x)) - 2 * (fixed[2] == "%")
        x, spec = (x, f"{fixed[1]}{digits}{fixed[2]}") if digits < 7 else (0.0, spec)
    return Phrase(f"{{x:{spec}}}", x=x)


def said(estimate: Estimate, spec: str) -> Phrase:
    """An estimate in words: ``81% (71% to 91%)``."""
    value, low, high = (_figure(x, spec) for x in estimate)
    if any(map(math.isnan, estimate)):
        return Phrase("not measured")
    if math.isinf(estimate.low) or math.isinf(estimate.high):
        return Phrase("{value} (too few runs for an interval)", value=value)
    if low == high:
        return value
    return Phrase("{value} ({low} to {high})", value=value, low=low, high=high)


def _finite(estimate: Estimate) -> dict[str, Any]:
    return {key: x if math.isfinite(x) else None for key, x in estimate._asdict().items()}


def _demand(rule: Rule, spec: str) -> Phrase:
    low, high = (Phrase(f"{{x:{spec}}}", x=x) for x in (rule.low, rule.high))
    if rule.is_order and 0 in (rule.low, rule.high):
        return Phrase("above zero") if rule.low == 0 else Phrase("below zero")
    if math.isinf(rule.high):
        return Phrase("above {low}", low=low)
    if math.isinf(rule.low):
        return Phrase("below {high}", high=high)
    if rule.low == 0:
        return Phrase("at most {high}", high=high)
    return Phrase("between {low} and {high}", low=low, high=high)


def _controls(part: Part, base: Estimate) -> list[Control]:
    controls = []
    for name, estimate in part.wrong.items():
        outcome = part.rule.outcome(estimate)
        passed = outcome != HOLDS and not math.isnan(estimate.value)
        controls.append(Control(name, "wrong", outcome, said(estimate, part.spec), passed))
    for name, own in part.own.items():
        if isinstance(own, Estimate):
            shown, outcome = own, part.rule.outcome(own)
        elif math.isnan(own):
            shown, outcome = MISSING, OPEN
        else:
            shown, outcome = exact(own), part.rule.restated(own).outcome(base)
        passed = outcome != FAILS and not math.isnan(shown.value)
        controls.append(Control(name, "own", outcome, said(shown, part.spec), passed))
    return controls


def _relevant(part: Part, readings: Sequence[Reading]) -> list[Reading]:
    """One reading for each combination of the choices that affect a part, nearest to the base."""
    base = readings[0]
    if part.choices is None:
        return list(readings)
    if unknown := set(part.choices) - set(base):
        raise ValueError(f"{part.name}: unknown choice {unknown.pop()!r}; choose from {list(base)}")
    distinct: dict[tuple[str, ...], Reading] = {}
    for reading in sorted(readings, key=lambda r: (not r.allowed, len(r.changes(base)))):
        distinct.setdefault(tuple(reading[name] for name in part.choices), reading)
    return list(distinct.values())


def _why_open(part: Part, base: Estimate, choices: list[str], missed: list[Control]) -> str:
    """The first cause that leaves a part open, or nothing."""
    rule, outcome = part.rule, part.rule.outcome(base)
    if part.undecided:
        return part.undecided
    if any(map(math.isnan, base)):
        return Phrase("No run gives this quantity.")
    if missed:
        return Phrase("The test misses a control: {control}.", control=Phrase(missed[0].name))
    if outcome == OPEN:
        return part.unsure
    if changed := [name for name, e in part.without.items() if rule.outcome(e) != outcome]:
        return Phrase("The outcome changes without {problems}.", problems=changed[0])
    return turns_on(choices)


def turns_on(choices: Sequence[str]) -> str:
    """That these choices leave an outcome open, or nothing if there are none."""
    names = [Phrase("“{name}”", name=Phrase(choice)) for choice in choices]
    return Phrase("It turns on something unstated: {choices}.", choices=names) if names else ""


def _besides(
    part: Part, base: Estimate, outcome: str, mended: PartResult | None
) -> dict[str, bool]:
    """Sentences on other ways to judge a part, and whether each gives another outcome."""
    plain, sentences = part.rule.outcome(base), dict[str, bool]()
    for name, estimate in part.without.items():
        text = Phrase("Without {problems}: {ours}.", problems=name, ours=said(estimate, part.spec))
        sentences[text] = part.rule.outcome(estimate) != plain
    for name, (rule, estimate) in part.other.items():
        if (other := rule.outcome(estimate)) != plain:
            text = Phrase("Judged by {name}, {would}.", name=Phrase(name), would=WOULD[other])
            sentences[text] = other != outcome
    if part.mended and mended:
        how = Phrase(part.mended[0])
        text = Phrase("{how}, as the rules ask, {would}.", how=how, would=WOULD[mended.outcome])
        sentences = dict.fromkeys(mended.besides, False) | sentences
        if mended.ours != said(base, part.spec):
            sentences[Phrase("{how}: {ours}.", how=how, ours=mended.ours)] = False
        sentences[text] = mended.outcome != outcome
    return sentences


def assess(id: str, part: Part, readings: Sequence[Reading]) -> tuple[PartResult, list[Trial]]:
    """Judge a part. The first of the `readings` is the base, and always counts."""
    base, rule = readings[0], part.rule
    estimates = {r: Estimate(*map(float, part.measure(r))) for r in _relevant(part, readings)}
    objections = {
        r: part.screen.objections(r) if part.screen and r.allowed and r != base else []
        for r in estimates
    }
    counted = [r for r in estimates if r.allowed and not objections[r]]
    ours = estimates[base]
    choices = deciding({reading: rule.outcome(estimates[reading]) for reading in counted})
    controls = _controls(part, ours)
    why = _why_open(part, ours, choices, [c for c in controls if not c.passed])
    outcome = OPEN if why else rule.outcome(ours)
    mended = None
    if part.mended:
        mended, _ = assess(id, replace(part, mended=None, other={}, **part.mended[1]), readings)
    besides = _besides(part, ours, outcome, mended)
    figure = "" if rule.reported is None else said(exact(rule.reported), part.spec)
    number = None if part.reported else rule.reported  # words such as "almost none" are no figure
    if re.fullmatch(r"\d+(\.\d+)?", part.reported):
        number = float(part.reported)
    spans = number is not None and -math.inf < ours.low < ours.high < math.inf
    result = PartResult(
        **{key: getattr(part, key) for key in ("name", "statement", "where", "quantity")},
        **_finite(ours),
        outcome=outcome,
        why=why,
        reported=part.reported or figure,
        ours=said(ours, part.spec),
        demand=_demand(rule, part.spec),
        controls=controls,
        besides=list(besides),
        dissent=[text for text, differs in besides.items() if differs],
        mended=mended.outcome if mended else "",
        covers=ours.low <= (number or 0) <= ours.high if spans else None,
        decided_by=choices,
        screen=part.screen.about if part.screen else "",
        question=part.question,
        timed=part.timed,
    )
    trials = [
        Trial(
            id=id,
            part=part.name,
            reading=reading.name,
            measured=said(estimate, part.spec),
            verdict=_VERDICT_OF[rule.outcome(estimate)],
            allowed=reading in counted,
            ruled_out_by="; ".join(objections[reading]),
            quantity=part.quantity,
            **_finite(estimate),
            threshold=rule.bound if rule.reported is None and rule.is_order else rule.reported,
            choices={name: str(value) for name, value in reading.items()},
        )
        for reading, estimate in estimates.items()
    ]
    return result, trials
