"""Vector operations. Scalars come back as NumPy floats, which give inf or nan and never raise."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from optcore._jit import kernel, primitive
from optcore.core.types import Vector

PAIRWISE = ctypes.c_int64()  # how many blocks of `pairwise_sums` are open; compiled code reads it
_COUNTING = threading.Lock()


@contextmanager
def pairwise_sums(wanted: bool = True) -> Iterator[None]:
    """Make `dot` round alike on every processor, in all threads of this process.

    BLAS adds the products in an order that suits the processor. NumPy's pairwise sum has one order.
    """
    with _COUNTING:
        PAIRWISE.value += wanted
    try:
        yield
    finally:
        with _COUNTING:
            PAIRWISE.value -= wanted


def _pairwise_sum(terms: Vector) -> float:
    """NumPy's, except that older versions would add a long vector in pieces of 8192."""
    if len(terms) <= 8192:
        return np.add.reduce(terms)
    half = len(terms) // 16 * 8
    return _pairwise_sum(terms[:half]) + _pairwise_sum(terms[half:])


def dot(u: Vector, v: Vector) -> float:
    """The inner product."""
    if PAIRWISE.value and u.shape == v.shape == (len(u),):
        return _pairwise_sum(u * v)
    return u.dot(v)


def _max_norm_loop(v: Vector) -> float:
    # The bits of |v_i| order as its value does, with nan on top, and integers vectorise.
    bits, largest = v.view(np.int64), 0
    for i in range(len(bits)):
        largest = max(largest, bits[i] & 0x7FFFFFFFFFFFFFFF)
    return np.int64(largest).view(np.float64)


@primitive(_max_norm_loop)
def max_norm(v: Vector) -> float:
    """The largest magnitude among the entries; nan if one of them is."""
    size = np.abs(v)
    return size[size.argmax()]


@kernel
def norm(v: Vector) -> float:
    """The Euclidean norm, also where its square would overflow or vanish."""
    square = dot(v, v)
    if 1e-280 < square < np.inf:
        return np.sqrt(square)
    scale = max_norm(v)
    if not 0.0 < scale < np.inf:
        return scale
    unit = v / scale
    return scale * np.sqrt(dot(unit, unit))


def _one_norm_loop(v: Vector) -> float:
    total = 0.0
    for entry in v:
        total += abs(entry)
    return total


@primitive(_one_norm_loop)
def one_norm(v: Vector) -> float:
    """The sum of the magnitudes."""
    return np.abs(v).sum()


@kernel
def size(v: Vector, order: float) -> float:
    """The norm of this order, which is 1, 2 or inf."""
    if order == 1.0:
        return one_norm(v)
    return norm(v) if order == 2.0 else max_norm(v)


def _add_multiple_loop(y: Vector, a: float, x: Vector) -> None:
    for i in range(len(y)):
        y[i] += a * x[i]


@primitive(_add_multiple_loop)
def add_multiple(y: Vector, a: float, x: Vector) -> None:
    """y += a x, in place. Only for a vector that the caller made itself."""
    y += a * x


def _overwrite_loop(y: Vector, x: Vector) -> None:
    for i in range(len(y)):
        y[i] = x[i]


@primitive(_overwrite_loop)
def overwrite(y: Vector, x: Vector) -> None:
    """y[:] = x, which would take seconds to compile as it stands."""
    y[:] = x


def _add_squares_loop(y: Vector, a: float, x: Vector) -> None:
    for i in range(len(y)):
        y[i] += a * x[i] * x[i]


@primitive(_add_squares_loop)
def add_squares(y: Vector, a: float, x: Vector) -> None:
    """y += a x^2, in place and entry by entry."""
    y += a * x * x


def _times_loop(a: float, u: Vector, v: Vector, power: int) -> Vector:
    w = np.empty(len(u))
    for i in range(len(u)):
        w[i] = a * u[i] * v[i] if power == 1 else a * u[i] / v[i]
    return w


@primitive(_times_loop)
def times(a: float, u: Vector, v: Vector, power: int) -> Vector:
    """a u v^power, entry by entry, for a power of 1 or -1."""
    return a * u * v if power == 1 else a * u / v


def _relative_change_loop(x: Vector, before: Vector, floor: Vector, a: float) -> float:
    largest = 0.0
    for i in range(len(x)):
        largest = max(largest, abs(x[i] - before[i]) / (abs(x[i]) + a * floor[i]))
    return largest


@primitive(_relative_change_loop)
def relative_change(x: Vector, before: Vector, floor: Vector, a: float) -> float:
    """The largest entry of |x - before| / (|x| + a floor)."""
    return max_norm((x - before) / (np.abs(x) + a * floor))
