"""Calls into compiled code from Python."""

import functools
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

import numpy as np
from numba import types

from optcore._native.compiler import CannotCompile, address, entry_point, users_entry_point
from optcore._native.pointers import NULL, Pointer, with_data
from optcore._native.registry import hints, numba_type
from optcore._native.users import is_fixed
from optcore.core.types import NO_DATA, Bound, Data

Converter = Callable[[Any], Any]


def entry(function: Callable[..., Any], *args: Any, **kinds: Any) -> Callable[[], Any]:
    """Compile one of our kernels and all that it is given; return the call, ready to be made.

    The types come from the annotations, and `kinds` replaces some of those by name. Functions
    and `Bound` functions become pointers. Raises `CannotCompile` if a user's function will not.
    """
    convert, compile_kernel = _gate(function, *kinds.items())
    values = convert(args)
    return functools.partial(compile_kernel(), *values)


def compiled(part: Callable[..., Any], hint: Any) -> Callable[..., Any]:
    """A function of one argument and of the annotated type `hint`, compiled for Python to call.

    For speed the result does not check its argument: an array must be contiguous and of the
    annotated type.
    """
    kind = numba_type(hint)
    caller = entry_point(_call_part, (kind, *kind.signature.args))
    return functools.partial(caller, _pointer_maker(kind)(part))


def _call_part(part: Any, x: Any) -> Any:
    return part(x)


@functools.lru_cache(1024)
def _gate(
    function: Callable[..., Any], *kinds: tuple[str, Any]
) -> tuple[Converter, Callable[[], Any]]:
    """What converts a kernel's arguments, and what compiles it. numba's types are slow to hash."""
    annotations = hints(function) | dict(kinds)
    signature = tuple(numba_type(hint) for name, hint in annotations.items() if name != "return")

    def users() -> Any:
        try:
            return users_entry_point(function, signature)
        except CannotCompile as reason:
            raise CannotCompile(f"the method cannot be compiled ({reason})") from None

    ours = functools.cache(lambda: entry_point(function, signature))
    return _all_of(signature), ours if is_fixed(function) else users


def _converter(kind: Any) -> Any:
    """None for a number, which is passed as it is."""
    if isinstance(kind, Pointer):
        return _pointer_maker(kind)
    if isinstance(kind, types.Array):
        return functools.partial(_array, np.dtype(kind.dtype.name))
    return _all_of(kind.types) if isinstance(kind, types.BaseTuple) else None


def _all_of(kinds: Sequence[Any]) -> Converter:
    each = [_converter(kind) for kind in kinds]
    return lambda values: tuple([to(v) if to else v for to, v in zip(each, values, strict=True)])


def _array(dtype: Any, value: Any) -> Any:
    array = np.ascontiguousarray(value, dtype)
    return array if array.flags.writeable else array.copy()


@functools.cache
def _pointer_maker(kind: Any) -> Converter:
    bound = with_data(kind.signature)
    as_data = _converter(bound.args[-1])
    known: dict[Any, int] = {}  # only our own functions: a user's may read changing globals

    def find(function: Any, signature: Any, options: type | None = None) -> int:
        key = isinstance(function, FunctionType) and function, signature is bound, options
        found = known.get(key) or address(function, signature, options)
        if key not in known and is_fixed(function):
            known[key] = found
        return found

    def pointer(part: Any) -> tuple[int, bool, Any]:
        if part is None:
            return NULL
        function = part.function if isinstance(part, Bound) else part
        try:
            if not isinstance(part, Bound):
                return find(function, kind.signature), False, NO_DATA
            if isinstance(part.data, Data):
                return find(function, bound), True, as_data(part.data)
            numbers = Data(np.array(part.data, np.float64), NO_DATA.indices)
            return find(function, bound, type(part.data)), True, numbers
        except CannotCompile as reason:
            name = getattr(function, "__name__", type(function).__name__)
            raise CannotCompile(f"{name} cannot be compiled ({reason})") from None

    return pointer
