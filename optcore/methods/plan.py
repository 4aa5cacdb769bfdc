"""A method with its options resolved."""

import copy
import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optcore.core.types import Point, Vector


class Plan(NamedTuple):
    """What to run: ``solver(f, x0, monitor, *parts)``, which returns x, f(x) and the gradient."""

    solver: Callable[..., Point]
    parts: tuple[Any, ...]
    x0: Vector | None = None
    """The start, if the method moves the user's (onto its feasible set, say)."""
    residual: Callable[[Vector, Vector], Vector] | None = None
    """``residual(x, g)``, whose norm the stopping test bounds, if that is not the gradient."""
    counts_projections: bool = False
    penalty: Callable[[Vector], float] | None = None
    """h, if the method minimises f + h. The solver returns f alone, and the result has the sum."""
    prox: Callable[[Vector, float], Vector] | None = None
    """``prox(z, alpha)`` of h; with a feasible set, the projection of z."""
    feasible_set: Any = None
    """That set, which may be the domain of a mirror map."""

    def fresh_parts(self) -> tuple[Any, ...]:
        """`parts`, with copies of the generators and arrays, so that every run is the same."""
        changing = np.random.Generator, np.ndarray
        return tuple(copy.deepcopy(p) if isinstance(p, changing) else p for p in self.parts)

    def part_types(self) -> Any:
        """The type of `parts` in compiled code."""
        return _part_types(self.solver, len(self.parts))


@functools.lru_cache(1024)
def _part_types(solver: Any, count: int) -> Any:
    """A solver names them in `part_types`, or annotates the parameters that receive the parts."""
    kinds = getattr(solver, "part_types", None)
    if kinds is None:
        hints = typing.get_type_hints(solver, include_extras=True)
        names = list(inspect.signature(solver).parameters)
        kinds = tuple(hints[name] for name in names[len(names) - count :])
    return tuple[kinds]  # type: ignore[valid-type]
