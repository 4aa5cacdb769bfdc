"""The rules of the verdicts, the coverage of the intervals, and ``optcore check``."""

import math
import sys
import types

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from optcore.book import Chapter, Choice, Part, Phrase, Screen, intervals, rules
from optcore.book.assertions import assess, said, verdict_of
from optcore.book.cards import Card
from optcore.book.intervals import Estimate, exact
from optcore.book.readings import Readings
from optcore.book.record import Record
from optcore.book.verdicts import make_claim
from optcore.cli import main

STEP = Choice("step", {"unit": "printed", "scaled": "usual"}, beyond={"tiny": "ours"})
READINGS = Readings.of(STEP)


@pytest.mark.parametrize(
    ("rule", "low", "high", "outcome"),
    [
        (rules.share(0.87), 0.82, 0.92, "holds"),
        (rules.share(0.87), 0.71, 0.91, "open"),  # a smaller sample does not pass more easily
        (rules.share(0.87), 0.5, 0.81, "fails"),
        (rules.share(0.5, about=True), 0.41, 0.6, "holds"),
        (rules.count(34), 33, 35, "holds"),
        (rules.count(34), 32, 32, "fails"),
        (rules.table(), 0.9, 1.1, "open"),
        (rules.factor(5), 3.4, 7.5, "holds"),
        (rules.factor(5), 1, 3.3, "fails"),
        (rules.above(), 0.1, math.inf, "holds"),
        (rules.above(), 0, 2, "open"),
        (rules.above(), 0, 0, "fails"),
        (rules.below(1), 1, 2, "fails"),
        (rules.below(1), math.nan, math.nan, "open"),
    ],
)
def test_a_rule_looks_at_the_whole_interval(rule, low, high, outcome):
    assert rule.outcome(Estimate(low, low, high)) == outcome


def test_the_intervals_are_the_textbook_ones_without_clusters():
    x = np.random.default_rng(1).normal(size=9)
    assert intervals.mean(x)[1:] == pytest.approx(stats.ttest_1samp(x, 0).confidence_interval())
    flags = np.arange(4000) < 400
    wilson = stats.binomtest(400, 4000).proportion_ci(method="wilson")
    assert intervals.share(flags)[1:] == pytest.approx(wilson, rel=1e-3)
    assert intervals.ratio([2, 8], [1, 1]).value == pytest.approx(4)


def test_copies_of_a_problem_narrow_no_interval():
    x, family = np.array([0.0, 1, 1, 0, 1, 1]), np.arange(6)
    for interval in (intervals.mean, lambda v, c: intervals.bootstrap(np.mean, v, c)):
        assert interval(x.repeat(10), family.repeat(10)) == pytest.approx(interval(x, family))
    assert intervals.share(np.ones(60), family.repeat(10)).low < 0.6
    assert intervals.mean([1, 2], ["a", "a"]).high == math.inf
    assert math.isnan(intervals.share([]).value)


def test_a_lead_that_no_problem_shows_is_neither_proved_nor_refuted():
    wilson = stats.binomtest(0, 4000).proportion_ci(method="wilson").high
    assert intervals.lead(np.zeros(4000)) == pytest.approx((0, -wilson, wilson), rel=2e-3)
    duels = np.repeat([1, -1], [2200, 1800])
    assert intervals.lead(duels) == pytest.approx(intervals.mean(duels))
    assert math.isnan(intervals.lead([]).value)


def test_the_intervals_cover_the_truth():
    rng, family = np.random.default_rng(0), np.arange(15).repeat(4)
    covered = []
    for _ in range(600):
        x = rng.normal(size=15)[family] + 0.5 * rng.normal(size=60)
        seeds = rng.normal(size=6)
        cases = [
            (intervals.mean(x, family), 0),
            (intervals.share(x < 1, family), stats.norm.cdf(1 / 1.25**0.5)),
            (intervals.one_run(seeds[1:]), seeds[0]),
        ]
        covered.append([low <= truth <= high for (_, low, high), truth in cases])
    assert np.mean(covered, axis=0) == pytest.approx(0.955, abs=0.03)


def part(values=None, **changes):
    values = {"unit": 2, "scaled": 2, "tiny": -2} | (values or {})
    fields = dict.fromkeys(("name", "statement", "where", "quantity"), "text")
    fields |= {"rule": rules.above(), "measure": lambda reading: exact(values[reading["step"]])}
    return Part(**fields | {"wrong": {"swapped": exact(-2)}, "own": {"seed 1": 3}} | changes)


SCREEN = Screen("By the table.", {"the table": lambda reading: reading["step"] != "scaled"})


@pytest.mark.parametrize(
    ("given", "outcome", "why"),
    [
        (part(), "holds", ""),
        (part({"unit": -1, "scaled": -1}, own={"seed 1": -3}), "fails", ""),
        (part({"scaled": -1}), "open", "“step”"),
        (part({"scaled": -1}, screen=SCREEN), "holds", ""),
        (part({"scaled": -1}, screen=SCREEN.without("the table")), "open", "“step”"),
        (part({"scaled": -1}, choices=[]), "holds", ""),
        (part({"unit": math.nan}), "open", "No run"),
        (part(wrong={"another search": exact(1)}), "open", "another search"),
        (part(wrong={"not run": exact(math.nan)}), "open", "not run"),
        (part(own={"seed 1": -1}), "open", "seed 1"),
        (part(rule=rules.count(2), own={"seed 1": 4}), "open", "seed 1"),
        (part(rule=rules.count(9), own={"seed 1": 3}), "fails", ""),
        (part(without={"`bloweybq`": exact(-1)}), "open", "bloweybq"),
        (part(undecided="We lack the program."), "open", "lack"),
        (part(other={"by the median": (rules.below(), exact(1))}), "holds", ""),
    ],
)
def test_readings_and_controls_can_only_open_a_part(given, outcome, why):
    result, _ = assess("AB1", given, READINGS)
    assert (result.outcome, bool(result.why)) == (outcome, bool(why))
    assert why in result.why
    assert len(result.besides) == len(given.other) + len(given.without)


@pytest.mark.parametrize(
    ("outcomes", "verdict"),
    [
        ("holds holds", "reproduced"),
        ("holds open", "partly"),
        ("holds fails", "partly"),
        ("open fails", "not reproduced"),
        ("open open", "undetermined"),
    ],
)
def test_the_parts_give_the_verdict(outcomes, verdict):
    assert verdict_of([types.SimpleNamespace(outcome=o) for o in outcomes.split()]) == verdict


def card_of(*parts):
    saved = types.SimpleNamespace(readings=READINGS, opened=[], record=Record({}, "tiny"))
    fields = {"claim": "It is so.", "where": "Section 1", "parts": lambda _: parts}
    fields["program"] = "We lack it."
    return Card(make_claim("AB1", fields, saved, [], strict=False)[0])


@pytest.mark.parametrize(
    ("changes", "would", "verdict"),
    [
        ({"without": {"`bloweybq`": exact(-1)}}, "be open", "“undetermined”"),
        ({"measure": lambda _: exact(-1), "own": {"a": -1}}, "fail", "“not reproduced”"),
        ({"measure": lambda _: exact(-1)}, "be open", "“undetermined”"),  # it misses a control
        ({"measure": lambda _: exact(1)}, "hold", "the same verdict"),
    ],
)
def test_a_card_tells_what_the_rules_give_and_keeps_its_verdict(changes, would, verdict):
    card = card_of(part(mended=("Taken whole", changes)))
    line, caution, _ = card.shown
    assert (card.claim.verdict, line.outcome) == ("reproduced", "holds")
    place = card.folded[0] if would == "hold" else line
    assert place.text.endswith(f"Taken whole, as the rules ask, it would {would}.")
    assert caution.text.endswith(f"{verdict}.")


def test_a_card_of_several_parts_folds_the_line_on_the_program():
    for names, place in ("a", "shown"), ("ab", "folded"):
        card = card_of(*(part(name=name) for name in names))
        assert [line.text for line in (*card.shown, *card.folded)].count("We lack it.") == 1
        assert "We lack it." in [line.text for line in getattr(card, place)]


def test_a_card_says_why_parts_are_open_and_whether_the_figure_is_within_reach():
    def wide(name, high):
        fields = {"rule": rules.count(5), "measure": lambda _: Estimate(3, 2, high)}
        return part(name=name, own={"seed 1": 3}, **fields)

    first, second, both = (line.text for line in card_of(wide("a", 6), wide("b", 4.5)).shown)
    assert first.endswith("which includes the reported 5.")
    assert second.endswith("which excludes the reported 5.")
    assert both == "Too few problems."


STUDY = """
from optcore.book import Part, intervals, rules

def iterations(n):
    return 3 * n

def rerun(saved, row):
    return {"nit": ("exact", iterations(row["n"]))}

def ab1(saved):
    mean = intervals.mean(saved.table("runs")["nit"])
    texts = dict.fromkeys(("name", "statement", "where", "quantity"), "cost")
    controls = {"wrong": {"none": intervals.exact(0)}, "own": {"seed 1": 30}}
    return [Part(**texts, **controls, rule=rules.above(10), measure=lambda reading: mean)]
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A chapter that has run in a folder, with one claim."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.rcParams", {})
    module = types.ModuleType("optcore.studies.tiny")
    exec(STUDY, vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    module.chapter = chapter = Chapter("tiny", scale="quick", seed=0)
    chapter.readings(STEP)
    n = np.arange(5, 13)
    chapter.save("runs", pd.DataFrame({"n": n, "nit": 3 * n}), rerun=module.rerun)
    chapter.claim("AB1", claim="It is slow.", where="Section 1", parts=module.ab1)
    chapter.finish("Found.")
    return module


CHECK = ["check", "ab1", "--results", "results"]


def test_check_recomputes_and_reruns(study, capsys):
    assert main(CHECK) == 0
    said = capsys.readouterr().out
    assert "part cost: holds, 25.5 (19.4 to 31.6)" in said
    assert "8 runs of 8 made again" in said and "runs.csv, line 2, run again: nit 15" in said
    assert list(pd.read_csv("results/tiny/controls.csv")["outcome"]) == ["fails", "holds"]
    assert main(["check", "ZZ9", "--results", "results"]) == 1


@pytest.mark.parametrize(
    ("file", "old", "new", "told"),
    [
        ("runs.csv", "5,15", "5,16", "altered"),
        ("runs.csv", "n,nit", "a,b", "altered"),
        ("claims.csv", "reproduced", "partly", "claims.csv"),
        ("parts.csv", "holds", "fails", "parts.csv"),
        ("chapter.json", '"value": 25.5', '"value": 26.5', "part cost"),
    ],
)
def test_check_fails_on_altered_results(study, tmp_path, capsys, file, old, new, told):
    path = tmp_path / "results/tiny" / file
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    assert main(CHECK) == 1
    assert any("DIFFERS" in x and told in x for x in capsys.readouterr().out.splitlines())


def test_check_fails_if_the_program_now_runs_otherwise(study, capsys):
    study.iterations = lambda n: 4 * n
    assert main(CHECK) == 1
    assert "nit is 20, saved 15" in capsys.readouterr().out


def test_results_cannot_name_a_function_outside_the_studies(study, tmp_path):
    path = tmp_path / "results/tiny/chapter.json"
    path.write_text(path.read_text().replace("optcore.studies.tiny:ab1", "sys:exit"))
    assert main(CHECK) == 3


def test_a_card_is_said_in_portuguese_from_its_record(study, tmp_path):
    claim = Record.read(tmp_path / "results/tiny").claims["AB1"]
    assert "deveria ficar acima de 10, e é 25,5 (de 19,4 a 31,6)" in Card(claim, "pt").to_html()


def test_a_missing_or_stale_translation_is_refused(study):
    fields = {"claim": Phrase("Reworded since."), "where": "Section 1", "parts": study.ab1}
    with pytest.raises(ValueError, match="no translation of 'Reworded since"):
        make_claim("AB2", fields, study.chapter.saved, [], strict=True)


@pytest.mark.parametrize(
    ("estimate", "spec", "text"),
    [
        ((0.36, -0.003, 0.56), ".0%", "36% (−0.3% to 56%)"),
        ((-0.04, -0.08, -0.0004), ".2f", "−0.04 (−0.08 to −0.0004)"),
        ((0.1, -1e-17, 0.2), ".1f", "0.1 (0.0 to 0.2)"),
    ],
)
def test_no_interval_ends_at_minus_zero(estimate, spec, text):
    assert said(Estimate(*estimate), spec) == text
