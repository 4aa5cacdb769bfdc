"""Compiles one function against one signature. Ours are cached on disk, a user's in memory."""

import contextlib
import contextvars
import functools
import threading
import warnings
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import numba
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.np.unsafe.ndarray import to_fixed_tuple

from optcore._fingerprint import fingerprint
from optcore._jit import Effort
from optcore._native.clocks import heeding_ctrl_c
from optcore._native.disk import enable_cache
from optcore._native.registry import OPTIONS, register_marked, renamed
from optcore._native.users import Copies, is_fixed

# By name, so by content. This also keeps alive the code that the pointers lead to.
_COMPILED: dict[str, Any] = {}
_LOCK = threading.RLock()
_EFFORT = contextvars.ContextVar("effort", default=Effort.COMPILE)


class CannotCompile(Exception):
    """A user's function is outside the part of Python that numba compiles."""


class NotReady(Exception):
    """The code could be had only with more effort than is allowed."""


@contextlib.contextmanager
def at_most(effort: Effort) -> Iterator[None]:
    """Within this, code that would take more effort to get raises `NotReady`."""
    token = _EFFORT.set(effort)
    try:
        yield
    finally:
        _EFFORT.reset(token)


def address(function: Callable[..., Any], signature: Any, options: type | None = None) -> int:
    """Where the compiled function is. With `options`, its last argument is such a NamedTuple."""
    if is_fixed(function):
        body = getattr(function, "compiled_as", function)
        if options is not None:
            body, signature = _forward(function, options), _starred(signature)
        result = _compile_ours(body, signature, wrapper=False)
    else:
        result = _compile_users(function, signature, options, wrapper=False)
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


@functools.cache
def entry_point(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[..., Any]:
    """One of our functions, compiled and callable from Python. It does not check its arguments."""
    return _compile_ours(function, args, wrapper=True).entry_point


def users_entry_point(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[..., Any]:
    """The same for a function of ours that holds a user's, whose globals may have changed."""
    return _compile_users(function, args, None, wrapper=True).entry_point


def _require(effort: Effort, *_: Any) -> None:
    if _EFFORT.get() < effort:
        raise NotReady


def _compile_ours(function: Callable[..., Any], signature: Any, wrapper: bool) -> Any:
    copy = renamed(function, str(signature), wrapper)
    with _LOCK:
        if copy.__qualname__ not in _COMPILED:
            _require(Effort.LOAD)
            register_marked()
            _COMPILED[copy.__qualname__] = _compile_cached(copy, signature, wrapper)
    return _COMPILED[copy.__qualname__]


def _compile_cached(copy: FunctionType, signature: Any, wrapper: bool) -> Any:
    jit = numba.njit(no_cpython_wrapper=not wrapper, **OPTIONS)
    dispatcher: Any = jit(copy)
    enable_cache(dispatcher)
    if _EFFORT.get() < Effort.COMPILE:
        dispatcher._compiler.compile = functools.partial(_require, Effort.COMPILE)
    try:
        return _compile(dispatcher, signature)
    except (numba.core.errors.NumbaError, NotReady):
        raise
    except Exception:  # a full disk must not stop a solve
        _require(Effort.COMPILE)
        with contextlib.suppress(OSError):
            dispatcher._cache.flush()
        return _compile(jit(copy), signature)


def _compile(dispatcher: Any, signature: Any) -> Any:
    with heeding_ctrl_c():
        dispatcher.compile(signature)
    (result,) = dispatcher.overloads.values()
    return result


def _compile_users(
    function: Callable[..., Any], signature: Any, options: type | None, wrapper: bool
) -> Any:
    key = fingerprint(function, str(signature), options, wrapper, live=True)
    with _LOCK:
        if key not in _COMPILED:
            _require(Effort.COMPILE)
            _COMPILED[key] = _compile_afresh(function, signature, options, wrapper)
    if isinstance(_COMPILED[key], str):
        raise CannotCompile(_COMPILED[key])
    return _COMPILED[key]


def _compile_afresh(
    function: Callable[..., Any], signature: Any, options: type | None, wrapper: bool
) -> Any:
    """The compiled function, or the reason why there is none."""
    register_marked()
    copies = Copies()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.core.errors.NumbaWarning)
            body = copies.of(function)
            if not isinstance(body, FunctionType | Dispatcher):
                return f"a {type(body).__name__} is not a plain function"
            if wrapper:
                return _compile(body, signature)
            jit = numba.njit(no_cpython_wrapper=True, **OPTIONS)
            return _compile(jit(_forward(body, options)), _starred(signature))
    except Exception as error:  # numba fails in many ways, not all of them a NumbaError
        return copies.explain(error)


def _forward(function: Callable[..., Any], options: Any) -> Callable[..., Any]:
    """A function of ``*args`` that calls `function`, with the options rebuilt from their data."""
    if options is None:
        return lambda *args: function(*args)
    count = len(options._fields)
    return lambda *args: function(*args[:-1], options(*to_fixed_tuple(args[-1].reals, count)))


def _starred(signature: Any) -> Any:
    """The signature of `_forward`. A tuple is passed as its members, so callers see no change."""
    return signature.return_type(types.StarArgTuple.from_types(signature.args))
