"""`benchmark`: every solver on every problem, as one table."""

import os
import random
import sys
import uuid
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from optcore._checks import choose, flag, integer, number, warn
from optcore._fingerprint import Fingerprint
from optcore.bench.cluster import check_scheduler
from optcore.bench.dispatch import run_here, run_in_workers
from optcore.bench.entries import named_problems, named_solvers
from optcore.bench.keys import edited_module, run_key
from optcore.bench.run import Seeds, Solver, Task, prepare
from optcore.bench.starts import perturbed
from optcore.bench.store import Row, appending, read_store
from optcore.core.status import Status

COLUMNS = (
    *("problem", "solver", "n", "success", "status", "nit", "nfev", "njev", "cpu_time"),
    *("fun", "gnorm", "mode", "message"),
)
_MAX_NOTICES = 20
_MAX_STARTS = 10_000
_VOUCH = "To vouch for that yourself, give code_version= (--code-version)"
_CHANGED = (
    "some runs cannot be resumed, since they began with values that an earlier run had changed,"
    f" such as a counter. {_VOUCH}"
)


def benchmark(
    solvers: Mapping[str, Any] | Iterable[Any],
    problems: Mapping[str, Any] | Iterable[Any],
    *,
    starts: int | None = None,
    perturbation: float = 1e-10,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    store: str | os.PathLike[str] | None = None,
    resume: bool = False,
    code_version: str | None = None,
    repeats: int = 1,
    pairwise_sums: bool = False,
    progress: bool | str = True,
    **options: Any,
) -> pd.DataFrame:
    """Run every solver on every problem.

    Wrong settings raise before anything runs. A run that fails, raises or kills its worker is a
    row with ``success`` False, and the others go on.

    Parameters
    ----------
    solvers
        A dict by name, or a list. Each is a dict of options for `minimize`, a method (a name, or
        your own), or an outside solver: `scipy_solver`, or a function ``(fun, x0, jac)`` that
        returns x or a result with ``x``. If that function has parameters ``tol``, ``norm``,
        ``max_iter``, ``bounds`` or ``feasible_set``, it gets them. For a linear system it is a
        function ``(A, b, x0)``, such as `scipy.sparse.linalg.cg`.
    problems
        A list, or a dict by name. Each is a `Problem`, a tuple ``(fun, x0)`` or ``(fun, x0, jac)``,
        or a `LinearSystem`, for which the solvers' options are those of `solve`.
    starts
        Make every run from this many starts, numbered in a column ``start``. Start 0 is the given
        one, and all solvers get the same starts.
    perturbation
        Each entry of the other starts differs from the given one by up to this share of itself.
    seed
        The same seed (by default 0) gives the same starts. Without `starts` it is an option of the
        solvers, like any other.
    jobs
        The number of worker processes; by default, one for each core. 1 runs in this process.
    scheduler
        The address of a Dask scheduler, or a ``distributed.Client``, to run on instead.
    store
        A file to which each row is appended as soon as its run ends.
    resume
        Take from `store` the rows that were surely made with the same names, settings and code.
        Where that cannot be shown, as for code that reads a file, the run is made again.
    code_version
        Your own label for what cannot be shown. Such rows are reused while it stays the same.
    repeats
        Make each run shorter than 0.05 s this many times, and keep the least ``cpu_time``.
    pairwise_sums
        Add up our methods' inner products in one fixed order, and not by BLAS, so that they round
        alike on every processor. Products with a dense matrix, as in ``lbfgs``, still go to BLAS.
    progress
        A bar on standard error, except in a notebook that is executed unattended; ``"always"``
        shows it there too.
    **options
        Defaults for every solver, such as ``tol``, ``norm``, ``max_iter`` and ``max_time``.

    Returns
    -------
    pandas.DataFrame
        A row for each run, by problem, start and solver, in the order given: ``problem``,
        ``solver``, ``n``, ``success``, ``status`` (the number of a `Status`), ``nit``, ``nfev``,
        ``njev``, ``cpu_time``, ``fun``, ``gnorm``, ``mode``, ``message``, and any other scalar
        fields of the results. What a run did not measure is NaN.
    """
    jobs = None if jobs is None or jobs == -1 else integer("jobs", jobs, 1)
    repeats, resume = integer("repeats", repeats, 1), flag("resume", resume)
    shown = _shown(progress)
    if resume and store is None:
        raise ValueError("resume=True needs store=, the file that holds the finished runs")
    path = None if store is None else Path(store).expanduser()
    if scheduler is not None:
        check_scheduler(scheduler)
    size = number("perturbation", perturbation, 0, 1, strict=True)
    if starts is None and seed is not None:
        options["seed"], seed = seed, None
    seed = 0 if seed is None else integer("seed", seed)
    numbers = [None] if starts is None else range(integer("starts", starts, 1, _MAX_STARTS))
    named = {
        name: Solver(dict(sorted(own.items())), repeats, flag("pairwise_sums", pairwise_sums))
        for name, own in named_solvers(solvers, options).items()
    }
    tasks = [
        Task(problem_name, solver_name, moved, solver, start)
        for problem_name, problem in named_problems(problems).items()
        for start in numbers
        for moved in [perturbed(problem, problem_name, start or 0, seed, size)]
        for solver_name, solver in named.items()
    ]
    tasks = _checked(tasks)
    keys = [] if path is None else [run_key(task, code_version) for task in tasks]
    rows: dict[int, Row] = {}
    if resume and code_version is None and (unsure := [t for t in tasks if t.hidden_inputs()]):
        warn(
            f"{len(unsure)} of {len(tasks)} runs cannot be resumed, since a change might go unseen:"
            f" {unsure[0]} uses {unsure[0].hidden_inputs()[0]}. {_VOUCH}"
        )
    if resume and path is not None and path.exists():
        stored = read_store(path)
        rows = {index: stored[key] for index, key in enumerate(keys) if key in stored}

    told: set[tuple[type[Warning], str]] = set()
    with ExitStack() as stack:
        append = None if path is None else stack.enter_context(appending(path))
        bar = stack.enter_context(_bar(len(rows), len(tasks), shown))
        seeds = stack.enter_context(_global_seeds())
        missing = {i: _seeded(task, seeds) for i, task in enumerate(tasks) if i not in rows}
        watched = path is not None and code_version is None
        if not missing or (jobs == 1 and scheduler is None):
            runs = run_here(missing, watched)
        else:
            runs = run_in_workers(missing, watched, jobs, scheduler)
        for index, (row, notices, as_given) in stack.enter_context(closing(runs)):
            rows[index] = tasks[index].names() | row
            if append is not None:
                append(keys[index] if as_given else uuid.uuid4().hex, rows[index])
            bar.update()
            if not as_given:
                notices = (*notices, (UserWarning, _CHANGED))
            for category, message in notices:
                if (category, message) not in told and len(told) < _MAX_NOTICES:
                    told.add((category, message))
                    warn(message, category)

    ordered = [rows[index] for index in range(len(tasks))]
    if broken := [i for i, row in enumerate(ordered) if row.get("status") == Status.ERROR]:
        first = f"{tasks[broken[0]]}: {ordered[broken[0]]['message']}"
        notice = f"{len(broken)} of {len(tasks)} runs ended in an error; the first was {first}"
        warn(notice, RuntimeWarning)
    return _table(ordered)


def _checked(tasks: list[Task]) -> list[Task]:
    """The tasks with their fingerprints. Raises if a setting is wrong."""
    for task in tasks:
        try:
            prepare(task.solver, task.problem)
        except (ValueError, TypeError) as error:
            kind = ValueError if isinstance(error, ValueError) else TypeError
            raise kind(f"{task}: {error}") from None
    things = {id(thing): thing for task in tasks for thing in (task.solver, task.problem)}
    found = {key: Fingerprint(thing) for key, thing in things.items()}
    functions = {function for each in found.values() for function in each.functions}
    if _shell() or hasattr(sys, "ps1"):  # a script goes on with the code that it imported
        for name in filter(None, map(edited_module, functions)):
            raise ValueError(
                f"the file of {name} was edited after its import, and Python has the old code;"
                " call importlib.reload on the module, or restart Python, and import from it again"
            )
    return [t._replace(fingerprints=(found[id(t.solver)], found[id(t.problem)])) for t in tasks]


@contextmanager
def _global_seeds() -> Iterator[Seeds]:
    """One draw from each global generator, which is all that the caller will find consumed."""
    seeds = int(np.random.randint(2**31 - 1)), random.getrandbits(31)  # noqa: NPY002
    states = np.random.get_state(legacy=False), random.getstate()  # noqa: NPY002
    try:
        yield seeds
    finally:
        np.random.set_state(states[0])  # noqa: NPY002
        random.setstate(states[1])


def _seeded(task: Task, seeds: Seeds) -> Task:
    """Each problem and start has seeds of its own, which all solvers share."""
    name = ascii((task.problem_name, task.start or 0)).encode()
    return task._replace(seeds=(zlib.crc32(name, seeds[0]), zlib.crc32(name, seeds[1])))


def _shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def _shown(progress: object) -> bool:
    """Whether to show a bar. Papermill and nbclient tell the kernel that nobody is there."""
    if isinstance(progress, str):
        return choose("progress", progress, {"always": True})
    attended = getattr(getattr(_shell(), "kernel", None), "_allow_stdin", True)
    return flag("progress", progress) and bool(attended)


def _bar(done: int, total: int, shown: bool) -> Any:
    in_log = not getattr(sys.stderr, "isatty", bool)() and "ipykernel" not in sys.modules
    file = sys.stdout if hasattr(_shell(), "kernel") else None  # Jupyter shows stderr in red
    pace: dict[str, Any] = {"mininterval": 10.0 if in_log else 0.2, "miniters": 1}
    return tqdm(total=total, initial=done, unit="run", disable=not shown, file=file, **pace)


def _table(rows: list[Row]) -> pd.DataFrame:
    first = (*COLUMNS[:2], "start", *COLUMNS[2:]) if "start" in rows[0] else COLUMNS
    extra = sorted({name for row in rows for name in row}.difference(first))
    return pd.DataFrame([{"mode": ""} | row for row in rows], columns=[*first, *extra])
