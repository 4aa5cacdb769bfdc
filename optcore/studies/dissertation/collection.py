"""The 35 test problems, the other sizes that the 1981 paper allows, and the perturbed starts."""

from collections.abc import Iterable, Sequence
from math import exp
from typing import Any

import numpy as np

from optcore import problems
from optcore.core.types import NO_DATA, Data, Vector
from optcore.problems.problem import KernelProblem, Problem

PROBLEMS = 35
_RELATIVES = {19: 17, 21: 1, 22: 13, 24: 23, 29: 28, 31: 30, 33: 32, 34: 32}


def families(numbers: Iterable[int]) -> list[int]:
    """For each problem, the first of its family, such as Rosenbrock's for its extended form."""
    return [_RELATIVES.get(number, number) for number in numbers]


def resized(number: int, x0: Any, constants: Sequence[float], f_star: float) -> Problem:
    """One of the 35 with another start and other constants, and hence another n or m."""
    model = problems.mgh(number)
    kernels: Any = model._kernels
    data = Data(np.array(constants, dtype=np.float64), NO_DATA.indices)
    start = model.x0 if x0 is None else x0
    return KernelProblem(
        model.name, start, kernels.fun.function, kernels.both.function, data, f_star=f_star
    )


def larger() -> dict[int, Problem]:
    """By number, the problems whose minimum is published for several n, at a larger n."""
    sums = [exp(i / 10) + exp((i - 1) / 10) for i in range(1, 11)]
    integrals = [0 if i % 2 else -1 / (i * i - 1) for i in range(1, 11)]
    return {
        20: resized(20, np.zeros(9), (), 1.39976e-6),
        23: resized(23, np.arange(1.0, 11), (), 7.08765e-5),
        24: resized(24, np.full(10, 0.5), sums, 2.93660e-4),
        35: resized(35, np.arange(1, 11) / 11, integrals, 6.50395e-3),
    }


def perturbed(x0: Vector, size: float, rng: np.random.Generator) -> Vector:
    """x0 with each entry moved by up to `size` of itself, and each zero by up to `size`.

    Equal entries stay equal. Several starts have a symmetry that confines a run to a subspace,
    and to break it would be more than a rounding error.
    """
    values, where = np.unique(x0, return_inverse=True)
    moves = size * rng.uniform(-1, 1, len(values)) * np.where(values == 0, 1.0, values)
    return (values + moves)[where]
