"""The replication of the mirror descent report: right on its tables, and able to fail."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from exercises import work
from scipy import optimize

import optcore
from optcore import problems
from optcore.book import Choice
from optcore.book.readings import Readings
from optcore.book.verdicts import judge_parts
from optcore.core.types import NO_DATA, Data
from optcore.studies.mirror_descent import claims, geometry, replication, subproblem

PROTOCOL = SimpleNamespace(**replication.SETTINGS)


def replicate(numbers, subproblem="closed form", **changes):
    chosen = [problems.liu_nocedal(i, as_reported=True) for i in numbers]
    return replication.replicate(chosen, PROTOCOL, subproblem, **changes)


def test_the_reports_rows_get_their_true_endings():
    ours = replicate([1, 2, 3, 5])
    endings = ["started at the solution", "converged", "ran out of steps", "diverged"]
    assert list(ours["ending"]) == endings
    assert list(ours["stopped"]) == [True, True, False, True]


def test_our_runs_are_those_of_the_authors_program():
    ours = replicate([1, 2, 3, 4, 9, 10, 12, 13, 15])
    for table in (claims.TABLE_2, claims.TABLE_3):
        assert claims.differing(ours, replication.recorded(), table) == []
    assert len(replication.beside_the_program(ours)) == 9 * 8


def test_the_tables_hold_for_the_reports_step_and_not_for_another():
    def outcomes(eta, max_iter=1000, field="outcome"):
        chosen = [problems.liu_nocedal(i, as_reported=True) for i in (3, 5, 15)]
        protocol = SimpleNamespace(**replication.SETTINGS | {"eta": eta, "max_iter": max_iter})
        variants = [{}, {"draw": 1}, {"eta": 0.9 * eta}]
        runs = pd.concat(
            replication.replicate(chosen, protocol, "closed form", **v) for v in variants
        )
        saved = SimpleNamespace(
            table=lambda name: runs.reset_index(),
            record=SimpleNamespace(protocol=vars(protocol)),
            readings=Readings.of(Choice("subproblem", {"closed form": "settled"})),
        )
        return [
            [getattr(p, field) for p in judge_parts("MD", c, saved)[0]]
            for c in (claims.md2, claims.md3)
        ]

    assert outcomes(0.01) == [["holds", "open"]] * 2
    assert outcomes(0.01, field="mended") == [["holds", "holds"]] * 2  # the table taken whole
    for wrong in (outcomes(0.011), outcomes(0.01, max_iter=5)):
        assert "holds" not in wrong[0] + wrong[1]


def test_the_inner_solver_gives_digits_of_the_table_that_the_closed_form_does_not():
    published = replication.published().loc["TRIGONOMETRIC", "f"]
    assert replicate([3], "BFGS")["f"].item() == pytest.approx(published, rel=2e-5)
    assert replicate([3])["f"].item() != pytest.approx(published, rel=2e-5)


def test_the_compiled_differences_lead_bfgs_where_its_own_do():
    x, g = np.random.default_rng(0).standard_normal((2, 6))
    data = Data(np.r_[x, g, 0.01], NO_DATA.indices)
    own = optimize.minimize(subproblem.model, x, (data,)).x
    assert subproblem.InnerBFGS(6)(x, g, 0.01) == pytest.approx(own, abs=1e-12)
    assert own == pytest.approx(x - 0.01 * g, abs=1e-6)


@pytest.mark.parametrize("number", [1, *replication.CONVEX])
def test_the_problems_called_convex_have_monotone_gradients(number):
    problem = problems.liu_nocedal(number, as_reported=True)
    rng = np.random.default_rng(number)
    slopes = []
    for x, s in rng.standard_normal((300, 2, problem.n)):
        slopes.append((problem.jac(x + 0.01 * s) - problem.jac(x)) @ s)
    assert (min(slopes) >= 0) == (number in replication.CONVEX)


def test_gradient_descent_on_counts_is_slow_but_safe_while_burg_needs_one_step():
    (problem,) = geometry.intensities(1, (0.5, 0.5), 2, np.random.default_rng(0))
    fixed = {"method": "mirror_descent", "step_rule": "fixed", "compiled": False}
    plain = optcore.minimize(problem, step_size=0.5, max_iter=10_000, **fixed)
    burg = optcore.minimize(problem, mirror_map="burg", step_size=2.0, **fixed)
    assert plain.success
    assert plain.nit > 20
    assert burg.nit == 1
    assert burg.x == pytest.approx(0.5)


def test_both_maps_keep_the_bound_on_the_simplex():
    runs = geometry.on_the_simplex([10, 300], 50, 0).query("rule == 'fixed'")
    assert (runs["f"] <= runs["bound"]).all()


def test_the_lead_of_each_map_is_told():
    errors = pd.DataFrame({"entropy": [1e-3, 1], "euclidean": [1e-8, 2]}, index=[10, 1000])
    assert geometry.leaders(errors) == (
        "the entropy ends lower with 1,000 variables (by a factor of 2), and the Euclidean map "
        "ends lower with 10 variables (by a factor of 1e+05)"
    )


def test_the_exercise_with_larger_counts(tmp_path):
    broken = work(
        "mirror_descent",
        tmp_path,
        changes={"(0.1, 1.0), 3": "(20.0, 50.0), 3", "quick=3_000": "quick=300"},
        until="# Table: gradient descent and Burg",
        skip=["simplex", "chapter.source", "mirror_steps()", "two_steps", "figures."],
        show='tallies["broke down"].to_dict()',
    )
    assert [name for name, count in broken.items() if count] == ["burg 0.1", "burg 1", "burg 10"]
