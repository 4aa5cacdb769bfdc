"""The DWGM study: its methods, its sample of matrices, and its weighted scores."""

import os

import exercises
import judged
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.linalg import minres

import optcore
from optcore import Status, problems
from optcore.book import examples
from optcore.problems._matrices.collection import Gathered
from optcore.studies import linear
from optcore.studies.dwgm import claims, exact, matrices, programs, report, sample
from optcore.studies.dwgm.scores import Scores

PLAIN = {"stop": "recursive", "compiled": False, "history": True}
FIRST = {
    "spectral search": "exact differences",
    "many nonzeros": "all the matrices",
    "performance": "time",
    "success": "carried",
    "diagonal matrices": "included",
}
needs_matrices = pytest.mark.skipif(
    not os.environ.get("OPTCORE_SUITESPARSE"), reason="needs a SuiteSparse mirror"
)


def path(A, b, method, steps):
    return optcore.solve(A, b, method=method, rtol=0, max_iter=steps, **PLAIN).history.x


@pytest.fixture(params=range(3))
def system(request):
    rng = np.random.default_rng(request.param)
    Q = np.linalg.qr(rng.standard_normal((12, 12)))[0]
    return Q * rng.uniform(1, 30, 12) @ Q.T, rng.standard_normal(12)


def test_the_reports_cg_minimises_f_over_the_krylov_space(system):
    A, b = system
    for k, x in enumerate(path(A, b, report.ALGORITHM_3, 5)[1:], 1):
        K = np.linalg.qr(np.array([np.linalg.matrix_power(A, j) @ b for j in range(k)]).T)[0]
        assert x == pytest.approx(K @ np.linalg.solve(K.T @ A @ K, K.T @ b), abs=1e-9)


@pytest.mark.parametrize("method", ["dwgm", report.BY_STEPS, "cr"], ids=["dwgm", "steps", "cr"])
def test_dwgm_has_the_iterates_of_scipys_minres(system, method):
    A, b = system
    for k, x in enumerate(path(A, b, method, 6)[1:], 1):
        assert x == pytest.approx(minres(A, b, maxiter=k, rtol=0)[0], abs=1e-9)


def test_both_spectral_searches_agree_until_f_is_down_to_its_rounding(system):
    A, b = system
    b = b / 100  # so that the first trial is too long, and the search has work to do
    ours, theirs = (path(A, b, method, 15) for method in ("spectral", report.SPECTRAL_BY_VALUES))
    assert ours == pytest.approx(theirs, abs=1e-9)


def test_the_spectral_step_is_the_exact_step_of_the_iteration_before():
    x = path(examples.A, examples.b, "spectral", 2)
    assert x == pytest.approx(np.array([(0, 0), (1, 0), (1.5, -0.5)]))


def test_in_fractions_dwgm_ends_after_one_step_for_each_distinct_eigenvalue():
    rows = linear.survey(exact.examine, 4, 0)
    assert rows["solved"].all() and rows["conjugate"].all()
    assert (rows["steps"] <= rows["distinct"]).all() and rows["steps"].max() == 4


def test_dwgm_stops_falsely_on_a_stiff_matrix_and_storing_steps_closes_the_gap():
    stiff = matrices.system("frame", problems.generated_matrix("frame_180"), 0)
    printed, by_steps = (
        optcore.solve(stiff, method=method, rtol=1e-15, **PLAIN)
        for method in ("dwgm", report.BY_STEPS)
    )
    assert printed.status == Status.RECURSIVE_ONLY
    assert printed.gnorm > 30 * by_steps.gnorm


@needs_matrices
@pytest.mark.parametrize(("method", "published"), [(report.ALGORITHM_3, 103), ("dwgm", 106)])
def test_the_iterations_on_crystm03_are_those_of_the_authors_programs(method, published):
    """In github.com/elivandrogrippa/Qualificacao, b = A 1, and x must be within 1e-7 too."""
    A = problems.suitesparse("Boeing/crystm03")
    errors = path(A, A @ np.ones(A.shape[0]), method, 110) - 1
    worst = np.maximum(abs(errors).max(axis=1), abs(errors @ A).max(axis=1))
    assert np.argmax(worst <= 1e-7) == published


@needs_matrices
def test_our_runs_end_as_those_of_the_authors_programs_do():
    names = ["HB/bcsstk04", "HB/bcsstm22", "HB/lund_a", "HB/gr_30_30", "Pothen/mesh2e1"]
    systems = [matrices.system(name, problems.suitesparse(name), 0) for name in names]
    solvers = {name: {"method": report.SETTINGS["solvers"][name]} for name in ("DWGM", "CG")}
    options = report.options(report.SETTINGS) | {"compiled": False, "jobs": 1, "progress": False}
    pairs = programs.paired(report.scored(optcore.benchmark(solvers, systems, **options)))
    by_quantity = dict(list(pairs.groupby("quantity")))
    steps, solved = by_quantity["iterations"], by_quantity["solved"]
    assert len(steps) == 10 and list(solved["ours"]) == list(solved["theirs"])
    assert list(steps["ours"]) == pytest.approx(list(steps["theirs"]), rel=0.1)
    assert (programs.summary(pairs)["false stop"].unstack()["DWGM"] > 0).all()


def test_only_a_successful_run_is_timed():
    b = {"easy": examples.b, "solved at the start": 1e-9 * examples.b, "hard": 1e30 * examples.b}
    systems = [problems.LinearSystem(name, sparse.csr_array(examples.A), b[name]) for name in b]
    solvers = {"DWGM": {"method": "dwgm"}}
    runs = pd.DataFrame({"problem": list(b), "solver": "DWGM", "nit": [2, 0, 9]})
    options = report.options(report.SETTINGS) | {"compiled": False}
    time = report.timed(runs.assign(carried=runs["nit"] < 9), systems, solvers, options)["time"]
    assert np.isfinite(time[0]) and time[1] == 0 and np.isnan(time[2])


def test_the_sample_spans_the_sizes_and_its_weights_add_up_to_the_reports_number():
    every = sample.population()
    chosen = every.loc[sample.choose(sample.STANDARD)]
    assert every["in_pool"].sum() == 103 and chosen["in_pool"].all() and chosen.index.is_unique
    assert chosen["size"].value_counts().to_dict() == sample.STANDARD
    assert chosen["nnz"].min() == 138 and chosen["nnz"].max() > 500_000
    assert sample.weights(chosen["size"]).sum() == pytest.approx(144)
    assert len(sample.choose(None)) == 144
    families = every.index.to_series().map(sample.family)
    assert families["HB/494_bus"] == families["HB/1138_bus"] == "bus" and families.all()


@pytest.mark.parametrize("lost", [0, 1, 60])
def test_only_the_whole_sample_can_carry_a_verdict(monkeypatch, capsys, lost):
    def gather(names):
        stand_ins = {n: sparse.eye_array(k) for n, k in sample.population()["nnz"][names].items()}
        missing = dict.fromkeys(names[:lost], "no connection")
        return Gathered({n: A for n, A in stand_ins.items() if n not in missing}, missing)

    monkeypatch.setattr(matrices._matrices, "gather", gather)
    selection = matrices.select("standard", sample.STANDARD, None)
    assert bool(selection.shortfall) == bool(lost) and selection.generated == (lost == 60)
    assert (f"{lost} of the 81 matrices could not be had" in capsys.readouterr().err) == bool(lost)
    if not lost:
        assert "too few large" in matrices.select("standard", sample.STANDARD, 99_999).shortfall


def table_of(steps, price, limit=99):
    """Runs with these iterations of DWGM, CG and the spectral gradient; `limit` is a failure."""
    rows = [
        (problem, solver, k, k * cost, k < limit, k < limit, 0)
        for problem, counts in steps.items()
        for solver, k, cost in zip(("DWGM", "CG", "spectral"), counts, (price, 1, 1), strict=True)
    ]
    return pd.DataFrame(
        rows, columns=["problem", "solver", "nit", "time", "carried", "success", "draw"]
    )


def test_weighted_scores_by_hand():
    steps = {"a": (10, 14, 99), "b": (0, 0, 0), "c": (30, 20, 99), "d": (99, 99, 99)}
    runs = table_of(steps, 1.5)
    facts = pd.DataFrame({"weight": [1, 1, 4, 4], "family": list(steps)}, index=list(steps))
    scores = Scores.under(FIRST, runs, facts)
    assert scores.share(scores.solves("DWGM")).value == pytest.approx(0.6)
    assert scores.best("DWGM", "iterations", divided=False).value == pytest.approx(0.2)
    assert scores.best("DWGM", "time", divided=True).value == pytest.approx(0.1 / 2 + 0.1 / 3)
    assert list(scores.duel("iterations")) == [1, 0, -1, 0]
    assert list(scores.duel("time")) == [0, 0, -1, 0]  # 15 and 14 are within 10%
    assert max(scores.catch_up("iterations")) == pytest.approx(1.4)
    assert scores.mean_ratio("iterations").value == pytest.approx(1.4 ** (1 / 6))
    redrawn = pd.concat([runs, table_of({"c": (99, 20, 99)}, 1.5).assign(draw=1)])
    assert Scores.under(FIRST, redrawn, facts).solves("DWGM")["c"]
    assert set(Scores.under(FIRST, redrawn, facts, 1).catch_up("time").index) == {"a", "b"}


def outcomes(claim, steps, price=1.0):
    """A claim's outcomes on 200 unrelated matrices, the second half of them ill-conditioned."""
    steps = {str(i) + "_": steps(i) for i in range(200)}
    facts = pd.DataFrame({"problem": list(steps), "weight": 1, "size": "large", "diagonal": False})
    facts = facts.assign(family=facts["problem"], kappa=np.repeat([10, 1e9], 100))
    tables = {"runs": table_of(steps, price), "matrices": facts}
    return judged.outcomes(claim, tables, FIRST)


@pytest.mark.parametrize(
    ("claim", "steps", "price", "expected"),
    [
        (claims.dw2, lambda i: (9 if i < 174 else 99, 9, 99), 1, ["open"]),  # too few to tell
        (claims.dw2, lambda i: (9 if i < 100 else 99, 9, 99), 1, ["fails"]),
        (claims.dw3, lambda i: (9, 9, 99), 1.2, ["fails"]),
        (claims.dw3, lambda i: (9, 9, 99), 1, ["open"]),  # CG passes too
        (claims.dw4, lambda i: (9 if i < 120 else 20, 15, 99 if i < 150 else 9), 1, ["holds"]),
        (claims.dw5, lambda i: (9, 45, 99), 1, ["holds", "holds"]),
        (claims.dw5, lambda i: (9, 45 if i < 2 else 10, 99), 1, ["open", "open"]),
        (claims.dw6, lambda i: (9, 9, 50 if i < 74 else 99), 1, ["holds", "holds"]),
        (claims.dw7, lambda i: (9 if i >= 100 else 20, 20, 99), 1, ["holds", "holds"]),
        (claims.dw7, lambda i: (9 if i < 100 else 20, 20, 99), 1, ["holds", "fails"]),
        (claims.dw8, lambda i: (9, 20 if i < 150 else 99, 99), 1, ["holds", "holds"]),
        (claims.dw8, lambda i: (19, 20, 99), 1, ["open", "fails"]),
    ],
)
def test_a_claim_holds_only_of_runs_that_show_it(claim, steps, price, expected):
    assert outcomes(claim, steps, price) == expected


@pytest.mark.parametrize("claim", [getattr(claims, f"dw{i}") for i in range(2, 9)])
def test_nothing_holds_if_no_run_succeeds(claim):
    assert "holds" not in outcomes(claim, lambda i: (99, 99, 99))


def test_the_exercise_on_an_easy_matrix(tmp_path):
    changes = {'"frame_180"': '"nine_point_900"'}
    options = {"until": "stiff =", "skip": ["chapter.figure", "chapter.source"], "show": "ends"}
    ends = exercises.work("dwgm", tmp_path, changes=changes, **options)
    assert 0.1 < ends["DWGM"] / ends["CG"] < 10
