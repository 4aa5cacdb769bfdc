"""Turns the names and functions that a user gives into the parts of a method."""

import collections
import functools
import inspect
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

import numpy as np

from optcore import betas
from optcore._checks import choose, flag, integer, number, returned_number, unknown
from optcore._fingerprint import is_ours
from optcore.core.types import Bound, Vector
from optcore.searches import SEARCHES

SearchOptions = Mapping[str, float] | None


def beta_rule(beta: str | betas.Beta, *, hessian: bool = False) -> betas.Beta:
    """The rule with this name or label, or the user's own. Daniel's needs `hessian`."""
    if callable(beta):
        rule = _guarded("beta", with_parameters("beta", beta, "g, g_old, d, y, alpha"))
    else:
        rule = choose("beta", beta, betas.LABELS | betas.RULES)
    if rule is betas.daniel and not hessian:
        raise ValueError("beta='daniel' needs a Hessian product: use method='nonlinear_cg'")
    return rule


def bound_search(
    search: str | Callable[..., float],
    options: SearchOptions,
    suited: Mapping[str, Mapping[str, float]] | None = None,
) -> Bound:
    """A line search with its options. `suited` holds a method's own defaults, by search."""
    if not isinstance(options, Mapping | None):
        raise TypeError(f"search_options must be a dict, not {type(options).__name__}")
    if callable(search):
        function = with_parameters("line_search", search, "line, alpha, memory, params")
        params, search = _our_options(function), getattr(search, "__name__", "given")
        function = _guarded("line_search", function)
        if params is None:
            values = {"c1": 1e-4, "c2": 0.9, **(options or {})}
            numbers = [number(name, value) for name, value in values.items()]
            return Bound(function, _user_options(tuple(values))(*numbers))
    else:
        function, params = choose("line_search", search, SEARCHES)
    given = {**(suited or {}).get(search, {}), **(options or {})}
    for name, value in given.items():
        if name not in params._fields:
            raise ValueError(unknown(f"option of the {search} search", name, params._fields))
        check: Any = {bool: flag, int: integer, float: number}[type(getattr(params, name))]
        given[name] = check(name, value)
    if given:
        params = params._replace(**given)
        params.check()
    return Bound(function, params)


def with_parameters(what: str, function: Callable[..., Any], names: str) -> Callable[..., Any]:
    """The function, if it can be called with these positional arguments."""
    try:
        inspect.signature(function).bind(*names.split(", "))
    except TypeError:
        raise TypeError(f"{what} must be a name or a function of ({names})") from None
    except ValueError:  # it has no signature to read
        pass
    return function


def guarded_map(what: str, function: Callable[..., Any]) -> Callable[..., Vector]:
    """A user's map of points may change its argument, reuse a buffer or return the wrong shape."""
    complaint = f"{what} must return a vector with as many entries as x"

    def guard(z: Vector, *numbers: float) -> Vector:
        x = np.asarray(function(z.copy(), *numbers))
        if x.shape != z.shape:
            raise ValueError(complaint)
        return x * np.float64(1.0)

    guard.__name__ = getattr(function, "__name__", what)
    return guard


def _our_options(search: Callable[..., Any]) -> Any:
    """The default options of one of our searches, if a search's annotations name their class."""
    hints = getattr(search, "__annotations__", {}).values()
    known = (params for _, params in SEARCHES.values())
    return next((p for p in known if type(p) in hints or type(p).__name__ in hints), None)


def _guarded(role: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """A user's rule or search. Interpreted, it is checked to return one number."""
    if isinstance(function, FunctionType) and is_ours(function):
        return function

    def guard(*args: Any) -> float:
        betas.CALLER.is_users_rule = role == "beta"
        try:
            return returned_number(role, function(*args))
        finally:
            betas.CALLER.is_users_rule = False

    guard.__name__ = getattr(getattr(function, "func", function), "__name__", f"the {role}")
    guard.__dict__["compiled_as"] = function
    return guard


@functools.cache
def _user_options(fields: tuple[str, ...]) -> Any:
    return collections.namedtuple("UserOptions", fields)
