"""The dissertation's claims, on invented runs whose verdict is known and on a few real ones."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from optcore.book import Choice
from optcore.book.readings import Readings
from optcore.book.verdicts import judge_parts
from optcore.evidence.profiles import performance_profile
from optcore.studies.dai_kou import claims as dk
from optcore.studies.dissertation import experiment, scoring, screen
from optcore.studies.dissertation.protocol import SEARCHES, SETTINGS
from optcore.studies.dissertation.tables import AREA_TAU, Tables, published
from optcore.studies.nonlinear_cg import claims as nl

BASE = {"errors": "none", "AlphaMax": "100", "sizes": "smaller", "zoom": "bisection"}
BASE |= {"first step": "unit", "cap": "value"}
WITHIN = SETTINGS["solved_within"]


def saved(runs, protocol=SETTINGS, **more):
    choices = [
        Choice(name, dict.fromkeys([value, *more.get(name, ())], "grounds"))
        for name, value in BASE.items()
    ]
    record = SimpleNamespace(protocol=protocol, parameters={"seed": 0})
    return SimpleNamespace(table=lambda _: runs, readings=Readings.of(*choices), record=record)


def invented(table=published, alpha_max=np.nan, problems=35):
    """Runs whose tables are exactly `table(search)`, from each of three starts."""
    parts = []
    for search in SEARCHES:
        counts, number = table(search), np.arange(problems)[:, None]
        solved = number < counts["solved"].to_numpy()
        columns = {"fun": np.where(solved, 0.0, np.inf), "success": solved}
        for cost in ("nit", "nfev"):  # the wins are dealt out in turn, over the first 20 problems
            wins = counts[cost].to_numpy()
            columns[cost] = np.where((number - (wins.cumsum() - wins)) % 20 < wins, 1, 2)
            columns[cost] = np.where(number < 20, columns[cost], 1 + np.arange(len(counts)))
        index = pd.MultiIndex.from_product([range(100, 100 + problems), counts.index])
        rows = pd.DataFrame(
            {k: v.ravel() for k, v in columns.items()}, index.set_names(["number", "solver"])
        )
        parts += [rows.reset_index().assign(search=search, start=start) for start in range(3)]
    runs = pd.concat(parts, ignore_index=True).assign(undefined=False, overflow=False)
    setup = dict.fromkeys(["zoom", "first step", "cap", "sizes"], np.nan)
    return runs.assign(problem=runs["number"].astype(str), AlphaMax=alpha_max, **setup)


def outcomes(claim, results):
    return [part.outcome for part in judge_parts("AB1", claim, results)[0]]


def test_a_table_holds_for_its_own_search_and_fails_for_another_or_when_shifted():
    assert outcomes(dk.dk4, saved(invented())) == ["holds"]
    assert outcomes(dk.dk4, saved(invented(lambda _: published("strong Wolfe")))) == ["fails"]
    assert outcomes(dk.dk4, saved(invented(lambda s: published(s) - [4, 0, 0]))) == ["fails"]


def test_a_table_that_every_search_would_give_decides_nothing():
    assert outcomes(dk.dk4, saved(invented(lambda _: published("improved Wolfe")))) == ["open"]


def test_fewer_problems_are_scaled_up_to_thirty_five():
    ours = Tables(invented(problems=7), WITHIN).like_published("Armijo", BASE)
    assert (ours[..., 0] == 35).all()


def test_her_own_tables_bear_out_what_she_reads_from_them():
    results = saved(invented())
    assert outcomes(dk.dk7, results) == ["holds", "holds"]
    assert outcomes(dk.dk5, results)[0] == "holds"
    assert outcomes(nl.nl7, results) == ["holds", "holds"]
    assert outcomes(dk.dk8, results)[::2] == ["holds", "holds"]


def test_the_same_claims_fail_with_the_searches_or_the_rules_exchanged():
    exchanged = dict(zip(SEARCHES, SEARCHES[::-1], strict=True))
    results = saved(invented(lambda search: published(exchanged[search])))
    assert outcomes(dk.dk7, results) == ["fails", "fails"]
    assert outcomes(dk.dk5, results)[0] == outcomes(nl.nl7, results)[1] == "fails"
    relabelled = invented().replace({"solver": {"mindT2": "MmindT1", "MmindT1": "mindT2"}})
    assert outcomes(dk.dk8, saved(relabelled))[2] == "fails"


def test_a_lead_that_two_problems_set_is_open():
    def table(search):
        return published(search).assign(solved=32 if search == "improved Wolfe" else 30)

    rises, _ = judge_parts("AB1", dk.dk5, saved(invented(table)))[0]
    assert (rises.value, rises.outcome) == (2, "open") and "“130” and “131”" in rises.why


@pytest.mark.parametrize(("lead", "mended"), [(2, "open"), (5, "")])
def test_by_the_rules_a_tie_that_two_problems_break_is_open(lead, mended):
    def table(search):
        return published(search).assign(solved=30 + lead * (search != "Armijo"))

    tie, _ = judge_parts("AB1", nl.nl7, saved(invented(table)))[0]
    assert (tie.value, tie.outcome, tie.mended) == (16, "fails", mended)
    assert ("Without “130” and “131”: 0.0." in tie.besides) == bool(mended)


def with_a_low_limit(change):
    low = invented(lambda search: published(search) + change(search), alpha_max=20)
    return saved(pd.concat([invented(alpha_max=100), low]), AlphaMax=["20"])


def test_the_screen_never_uses_the_number_under_test():
    def change(search):
        return [-5 * (search == "improved Wolfe"), 0, 0]

    assert outcomes(dk.dk7, with_a_low_limit(change)) == ["open", "open"]
    assert (
        outcomes(dk.dk7, with_a_low_limit(lambda s: np.add(change(s), [0, 5, 0]))) == ["holds"] * 2
    )


def test_numbers_that_nothing_matches_or_that_contradict_each_other_rule_nothing_out():
    readings = Readings.of(
        Choice("limit", {"a": "-", "b": "-"}), Choice("zoom", {"c": "-", "d": "-"})
    )

    def out(**misses):
        rows = [
            {"search": "s", "column": column, **reading, "misses": missed(reading)}
            for column, missed in misses.items()
            for reading in readings
        ]
        found = screen.ruled_out(screen.objections(pd.DataFrame(rows), readings.first), readings)
        return {value for pairs in found.values() for _, value in pairs}

    assert out(x=lambda r: True) == set()
    assert out(x=lambda r: r["limit"] == "b") == {"b"}
    assert out(x=lambda r: r["limit"] == "b" and r["zoom"] == "d") == set()
    assert out(x=lambda r: r["limit"] == "b", y=lambda r: r["limit"] == "a") == set()


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    protocol = SETTINGS | {"problems": [3, 5, 7, 23], "max_iter": 100}
    protocol |= {"starts": 3, "perturbation": 1e-15}
    more = {"errors": ["overflow or 0/0"], "sizes": ["larger"], "AlphaMax": ["20"]}
    path = tmp_path_factory.mktemp("dissertation") / "runs.csv"
    experiment.Experiment(protocol, 0).under(saved(None, **more).readings).to_csv(path, index=False)
    return saved(pd.read_csv(path), protocol, **more)


def test_the_tables_agree_with_the_performance_profile(real):
    tables, reading = Tables.of(real), real.readings[-1]
    runs = scoring.scored(tables.runs("strong Wolfe", reading), reading["errors"], WITHIN)
    assert set(runs["sizes"].dropna()) == {"larger"} and set(runs["AlphaMax"]) == {20}
    own = tables.summary(real.readings).query("search == 'strong Wolfe' and start == 1")
    own = own[own["reading"] == reading.name].set_index("rule")
    runs, areas = runs[runs["start"] == 1], []
    assert own["solved"].to_dict() == runs.groupby("solver")["solved"].sum().to_dict()
    for cost, column in {"nit": "fewest_iterations", "nfev": "fewest_evaluations"}.items():
        profile = performance_profile(
            runs[["problem", "solver", cost, "solved"]], cost, success="solved"
        )
        assert own[column].to_dict() == profile.summary()["best"].to_dict()
        areas += [pd.Series(profile.rho(tau)) for tau in np.geomspace(1, AREA_TAU, 200)]
    ours = tables.counts("strong Wolfe", reading, "area").loc[1] / 4
    assert ours.to_dict() == pytest.approx(pd.DataFrame(areas).mean().to_dict(), abs=0.005)


def test_one_minimum_for_all_searches_takes_away_the_credit_for_a_shared_stall(real):
    tables, reading = Tables.of(real), real.readings.find({"AlphaMax": "20"})
    own, pooled = tables.scores("Armijo", reading)["solved"], tables.pooled(reading)["Armijo"]
    assert (pooled <= own).all() and (pooled < own).any()


def test_a_saved_run_is_made_again_unless_rounding_decides_it(real):
    runs = real.table("runs")
    for _, row in runs.query("steady and success").groupby(["search", "number"]).tail(1).iterrows():
        again = experiment.rerun(real, row)
        assert {column: value for column, (_, value) in again.items()} == dict(row[list(again)])
    assert experiment.rerun(real, runs.query("not steady").iloc[0]) is None


@pytest.mark.parametrize("claim", [nl.nl5, nl.nl7, nl.nl8, nl.nl11, dk.dk5, dk.dk6, dk.dk7, dk.dk8])
def test_nothing_is_ahead_if_every_run_ends_in_an_error(claim):
    parts = judge_parts("AB1", claim, saved(invented().assign(fun=np.inf, success=False)))[0]
    assert [part.name for part in parts if part.outcome == "holds"] == []
