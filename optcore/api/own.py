"""`method` and `linear_method`: a user's loop, with the standing of ours."""

import functools
import inspect
import typing
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

from optcore._fingerprint import is_ours, names_in
from optcore._jit import forwarder, kernel
from optcore.api.minimize import minimize
from optcore.api.solve import solve
from optcore.core.types import Vector
from optcore.methods.plan import Plan
from optcore.methods.roles import NEEDED, Call, Slot, plain, plain_default, residual_of, role_of
from optcore.methods.untrusted import checked, checked_linear

_FIRST = {False: ("f", "x", "monitor"), True: ("A", "x", "g", "monitor")}


def method(loop: Callable[..., Any]) -> "OwnMethod":
    """Make a method for `minimize` and `benchmark` of a loop ``loop(f, x, monitor, ...)``.

    The loop calls ``monitor.proceed(x, fx, g)`` with each iterate, and returns ``x, fx, g``. It is
    built from `optcore.parts`, and compiled as ours are. If it cannot be, it runs interpreted, and
    a warning names the line. Its result is checked by evaluating f again at x.

    Each further parameter is an option, with the default that the loop gives it. These are set
    as in our methods:

    - ``search``, or any annotated `Search`: by `line_search` and `search_options`;
    - ``beta``, or any annotated `Beta`: by a rule's name, or a function;
    - ``projection`` and ``is_box``, or ``lower`` and ``upper``: by `feasible_set` or `bounds`;
    - ``mirror_map``, or any annotated `Step`, and ``projects``: by `mirror_map`;
    - any annotated `Prox` or `Penalty`: by `l1`, or by `prox` and `penalty`;
    - ``rng``: by `seed`.
    """
    return OwnMethod(loop, linear=False)


def linear_method(loop: Callable[..., Any]) -> "OwnMethod":
    """Make a method for `solve` and `benchmark` of a loop ``loop(A, x, g, monitor, ...)``.

    Here g = Ax - b. The loop forms ``A.times(v)`` and ``A.precondition(v)``, calls
    ``monitor.proceed(x, g)`` with each iterate, and returns ``x, g``. It may overwrite both. If its
    g has drifted from the true one, it is started again. Further parameters are its options.
    """
    return OwnMethod(loop, linear=True)


class OwnMethod:
    """What `method` and `linear_method` return. Pass it as ``method=``."""

    __name__: str
    __qualname__: str

    def __init__(self, loop: Any, linear: bool, slots: tuple[Slot, ...] | None = None) -> None:
        loop = getattr(loop, "py_func", loop)
        if not isinstance(loop, FunctionType):
            raise TypeError(f"a method must be a plain function, not {type(loop).__name__}")
        functools.update_wrapper(self, loop, updated=())  # type: ignore[arg-type]
        self.loop, self.linear = kernel(loop), linear
        self.slots = _slots(loop, linear) if slots is None else slots
        self.roles = [None if linear else role_of(slot) for slot in self.slots]
        self.defaults: dict[str, Any] = {}
        for slot, role in zip(self.slots, self.roles, strict=True):
            offered = role.options(slot) if role else {slot.name: plain_default(slot)}
            for name, value in offered.items():
                if self.defaults.get(name) is None:
                    self.defaults[name] = value
        caller: Any = solve if linear else minimize
        taken = {*inspect.signature(caller).parameters} - {"options" if linear else "own"}
        for name in sorted(self.defaults.keys() & taken):  # it would never reach the loop
            raise TypeError(
                f"{self.__name__} cannot have an option {name}, which is {caller.__name__}'s own:"
                " rename it. The limits and the tolerance are in monitor.limits"
            )

        def plan(x0: Vector, **options: Any) -> Plan:
            return self._plan(x0, self.defaults | options)

        plan.__kwdefaults__ = self.defaults
        self.plan = plan

    def _plan(self, x0: Vector, options: Mapping[str, Any]) -> Plan:
        call = Call(x0, options)
        parts, kinds, constants = [], {}, {}
        for slot, role in zip(self.slots, self.roles, strict=True):
            value = role.part(slot, call) if role else options[slot.name]
            if value is NEEDED:
                raise TypeError(f"{self.__name__} needs the option {slot.name}")
            value, kind = (value, role.kind) if role else plain(slot, value)
            if kind is None:
                constants[slot.name] = value
            else:
                kinds[slot.name] = kind
                parts.append(value)
        settings = self.loop, self.linear, tuple(kinds.items())
        try:
            solver = _known_solver(*settings, repr(constants), **constants)
        except TypeError:  # a constant cannot be hashed
            solver = _solver(*settings, "", **constants)
        if call.has_term:
            return call.term.plan(solver, tuple(parts))
        if self.linear or not options.keys() & {"feasible_set", "mirror_map"}:
            return Plan(solver, tuple(parts))
        residual = residual_of(call)
        counts = bool(residual and {"Region", "Walls"} & {*names_in(self.loop.__code__)})
        project, start, region = call.geometry.project, call.geometry.x0, call.geometry.feasible_set
        prox = None if residual is None else lambda z, _: project(z)
        return Plan(solver, tuple(parts), start, residual, counts, prox=prox, feasible_set=region)

    def __repr__(self) -> str:
        shown = (name if v is NEEDED else f"{name}={v!r}" for name, v in self.defaults.items())
        return f"<{'linear ' if self.linear else ''}method {self.__name__}({', '.join(shown)})>"

    def __reduce__(self) -> Any:
        if is_ours(self.loop) and self.loop.__globals__.get(self.__qualname__) is self:
            return self.__qualname__
        return OwnMethod, (self.loop, self.linear, self.slots)

    def __fingerprint__(self) -> object:
        return self.loop, self.linear


def _solver(
    loop: FunctionType, linear: bool, kinds: tuple[Any, ...], _: str, /, **constants: Any
) -> Callable[..., Any]:
    """The loop as a solver that takes the parts named in `kinds`, by position."""
    types = dict(kinds)
    inner = forwarder(loop, (), constants, len(_FIRST[linear]), tuple(types))
    solver = checked_linear(inner) if linear else checked(inner)
    solver.__dict__["part_types"] = tuple(types.values())
    if is_ours(loop):  # a study's method, which is cached on disk like any of ours
        kernel(inner), kernel(solver)
    return solver


_known_solver = functools.lru_cache(256)(_solver)  # the repr tells (1,) from (1.0,)


def _slots(loop: FunctionType, linear: bool) -> tuple[Slot, ...]:
    first, parameters = _FIRST[linear], list(inspect.signature(loop).parameters.values())
    head, rest = parameters[: len(first)], parameters[len(first) :]
    by_position = [p for p in head if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    by_name = all(p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY) for p in rest)
    if len(by_position) < len(first) or not by_name or any(p.name == "monitor" for p in rest):
        decorator = "linear_method" if linear else "method"
        raise TypeError(
            f"optcore.{decorator} takes a function of ({', '.join(first)}), and then named options;"
            f" {loop.__name__} takes ({', '.join(p.name for p in parameters)})"
        )
    return tuple(Slot(p.name, _resolved(p.annotation, loop), p.default) for p in rest)


def _resolved(annotation: Any, loop: FunctionType) -> Any:
    """An annotation, which may be a string. One that cannot be read says nothing."""
    holder = type("Holder", (), {"__annotations__": {"it": annotation}})
    try:
        return typing.get_type_hints(holder, loop.__globals__, include_extras=True)["it"]
    except Exception:
        return NEEDED
