"""A user's code, made ready for numba; and, where numba refuses it, the line at fault."""

import functools
import inspect
import linecache
import os
import re
from types import CellType, FunctionType
from typing import Any

import numba
from numba import _helperlib

from optcore._fingerprint import fingerprint, is_ours, names_in, origin
from optcore._jit import forwarder
from optcore._native.in_place import fusing
from optcore._native.loops import watched
from optcore._native.registry import OPTIONS, numba_type

_RECORDS: dict[str, type] = {}
_PLACE = re.compile(r'File "([^"\n]+)", line (\d+)| at ([^\n]+) \((\d+)\)')


def seed_generators(of_numpy: int, of_python: int) -> None:
    """Seed what compiled code has in the place of `numpy.random` and of `random`."""
    _helperlib.rnd_seed(_helperlib.rnd_get_np_state_ptr(), of_numpy)
    _helperlib.rnd_seed(_helperlib.rnd_get_py_state_ptr(), of_python)


def is_fixed(function: Any) -> bool:
    """Whether a function is wholly the library's, so that its compiled code never changes."""
    if not (isinstance(function, FunctionType) and is_ours(function)):
        return False
    held = (cell.cell_contents for cell in function.__closure__ or ())
    return all(
        is_fixed(value) if isinstance(value, FunctionType) else is_ours(value)
        for value in held
        if callable(value) and value is not function
    )


class Copies:
    """Makes new numba functions of a user's function and of those it calls, on today's globals."""

    def __init__(self) -> None:
        self.made: dict[FunctionType, Any] = {}
        self.files: set[str] = set()

    def of(self, thing: Any) -> Any:
        """What compiled code should see in the place of a global or a closure's value."""
        if isinstance(thing, functools.partial):
            return self.copy(_spelled_out(thing))
        if isinstance(thing, type) and hasattr(thing, "field_defaults") and not is_ours(thing):
            return self.record(thing)
        if not isinstance(thing, FunctionType) or is_fixed(thing):
            return thing
        if origin(thing) == "installed" and not hasattr(thing, "is_kernel"):
            return thing
        if hasattr(thing, "compiled_as"):
            return self.of(thing.compiled_as)
        return self.copy(thing)

    def copy(self, function: FunctionType) -> Any:
        """The numba function, which is made once."""
        if function not in self.made:
            copy = _detached(function)
            self.made[function] = numba.njit(boundscheck=True, **OPTIONS)(fusing(copy))
            self.fill(copy, function)
        return self.made[function]

    def fill(self, copy: FunctionType, function: FunctionType) -> None:
        """Give a copy the copies of all that the function reaches."""
        if not is_ours(function):
            self.files.add(os.path.abspath(function.__code__.co_filename))
            watched(copy)
        for cell, original in zip(copy.__closure__ or (), function.__closure__ or (), strict=True):
            cell.cell_contents = self.of(original.cell_contents)
        scope = copy.__globals__
        for name in scope.keys() & names_in(function.__code__):
            scope[name] = self.of(scope[name])

    def record(self, cls: type) -> type:
        """A record class of its own for each version of a user's, which a notebook may redefine."""
        key = fingerprint(cls, live=True)
        if key not in _RECORDS:
            subclass = _RECORDS[key] = type(f"{cls.__name__}_{key}", (cls,), {"__module__": "user"})
            try:
                for name, member in vars(cls).items():
                    if isinstance(member, FunctionType) and not name.startswith("_"):
                        setattr(subclass, name, _detached(member))
                        self.fill(getattr(subclass, name), member)
                numba_type(subclass)
            except BaseException:
                del _RECORDS[key]
                raise
        return _RECORDS[key]

    def explain(self, error: Exception) -> str:
        """numba's reason in a line, after the innermost line of the user's that it names."""
        lines = [line.strip() for line in re.sub(r"\x1b\[\d+m", "", str(error)).splitlines()]
        causes = [line for line in lines if line and not line.startswith("Failed in")]
        cause = causes[0] if causes else type(error).__name__
        for match in _PLACE.finditer("\n".join(lines)):
            file, number = match[1] or match[3], int(match[2] or match[4])
            if os.path.abspath(file) in self.files:
                text = linecache.getline(file, number).strip()
                where = f"line {number} of {os.path.basename(file)}"
                return f"{where}, `{text}`: {cause}" if text else f"{where}: {cause}"
        return cause


def _detached(function: FunctionType) -> FunctionType:
    """A copy with globals of its own, and empty cells."""
    cells = tuple(CellType() for _ in function.__closure__ or ())
    scope = dict(function.__globals__)
    copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def _spelled_out(partial: "functools.partial[Any]") -> Any:
    """A plain function of the positional parameters that a partial leaves open."""
    parameters = inspect.signature(partial).parameters.values()
    free = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    count = sum(p.default is p.empty for p in free)
    return forwarder(partial.func, partial.args, partial.keywords, count, ())
