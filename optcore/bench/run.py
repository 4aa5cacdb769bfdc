"""One solver on one problem, from its settings to its row."""

import random
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from optcore._fingerprint import Fingerprint
from optcore._timing import is_coarse
from optcore.api import minimize, solve
from optcore.bench.outside import OutsideRun, is_outside
from optcore.bench.outside_linear import OutsideSolve
from optcore.bench.store import Row
from optcore.bench.watchdog import Overdue, watchdog
from optcore.core.status import Status
from optcore.core.vectors import pairwise_sums
from optcore.problems.problem import LinearSystem, Problem

SHORT = 0.05  # CPU seconds; a longer run is timed well enough once
_COARSE_REPEATS = 3  # a coarse CPU clock cannot tell a short run from a short wait for the core
_MAX_NOTICES = 5
_MAX_MESSAGE = 500
_WORK = ("nfev", "njev")  # a repeat counts only if it did the same; NaN differs from nothing

Seeds = tuple[int, int]
"""For the global generators of `numpy.random` and of `random`."""


class Solver(NamedTuple):
    """Keywords of `minimize` or `solve`. ``method`` may also be an outside solver."""

    options: dict[str, Any]
    repeats: int
    pairwise_sums: bool = False


class Task(NamedTuple):
    """A run to be made, with the names that its row will carry."""

    problem_name: str
    solver_name: str
    problem: Problem | LinearSystem
    solver: Solver
    start: int | None
    seeds: Seeds = (0, 0)
    fingerprints: Sequence[Fingerprint] = ()  # of the solver and of the problem

    def __str__(self) -> str:
        start = f" from start {self.start}" if self.start else ""
        return f"solver {self.solver_name!r} on problem {self.problem_name!r}{start}"

    def names(self) -> dict[str, Any]:
        """The columns that say which run a row is."""
        start = {} if self.start is None else {"start": self.start}
        names = {"problem": self.problem_name, "solver": self.solver_name}
        return names | start | {"n": self.problem.n}

    def inputs(self) -> Iterator[tuple[object, Fingerprint]]:
        """The solver and the problem, each with its fingerprint."""
        return zip((self.solver, self.problem), self.fingerprints, strict=True)

    def hidden_inputs(self) -> list[str]:
        """What the run may read that no fingerprint holds, such as a file."""
        return [name for each in self.fingerprints for name in each.hidden]


class Measurement(NamedTuple):
    """The measured columns of a row, and the warnings that the run gave."""

    row: Row
    notices: tuple[tuple[type[Warning], str], ...] = ()
    as_given: bool = True  # whether the run began with the values that its fingerprints describe


def prepare(solver: Solver, problem: Problem | LinearSystem) -> Any:
    """The checked run, with a method ``run()``."""
    options = solver.options
    outside = is_outside(options.get("method"))
    if isinstance(problem, LinearSystem):
        if outside:
            return OutsideSolve(problem, **options)
        return solve.prepare(problem.A, problem.b, **{"x0": problem.x0, **options})
    return (OutsideRun if outside else minimize.prepare)(problem, **options)


def execute(
    solver: Solver, problem: Problem | LinearSystem, seeds: Seeds, inputs: Sequence[Fingerprint]
) -> Measurement:
    """Make the run. Whatever it raises, but for Ctrl-C, becomes its row."""

    def run() -> Any:
        with _own_draws(seeds, inputs), pairwise_sums(solver.pairwise_sums):
            checked = prepare(solver, problem)
            with watchdog(solver.options.get("max_time")):
                return checked.run()

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        try:
            row = _scalars(run())
            for _ in range(max(solver.repeats, _COARSE_REPEATS if is_coarse() else 1) - 1):
                if row["cpu_time"] >= SHORT or row["status"] == Status.MAX_TIME:
                    break
                again = run()
                if not any(again[name] > row[name] or again[name] < row[name] for name in _WORK):
                    row["cpu_time"] = min(row["cpu_time"], float(again["cpu_time"]))
            row["message"] = _publishable(row["message"])
        except Overdue:
            row = failure("ignored its time limit and was ended", Status.MAX_TIME).row
        except (Exception, SystemExit) as error:
            row = failure(f"{type(error).__name__}: {error}").row
    notices = dict.fromkeys((_portable(note.category), str(note.message)) for note in caught)
    return Measurement(row, tuple(notices)[:_MAX_NOTICES])


@contextmanager
def _own_draws(seeds: Seeds, inputs: Sequence[Fingerprint]) -> Iterator[None]:
    """Make the random numbers of a run independent of where it is made, and after which others."""
    np.random.seed(seeds[0])  # noqa: NPY002
    random.seed(seeds[1])
    if any("random" in name for each in inputs for name in each.hidden):
        from optcore._native.users import seed_generators

        seed_generators(*seeds)
    states = [(generator, generator.state) for each in inputs for generator in each.generators]
    try:
        yield
    finally:
        for generator, state in states:
            generator.state = state


def failure(message: str, status: Status = Status.ERROR) -> Measurement:
    """The measurement of a run that gave no result."""
    line = _publishable(" ".join(message.split()))[:_MAX_MESSAGE]
    return Measurement({"success": False, "status": int(status), "message": line})


def _publishable(message: str) -> str:
    """A message without the home folder, and without the password or query of an address."""
    if "/" in message or "\\" in message:
        for home in (Path.home().resolve(), Path.home()):
            if len(home.parts) > 1:
                folder = r"[/\\]+".join(map(re.escape, re.split(r"[/\\]", str(home))))
                message = re.sub(rf"(?<!\w){folder}(?![\w-])", "~", message, flags=re.IGNORECASE)
        message = re.sub(r"(?<=://)[^\s/]+@|\?\w+=[^\s'\")]*", "", message)
    return message.encode(errors="backslashreplace").decode()


def _scalars(result: dict[str, Any]) -> Row:
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in result.items()}
    row = {name: value for name, value in plain.items() if isinstance(value, int | float | str)}
    return row | {"status": int(result["status"])}


def _portable(category: type[Warning]) -> type[Warning]:
    """The nearest class of warning that any process of ours can unpickle."""
    known = ("builtins", "optcore")
    return next(kind for kind in category.__mro__ if kind.__module__.partition(".")[0] in known)
