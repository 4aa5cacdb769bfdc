"""Diagonal systems, solved from x_0 = 0 in float64 and with as many digits as it takes."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from itertools import islice, pairwise
from typing import Any, Self

import numpy as np

from optcore.book.rational import Array
from optcore.core.types import Matrix, Vector
from optcore.studies.linear import plain_run
from optcore.studies.linear_cg.textbook import Steps, cg_simplified

FLOOR = 1e-14
"""The relative error at which a run is cut off."""


@dataclass(frozen=True)
class DiagonalMatrix:
    """A diagonal matrix of any type of number."""

    entries: Array

    def __matmul__(self, v: Array) -> Array:
        return self.entries * v


@dataclass(frozen=True)
class Iterates:
    """The iterates, the gradients, and the A-norm of the error relative to the first."""

    x: Matrix
    g: Matrix
    error: Vector

    def steps_to(self, tol: float) -> float:
        """The first k with a relative error of at most `tol`; NaN if there is none."""
        return float(np.argmax(self.error <= tol)) if (self.error <= tol).any() else np.nan

    def cosines(self) -> Vector:
        """The largest |cos| between g_k and an earlier gradient, while the error is above 1e-8."""
        g = self.g[: np.sum(self.error > 1e-8)]
        unit = g / np.linalg.norm(g, axis=1, keepdims=True)
        return np.abs(np.tril(unit @ unit.T, -1)).max(axis=1)


@dataclass(frozen=True)
class System:
    """diag(eigenvalues) x = b."""

    eigenvalues: Vector
    b: Vector

    @classmethod
    def random(cls, eigenvalues: Any, seed: int) -> Self:
        """A system in which each eigenvector holds the same share of f_0 - f_*, on average."""
        ordered = np.sort(np.asarray(eigenvalues, float))
        draws = np.random.default_rng(seed).standard_normal(len(ordered))
        return cls(ordered, np.sqrt(ordered) * draws)

    def library(self, steps: int) -> Iterates:
        """Plain steps of the library's `cg`, in float64."""
        x = plain_run(self.eigenvalues, self.b, None, "cg", steps).history.x
        g = x * self.eigenvalues - self.b
        error = np.sqrt(g**2 @ (1 / self.eigenvalues))
        return Iterates(x, g, error / error[0])

    def printed(
        self, steps: int, method: Callable[..., Steps] = cg_simplified, digits: int | None = None
    ) -> Iterates:
        """An algorithm of the dissertation, in float64 or with this many decimal digits."""
        convert: Any = np.frompyfunc(Decimal, 1, 1) if digits else np.asarray
        eigenvalues, b = convert(self.eigenvalues), convert(self.b)
        xs, gs, errors = [], [], []
        with localcontext(prec=digits or 1):
            for x, g, _ in islice(method(DiagonalMatrix(eigenvalues), b, 0 * b), steps + 1):
                with localcontext(prec=20):  # converting all the digits would be slow
                    xs.append((+x).astype(float))
                    gs.append((+g).astype(float))
                errors.append(np.sqrt(gs[-1] ** 2 @ (1 / self.eigenvalues)))
                if errors[-1] <= FLOOR * errors[0]:
                    break
        return Iterates(np.array(xs), np.array(gs), np.array(errors) / errors[0])

    def exact(self, steps: int) -> Iterates:
        """Algorithm 1.2, with the digits doubled until that changes no error by 1e-10 of itself."""
        digits, old = 100, self.printed(steps, digits=50).error
        while True:
            run = self.printed(steps, digits=digits)
            if len(run.error) == len(old) and np.allclose(run.error, old, 1e-10, 1e-30):
                return run
            digits, old = 2 * digits, run.error

    def distance(self, one: Iterates, other: Iterates, steps: int) -> float:
        """How far apart two runs get in their first steps, relative to the first error."""
        k = min(steps, len(one.x), len(other.x))
        squares = (one.x[:k] - other.x[:k]) ** 2 @ self.eigenvalues
        return float(np.sqrt(squares.max() / np.sum(self.b**2 / self.eigenvalues)))

    def blurred(self, copies: int, width: float) -> "System":
        """Each eigenvalue spread over an interval of this width, its copies sharing its weight."""
        spread = self.eigenvalues[:, None] + np.linspace(-width / 2, width / 2, copies)
        return System(spread.ravel(), np.repeat(self.b, copies) / np.sqrt(copies))

    def polynomials(self, steps: int, grid: Vector) -> list[Vector]:
        """R_0, ..., R_steps on `grid`, by the method's recurrences with λ in the place of A."""
        A = DiagonalMatrix(self.eigenvalues)
        run = list(islice(cg_simplified(A, self.b, 0 * self.b), steps + 1))
        values, direction = [np.ones_like(grid)], -np.ones_like(grid)
        for (_, g, d), (_, g_new, _) in pairwise(run):
            values.append(values[-1] + (g @ g) / (self.eigenvalues @ d**2) * grid * direction)
            direction = -values[-1] + (g_new @ g_new) / (g @ g) * direction
        return values


def crowded(n: int, kappa: float, rho: float) -> Vector:
    """Strakoš's spectrum from 1 to `kappa`: crowded at the bottom, and sparse at the top."""
    return 1 + np.linspace(0, 1, n) * (kappa - 1) * rho ** np.arange(n - 1, -1, -1)


def with_outliers(n: int, m: int, width: float, largest: float, space: Any = np.linspace) -> Vector:
    """n - m eigenvalues in [1, 1 + width], and m more, laid out by `space` up to `largest`."""
    return np.r_[np.linspace(1, 1 + width, n - m), space(1 + width, largest, m + 1)[1:]]


def gallery(n: int, kappa: float) -> dict[str, Vector]:
    """Spectra of one size, a multiple of 5, and one condition number."""
    centres = np.linspace(1, kappa / 1.02, 5)
    return {
        "evenly spread": np.linspace(1, kappa, n),
        "five values": np.repeat(np.linspace(1, kappa, 5), n // 5),
        "five clusters": np.outer(centres, np.linspace(1, 1.02, n // 5)).ravel(),
        "five large outliers": with_outliers(n, 5, 0.5, kappa),
        "five small outliers": np.r_[np.arange(1, 6), np.linspace(kappa / 1.5, kappa, n - 5)],
    }


def chebyshev_bound(kappa: float, k: Any) -> Any:
    """The bound on the relative error after k steps that needs only kappa."""
    return 2 * ((np.sqrt(kappa) - 1) / (np.sqrt(kappa) + 1)) ** k
