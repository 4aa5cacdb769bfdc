"""Newton's step at a point, from a quadratic model that is measured there."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optcore.api.neighbourhood import Neighbourhood, Parabola, axis, random_direction
from optcore.core.types import Matrix, Vector
from optcore.core.vectors import max_norm, norm

KRYLOV = 12  # directions in the model of a large problem
SOFT = 1e-4  # an eigenvalue below this, with a diagonal of ones, is measured again by itself


class Newton(NamedTuple):
    """The step to the minimum of the model, with each curvature taken as positive."""

    step: Vector
    gain: float  # the decrease of f that the model promises
    eigenvalues: Vector  # of its Hessian, scaled to a diagonal of ones; the least comes first
    eigenvectors: Matrix  # one short move d for each
    bends: Vector  # d'Hd of each
    concave: Vector | None = None  # the short move along which the model bends down the most
    least: float = 1.0  # eigenvalue in the first basis, if the model was measured again

    @property
    def ill_conditioned(self) -> bool:
        """Whether the first basis hardly showed the softest direction."""
        return self.least < SOFT / 10

    @property
    def is_valley(self) -> bool:
        """Whether some direction is far softer than any axis."""
        return self.ill_conditioned or any(self.eigenvalues < 0.01)

    @property
    def is_saddle(self) -> bool:
        """Whether x is exactly at a saddle or a maximum."""
        return self.concave is not None and not self.step.any()


def from_gradients(near: Neighbourhood, basis: Matrix) -> Newton:
    """The model in the span of these short moves, at one gradient for each."""
    first = _solved(basis, basis @ near.g, products(near, basis) @ basis.T)
    if not first.eigenvalues[0] < SOFT:
        return first
    basis = first.eigenvectors
    return _refined(first, _solved(basis, basis @ near.g, products(near, basis) @ basis.T))


def from_values(near: Neighbourhood, free: list[int], axes: list[Parabola]) -> Newton:
    """The model in the variables `free`, from their parabolas and a value for each pair."""
    basis = np.array([axis(len(near.x), i, axes[i].length) for i in free])
    is_blind = np.array([not axes[i].change for i in free])
    if is_blind.sum() > 1:  # f may hold their products, which only longer moves show
        together = near.fit(is_blind * np.abs(random_direction(len(free))) @ basis)
        basis[is_blind] *= together.length if abs(together.bend) > 0 else 1.0
    first = _solved(basis, *curvatures(near, basis, [axes[i] for i in free], False))
    if not first.eigenvalues[0] < 10 * SOFT:
        return first
    parabolas = [near.fit(d) for d in first.eigenvectors]
    basis = first.eigenvectors * [[p.length] for p in parabolas]
    return _refined(first, _solved(basis, *curvatures(near, basis, parabolas, True)))


def _refined(first: Newton, second: Newton) -> Newton:
    """Scaled to unit curvature, a flat direction outweighs all others in the second's moves."""
    model = second._replace(concave=first.concave) if second.gain < np.inf else first
    return model._replace(least=first.eigenvalues[0])


def from_krylov_space(near: Neighbourhood, lengths: Vector, search_steps: int) -> Newton:
    """The model in the Krylov space of the gradient, and of the `_softest` direction.

    `lengths` are short moves of the variables, and 0 for those that are held.
    """
    n, scale = len(lengths), lengths
    for seed in (1, 3):  # equilibrate, so that no variable's unit hides it
        moves = (scale * random_direction(n, seed + k) for k in range(6 if search_steps else 2))
        response = scale * sum(np.abs(products(near, d[None])[0]) for d in moves)
        if (known := response > 0).any():
            scale = scale * np.where(known, np.sqrt(np.median(response[known]) / response), 1.0)

    def times(v: Vector) -> Vector:
        reach = norm(scale * v / lengths) / np.sqrt(n)
        return scale * products(near, scale * v[None] / reach)[0] * reach

    basis, H, lengths = np.zeros((KRYLOV, n)), np.zeros((KRYLOV, KRYLOV)), np.fmax(lengths, 1e-300)
    softest = _softest(times, start := random_direction(n) * (scale > 0), search_steps)
    waiting, k = [scale * near.g, softest if norm(softest) < np.inf else start], 0
    while waiting and k < KRYLOV:
        v = waiting.pop(0)
        v = v / norm(v)
        for _ in range(2):
            v = v - (basis[:k] @ v) @ basis[:k]
        if norm(v) > 1e-6:
            basis[k] = v / norm(v)
            waiting.append(times(basis[k]))
            H[k, : k + 1] = H[: k + 1, k] = basis[: k + 1] @ waiting[-1]
            k += 1
    basis = basis[:k] * scale
    return _solved(basis, basis @ near.g, H[:k, :k])


def _softest(times: Callable[[Vector], Vector], r: Vector, steps: int) -> Vector:
    """A direction of negative curvature, or else of little, by conjugate gradients on Hv = r.

    Until they meet negative curvature, they cannot shrink the part of r that has it. So if r has
    entries of size 1 and vanishes, there is none. With no steps, the answer is r.
    """
    v, d, square = 0 * r if steps else r, r, r @ r
    for _ in range(steps):
        if not (curvature := d @ (w := times(d))) > 0:
            return d
        v, r = v + square / curvature * d, r - square / curvature * w
        d, square = r + (r @ r) / square * d, r @ r
        if square < 1e-3:
            break
    return v


def products(near: Neighbourhood, moves: Matrix) -> Matrix:
    """The Hessian times each move, by a difference of gradients on a side that has room."""
    products = np.full(moves.shape, np.nan)
    for k, d in enumerate(moves):
        for length in (1.0, -1.0, 1e-3, -1e-3):
            if near.has_room(length * d):
                products[k] = (near.gradient(length * d) - near.g) / length
                if max_norm(products[k]) < np.inf:
                    break
        else:  # each side crosses some bound, so the move is split into two that cross none
            inside = near.point(d) - near.x
            products[k] = near.gradient(inside) - near.gradient(inside - d)
    return products


def curvatures(
    near: Neighbourhood, basis: Matrix, parabolas: list[Parabola], both_sides: bool
) -> tuple[Vector, Matrix]:
    """The slope along each move, and d'He for each pair, from one more value of f or two."""
    slopes, H = np.array([p.slope for p in parabolas]), np.diag([p.bend for p in parabolas])
    for i, j in zip(*np.tril_indices(len(H), -1), strict=True):
        d, slope, bend = basis[i] + basis[j], slopes[i] + slopes[j], H[i, i] + H[j, j]
        sides = (1, -1) if both_sides and near.has_room(-d) else (1,)
        excess = [near.rise(side * d) - side * slope - bend / 2 for side in sides]
        H[i, j] = H[j, i] = sum(excess) / len(sides) if near.has_room(d) else np.nan
    return slopes, H


def _solved(basis: Matrix, slopes: Vector, H: Matrix) -> Newton:
    """From the gradient and the Hessian in the coordinates of a basis."""
    if not (np.isfinite(H).all() and np.isfinite(slopes).all()):
        ones = np.ones(len(H))
        return Newton(np.zeros(basis.shape[1]), np.inf, ones, basis, np.inf * ones)
    scale = np.sqrt(np.maximum(np.abs(H.diagonal()), 1e-14 * np.abs(slopes)))
    flat = scale == 0
    scale[flat] = np.sqrt(np.abs(H[flat][:, flat]).max(initial=0)) or scale.max() or 1.0
    eigenvalues, vectors = np.linalg.eigh((H + H.T) / 2 / scale / scale[:, None])
    vectors = vectors.T / scale
    components = vectors @ slopes
    steps = -components / np.maximum(np.abs(eigenvalues), 1e-14)
    largest = np.abs(vectors).max(axis=1)
    moves, gain = vectors / largest[:, None] @ basis, -float(steps @ components) / 2
    bends = eigenvalues / largest**2
    concave = moves[bends.argmin()] if eigenvalues[bends.argmin()] < -SOFT else None
    return Newton(steps @ vectors @ basis, gain, eigenvalues, moves, bends, concave)
