"""The 35 least-squares problems of Moré, Garbow and Hillstrom.

J. J. Moré, B. S. Garbow and K. E. Hillstrom, "Testing unconstrained optimization software",
ACM Transactions on Mathematical Software 7 (1981) 17-41.
"""

from collections.abc import Callable
from numbers import Integral

import numpy as np

from optcore._jit import kernel
from optcore.core.types import NO_DATA, Data, Vector
from optcore.problems._mgh.catalogue import CATALOGUE, SumOfSquares
from optcore.problems.problem import KernelProblem


def _kernels(
    squares: SumOfSquares,
) -> tuple[Callable[[Vector, Data], float], Callable[[Vector, Data], tuple[float, Vector]]]:
    """``fun`` and ``both`` from one function, so that the two values of f agree to the bit."""

    @kernel
    def fun(x: Vector, data: Data) -> float:
        return squares(x, data.reals, data.reals[:0])

    @kernel
    def both(x: Vector, data: Data) -> tuple[float, Vector]:
        g = np.zeros(len(x))
        f = squares(x, data.reals, g)
        for j in range(len(g)):
            g[j] *= 2.0
        return f, g

    return fun, both


_KERNELS = {entry.squares: _kernels(entry.squares) for entry in CATALOGUE}


class MGHProblem(KernelProblem):
    """A sum of ``m`` squared residuals, without a factor 1/2. See :func:`mgh`."""

    def __init__(self, number: int) -> None:
        entry = CATALOGUE[number - 1]
        super().__init__(
            entry.name,
            np.array(entry.x0, dtype=np.float64),
            *_KERNELS[entry.squares],
            Data(np.array(entry.constants, dtype=np.float64), NO_DATA.indices),
            f_star=entry.minima[0],
            recipe=(mgh, (number,)),
        )
        self.number = number
        self.m = entry.m
        self.other_minima = entry.minima[1:]


def mgh(number: int) -> MGHProblem:
    """Problem ``number``, from 1 to 35, with its standard start and analytic gradient.

    Beside what every problem has, it carries ``number``; ``m``, the count of residuals;
    ``f_star``, the lowest known minimum, as published to six digits; and ``other_minima``, a
    tuple of the other listed values (local minima, or limits at infinity).

    Where the size is free, n is 6 for Watson, 4 for Penalty I and II, 8 for Chebyquad and 20
    otherwise; m is 3 for Gulf and Box, 10 for Jennrich-Sampson, 13 for Biggs, and 20 for
    Brown-Dennis and the linear problems.
    """
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise TypeError(f"an MGH problem's number is an integer from 1 to 35, not {number!r}")
    if not 1 <= number <= len(CATALOGUE):
        raise ValueError(f"the MGH problems are numbered from 1 to 35, not {number}")
    return MGHProblem(int(number))
