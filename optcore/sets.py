"""Closed convex sets. Calling one projects a point onto it.

Each projection is a kernel ``project(z, data)``; the class checks the set and packs its data.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optcore._checks import number, vector
from optcore._jit import kernel
from optcore.core.types import NO_DATA, Bound, Data, Matrix, Vector
from optcore.core.vectors import dot, max_norm, norm

__all__ = ["Affine", "Ball", "Box", "ConvexSet", "HalfSpace", "Hyperplane", "Simplex"]

Projection = Callable[[Vector], Vector]

# Projecting a distant point onto a plane cancels digits, and the result misses the plane.
# It is then projected again, until the move is no longer this many times its size.
_FAR, _PASSES = 100.0, 25


@kernel
def onto_ball(z: Vector, data: Data) -> Vector:
    """The data are the centre and the radius."""
    centre, radius = data.reals[:-1], data.reals[-1]
    offset = z - centre
    distance = norm(offset)
    return z if distance <= radius else centre + (radius / distance) * offset


@kernel
def onto_ellipsoid(z: Vector, data: Data) -> Vector:
    """Onto norm(w z - centre) <= radius. The data are the centre, the weights w and the radius.

    Newton's method on the inverse of that norm rises to the multiplier, as for a trust region.
    """
    n, multiplier = len(z), 0.0
    centre, w, radius = data.reals[:n], data.reals[n:-1], data.reals[-1]
    v = offset = w * z - centre
    distance, damping, squares = norm(v), np.ones(n), w * w
    if distance <= radius:
        return z
    for _ in range(100):
        if not distance > (1.0 + 1e-12) * radius > 0.0:
            break
        multiplier += (distance / radius - 1.0) / dot(squares / damping, (v / distance) ** 2)
        damping = 1.0 + multiplier * squares
        v = offset / damping
        distance = norm(v)
    return (centre + (radius / distance) * v) / w


@kernel
def onto_box(z: Vector, data: Data) -> Vector:
    """The data are the lower bounds and the upper bounds."""
    n = len(z)
    return np.minimum(np.maximum(z, data.reals[:n]), data.reals[n:])


@kernel
def onto_slab(z: Vector, data: Data) -> Vector:
    """Onto low <= a'x <= high. The data are a, of length 1, and the two levels."""
    a, low, high = data.reals[:-2], data.reals[-2], data.reals[-1]
    for _ in range(_PASSES):
        level = dot(a, z)
        excess = level - min(max(level, low), high)
        z = z - excess * a
        if not abs(excess) > _FAR * max_norm(z):
            break
    return z


@kernel
def onto_affine(z: Vector, data: Data) -> Vector:
    """Onto Qx = c. The data are c and Q, whose rows are orthonormal."""
    rank = len(data.reals) // (len(z) + 1)
    c, Q = data.reals[:rank], data.reals[rank:].reshape(rank, len(z))
    for _ in range(_PASSES):
        excess = np.dot(Q, z) - c
        z = z - np.dot(excess, Q)
        if not max_norm(excess) > _FAR * max_norm(z):
            break
    return z


@kernel
def onto_simplex(z: Vector, data: Data) -> Vector:
    """max(z - t, 0), with the threshold t at which the entries have the given sum.

    t is first found as if all entries were positive. Those that are not are dropped, until none is.
    """
    total = data.reals[0]
    z = z - z.max()  # the same projection, and no digits are lost to a large common part
    kept, threshold = z, -total
    while True:
        kept = kept[kept > threshold]
        if len(kept) == 0:
            return z * np.nan
        raised = (kept.sum() - total) / len(kept)
        if not raised > threshold:
            return np.maximum(z - threshold, 0.0)
        threshold = raised


@kernel
def onto_weighted_simplex(z: Vector, data: Data) -> Vector:
    """Onto z >= 0 and w'z = total, in the same way. The data are the weights w and the total."""
    w, total = data.reals[:-1], data.reals[-1]
    for _ in range(_PASSES):
        kept, threshold = w, 0.0  # the weights, with 0 for an entry that is dropped
        while kept.any():
            threshold = (dot(kept, z) - total) / dot(kept, w)
            fewer = kept * (z > threshold * w)
            if (fewer == kept).all():
                break
            kept = fewer
        z = z - threshold * w
        if not abs(threshold) * dot(w, w * (z >= 0.0)) > _FAR * total and z.max() > 0.0:
            break
    return np.maximum(z, 0.0)


class ConvexSet:
    """The base of the sets. ``C(z)`` is the point of C nearest to z, as a new array."""

    _n: int | None = None  # None: the set exists in every dimension

    def __call__(self, z: ArrayLike) -> Vector:
        point = vector("the point", z)
        with np.errstate(all="ignore"):
            return self._projection(len(point))(point)

    def _projection(self, n: int) -> Bound:
        """The kernel, with its data for points of n entries."""
        if self._n not in (None, n):
            name = type(self).__name__
            raise ValueError(f"the {name} has dimension {self._n}, but the point has {n} entries")
        function, *parts = self._pack(n)
        return Bound(function, Data(np.hstack(parts), NO_DATA.indices))

    def _pack(self, n: int) -> tuple[Any, ...]:
        raise NotImplementedError

    def _in_units(self, scale: Vector) -> "ConvexSet":
        """The set of x / scale."""
        raise NotImplementedError

    def _entries(self, name: str, value: Any, *, finite: bool = True) -> Any:
        """A number, which stands for every entry; or a vector, which fixes the dimension."""
        array = vector(name, value, self._n if np.ndim(value) else None, finite=finite)
        if np.ndim(value) == 0:
            return float(array[0])
        self._n = len(array)
        return array

    def __repr__(self) -> str:
        with np.printoptions(threshold=8, edgeitems=2):
            given = (f"{k}={v!r}" for k, v in vars(self).items() if not k.startswith("_"))
            return " ".join(f"{type(self).__name__}({', '.join(given)})".split())


class _Packed(ConvexSet):
    def __init__(self, *kernel_and_data: Any) -> None:
        self._parts = kernel_and_data

    def _pack(self, n: int) -> tuple[Any, ...]:
        return self._parts


class Ball(ConvexSet):
    """The points with ``norm(x - center) <= radius``. A number as centre stands for every entry."""

    def __init__(self, center: ArrayLike = 0.0, radius: float = 1.0) -> None:
        self.center, self.radius = self._entries("center", center), number("radius", radius)
        if self.radius < 0:
            raise ValueError(f"the Ball is empty: its radius is {self.radius:g}")

    def _pack(self, n: int) -> tuple[Any, ...]:
        return onto_ball, np.broadcast_to(self.center, n), self.radius

    def _in_units(self, scale: Vector) -> ConvexSet:
        return _Packed(onto_ellipsoid, np.full(len(scale), self.center), scale, self.radius)


class Box(ConvexSet):
    """The points with ``lower <= x <= upper``.

    Each bound is a vector, or one number for every entry. An infinity or None means no bound.
    """

    def __init__(self, lower: Any = None, upper: Any = None) -> None:
        self.lower = self._entries("lower", _or(lower, -np.inf), finite=False)
        self.upper = self._entries("upper", _or(upper, np.inf), finite=False)
        low, high = np.broadcast_arrays(np.atleast_1d(self.lower), self.upper)
        fine = (low <= high) & (low < np.inf) & (high > -np.inf)
        if not fine.all():
            i = int(np.argmin(fine))
            raise ValueError(f"the Box is empty: no number is in [{low[i]}, {high[i]}] (entry {i})")

    def _pack(self, n: int) -> tuple[Any, ...]:
        return onto_box, np.full(n, self.lower), np.full(n, self.upper)

    def _in_units(self, scale: Vector) -> ConvexSet:
        return Box(self.lower / scale, self.upper / scale)


def _or(bound: Any, missing: float) -> Any:
    if isinstance(bound, list | tuple) or (np.ndim(bound) == 1 and np.asarray(bound).dtype == "O"):
        return [missing if entry is None else entry for entry in bound]
    return missing if bound is None else bound


class _Slab(ConvexSet):
    _two_sided: bool

    def __init__(self, a: ArrayLike, b: float = 0.0) -> None:
        self.a, self.b = vector("a", a), number("b", b, strict=True)
        self._n = len(self.a)
        if not self.a.any():
            empty = self.b < 0 or (self.b > 0 and self._two_sided)
            what = "empty" if empty else "the whole space"
            raise ValueError(f"a must not be zero: the {type(self).__name__} would be {what}")

    def _pack(self, n: int) -> tuple[Any, ...]:
        with np.errstate(over="ignore"):
            length = norm(self.a)
        level = self.b / length
        return onto_slab, self.a / length, level if self._two_sided else -np.inf, level

    def _in_units(self, scale: Vector) -> ConvexSet:
        return type(self)(self.a * scale, self.b)


class Hyperplane(_Slab):
    """The points with ``a @ x == b``."""

    _two_sided = True


class HalfSpace(_Slab):
    """The points with ``a @ x <= b``."""

    _two_sided = False


class Affine(ConvexSet):
    """The points with ``A @ x == b``. Rows may be dependent. A sparse A is made dense."""

    def __init__(self, A: Any, b: ArrayLike = 0.0) -> None:
        try:
            rows = np.atleast_2d(A.toarray() if hasattr(A, "toarray") else np.asarray(A))
        except ValueError:
            raise ValueError("the rows of A must have equal lengths") from None
        if rows.ndim != 2:
            raise ValueError(f"A must be a matrix, not of shape {rows.shape}")
        self.A = vector("A", rows.ravel()).reshape(rows.shape)
        m, self._n = rows.shape
        self.b = vector("b", b, m) if np.ndim(b) else np.full(m, vector("b", b)[0])

        scale = np.abs(self.A).max(axis=1)  # the unit of an equation must not decide the rank
        void = scale == 0
        scale[void] = 1.0
        U, singular, _ = np.linalg.svd(self.A / scale[:, None], full_matrices=False)
        kept = singular > singular[0] * max(rows.shape) * np.finfo(float).eps
        U, right = U[:, kept], self.b / scale
        if self.b[void].any() or max_norm(right - U @ (U.T @ right)) > 1e-10 * max_norm(right):
            raise ValueError("the Affine set is empty: the equations contradict each other")
        self._c, self._Q = _orthonormal(U.T @ (self.A / scale[:, None]), U.T @ right)

    def _pack(self, n: int) -> tuple[Any, ...]:
        return (onto_affine, self._c, self._Q.ravel()) if len(self._c) else Box()._pack(n)

    def _in_units(self, scale: Vector) -> ConvexSet:
        c, Q = _orthonormal(self._Q * scale, self._c)
        return _Packed(onto_affine, c, Q.ravel()) if len(c) else self


def _orthonormal(A: Matrix, b: Vector) -> tuple[Vector, Matrix]:
    """Ax = b as Qx = c. With the largest columns first, QR keeps the digits of the smallest."""
    from scipy import linalg  # which no other set needs, and is slow to import

    order = np.argsort(-np.abs(A).max(axis=0, initial=0), kind="stable")
    Q, R, pivots = linalg.qr(A.T[order], mode="economic", pivoting=True)
    return np.linalg.solve(R.T, b[pivots]), Q[np.argsort(order)].T


class Simplex(ConvexSet):
    """The points with ``x >= 0`` and ``sum(x) == total``, in any dimension."""

    def __init__(self, *, total: float = 1.0) -> None:
        self.total = number("total", total, 0, strict=True)

    def _pack(self, n: int) -> tuple[Any, ...]:
        return onto_simplex, self.total

    def _in_units(self, scale: Vector) -> ConvexSet:
        return _Packed(onto_weighted_simplex, scale, self.total)
