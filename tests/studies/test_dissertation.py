"""The scoring, the criteria and the checks behind the chapters nonlinear_cg and dai_kou."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from exercises import work

import optcore
from optcore.core.vectors import pairwise_sums
from optcore.problems import Problem
from optcore.studies import functions
from optcore.studies.dai_kou import directions, factorial, rounding
from optcore.studies.dissertation import collection, protocol, scoring
from optcore.studies.dissertation.experiment import Experiment
from optcore.studies.dissertation.tables import published
from optcore.studies.dissertation.traces import decrease_shortfall, trace
from optcore.studies.nonlinear_cg import checks, steps

SURVEY = {"c1": 0.2, "c2": 0.9, "tol": 1e-10, "steps": 300, "samples": 100}


def runs_of(*rows):
    table = pd.DataFrame(rows, columns=["number", "solver", "start", "fun", "end"])
    ends = {end: table["end"] == end for end in ("success", "undefined", "overflow")}
    within = protocol.SETTINGS["solved_within"]
    return scoring.scored(table.assign(f_star=0.0, **ends), "overflow or 0/0", within)


def test_rule_4_1_is_relative_to_the_best_run_from_the_same_start():
    runs = runs_of(
        (1, "a", 0, 1000.0, "limit"),
        (1, "b", 0, 1001.0, "success"),
        (1, "c", 0, 1001.1, "success"),
        (1, "a", 1, 0.0, "limit"),
        (1, "b", 1, 1e-6, "success"),
        (1, "c", 1, 2e-6, "success"),
    )
    assert list(runs["solved"]) == [True, True, False] * 2
    assert list(runs["minimum"]) == [False] * 3 + [True, True, False]
    assert list(runs["strict"]) == [False] * 4 + [True, False]


def test_an_error_neither_solves_a_problem_nor_sets_its_minimum():
    runs = runs_of(
        (1, "a", 0, 0.0, "undefined"),
        (1, "b", 0, 7.0, "limit"),
        (2, "a", 0, np.nan, "undefined"),
        (2, "b", 0, 1.0, "overflow"),
    )
    assert list(runs["solved"]) == [False, True, False, False]


def test_the_published_tables_say_what_the_dissertation_says_of_them():
    armijo, strong, improved = (published(search) for search in protocol.SEARCHES)
    assert list(armijo.index) == protocol.SETTINGS["rules"]
    gain = strong["solved"] - armijo["solved"]
    assert (gain > 0).sum() == (gain < 0).sum() == 7
    assert (armijo.loc["mindT2", "solved"], strong.loc["mindT2", "solved"]) == (29, 32)
    assert (improved["solved"].idxmax(), improved["solved"].max()) == ("mindT1", 34)
    assert improved["nit"].sum() == 162


def test_a_perturbation_moves_every_entry_by_rounding_only():
    x0 = np.array([4000.0, 0.0, -0.02])
    moves = np.array(
        [collection.perturbed(x0, 1e-15, np.random.default_rng(i)) - x0 for i in range(9)]
    )
    assert moves.any(axis=0).all()
    assert (np.abs(moves) <= 1.2e-15 * np.array([4000, 1, 0.02])).all()


@pytest.fixture
def convex():
    return functions.uniformly_convex(np.random.default_rng(0))


def test_a_trace_is_the_run_of_the_solver(convex):
    settings = protocol.strong_wolfe(0.4)
    run = trace(convex[0], "fr", settings, steps=12)
    plain = optcore.minimize(convex[0], method="nonlinear_cg", beta="fr", max_iter=12, **settings)
    assert np.array_equal(run.x[-1], plain.x)
    assert np.allclose(np.diff(run.x, axis=0), run.alpha[:, None] * run.d)
    assert np.allclose(run.descent(), (-run.slope / run.gg)[1:])


def test_fletcher_reeves_keeps_a_bad_angle_on_a_round_bowl():
    bowl, exact = (
        functions.quadratic(np.eye(2), np.array([1.0, 0])),
        functions.exact_steps(np.eye(2)),
    )
    d0 = checks.bad_direction(bowl.x0, 0.2, np.random.default_rng(0))
    assert np.allclose(trace(bowl, "fr", exact, steps=20, first_direction=d0).cosine, 0.2)
    assert len(trace(bowl, "pr", exact, steps=20, first_direction=d0).d) == 2


def test_the_checks_fail_when_their_hypotheses_do():
    rng = np.random.default_rng(0)
    assert checks.distance_from_linear_cg(["pr"], rng).max() < 1e-12
    assert checks.distance_from_linear_cg(["pr"], rng, share=0.9).max() > 1e-4
    bowl = functions.quadratic(np.eye(2), np.ones(2))
    for share, holds in ((1.0, True), (1e-3, False)):
        run = trace(bowl, "fr", functions.exact_steps(np.eye(2), share), steps=1)
        assert (decrease_shortfall(run, 0.2, 0.9) <= 0).all() == holds
    step = directions.random_steps(1, rng)[0]
    assert directions.projection_error(step, "dT1") < 1e-12
    target = directions.bfgs_direction(step._replace(g=step.y), 2.0)
    assert np.allclose(target, -2.0 * step.alpha * step.d)  # the secant equation


def test_psi_is_the_sum_that_lemma_2_5_writes_out(convex):
    run = trace(convex[0], "fr", protocol.strong_wolfe(0.25), steps=3)
    (g0, g1, g2), c3 = run.gg, 1.25 / 0.75
    b0, b1 = g1 / g0, g2 / g1
    psi, bound = checks.psi_and_bound(run, 0.25)
    assert psi[2] == pytest.approx(c3 * g2 + c3 * b1**2 * g1 + b1**2 * b0**2 * g0)
    assert bound[2] - psi[2] == pytest.approx((c3 - 1) * g2**2 / g0)


@pytest.mark.parametrize("step", [steps.constant_step, steps.sun_zhang, steps.grippo_lucidi])
def test_polak_ribiere_converges_without_a_restart_under_the_guaranteed_steps(convex, step):
    settings = {"line_search": step, "search_options": {"lipschitz": convex[1]}}
    run = trace(convex[0], "pr", settings, steps=5000)
    assert np.linalg.norm(run.g[-1]) <= 1e-6
    assert (run.descent() > 0).all()


def test_a_value_rounded_low_defeats_the_wolfe_search_but_not_the_improved_one():
    def both(x):  # the first point near the minimiser is the only one that is rounded low
        f = 1e6 + 0.5 * x @ (scale * x)
        if np.abs(x).max() < 1e-5 and not lucky:
            lucky.append(x)
        return f - 1e-8 * any(np.array_equal(x, point) for point in lucky), scale * x

    scale, lucky = np.arange(1.0, 21), []
    _, end = rounding.stubborn_run(Problem("offset", np.ones(20), both, True), "dT2", **SURVEY)
    assert end.samples.without_rounding().wolfe_steps(0.2, 0.9).size
    improved = protocol.search("improved_wolfe", **protocol.SETTINGS["improved_wolfe"])
    assert end.rescued_by(improved)
    assert not end.rescued_by(protocol.changed(improved, cap_on_slope=True))
    assert not end.rescued_by(protocol.changed(improved, epsilon=0.0))


def test_no_dead_end_is_found_where_f_keeps_its_digits(convex):
    assert rounding.stubborn_run(convex[0], "dT2", **SURVEY)[1] is None


def test_a_perturbation_keeps_the_symmetry_of_a_start():
    x0 = optcore.problems.mgh(21).x0
    moved = collection.perturbed(x0, 1e-12, np.random.default_rng(0))
    assert len(set(moved)) == 2
    assert (moved != x0).all()


def test_the_factorial_recovers_planted_effects_and_leaves_out_failed_cases():
    levels = [["old", "new"]] * 3 + [[1, 2, 3], [0, 1]]
    names = [*factorial.FACTORS, "number", "start"]
    runs = pd.MultiIndex.from_product(levels, names=names).to_frame(index=False)
    new = runs[list(factorial.FACTORS)] == "new"
    cost = runs["number"] * 0.5 ** new["search"] * 3.0 ** new["restarts"]
    failed = (runs["number"] == 3) & ~new["direction"]
    effects = factorial.effects(runs.assign(nfev=cost.mask(failed, 1e9), njev=0, success=~failed))
    assert [ratio.value for ratio in effects["work"]] == pytest.approx([1, 0.5, 3])
    assert [gain.value for gain in effects["converged"]] == pytest.approx([1, 0, 0])


def test_the_exercises_on_the_hybrid_and_on_a_restart(tmp_path):
    skip = [
        "chapter.figure",
        "beta_paths()",
        "shortfall = ",
        "fr = {",
        "pr_descent",
        "priced",
        "recovery = ",
    ]
    show = "[bool(low <= hybrid.min() <= hybrid.max() <= high), *taken]"
    inside, wary, plain = work("nonlinear_cg", tmp_path, until="def wary", skip=skip, show=show)
    assert inside and wary == 2 < 100 < plain


def test_the_exercise_with_rivals_that_stall(tmp_path):
    skip = ["chapter.figure", "samples = ", "stubborn_run"]
    changes = {
        '"classical": ["hs", "pr", "maxpr", "ls"]': '"classical": ["fr", "dc", "dy"]',
        "effects = factorial.effects(crossed)": "effects = factorial.effects(crossed)\n"
        'best = {"classical": ["hs", "pr", "maxpr", "ls"], "Dai-Kou": DAI_KOU[4:]}\n'
        'before = factorial.effects(factorial.run_design(bench, **design | {"directions": best}))',
    }
    show = "[table['work'].iloc[0].value for table in (before, effects)]"
    options = {"changes": changes, "until": 'name="factors"', "skip": skip, "show": show}
    before, after = work("dai_kou", tmp_path, **options)
    assert after < 0.9 * before


def test_a_check_repeats_a_long_run_of_the_survey_of_dead_ends():
    stubborn = {"tol": 1e-10, "steps": 300, "samples": 400}
    own = {"problems": [20], "starts": 2, "perturbation": 1e-15, "dead_ends": stubborn}
    settings = protocol.SETTINGS | own
    row = rounding.survey(Experiment(settings, 0), ["dT1"], 1).iloc[0]
    saved = SimpleNamespace(record=SimpleNamespace(protocol=settings, parameters={"seed": 0}))
    with pairwise_sums():  # as `optcore check` runs it
        assert rounding.rerun(saved, row) == {"fun": ("value", row["fun"])}
