"""Tells numba about the marked kernels and records, and turns annotations into its types."""

import collections.abc
import functools
import inspect
import typing
from collections.abc import Callable
from enum import IntEnum
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.experimental import structref
from numba.extending import overload, overload_method

from optcore._fingerprint import fingerprint, is_ours, source_digest
from optcore._jit import KERNELS, RECORDS
from optcore._native.in_place import fusing
from optcore._native.pointers import Pointer
from optcore._native.records import ANY_RECORD, answering, define_constructor
from optcore.core.line import States
from optcore.core.types import Indices, Matrix, Vector

OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

_PLAIN = {
    float: types.float64,
    int: types.int64,
    bool: types.boolean,
    None: types.none,
    type(None): types.none,
    Vector: types.float64[::1],
    Matrix: types.float64[:, ::1],
    Indices: types.uint32[::1],
    States: ANY_RECORD,
    np.random.Generator: numba.typeof(np.random.default_rng(0)),
}


def hints(thing: Any) -> dict[str, Any]:
    """The annotations of a function or class."""
    return typing.get_type_hints(thing, include_extras=True)


def numba_type(hint: Any) -> Any:
    """The type that an annotation has in compiled code. A callable is a pointer."""
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if origin is collections.abc.Callable:
        return Pointer(numba_type(args[1])(*map(numba_type, args[0])))
    if origin is tuple:
        return types.Tuple([numba_type(arg) for arg in args])
    if hint in _PLAIN:
        return _PLAIN[hint]
    if hasattr(hint, "__dataclass_fields__"):
        return _record_type(hint)
    if hasattr(hint, "_fields"):
        return types.BaseTuple.from_types([numba_type(h) for h in hints(hint).values()], hint)
    if isinstance(hint, type) and issubclass(hint, IntEnum):
        return types.IntEnumMember(hint, types.int64)
    raise TypeError(f"the annotation {hint!r} has no compiled type")


def renamed(function: Any, *keys: object) -> FunctionType:
    """A copy of a function whose name says what it computes.

    numba names cache files and machine symbols after the function, and checks only that
    function's own file. Without this, an edited callee would leave stale code in the cache, and
    closures of one factory would run each other's code. The methods of records are reached
    by attribute, which no fingerprint follows, so the source of `core` counts too.
    """
    common = source_digest("_jit.py", "core/*.py", "_native/*.py")
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    copy.__module__ = function.__module__
    copy.__qualname__ = f"{function.__name__}_{fingerprint(function, common, keys, live=True)}"
    return fusing(copy)


def register_marked() -> None:
    """Register what has been marked since the last call."""
    while RECORDS:
        if is_ours(cls := RECORDS.pop()):
            _record_type(cls)
    while KERNELS:
        function = KERNELS.pop()
        if is_ours(function):  # a user's function is copied afresh instead: its globals may change
            body = getattr(function, "compiled_as", function)
            overload(function, jit_options=dict(OPTIONS), strict=False)(_always(body))


def _always(function: Callable[..., Any]) -> Callable[..., Any]:
    """A numba overload that answers every call with the same function."""
    return answering(function, functools.cache(lambda: renamed(function)))


@functools.cache
def _record_type(cls: Any) -> Any:
    name = f"{cls.__module__}.{cls.__name__}".replace(".", "_")
    # Stored in this module because the disk cache pickles types by name.
    kind = globals()[name] = type(name, (types.StructRef,), {"__module__": __name__})
    structref.register(kind)
    fields = {field: numba_type(hint) for field, hint in hints(cls).items()}
    compiled_type = kind(list(fields.items()))
    compiled_type.name = f"{name}_{fingerprint(compiled_type.name)}"
    cls._compiled_type = compiled_type
    define_constructor(cls, compiled_type)
    for attribute, member in vars(cls).items():
        if inspect.isfunction(member) and not attribute.startswith("_"):
            options = OPTIONS | {"boundscheck": not is_ours(cls)}
            register = overload_method(kind, attribute, jit_options=options, strict=False)
            register(_always(member))
    return compiled_type
