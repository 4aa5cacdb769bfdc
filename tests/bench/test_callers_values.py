"""A run is made with the values that its caller sees, wherever it is made."""

import ctypes
import importlib
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.random import rand

from optcore import Status, benchmark
from optcore.bench import runner
from optcore.bench.store import read_store
from optcore.problems import LinearSystem

MODEL = """
SHIFT = 1
class Model:
    shift = 0
def fun(x):
    return x @ x + SHIFT + Model.shift
def importing(x):
    from .model import SHIFT
    return x @ x + SHIFT
"""


def stay(fun, x0, jac):
    return x0


def values(fun, jobs, solvers=(stay,), **options):
    """f(0), as each run sees it."""
    problems = {name: (fun, [0.0], lambda x: 0 * x) for name in "ab"}
    return benchmark(solvers, problems, jobs=jobs, progress=False, **options).fun.tolist()


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Write a module of the user's, and import it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(name, source, folder=tmp_path):
        path = folder / f"{name.replace('.', '/')}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source)
        monkeypatch.syspath_prepend(folder)
        return importlib.import_module(name)

    before = set(sys.modules)
    yield load
    for name in set(sys.modules) - before:
        if name.startswith(("my", "mine")):
            del sys.modules[name]


@pytest.mark.filterwarnings("error")
def test_workers_get_the_changed_globals_of_a_package(imported):
    model = imported("mypkg.model", MODEL)
    stored = {"store": "runs.jsonl", "resume": True}
    assert values(model.fun, 2, **stored) == [1, 1]
    model.SHIFT = 5
    assert values(model.fun, 2, **stored) == values(model.fun, 1, **stored) == [5, 5]
    model.Model.shift = 2
    assert values(model.fun, 2, **stored) == [7, 7]
    assert len(read_store("runs.jsonl")) == 6


@pytest.mark.parametrize("name", ["my_importing", "my_locked", "my_installed"])
def test_changed_globals_that_cannot_travel_keep_the_run_here(imported, tmp_path, name):
    source = MODEL
    if name == "my_locked":
        source = f"from threading import Lock\nL = Lock(){MODEL}".replace(
            "+ Model", "+ 0 * id(L) + Model"
        )
    model = imported(
        f"{name}.model", source, tmp_path / ("site-packages" if "inst" in name else "")
    )
    fun = model.importing if name == "my_importing" else model.fun
    assert values(fun, 2) == [1, 1]
    model.SHIFT = 5
    with pytest.warns(UserWarning, match="other code or values"):
        assert values(fun, 2) == [5, 5]


EDITS = {2: MODEL.replace("SHIFT = 1", "SHIFT = 2"), -1: MODEL.replace("x + SHIFT", "x - SHIFT")}


@pytest.mark.parametrize("value", EDITS)
def test_at_a_prompt_a_file_edited_after_its_import_is_refused(imported, monkeypatch, value):
    monkeypatch.setattr(sys, "ps1", ">>> ", raising=False)
    mine = imported("mine", MODEL)
    if value == 2:
        values(mine.fun, 1)
    Path("mine.py").write_text(EDITS[value])
    with pytest.raises(ValueError, match=r"mine was edited after its import.*importlib\.reload"):
        values(mine.fun, 1)
    assert values(importlib.reload(mine).fun, 1) == [value, value]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("value", EDITS)
@pytest.mark.parametrize("kind", ["mine{}", "mine{}.model"])
def test_a_script_runs_and_stores_the_code_that_it_imported(
    imported, monkeypatch, kind, value, jobs
):
    monkeypatch.delattr(sys, "ps1", raising=False)  # an IPython shell of another test leaves it
    monkeypatch.setattr(runner, "_shell", lambda: None)
    mine = imported(kind.format(f"_{abs(value)}_{jobs}_{len(kind)}"), MODEL)  # new to the workers
    Path(mine.__file__).write_text(EDITS[value])
    stored = {"store": "runs.jsonl", "resume": True}
    assert values(mine.fun, jobs, **stored) == [1, 1]
    assert values(importlib.reload(mine).fun, jobs, **stored) == [value, value]
    Path(mine.__file__).write_text(MODEL)
    # A worker's bytecode of the edit would pass for this file: it has the same size and second.
    Path(mine.__cached__).unlink(missing_ok=True)
    assert values(importlib.reload(mine).fun, jobs, **stored) == [1, 1]
    assert len(read_store("runs.jsonl")) == 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "noise",
    [lambda x: np.random.rand(), lambda x: rand(), lambda x: random.random()],  # noqa: NPY002
)
def test_seeding_the_global_generators_fixes_the_table(noise):
    def seeded(seed, jobs):
        np.random.seed(seed)  # noqa: NPY002
        random.seed(seed)
        return values(noise, jobs, [stay, stay]) + values(noise, jobs)

    first = seeded(0, 2)
    assert first == seeded(0, 2) == seeded(0, 1) != seeded(1, 2)
    assert first[0] == first[1] and len(set(first)) == 4  # solvers share their draws; no others do


def test_seeding_reaches_compiled_code():
    draw = pytest.importorskip("numba").njit(lambda: np.random.rand())  # noqa: NPY002
    tables = []
    for _ in range(2):
        np.random.seed(0)  # noqa: NPY002
        tables.append(values(lambda x: draw(), 1))
    assert tables[0] == tables[1]


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_run_finds_a_generator_as_the_caller_left_it(jobs):
    rng = np.random.default_rng(0)
    assert values(lambda x: rng.random(), jobs, [stay, stay]) == [rng.random()] * 4


def test_no_row_is_stored_under_values_that_an_earlier_run_had_changed(tmp_path):
    def study(jobs):
        seen = []
        stored = {"store": tmp_path / f"{jobs}.jsonl", "resume": True}
        return values(lambda x: seen.append(0) or len(seen), jobs, [stay, stay], **stored)

    assert study(2) == [1, 1, 1, 1]
    with pytest.warns(UserWarning, match="an earlier run had changed"):
        assert study(1) == [1, 2, 3, 4]
    with pytest.warns(UserWarning, match="an earlier run had changed"):
        assert study(1) == [1, 1, 2, 3]


@pytest.mark.filterwarnings("error")
def test_a_solver_that_swallows_its_limit_through_ctypes_gains_nothing():
    def through_c(function):
        return ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(function)

    def minimiser(fun, x0, jac):
        callback = through_c(lambda t: fun([t]))
        for k in range(50):
            callback(100 - k)
        return [0.0]

    def linear(A, b, x0):
        through_c(lambda t: (A @ b)[0])(0)
        return b

    here = {"jobs": 1, "progress": False}
    row = benchmark(minimiser, (lambda x: x @ x, [100.0]), max_fev=20, **here).iloc[0]
    assert (row.success, row.status, row.nfev, row.fun) == (
        False,
        Status.MAX_EVALUATIONS,
        20,
        81**2,
    )
    table = benchmark(linear, LinearSystem("I", np.eye(2), np.ones(2)), max_time=0, **here)
    assert table.status[0] == Status.MAX_TIME


def test_no_home_folder_or_credential_reaches_a_row(tmp_path, monkeypatch):
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path / "ana"))
    file = tmp_path / "ana" / "data.txt"
    solvers = [
        lambda fun, x0, jac: file.read_text(),
        lambda fun, x0, jac: {"x": x0, "message": f"{file}, https://ana:pw@example.org/a?key=pw"},
    ]
    with pytest.warns(RuntimeWarning):
        table = benchmark(solvers, (sum, [1.0]), jobs=1, progress=False)
    assert table.message.str.contains(r"~[/\\]+data\.txt").all()
    assert not table.message.str.contains("ana|pw").any()
