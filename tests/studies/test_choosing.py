"""The comparison of all methods: its scores, its advice, and the rivals' adapters."""

import sys

import numpy as np
import pandas as pd
import pytest
from exercises import work
from scipy.optimize import rosen, rosen_der

import optcore
from optcore.methods.inverse_hessian import identity
from optcore.studies import collection, first_steps
from optcore.studies.choosing import guide, rivals


def runs_of(**costs):
    """A table of runs from each solver's costs, where None is a failure."""
    rows = [
        (f"p{'abcdef'[problem]}", solver, cost is not None, cost or 1, 0.0)
        for solver, spent in costs.items()
        for problem, cost in enumerate(spent)
    ]
    return pd.DataFrame(rows, columns=["problem", "solver", "success", "evaluations", "fun"])


def test_the_guide_prefers_the_cheapest_of_the_robust_to_the_cheapest_of_all():
    runs = runs_of(sure=[30] * 5, nearly=[20] * 4 + [None], rash=[1, 1, None, None, None])
    advice = guide.advise(runs, "evaluations")
    assert advice["Use"] == "`nearly`"
    assert "`sure`, which solves 5 with 1.5 times" in advice["Evidence"]


def test_the_guide_never_names_a_solver_that_loses_to_the_next_head_to_head():
    # Beside `sure`, `lucky` looks the cheaper, but only for a problem that `steady` fails.
    runs = runs_of(sure=[10] * 4, lucky=[1, 6, 6, None], steady=[None, 5, 5, 5])
    advice = guide.advise(runs, "evaluations")
    assert advice["Use"] == "`steady`"
    assert "`lucky`, which solves 3 with 1.2 times" in advice["Evidence"]


def test_the_guide_names_no_solver_that_has_solved_nothing():
    assert guide.advise(runs_of(a=[None], b=[None]), "evaluations")["Use"] == guide.NO_ADVICE
    assert guide.advise(runs_of(a=[None], b=[7]), "evaluations")["Use"] == "`b`"


def test_a_ratio_is_a_geometric_mean_and_admits_a_doubt():
    runs = runs_of(a=[10, 4000], b=[20, 2000])
    for pair in ("ab", "ba"):
        assert guide.compared(runs, pair[0], "evaluations")["ratio"][pair[1]] == pytest.approx(1)
    assert "no clear difference" in guide.versus(runs, "a", "b", "evaluations")
    clear = runs_of(a=[10, 20, 30, 40, 50, 60], b=[31, 59, 92, 118, 149, 183])
    assert "no clear difference" not in guide.versus(clear, "b", "a", "evaluations")


def test_losses_put_the_rival_first_and_compare_costs_only_where_both_succeed():
    runs = runs_of(ours=[None, None, 5, 9, 9, 9], rival=[3, 3, None, 2, 2, 20])
    runs.loc[(runs["solver"] == "rival") & (runs["problem"] == "pf"), "fun"] = -1.0
    assert guide.losses(runs, "ours", ["rival"]).loc["rival"].to_dict() == {
        "solves it alone": "2 : 1",
        "fewer evaluations": "2 : 1",
        "lower minimum": "1 : 0",
    }


def test_a_failed_run_can_have_the_lowest_value_and_a_successful_one_can_miss_it():
    runs = runs_of(best=[1], short=[None], trapped=[1])
    runs = guide.scored(runs.assign(fun=[1.0, 1 + 1e-9, 2.0], nfev=1, njev=1, status=0))
    assert runs["lowest"].tolist() == [True, True, False]
    assert runs["checked"].tolist() == [True, False, False]


@pytest.mark.parametrize(
    "solver", [rivals.by_differences, rivals.scipy_by_differences("L-BFGS-B", "3-point")]
)
def test_a_solver_by_differences_never_asks_for_the_gradient(solver):
    found = solver(rosen, np.zeros(2), pytest.fail, tol=1e-5, max_iter=500)
    assert np.allclose(found.x, 1, atol=1e-4)


def test_a_rival_that_cannot_be_loaded_is_left_out_and_not_counted_as_failing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pycgdescent", None)
    assert rivals.optional() == {}


def test_the_c_code_solves_rosenbrock_and_obeys_the_limit_on_evaluations():
    pytest.importorskip("pycgdescent")
    solvers = {f"{n}": {"method": rivals.hager_zhang, "max_fev": n} for n in (20, 5000)}
    problem = (rosen, np.zeros(30), rosen_der)
    runs = optcore.benchmark(solvers, [problem], norm=np.inf, jobs=1)
    assert runs["success"].tolist() == [False, True]
    assert runs["nfev"][0] == 20


def test_many_problems_of_one_family_do_not_make_a_difference_clear():
    runs = runs_of(a=[10, 20, 30, 40, 50, 60], b=[31, 59, 92, 118, 149, 183])
    related = runs.assign(problem="DIXMAAN" + runs["problem"].str[1].str.upper())
    assert "no clear difference" in guide.versus(related, "b", "a", "evaluations")


def test_after_one_pair_on_a_separable_quadratic_the_direction_is_newtons():
    curvatures, H = np.array([1e-3, 1.0, 1e3]), identity(3, 5)
    s, g = np.array([30, -1, 0.03]), np.array([1.0, 2, 3])
    H.update(s, curvatures * s)
    assert H.gamma == pytest.approx(1)
    assert H.direction(g) == pytest.approx(-g / curvatures)


def test_a_split_problem_has_the_minimum_of_the_penalised_one():
    (problem, l1), *_ = collection.sparse_fits(0, np.random.default_rng(0))
    whole = optcore.minimize(problem, l1=l1, tol=1e-8, compiled=False)
    split = optcore.minimize(collection.split(problem, l1), tol=1e-8, compiled=False)
    assert split.fun == pytest.approx(whole.fun, rel=1e-9)
    assert np.subtract(*split.x.reshape(2, -1)) == pytest.approx(whole.x, abs=1e-4)


def test_the_exercise_adds_a_rival(tmp_path):
    solved = work(
        "choosing_a_method",
        tmp_path,
        changes={'scipy=["L-BFGS-B", "CG"]': 'scipy=["L-BFGS-B", "CG", "TNC"]'},
        until="# Explorers",
        skip=["badly scaled", "traces", "paths", "# Figure: profiles by time"],
        show="runs['small'].query('solver == \"SciPy TNC\"')[['nit', 'njev']].sum().tolist()",
    )
    assert solved[1] > 2 * solved[0] > 0


def test_a_lead_in_problems_solved_is_clear_only_if_it_is_large():
    runs = runs_of(sure=[1] * 6, nearly=[1] * 5 + [None], never=[None] * 6)
    assert "no clear" in guide.lead_in_words(runs, "sure", "nearly")
    assert "no clear" not in guide.lead_in_words(runs, "never", "sure")


def test_the_first_steps_tell_algorithms_apart_and_not_roundings():
    values = first_steps.reached()
    for perturbation in (1e-15, -2e-15, 4e-15):
        assert first_steps.reached(perturbation=perturbation) == pytest.approx(values, rel=3e-8)
    for one, other in [
        ("search=armijo", "search=nonmonotone"),
        ("beta=hestenes_stiefel", "beta=dai_yuan"),
    ]:
        assert abs(values[f"first steps/{one}"] / values[f"first steps/{other}"] - 1) > 1e-3
