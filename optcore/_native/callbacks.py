"""Lets a compiled solver call Python, and end in good order when a user's function raises.

numba frees nothing while an exception passes through it. So an exception is set aside, every later
evaluation gives nan without calling anything, the solver stops by itself, and Python then raises.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from optcore._jit import kernel
from optcore._native import objects
from optcore._native.compiler import address
from optcore._native.objects import TYPE, WORD, attempt, release, word, words_of
from optcore._native.registry import numba_type
from optcore.core.objective import Both, Gradient, Value
from optcore.core.types import NO_DATA, Bound, Data, Vector
from optcore.core.vectors import overwrite

# The slots of a run's table. The check of what a function returns is CHECK slots after it.
FUN, JAC, BOTH, CHECK, NOTIFY = 0, 1, 2, 3, 6
EMPTY, LENGTH, NDARRAY, DTYPE, FLOAT, FLOAT64, TUPLE, TRUE = range(7, 15)
ERROR = 15  # three slots
TABLE, IGNORED, HAS_LAST, LAST = range(18, 22)  # then x, g and f, if they are kept

PATIENCE = 2000  # evaluations after an exception, before a solver that goes on is broken off

_restore_error = ctypes.PYFUNCTYPE(None, *[ctypes.c_void_p] * 3)(
    ("PyErr_Restore", ctypes.pythonapi)
)


class Callbacks:
    """The functions of one run, as parts that a compiled solver can call."""

    def __init__(self, n: int, keeps_pair: bool = False) -> None:
        self.table = np.zeros(LAST + (2 * n + 1 if keeps_pair else 0), np.int64)
        self.data = Data(self.table.view(np.float64), NO_DATA.indices)
        self.table[TABLE] = self.table.ctypes.data
        self.held: list[Any] = []
        self.put(EMPTY, np.empty, n, np.ndarray, np.dtype(float), float, np.float64, tuple, True)

    def put(self, slot: int, *things: Any) -> None:
        """Set some slots to Python objects."""
        self.held.append(things)
        self.table[slot : slot + len(things)] = [id(thing) for thing in things]

    def python(self, slot: int, function: Callable[..., Any], check: Callable[..., Any]) -> Bound:
        """A Python function of x. `check` converts what it returns, if that is out of the ordinary.

        A run under way takes up a function that is given anew.
        """
        self.put(slot, function)
        self.put(slot + CHECK, check)
        return Bound({FUN: _value, JAC: _gradient, BOTH: _both}[slot], self.data)

    def first_of_both(self) -> Bound:
        """f from the Python function in `BOTH`, whose gradient is kept in case it is asked for."""
        self.table[FUN] = 0
        return Bound(_value, self.data)

    def notify(self, function: Callable[[Vector, float, int], bool]) -> Bound:
        """A Python callback."""
        self.put(NOTIFY, function)
        return Bound(_notify, self.data)

    def compiled(self, slot: int, function: Callable[..., Any]) -> Bound:
        """A user's function of x that compiles."""
        body, hint = _COMPILED[slot]
        self.table[slot] = address(function, numba_type(hint).signature)
        return Bound(body, self.data)

    def raise_if_failed(self) -> None:
        """Raise the exception that was set aside, if there is one."""
        error = self.table[ERROR : ERROR + 3].tolist()
        if error[0]:
            self.table[ERROR : ERROR + 3] = 0
            _restore_error(*error)


@kernel
def _failed(table: Any) -> bool:
    if table[ERROR] == 0:
        return False
    table[IGNORED] += 1
    if table[IGNORED] > PATIENCE:
        raise RuntimeError("the solver went on after its function had raised")
    return True


@kernel
def _set_aside(table: Any) -> None:
    at = table[TABLE] + WORD * ERROR
    objects.fetch_error(at, at + WORD, at + 2 * WORD)


@kernel
def _array(table: Any, x: Vector) -> int:
    """A new Python array with the entries of x, or 0."""
    array = objects.call_with(table[EMPTY], table[LENGTH])
    if array != 0:
        objects.copy_in(array, x)
    return array


@kernel
def _is_ordinary(table: Any, slot: int, thing: int, n: int) -> bool:
    number = vector = thing
    if slot == BOTH:
        if word(thing + TYPE) != table[TUPLE] or objects.tuple_size(thing) != 2:
            return False
        number, vector = objects.item(thing, 0), objects.item(thing, 1)
    kind = word(number + TYPE)
    if slot != JAC and kind != table[FLOAT] and kind != table[FLOAT64]:
        return False
    return slot == FUN or objects.is_vector(vector, table[NDARRAY], table[DTYPE], n)


@kernel
def _call(table: Any, slot: int, x: Vector) -> int:
    """What a function returns for a copy of x, in the ordinary form; or 0."""
    if _failed(table):
        return 0
    result = array = _array(table, x)
    if array != 0:
        result = objects.call_with(table[slot], array)
        release(array)
    if result != 0 and not _is_ordinary(table, slot, result, len(x)):
        odd, result = result, objects.call_with(table[slot + CHECK], result)
        release(odd)
    if result == 0:
        _set_aside(table)
    return result


@kernel
def _value(x: Vector, data: Data) -> float:
    table = words_of(data.reals)
    if table[FUN] == 0:
        return _first(x, data)
    result = _call(table, FUN, x)
    fx = objects.as_float(result) if result != 0 else np.nan
    release(result)
    return fx


@kernel
def _gradient(x: Vector, data: Data) -> Vector:
    result = _call(words_of(data.reals), JAC, x)
    if result == 0:
        return np.full(len(x), np.nan)
    g = np.empty(len(x))
    objects.copy_out(result, g)
    release(result)
    return g


@kernel
def _both(x: Vector, data: Data) -> tuple[float, Vector]:
    table, kept, n = words_of(data.reals), data.reals, len(x)
    if table[HAS_LAST] != 0:
        table[HAS_LAST], i = 0, 0
        while i < n and x[i] == kept[LAST + i]:
            i += 1
        if i == n:
            g = np.empty(n)
            overwrite(g, kept[LAST + n : LAST + 2 * n])
            return kept[LAST + 2 * n], g
    result = _call(table, BOTH, x)
    if result == 0:
        return np.nan, np.full(n, np.nan)
    fx, g = objects.as_float(objects.item(result, 0)), np.empty(n)
    objects.copy_out(objects.item(result, 1), g)
    release(result)
    return fx, g


@kernel
def _first(x: Vector, data: Data) -> float:
    fx, g = _both(x, data)
    kept, n = data.reals, len(x)
    overwrite(kept[LAST : LAST + n], x)
    overwrite(kept[LAST + n : LAST + 2 * n], g)
    kept[LAST + 2 * n], words_of(kept)[HAS_LAST] = fx, 1
    return fx


@kernel
def _notify(x: Vector, fx: float, k: int, data: Data) -> bool:
    table = words_of(data.reals)
    if _failed(table):
        return True
    answer = array = _array(table, x)
    if array != 0:
        arguments = objects.new_tuple(3)
        objects.give_item(arguments, 0, array)
        objects.give_item(arguments, 1, objects.new_float(fx))
        objects.give_item(arguments, 2, objects.new_int(k))
        answer = objects.call_with_tuple(table[NOTIFY], arguments)
        release(arguments)
    if answer == 0:
        _set_aside(table)
    release(answer)
    return answer == 0 or answer == table[TRUE]


@kernel
def _compiled_value(x: Vector, data: Data) -> float:
    table = words_of(data.reals)
    if not _failed(table):
        done, fx = attempt(table[FUN], x, np.nan)
        if done:
            return fx
        _set_aside(table)
    return np.nan


@kernel
def _compiled_gradient(x: Vector, data: Data) -> Vector:
    table = words_of(data.reals)
    if not _failed(table):
        done, g = attempt(table[JAC], x, x)
        if done:
            return g
        _set_aside(table)
    return np.full(len(x), np.nan)


@kernel
def _compiled_both(x: Vector, data: Data) -> tuple[float, Vector]:
    table = words_of(data.reals)
    if not _failed(table):
        done, pair = attempt(table[BOTH], x, (np.nan, x))
        if done:
            return pair
        _set_aside(table)
    return np.nan, np.full(len(x), np.nan)


_COMPILED: dict[int, tuple[Callable[..., Any], Any]] = {
    FUN: (_compiled_value, Value),
    JAC: (_compiled_gradient, Gradient),
    BOTH: (_compiled_both, Both),
}
