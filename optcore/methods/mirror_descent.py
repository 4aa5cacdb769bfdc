"""Mirror descent."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optcore import mirrors
from optcore._checks import choose, number
from optcore._jit import kernel
from optcore.core.monitor import Monitor
from optcore.core.objective import Objective
from optcore.core.status import Status
from optcore.core.types import NO_DATA, Bound, Data, Point, Vector
from optcore.core.vectors import max_norm
from optcore.methods.descent import ROUNDING
from optcore.methods.feasibility import Region, feasible_start, projection_of, stationarity
from optcore.methods.mirror_backtracking import mirror_backtracking
from optcore.methods.options import with_parameters
from optcore.methods.plan import Plan
from optcore.mirrors import MirrorMap, Step
from optcore.sets import Box, Projection

_MAPS = {"euclidean": mirrors.Euclidean(), "entropy": mirrors.Entropy(), "burg": mirrors.Burg()}


@kernel
def mirror_descent(
    f: Objective,
    x: Vector,
    monitor: Monitor,
    step: Step,
    projection: Projection,
    is_box: bool,
    projects: bool,
    eta: float,
    diminishing: bool,
) -> Point:
    """Bregman steps of a size set in advance: eta, or eta / sqrt(k + 1).

    A step that overflows or leaves the domain of f ends the run, at the last finite iterate.
    """
    C = Region(monitor, projection, is_box)
    fx, g = f.evaluate(x)
    while monitor.proceed(x, fx, C.residual(x, g)):
        z = step(x, g, eta / np.sqrt(monitor.k + 1.0) if diminishing else eta)
        if projects:
            z = C.project(z)
        fz, gz = f.evaluate(z) if max_norm(z) < np.inf else (np.nan, g)
        if not (abs(fz) < np.inf and max_norm(gz) < np.inf):
            monitor.stop(Status.NOT_FINITE)
            break
        x, fx, g = z, fz, gz
    return x, fx, g


@kernel
def everywhere(z: Vector, data: Data) -> Vector:
    """The projection onto the whole space."""
    return z


NO_PROJECTION = Bound(everywhere, NO_DATA)


class Geometry(NamedTuple):
    """A mirror map and a feasible set, as the parts of a loop, with the start that suits them."""

    step: Any
    project: Any
    is_box: bool
    projects: bool
    """Whether the steps must be projected."""
    x0: Vector
    feasible_set: Any = None


def plan(
    x0: Vector,
    *,
    mirror_map: str | MirrorMap | Step = "euclidean",
    feasible_set: Any = None,
    step_rule: str = "backtracking",
    step_size: float | None = None,
    c1: float = 0.5,
    rounding: float = ROUNDING,
) -> Plan:
    """Mirror descent: the next iterate minimises g'u + D(u, x) / eta, for a Bregman divergence D.

    `tol` bounds x - P(x - g), where P is the Euclidean projection onto the feasible set. That is
    the simplex for ``entropy``, and x >= 0 for ``burg``. Without a set, it bounds the gradient.

    Parameters
    ----------
    mirror_map
        ``euclidean``, ``entropy``, ``burg``, a map from `optcore.mirrors`, or a function
        ``(x, g, eta)`` that returns the step's end (with NaN in it if there is none).
    feasible_set
        Any set for ``euclidean``, and a Box for ``Diagonal``: the steps are then projected. A
        function of your own must stay in the set by itself. The start is projected.
    step_rule
        ``backtracking``, ``fixed``, or ``diminishing``, which divides by sqrt(k + 1).
    step_size
        eta. Backtracking only starts from it, by default from 1; the other rules need it.
    c1, rounding
        For backtracking, as in ``projected_gradient``.
    """
    rules = {"backtracking": None, "fixed": False, "diminishing": True}
    diminishing = choose("step_rule", step_rule, rules)
    if step_size is None and diminishing is not None:
        raise ValueError(f"step_rule={step_rule!r} needs step_size=")
    eta = 1.0 if step_size is None else number("step_size", step_size, 0, strict=True)
    test = number("c1", c1, 0, 1, strict=True), number("rounding", rounding, 0, 1)
    step, project, is_box, projects, x0, region = geometry(x0, mirror_map, feasible_set)
    parts = step, project, is_box, projects, eta
    return Plan(
        mirror_backtracking if diminishing is None else mirror_descent,
        (*parts, *test) if diminishing is None else (*parts, diminishing),
        x0=x0,
        residual=functools.partial(stationarity, project, is_box),
        counts_projections=project is not NO_PROJECTION,
        prox=None if project is NO_PROJECTION else lambda z, _: project(z),
        feasible_set=region,
    )


def geometry(x0: Vector, mirror_map: str | MirrorMap | Step, feasible_set: Any) -> Geometry:
    """Check that a map, a set and a start go together."""
    h = mirror_map if callable(mirror_map) else choose("mirror_map", mirror_map, _MAPS)
    step: Any
    if isinstance(h, MirrorMap):
        step, x0, projects = h._step(), h._start("x0", x0), _projects(h, feasible_set, len(x0))
        feasible_set, moves_start = h.domain or feasible_set, projects
    elif isinstance(h, type):
        raise TypeError(f"mirror_map must be a map, not its class: write {h.__name__}(...)")
    else:
        step = _guarded(with_parameters("mirror_map", h, "x, g, eta"))
        projects, moves_start = False, feasible_set is not None
    if feasible_set is None:
        return Geometry(step, NO_PROJECTION, False, projects, x0)
    project, is_box = projection_of(feasible_set, len(x0))
    start = feasible_start(project, x0) if moves_start else x0
    return Geometry(step, project, is_box, projects, start, feasible_set)


def _projects(h: MirrorMap, feasible_set: Any, n: int) -> bool:
    """Whether the steps must be projected. Raises unless that gives the true Bregman step."""
    if feasible_set is None:
        return False
    if isinstance(h, mirrors.Euclidean):
        return True
    if isinstance(h, mirrors.Diagonal) and isinstance(feasible_set, Box):
        return True
    if h.domain is not None and type(feasible_set) is type(h.domain):
        ours, theirs = (C._projection(n).data.reals for C in (h.domain, feasible_set))
        if np.array_equal(ours, theirs):
            return False
    raise ValueError(
        f"the {type(h).__name__} map has no closed-form step onto this feasible_set; "
        "use mirror_map='euclidean', a function of your own, or method='projected_gradient'"
    )


def _guarded(function: Callable[..., Any]) -> Step:
    """A user's step may change its arguments, reuse a buffer or return the wrong shape."""

    def step(x: Vector, g: Vector, eta: float) -> Vector:
        z = np.asarray(function(x.copy(), g.copy(), eta))
        if z.shape != x.shape:
            raise ValueError("mirror_map must return a vector with as many entries as x")
        return z * np.float64(1.0)

    step.__name__ = getattr(function, "__name__", "the mirror map")
    return step
