"""`benchmark`: its table, its inputs, outside solvers and worker processes."""

import os
import signal
import sys
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from threadpoolctl import threadpool_info, threadpool_limits

import optcore
from optcore import Status, benchmark, scipy_solver
from optcore.bench import local, worker
from optcore.problems import LinearSystem, Problem, mgh

HERE = {"jobs": 1, "progress": False}
APART = {"jobs": 2, "progress": False}
COUNTS = ["problem", "solver", "success", "status", "nit", "nfev", "njev", "fun", "mode"]
ROSEN = Problem("rosen", [-1.2, 1], scipy.optimize.rosen, scipy.optimize.rosen_der)
DAMPING = 1.0


def bowl(x):
    return x @ x


def damped(g, g_old, d, y, alpha):
    return DAMPING * max(0.0, (g @ y) / (d @ y))


def test_rows_are_those_of_minimize_in_the_order_given(no_handover):
    solvers = {"z": "cg_descent", "a": {"method": "nonlinear_cg", "beta": "fr", "max_iter": 3}}
    table = benchmark(solvers, [ROSEN, (bowl, [1, 2])], tol=1e-4, max_iter=500, **HERE)
    assert " ".join(table.columns) == (
        "problem solver n success status nit nfev njev cpu_time fun gnorm mode message"
    )
    assert list(table.problem + " " + table.solver) == ["rosen z", "rosen a", "bowl z", "bowl a"]
    direct = optcore.minimize(ROSEN, method="cg_descent", tol=1e-4)
    assert all(table.at[0, name] == direct[name] for name in COUNTS[2:])
    assert (table.nit[1], table.status[1], table.success[1]) == (3, Status.MAX_ITER, False)
    assert (table.success.dtype.kind, table.nfev.dtype.kind) == ("b", "i")


def test_linear_systems_go_to_solve():
    system = LinearSystem("three", np.diag([1.0, 2.0, 3.0]), np.ones(3))
    table = benchmark(["cg", "steepest_descent"], [system], rtol=1e-10, compiled=False, **HERE)
    assert table.success.all()
    assert table.nit[0] == 3 < table.nit[1]


def test_equal_names_are_made_distinct():
    same = [(bowl, [1]), (bowl, [1, 2]), (bowl, [3, 4]), ROSEN, ROSEN]
    table = benchmark(["dai_kou", "dai_kou"], same, max_iter=0, **HERE)
    names = ["bowl (n=1)", "bowl (n=2)", "bowl (n=2) #2", "rosen", "rosen #2"]
    assert list(table.problem.unique()) == names
    assert list(table.solver.unique()) == ["dai_kou", "dai_kou #2"]


@pytest.mark.parametrize(
    ("second", "options", "message"),
    [
        ("newton", {}, "solver 'b'.*unknown method"),
        ({"method": "nonlinear_cg", "beta": "nope"}, {}, "unknown beta"),
        (damped, {}, r"function of \(fun, x0, jac\)"),
        (3, {}, "must be a dict of options"),
        ("dai_kou", {"max_itr": 3}, "did you mean 'max_iter'"),
        ("dai_kou", {"jobs": 0}, "jobs must be at least 1"),
        ("dai_kou", {"repeats": 0}, "repeats"),
        ("dai_kou", {"resume": True}, "needs store"),
        ("dai_kou", {"scheduler": "8786"}, "such as tcp://"),
        ({"method": scipy_solver("CG"), "gtol": 1}, {}, "option of an outside solver"),
    ],
)
def test_bad_settings_raise_before_anything_runs(second, options, message):
    calls = []
    with pytest.raises((ValueError, TypeError), match=message):
        benchmark({"a": "dai_kou", "b": second}, [(calls.append, [1.0])], **HERE | options)
    assert not calls


@pytest.mark.parametrize("problems", [[], [bowl], "mgh", [1], None])
def test_bad_problems_are_refused(problems):
    with pytest.raises((ValueError, TypeError), match="problem"):
        benchmark("dai_kou", problems, **HERE)


def test_a_run_that_raises_is_a_row():
    bad = {"zero": (lambda x: 1 // 0, [1.0]), "exit": (lambda x: sys.exit(4), [1.0]), "good": ROSEN}
    with pytest.warns(RuntimeWarning, match="2 of 3 runs"):
        table = benchmark("dai_kou", bad, **HERE)
    assert list(table.status) == [Status.ERROR, Status.ERROR, Status.CONVERGED]
    assert table.message[0].startswith("ZeroDivisionError")
    assert table.nfev.isna().tolist() == [True, True, False]


def test_repeats_keep_the_least_time_and_leave_long_runs_alone(monkeypatch):
    for durations, least, unused in ([0.03, 0.01, 0.02], 0.01, 0), ([5.0, 1.0, 1.0], 5.0, 4):
        clock = (reading for duration in durations for reading in (0.0, duration))
        monkeypatch.setattr("optcore.api.driver.cpu_time", clock.__next__)
        assert benchmark("dai_kou", [ROSEN], repeats=3, **HERE).cpu_time[0] == least
        assert len(list(clock)) == unused


def test_progress_goes_to_standard_error(capsys):
    benchmark("dai_kou", [ROSEN], jobs=1)
    out, err = capsys.readouterr()
    assert not out
    assert "1/1" in err


@pytest.mark.parametrize("where", [HERE, APART])
def test_blas_has_one_thread(where):
    def threads(x):
        return float(max((pool["num_threads"] for pool in threadpool_info()), default=1))

    with threadpool_limits(2):
        assert benchmark("dai_kou", [(threads, [0.0])], **where).fun[0] == 1


@pytest.mark.parametrize("norm", [2, np.inf])
@pytest.mark.parametrize("method", ["CG", "BFGS", "L-BFGS-B", "Newton-CG", "TNC"])
def test_scipy_aims_at_our_test_and_limits(method, norm):
    solver = scipy_solver(method)
    variants = {"tight": {"tol": 1e-7}, "loose": {"tol": 0.1}, "short": {"max_iter": 3}}
    solvers = {name: {"method": solver, **own} for name, own in variants.items()}
    tight, loose, short = benchmark(solvers, [ROSEN], norm=norm, **HERE).itertuples()
    assert (tight.success, loose.success, tight.mode) == (True, True, "outside")
    assert loose.nfev < tight.nfev
    assert (short.status, short.nit) == (Status.MAX_ITER, 3)


def test_our_counts_are_scipys_own():
    theirs = scipy.optimize.minimize(ROSEN.fun, ROSEN.x0, jac=ROSEN.jac, method="CG", tol=1e-6)
    row = benchmark([scipy_solver("cg")], [ROSEN], **HERE).iloc[0]
    assert (row.solver, row.nfev, row.njev) == ("SciPy CG", theirs.nfev, theirs.njev)


def test_we_judge_an_outside_solver_ourselves():
    def boastful(fun, x0, jac):
        return scipy.optimize.OptimizeResult(x=x0, fun=0.0, success=True, message="Done!")

    def lucky(fun, x0, jac):
        fun(x0), fun(x0), jac(x0)
        return [1, 1]

    table = benchmark([boastful, lucky, lambda fun, x0, jac: x0 * np.nan], [ROSEN], **HERE)
    assert list(table.status) == [Status.STAGNATED, Status.CONVERGED, Status.NOT_FINITE]
    assert table.fun[0] == pytest.approx(24.2)
    assert "Done!" in table.message[0]
    assert (table.nfev[1], table.njev[1]) == (2, 1)


@pytest.mark.parametrize(
    ("limit", "status"),
    [({"max_time": 0.05}, Status.MAX_TIME), ({"max_fev": 9}, Status.MAX_EVALUATIONS)],
)
def test_limits_end_an_endless_outside_solver(limit, status):
    def endless(fun, x0, jac):
        while True:
            try:
                fun(x0 * 0.9)
            except Exception:
                continue

    assert benchmark([endless], [ROSEN], **limit, **HERE).status[0] == status


def test_workers_give_the_same_table_and_see_a_changed_global(monkeypatch):
    solvers = {"mine": {"method": "nonlinear_cg", "beta": damped}, "ours": "nonlinear_cg"}
    problems, tables = [mgh(1).starting_at([-1.2, 2]), ROSEN], []
    for damping in 1.0, 0.5:
        monkeypatch.setitem(globals(), "DAMPING", damping)
        tables += [benchmark(solvers, problems, **where)[COUNTS] for where in (HERE, APART)]
        pd.testing.assert_frame_equal(*tables[-2:], check_exact=True)
    assert tables[1]["mode"][0] == "compiled"
    assert tables[1].nfev[0] != tables[3].nfev[0]


def test_the_notice_of_an_interpreted_rule_comes_once():
    def uncompilable(g, g_old, d, y, alpha):
        return pd.Series(g * y).sum() / (d @ y)

    solvers = {"mine": {"method": "nonlinear_cg", "beta": uncompilable}}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = benchmark(solvers, [mgh(1), mgh(5), mgh(21)], **APART)
    assert [note.category for note in caught] == [optcore.InterpretedWarning]
    assert caught[0].filename == __file__
    assert set(table["mode"]) == {"interpreted"}


def test_what_cannot_be_pickled_runs_here():
    lock = threading.Lock()
    with pytest.warns(UserWarning, match="cannot be sent to a worker"):
        table = benchmark("dai_kou", [(lambda x: x @ x + lock.locked(), [1.0]), ROSEN], **APART)
    assert table.success.all()


def test_a_run_that_kills_its_worker_is_a_row_and_one_killed_by_chance_is_not_lost(tmp_path):
    def unlucky(x):
        if not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return x @ x

    problems = [(lambda x: os._exit(7), [1.0]), ROSEN, (unlucky, [1.0])]
    with pytest.warns(RuntimeWarning, match="exit code 7"):
        table = benchmark("dai_kou", problems, **APART)
    assert list(table.status) == [Status.ERROR, Status.CONVERGED, Status.CONVERGED]


def test_a_run_that_hangs_is_killed(monkeypatch):
    monkeypatch.setattr(worker, "GRACE", 0.0)
    hangs = (lambda x: threading.Event().wait(), [1.0])
    assert benchmark("dai_kou", [hangs], max_time=0.1, **APART).status[0] == Status.MAX_TIME


def test_a_problem_is_shared_only_once_it_is_compiled_and_no_other_is_left(monkeypatch):
    monkeypatch.setattr(local, "_COMPILE_SECONDS", float("inf"))
    queue = local._Queue(
        {i: worker.PackedTask(b"", name.encode(), (0, 0), 1.0) for i, name in enumerate("aaabc")}
    )
    assert [queue.next(0), queue.next(1), queue.next(1), queue.next(1)] == [0, 4, 3, None]
    queue.finished(0)
    assert [queue.next(1), queue.next(0), queue.next(1)] == [1, 2, None]
