"""The solvers and the scoring behind the verdicts on the spectral gradient."""

import exercises
import judged
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from optcore import Status, benchmark, minimize, problems
from optcore._paths import data_file
from optcore.book import examples, scores
from optcore.studies.cutest_study import report
from optcore.studies.cutest_study.contest import Contest
from optcore.studies.spectral_gradient import claims
from optcore.studies.spectral_gradient.optim import OPTIM, paired, recorded_runs

SG = report.SPECTRAL_GRADIENT["solvers"]["SG"]


@pytest.mark.parametrize(
    "label", ["CHNROSNB(50)", "ERRINROS(50)", "TOINTPSP", "VARDIM(200)", "LUKSAN11LS", "QING(100)"]
)
def test_the_model_of_optim_takes_the_steps_of_the_real_program(label):
    problem = problems.cutest(label.partition("(")[0])
    real = pd.read_csv(data_file("optim_jl_steps.csv"), index_col="problem").loc[label]
    run = minimize(problem, method=OPTIM, tol=1e-7, max_iter=10, compiled=False)
    assert (run.nfev, run.njev) == (real["nfev"], real["njev"])
    assert run.fun == pytest.approx(real["fun"], rel=1e-7)


def test_the_model_of_optim_ends_as_the_real_program_does():
    chosen = [problems.cutest(name) for name in ("TOINTQOR", "TOINTGOR", "QING")]
    options = {"tol": 1e-7, "compiled": False, "jobs": 1, "progress": False}
    runs = scores.scored(benchmark({"Optim.jl": {"method": OPTIM}}, chosen, **options))
    pairs = paired(runs.assign(start=0, set="default sizes"))
    assert len(pairs) == 9 and set(pairs["theirs"][pairs["quantity"] == "solved"]) == {0, 1}
    assert list(pairs["ours"]) == pytest.approx(list(pairs["theirs"]), rel=0.3)


def test_optim_raises_beta_to_its_negative_bound():
    raised = 0
    for problem in map(problems.mgh, (1, 5, 7, 14)):
        x = minimize(problem, method=OPTIM, max_iter=12, history=True, compiled=False).history.x
        g = np.array([problem.jac(point) for point in x])
        d = -g[0]
        for k in range(1, len(x) - 1):
            y, step = g[k] - g[k - 1], x[k + 1] - x[k]
            beta, bound = (y - d * (y @ y) / (d @ y)) @ g[k] / (d @ y), 0.4 * d @ g[k - 1] / (d @ d)
            raised += beta < bound
            d = max(beta, bound) * d - g[k]
            d = d if d @ g[k] < 0 else -g[k]
            assert_allclose(step / np.linalg.norm(step), d / np.linalg.norm(d), atol=1e-6)
    assert raised


def test_optim_gives_up_after_two_steps_that_leave_f_unchanged():
    w = np.geomspace(1, 100, 30)
    raised = {"fun": lambda x: 1e6 + w @ x**2, "jac": lambda x: 2 * w * x, "x0": np.ones(30)}
    run = minimize(**raised, method=OPTIM, tol=1e-9, history=True)
    assert run.status == Status.STAGNATED
    assert list(np.diff(run.history.fun)[-3:] == 0) == [False, True, True]
    assert minimize(**raised, method=OPTIM, tol=1e-9, stop_on_f=False).success


def test_cg_descent_of_2005_follows_equation_16_of_the_report_and_restarts_every_n_steps():
    problem = problems.mgh(14)  # Wood's function, in four variables
    options = {"method": "cg_descent", "variant": "2005", "max_iter": 10, "history": True}
    x = minimize(problem, **options, compiled=False).history.x
    steps, g = np.diff(x, axis=0), np.array([problem.jac(point) for point in x])
    for k in range(1, 10):
        s, y = steps[k - 1], g[k] - g[k - 1]  # beta d does not depend on the length of d
        beta = (y - 2 * s * (y @ y) / (s @ y)) @ g[k] / (s @ y) if k % 4 else 0
        d = beta * s - g[k]
        assert_allclose(steps[k] / np.linalg.norm(steps[k]), d / np.linalg.norm(d), atol=1e-8)


def test_the_reports_sg_takes_the_steps_that_the_chapter_works_by_hand():
    x = minimize(
        examples.valley, [0, 0], jac=examples.valley_gradient, **SG, history=True
    ).history.x
    alpha = 1107 / 3077
    assert_allclose(x[1:3], [[1 / 2, 0], [1 / 2 - alpha / 3, 5 * alpha / 12]])


def test_the_reports_sg_lets_f_rise_but_not_above_its_last_hundred_values():
    run = minimize(problems.cutest("CHNROSNB"), **SG, tol=1e-7, history=True, compiled=False)
    f = pd.Series(run.history.fun)
    assert run.success
    assert (f > f.rolling(10).max().shift()).any()
    assert not (f > f.rolling(100, min_periods=1).max().shift()).any()


def test_the_reports_sg_tries_its_longest_step_where_f_curves_down():
    tried = []
    minimize(
        lambda x: tried.append(x[0]) or np.cos(x[0]),
        [0.1],
        jac=lambda x: -np.sin(x),
        tol=1e-6,
        **SG,
    )
    assert tried[1:3] == pytest.approx([1.1, 1e30 * np.sin(1.1)])


def test_a_contest_averages_over_starts_and_keeps_the_last_as_a_control():
    rows = [  # B stops on an unchanged f once, and C was run from one start only
        ("p", "A", 0, 0, 2.0, 0.0), ("p", "B", 0, 0, 1.0, 0.0), ("p", "C", 0, 0, 9.0, 5.0),
        ("q", "A", 0, 0, 8.0, 0.0), ("q", "B", 0, 7, 1.0, 0.0), ("q", "C", 0, 1, 9.0, 0.0),
        ("p", "A", 1, 0, 2.0, 0.0), ("p", "B", 1, 0, 1.0, 0.0),
        ("q", "A", 1, 0, 8.0, 0.0), ("q", "B", 1, 0, 1.0, 0.0),
        ("p", "A", 2, 0, 1.05, 0.0), ("p", "B", 2, 0, 1.0, 0.0),
        ("q", "A", 2, 1, 8.0, 0.0), ("q", "B", 2, 0, 1.0, 0.0),
    ]  # fmt: skip
    table = pd.DataFrame(rows, columns=["problem", "solver", "start", "status", "cpu_time", "fun"])
    runs = scores.scored(table.assign(success=table["status"] == 0, nit=1, nfev=1, njev=1))
    field, control = (Contest(runs, "ABC", control=flag) for flag in (False, True))
    assert list(field.solved) == [2, 1.5, 1]
    assert list(field.wins("cpu_time").mean()) == [0.25, 0.75, 0]
    assert list(field.table()["checked"]) == [1, 0.75, 0]
    assert field.ratio("cpu_time", "A", "B").value == pytest.approx(32 ** (1 / 3))
    assert list(control.solved) == [1, 2, 1]
    assert list(control.wins("cpu_time").mean()) == [0.25, 0.75, 0]  # 1.05 ties with 1
    assert list(Contest(runs.assign(success=runs["claimed"]), "ABC").solved) == [2, 2, 1]


BASE = {"rival": "Optim.jl", "problems": "default sizes"}
CLAIMS = (claims.sg1, claims.sg2, claims.sg3, claims.sg4)


def outcomes(solves, prices, field="outcome", **tables):
    """SG1 to SG4 on 200 unrelated problems. Each solver solves so many, the first ones."""
    steps = {"Gradient": 900, "SG": 100, claims.MONOTONE: 900, "Optim.jl": 60}
    rows = [
        (f"{i:04}", solver, start, i < count, nit, nit * price, nit * price)
        for (solver, nit), count, price in zip(steps.items(), solves, prices, strict=True)
        for i in range(200)
        for start in (0, 1)
    ]
    runs = pd.DataFrame(
        rows, columns=["problem", "solver", "start", "success", "nit", "cpu_time", "evaluations"]
    )
    runs = runs.assign(set="default sizes", claimed=runs["success"])
    tables = {"runs": runs, "timings": runs} | tables
    return [" ".join(judged.outcomes(claim, tables, BASE, field)) for claim in CLAIMS]


def test_the_claims_hold_only_of_runs_that_show_them():
    as_reported = outcomes((40, 190, 40, 140), (1, 1, 1, 3))
    assert as_reported == ["holds", "open", "holds holds holds open", "holds holds"]
    strong_rival = outcomes((40, 100, 40, 190), (1, 1, 1, 1))
    assert strong_rival == ["fails", "open", "fails open holds holds", "holds open"]


def test_by_the_rules_no_time_of_our_own_sg_decides_a_part():
    mended = outcomes((40, 190, 40, 140), (1, 1, 1, 3), "mended")
    assert [text.split(" ") for text in mended] == [[""], ["open"], ["", "open"] * 2, ["", "open"]]


def test_no_claim_holds_without_a_success_or_a_timing():
    found = outcomes((0, 0, 0, 0), (1, 1, 1, 1), timings=recorded_runs()[:0])
    assert "holds" not in " ".join(found)


def test_the_exercise_on_a_narrow_spectrum(tmp_path):
    steps = exercises.work(
        "spectral_gradient",
        tmp_path,
        changes={"np.geomspace(1, 1000, 40)": "np.geomspace(1, 1.9, 40)"},
        until="trio =",
        skip=["chapter.figure"],
        show="[list(run.history.fun) for run in trio.values()]",
    )
    assert steps[1] == steps[2] != steps[0]
