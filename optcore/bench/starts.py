"""The same problem from starts so close that only the rounding differs."""

import dataclasses
import zlib

import numpy as np

from optcore._checks import vector
from optcore.api.operands import operand
from optcore.problems.problem import LinearSystem, Problem


def perturbed(
    problem: Problem | LinearSystem, name: str, start: int, seed: int, size: float
) -> Problem | LinearSystem:
    """The problem from its start number `start`, of which 0 is the given one.

    Each entry moves by up to `size` of itself. The draws depend on the problem's name, and not on
    its place in the list, so adding a problem changes no other's starts.
    """
    if start == 0:
        return problem
    rng = np.random.default_rng([seed, start, zlib.crc32(name.encode(errors="replace"))])
    steps = size * rng.uniform(-1, 1, problem.n)
    if not isinstance(problem, LinearSystem):
        x0, unit = problem.x0, min(float(np.abs(problem.x0).max()), 1.0) or 1.0
        return problem.starting_at(x0 + steps * np.where(x0 == 0, unit, x0))
    x0 = np.zeros(problem.n) if problem.x0 is None else vector("x0", np.ravel(problem.x0))
    magnitude = operand("A", problem.A).magnitude
    unit = float(abs(problem.b).max()) / magnitude if magnitude else 1.0  # moves Ax as much as b
    return dataclasses.replace(problem, x0=x0 + steps * np.where(x0 == 0, unit, x0))
